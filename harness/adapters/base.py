"""What every kind of algorithm looks like to the engine."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.results import AlgorithmInfo
from ecg_conformance.harness.suite import Capability


@dataclass
class Footprint:
    """What an algorithm has loaded: `files` by name, as (path, SHA-256), and library versions.

    `notes` say what was altered in its input, for the report.
    """

    files: dict[str, tuple[str, str]] = field(default_factory=dict)
    libraries: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def add(self, other: "Footprint") -> None:
        """Take in another footprint. A file keeps the hash that it was first seen with."""
        self.files.update({n: file for n, file in other.files.items() if n not in self.files})
        self.libraries = other.libraries | self.libraries
        self.notes = tuple(sorted({*self.notes, *other.notes}))


class Adapter(Protocol):
    """One running copy of an algorithm. One thread at a time calls it."""

    def call(
        self, capability: Capability, signal_mv: Floats, frame: Frame, timeout_s: float
    ) -> Output:
        """Call it on samples-by-leads, already narrowed to what it takes, and check the result.

        Raises `AlgorithmError`, and can be called again after that.
        """

    def take_captured(self) -> str:
        """Return what it printed since this was last asked."""

    def footprint(self) -> Footprint:
        """Return what it is known to have loaded, with the notes since this was last asked."""

    def close(self) -> None:
        """End its processes. Any thread may call this, also during a call."""


@dataclass(frozen=True)
class Algorithm:
    """An algorithm that has been loaded. `info.capabilities` are its methods.

    Attributes
    ----------
    multilead
        The methods that take every lead.
    environment
        Anything else that its output may depend on; `--resume` reuses nothing if this changes.
    started
        The adapter that was used to describe the algorithm, if one was. It is still running.
    """

    info: AlgorithmInfo
    multilead: frozenset[str]
    environment: str = ""
    started: Adapter | None = None


@dataclass(frozen=True)
class Found:
    """An algorithm that has been found, and of which no process has been started yet.

    `start` makes an adapter. It can be pickled, to start one on another machine. `load` raises
    `InputError`.
    """

    start: Callable[[], Adapter]
    load: Callable[[], Algorithm]
