"""What the layers above the harness provide: suites, profiles, algorithms and reports."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ecg_conformance.harness.corrections import Corrections
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.results import Results
from ecg_conformance.harness.suite import Capability, Suite


@dataclass(frozen=True)
class Library:
    """All that a run may choose from.

    Attributes
    ----------
    suites
        By name, in the order in which they run.
    profiles
        The file of each shipped profile. A suite's default marks are `default/SUITE`.
    algorithms
        The `module:attribute` of each built-in algorithm.
    render
        Gives the report and its companion files, by relative path.
    corrections
        What each release corrected or added.
    migrate_output
        Brings an output that a release stored into today's form.
    """

    suites: Mapping[str, type[Suite]]
    profiles: Mapping[str, Path]
    algorithms: Mapping[str, str]
    render: Callable[[Results], Mapping[str, bytes]]
    corrections: Corrections
    migrate_output: Callable[[Output, Capability, str], Output]

    @property
    def methods(self) -> dict[str, str]:
        """The algorithm's method that each suite calls, by the suite's name."""
        return {name: suite.capability.method for name, suite in self.suites.items()}

    @property
    def capabilities(self) -> dict[str, Capability]:
        """All that an algorithm may be asked to do, by the method's name."""
        return {suite.capability.method: suite.capability for suite in self.suites.values()}

    def find_suite(self, name: str) -> type[Suite]:
        """Give the suite of this name, or raise an `InputError`."""
        if name not in self.suites:
            raise InputError(
                f"There is no suite '{name}'. {suggest(name, self.suites)} "
                "If another package adds it, install that."
            )
        return self.suites[name]
