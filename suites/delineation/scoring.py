"""Comparing wave annotations and measurements with their labels.

Each kind of annotation is matched on its own, one to one, within the EC57 window of 150 ms. An
error is test minus reference. An interval is scored on each reference beat whose two annotations
both matched.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.suites.common.wave_labels import WaveLabels
from ecg_conformance.suites.common.waves import (
    DEFLECTIONS,
    INTERVALS,
    MARKS,
    MEASUREMENTS,
    Marks,
)

MATCH_WINDOW_S = 0.15
# No interval is longer; two annotations further apart belong to different beats.
_LONGEST_INTERVAL_S = {"p_duration": 0.3, "pq": 0.6, "qrs_duration": 0.4, "qt": 1.0}


@dataclass(frozen=True, eq=False)
class Agreement:
    """Reference values and the error of each, which is NaN where the test has none."""

    reference: Floats
    errors: Floats

    @property
    def matched_errors(self) -> Floats:
        """The errors that exist."""
        return self.errors[~np.isnan(self.errors)]


@dataclass(frozen=True, eq=False)
class WaveComparison:
    """One set of annotations, scored.

    Attributes
    ----------
    marks
        Reference times and errors, in ms.
    extra
        The samples of unmatched test annotations, in stretches where that kind of annotation is
        labelled.
    intervals
        Reference lengths and errors, in ms.
    """

    marks: Mapping[str, Agreement]
    extra: Mapping[str, Ints]
    intervals: Mapping[str, Agreement]


def match_marks(reference: Ints, test: Ints, window: int) -> Ints:
    """Give the index of the test annotation within `window` of each reference annotation, or -1.

    All are in samples, and both arrays are sorted. The nearest pairs are taken first; on a tie,
    the earlier reference and then the earlier test.
    """
    first = np.searchsorted(test, reference - window)
    counts = np.searchsorted(test, reference + window, "right") - first
    rows = np.repeat(np.arange(len(reference)), counts)
    columns = np.arange(len(rows)) + np.repeat(first - (np.cumsum(counts) - counts), counts)
    order = np.argsort(np.abs(test[columns] - reference[rows]), kind="stable")
    partners = [-1] * len(reference)
    taken = set()
    for row, column in zip(rows[order].tolist(), columns[order].tolist(), strict=True):
        if partners[row] < 0 and column not in taken:
            partners[row] = column
            taken.add(column)
    return np.array(partners, np.int64)


def compare_waves(reference: WaveLabels, test: Marks, fs: float, start: int = 0) -> WaveComparison:
    """Score every kind of annotation and interval, giving errors in ms.

    `reference` and `test` hold each kind's sorted samples, at `fs` Hz. Annotations before the
    sample `start` are not scored.
    """
    window = math.floor(MATCH_WINDOW_S * fs + 0.5)
    marks, extra = {}, {}
    for mark in MARKS:
        true, found = reference.marks[mark], test[mark]
        partners = match_marks(true, found, window)
        errors = np.append(found, np.nan)[partners] - true
        counted = true >= start
        marks[mark] = Agreement(true[counted] * 1000 / fs, errors[counted] * 1000 / fs)
        unmatched = np.delete(found, partners[partners >= 0])
        extra[mark] = unmatched[reference.would_show(mark, unmatched) & (unmatched >= start)]
    intervals = {name: _compare_interval(name, marks) for name in INTERVALS}
    return WaveComparison(marks, extra, intervals)


def _compare_interval(name: str, marks: Mapping[str, Agreement]) -> Agreement:
    """Pair each interval's end with the last start before it, unless another end lies between."""
    opening, closing = (marks[mark] for mark in INTERVALS[name])
    openers = np.searchsorted(opening.reference, closing.reference) - 1
    closers = np.flatnonzero(np.diff(openers, prepend=-1) > 0)
    openers = openers[closers]
    lengths_ms = closing.reference[closers] - opening.reference[openers]
    errors_ms = closing.errors[closers] - opening.errors[openers]
    one_beat = lengths_ms <= 1000 * _LONGEST_INTERVAL_S[name]
    return Agreement(lengths_ms[one_beat], errors_ms[one_beat])


def nearest_lead_errors(comparisons: Sequence[WaveComparison], mark: str) -> Floats:
    """Give each label's error in whichever lead came nearest, as papers often report it."""
    errors = np.array([comparison.marks[mark].errors for comparison in comparisons])
    nearest = np.nan_to_num(np.abs(errors), nan=np.inf).argmin(axis=0)
    chosen: Floats = errors[nearest, np.arange(errors.shape[1])]
    return chosen[~np.isnan(chosen)]


@dataclass(frozen=True)
class MeasurementComparison:
    """One lead's measurements: each wave's `tp`, `fn`, `fp` or `tn`, and the errors that exist."""

    presence: Mapping[str, str]
    errors: Mapping[str, float]


def compare_measurements(
    reference: Mapping[str, float | None], test: Mapping[str, float]
) -> MeasurementComparison:
    """Compare one lead's `MEASUREMENTS`, in the µV or ms that their names end with.

    Only those in `reference` are scored. A wave is present if it has an amplitude.
    """
    outcomes = {(True, True): "tp", (True, False): "fn", (False, True): "fp", (False, False): "tn"}
    presence = {
        wave: outcomes[reference[name] is not None, name in test]
        for wave in DEFLECTIONS
        if (name := f"{wave}_amplitude_uv") in reference
    }
    errors = {
        name: test[name] - true
        for name in MEASUREMENTS
        if (true := reference.get(name)) is not None and name in test
    }
    return MeasurementComparison(presence, errors)
