"""Finding the suites and profiles, and giving them to the engine with the built-in algorithms."""

import inspect
import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.metadata import EntryPoint
from pathlib import Path

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.results import SuiteInfo
from ecg_conformance.harness.suite import Capability, Suite
from ecg_conformance.harness.verdicts.checking import check_suite_limits
from ecg_conformance.harness.version import installed_suites
from ecg_conformance.reference_impl.catalogue import ALGORITHMS
from ecg_conformance.reports.bundle import render_files
from ecg_conformance.suites.corrections import CORRECTIONS
from ecg_conformance.suites.migration import migrate_output

_HERE = Path(__file__).parent


def _shipped_suites() -> list[type[Suite]]:
    """Import each folder that has a `marks.toml`, and give the suites that it declares."""
    found = []
    for limits in _HERE.rglob("marks.toml"):
        module = import_module(
            ".".join([str(__package__), *limits.parent.relative_to(_HERE).parts])
        )
        classes = [each for each in vars(module).values() if isinstance(each, type)]
        found += [c for c in classes if issubclass(c, Suite) and c.__module__ == module.__name__]
    return found


def _load_suite(point: EntryPoint, library: Library) -> type[Suite]:
    """Import another package's suite, and check that it fits beside those of `library`."""
    try:
        suite = point.load()
    except (Exception, SystemExit) as error:
        raise InputError(f"It cannot be imported ({type(error).__name__}: {error}).") from None
    if not (isinstance(suite, type) and issubclass(suite, Suite)):
        raise InputError("It is not a subclass of ecg_conformance.Suite.")
    kinds = {"name": str, "info": SuiteInfo, "capability": Capability}
    lacks = [key for key, kind in kinds.items() if not isinstance(getattr(suite, key, None), kind)]
    if lacks or inspect.isabstract(suite):
        raise InputError(f"It lacks {', '.join([*lacks, *sorted(suite.__abstractmethods__)])}.")
    if not re.fullmatch(r"[a-z][a-z0-9_-]*", suite.name):
        raise InputError(f"Its name, '{suite.name}', may have only a-z, digits, - and _.")
    if other := library.suites.get(suite.name):
        raise InputError(f"The name '{suite.name}' is taken by the suite in {other.__module__}.")
    method = suite.capability.method
    if library.capabilities.get(method, suite.capability) != suite.capability:
        raise InputError(f"Another suite has a different capability with the method {method}().")
    shown = {*suite.info.headline, *(n for each in suite.info.record_tables for n in each.metrics)}
    if unknown := shown - suite.info.metrics.keys():
        raise InputError(f"Its info shows the metric '{min(unknown)}', but does not declare it.")
    return suite


def _library_of(suites: list[type[Suite]]) -> Library:
    profiles = {path.stem: path for path in sorted(_HERE.glob("profiles/*.toml"))}
    profiles |= {f"default/{suite.name}": suite.marks() for suite in suites}
    return Library(
        {suite.name: suite for suite in suites},
        profiles,
        ALGORITHMS,
        render_files,
        CORRECTIONS,
        migrate_output,
    )


@contextmanager
def _naming(package: str, point: EntryPoint) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(
            f"The package {package} adds the suite {point.value}: {error} "
            f"Mend or uninstall {package}."
        ) from None


def _make_library() -> Library:
    suites = sorted(_shipped_suites(), key=lambda suite: (suite.order, suite.name))
    added = []
    for package, _, point in installed_suites():
        with _naming(package, point):
            suites.append(_load_suite(point, _library_of(suites)))
            if not (limits := suites[-1].marks()).is_file():
                raise InputError(f"{limits}: there is no such file. Put the suite's limits there.")
        added.append((package, point, suites[-1]))
    library = _library_of(suites)
    for package, point, suite in added:
        with _naming(package, point):
            check_suite_limits(suite, library)
    return library


LIBRARY = _make_library()
