"""One value of each interval for a record, from the positions of its waves."""

from collections.abc import Callable

import numpy as np

from ecg_conformance.harness.model.arrays import Bools, Floats, Ints, Plain
from ecg_conformance.suites.common.waves import Marks
from ecg_conformance.suites.measurements.quantities import PR, QRS, QT, RATE, P

# A point further than this from the one that it is measured from belongs to another beat.
_LONGEST_MS = {P: 300, PR: 600, QRS: 400, QT: 1000}


def beat_intervals_ms(marks: Marks, fs: float) -> dict[str, Floats]:
    """Give each interval at each QRS onset, with NaN where the beat lacks one of the ends."""
    at = {mark: np.unique(samples) * 1000 / fs for mark, samples in marks.items()}
    onsets = at["qrs_on"]
    previous, following = np.append(-np.inf, onsets)[:-1], np.append(onsets, np.inf)[1:]

    def first_after(mark: str, starts: Floats, stops: Floats) -> Floats:
        found = np.append(at[mark], np.nan)[np.searchsorted(at[mark], starts, "right")]
        return np.where(found < stops, found, np.nan)

    p_on = np.append(np.nan, at["p_on"])[np.searchsorted(at["p_on"], onsets)]
    p_on[(p_on <= previous) | (onsets - p_on > _LONGEST_MS[PR])] = np.nan
    intervals = {
        P: first_after("p_off", p_on, following) - p_on,
        PR: onsets - p_on,
        QRS: first_after("qrs_off", onsets, following) - onsets,
        QT: first_after("t_off", onsets, following) - onsets,
    }
    return {key: np.where(ms <= _LONGEST_MS[key], ms, np.nan) for key, ms in intervals.items()}


def derive_values(
    marks: Marks, fs: float, is_whole: Callable[[Ints, Ints], Bools] | None = None
) -> Plain:
    """Give the median of each interval over the beats, and the rate from the mean RR interval.

    PR and P duration need a P wave before at least half of the beats. `is_whole` says of RR
    intervals, from their ends, which of them hold no unlabelled beat.
    """
    values: Plain = {}
    for key, each_ms in beat_intervals_ms(marks, fs).items():
        known = each_ms[~np.isnan(each_ms)]
        # The first beat's P wave may lie before the record, or before its labels.
        if len(known) and (key not in (P, PR) or 2 * len(known) >= len(each_ms) - 1):
            values[key] = round(float(np.median(known)), 2)
    beats = np.unique(max(marks["qrs_peak"], marks["qrs_on"], key=len))
    rr = np.diff(beats)[is_whole(beats[:-1], beats[1:]) if is_whole else slice(None)]
    if len(rr):
        values[RATE] = round(float(60 * fs / rr.mean()), 2)
    return values
