"""The shape of each capability, for type checkers. Nothing is subclassed or checked at run time.

`signal` is one lead in mV, or samples by leads where there is a `leads` parameter.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

Signal = NDArray[np.float64]
Entries = Mapping[str, Any]


class Detector(Protocol):
    """Finds beats in one lead."""

    def detect(self, signal: Signal, fs: float, /) -> ArrayLike | Entries:
        """Return sample positions, or a dict of `samples` with labels and spans."""


class MultiLeadDetector(Protocol):
    """Finds beats in all leads together."""

    def detect(self, signal: Signal, fs: float, /, leads: list[str]) -> ArrayLike | Entries:
        """Return sample positions, or a dict of `samples` with labels and spans."""


class StreamingDetector(Protocol):
    """Finds beats as the samples come. It may also have `finish()`, for what it still holds."""

    def start(self, fs: float, /) -> None:
        """Begin a new record."""

    def push(self, samples: Signal, /) -> ArrayLike | Entries | None:
        """Return what has been decided since the last call, counting from the record's start."""


class Delineator(Protocol):
    """Delineates the waves of one lead."""

    def delineate(self, signal: Signal, fs: float, /) -> Entries:
        """Return the sample positions of each kind of fiducial point."""


class MultiLeadDelineator(Protocol):
    """Delineates the waves of all leads together."""

    def delineate(self, signal: Signal, fs: float, /, leads: list[str]) -> Entries:
        """Return the global fiducial points, and optionally each lead's."""


class EcgMeasurer(Protocol):
    """Measures a resting ECG, as an electrocardiograph does."""

    def measure_ecg(self, signal: Signal, fs: float, /, leads: list[str]) -> Entries:
        """Return the record's intervals, QTc, rate and axis, and optionally each lead's waves."""


class LatePotentialAnalyser(Protocol):
    """Looks for late potentials in orthogonal leads."""

    def analyse_late_potentials(
        self, signal: Signal, fs: float, /, leads: list[str]
    ) -> bool | str | Entries:
        """Return a decision, the measurements or both."""


class StAnalyser(Protocol):
    """Finds ST episodes."""

    def analyse_st(
        self, signal: Signal, fs: float, /, leads: list[str]
    ) -> Sequence[Entries] | Entries:
        """Return the episodes, and optionally the deviation that was measured."""


class ExerciseAnalyser(Protocol):
    """Analyses an exercise test."""

    def analyse_exercise(self, signal: Signal, fs: float, /, leads: list[str]) -> Entries:
        """Return the measurements, a diagnosis or both."""
