"""Searching with Hypothesis for the least change that breaks a property."""

import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from random import Random

from hypothesis import Phase, Verbosity, configuration, find, settings, strategies
from hypothesis.errors import NoSuchExample

from ecg_conformance.suites.detection.robustness.trials import Change


def find_least(
    dials: Mapping[str, tuple[float, ...]],
    fails: Callable[[Change], bool],
    examples: int,
    seed: int,
) -> Change | None:
    """Give the mildest failing change found, or None. `fails` must always give the same answer.

    Hypothesis mixes the large numbers in every imported module into what it draws. Drawing only
    an index into each list of values keeps the search the same everywhere.
    """
    changes = strategies.fixed_dictionaries(
        {name: strategies.sampled_from(values) for name, values in dials.items()}
    )
    # Every setting is given, since the user's own tests may have loaded another profile.
    own = settings(
        max_examples=examples,
        database=None,
        deadline=None,
        derandomize=False,
        phases=(Phase.generate, Phase.shrink),
        verbosity=Verbosity.quiet,
        print_blob=False,
        backend="hypothesis",
    )
    with _HOME.borrowed():
        try:
            return find(changes, fails, settings=own, random=Random(seed))
        except NoSuchExample:
            return None


class _TemporaryHome:
    """Keeps Hypothesis's caches out of the user's folder for as long as any thread searches."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._undo = ExitStack()

    @contextmanager
    def borrowed(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                folder = self._undo.enter_context(tempfile.TemporaryDirectory())
                # None restores the default, or the folder that the environment names.
                self._undo.callback(configuration.set_hypothesis_home_dir, None)
                configuration.set_hypothesis_home_dir(folder)
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._undo.close()


_HOME = _TemporaryHome()
