"""What the layers above the harness provide: suites, profiles, algorithms and reports."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeVar

from ecg_conformance.harness.corrections import Corrections
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.results import Results
from ecg_conformance.harness.suite import Capability, Suite

T = TypeVar("T")


class Listing(NamedTuple):
    """What is known of a suite before `load` imports it.

    `methods` are the algorithm's method that the suite calls, and then the one that its
    `Suite.fallback` calls, if it has a fallback.
    """

    methods: tuple[str, ...]
    load: Callable[[], type[Suite]]
    is_shipped: bool


class _OnDemand(Mapping[str, T]):
    """A mapping that imports nothing until a value is asked for."""

    def __init__(self, loaders: Mapping[str, Callable[[], T]]) -> None:
        self._loaders = loaders

    def __getitem__(self, key: str) -> T:
        return self._loaders[key]()

    def __contains__(self, key: object) -> bool:
        return key in self._loaders

    def __iter__(self) -> Iterator[str]:
        return iter(self._loaders)

    def __len__(self) -> int:
        return len(self._loaders)


@dataclass(frozen=True)
class Library:
    """All that a run may choose from.

    Attributes
    ----------
    listings
        The suites by name, in the order in which they run.
    claims
        Those that an algorithm may declare: the `Capability.claims` of all suites.
    profiles
        The file of each shipped profile. A suite's default limits are `default/SUITE`.
    algorithms
        The `module:attribute` of each built-in algorithm.
    render
        Gives the report and its companion files, by relative path.
    corrections
        What each release corrected or added.
    migrate_output
        Brings an output that a release stored into today's form.
    """

    listings: Mapping[str, Listing]
    claims: tuple[str, ...]
    profiles: Mapping[str, Path]
    algorithms: Mapping[str, str]
    render: Callable[[Results], Mapping[str, bytes]]
    corrections: Corrections
    migrate_output: Callable[[Output, Capability, str], Output]

    @cached_property
    def suites(self) -> Mapping[str, type[Suite]]:
        """The suites by name. Each is imported when it is first asked for."""
        return _OnDemand({name: each.load for name, each in self.listings.items()})

    @cached_property
    def methods(self) -> Mapping[str, str]:
        """The algorithm's method that each suite calls, by the suite's name."""
        return {name: each.methods[0] for name, each in self.listings.items()}

    @cached_property
    def capabilities(self) -> Mapping[str, Capability]:
        """All that an algorithm may be asked to do, by the method's name."""

        def loader(method: str) -> Callable[[], Capability]:
            return lambda: self.suites[self.callers(method)[0]].capability

        return _OnDemand({method: loader(method) for method in self.methods.values()})

    def callers(self, method: str) -> list[str]:
        """Name the suites that call a method."""
        return [name for name, own in self.methods.items() if own == method]

    def find_suite(self, name: str) -> type[Suite]:
        """Give the suite of this name, or raise an `InputError`."""
        if name not in self.suites:
            raise InputError(
                f"There is no suite '{name}'. {suggest(name, self.suites)} "
                "If another package adds it, install that."
            )
        return self.suites[name]
