"""Comparing a record's HRV indices with those of the algorithm, or of its beats."""

from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.detection.heart_rate.estimators import (
    DESCRIPTIONS,
    ESTIMATED,
    other_estimates,
)
from ecg_conformance.suites.detection.heart_rate.hrv import INDICES, hrv_indices, tolerance
from ecg_conformance.suites.detection.heart_rate.intervals import (
    Intervals,
    find_breaks,
    find_intervals,
)
from ecg_conformance.suites.detection.rates import HRV

# In `Record.truth` of a test pattern: each beat's exact time, in seconds.
BEAT_TIMES = "beat_times_s"


class Measured(NamedTuple):
    """One index on one record. `test` is None if it was not measured; `own` if it was returned.

    `estimator` names what gave `truth`, unless that was our own method. `agrees` names all the
    other estimators that `test` is within tolerance of.
    """

    truth: float
    test: float | None
    tolerance: float
    own: bool
    estimator: str = ""
    agrees: tuple[str, ...] = ()

    @property
    def error(self) -> float:
        """How far off it is. A missing index is off by all of the truth."""
        return abs((self.test or 0.0) - self.truth)

    @property
    def within(self) -> bool:
        """Whether it was measured, to within the tolerance."""
        return self.test is not None and self.error <= self.tolerance


def true_indices(record: Record, start: int) -> dict[str, float]:
    """Give the indices of the generated or labelled intervals, from the sample `start`."""
    return hrv_indices(_true_intervals(record), record.fs, start, record.n_samples)


def _true_intervals(record: Record) -> Intervals:
    exact = np.multiply(record.truth[BEAT_TIMES], record.fs) if BEAT_TIMES in record.truth else None
    breaks = find_breaks(record.annotations, record.fs)
    return find_intervals(record.annotations, breaks, exact)


def compare_hrv(
    record: Record, truth: dict[str, float], output: Output, test: Annotations, start: int
) -> dict[str, Measured]:
    """Compare each index of `truth`, the test period's. `test` is the output's annotations.

    An algorithm is not told of the learning period, so its own indices are compared with the whole
    record's. One that gives a rate and no beats has no others.
    """
    measured = {}
    if len(test.beats()) or not (test.symbol == "=").any():
        fs = record.fs
        breaks = np.concatenate([find_breaks(each, fs) for each in (record.annotations, test)])
        found = hrv_indices(find_intervals(test, breaks), fs, start, record.n_samples)
        for key, value in truth.items():
            measured[key] = Measured(value, found.get(key), tolerance(key, truth), own=False)
    if own := output.values.get(HRV):
        truth = true_indices(record, 0)
        for key in own.keys() & truth.keys():
            measured[key] = Measured(truth[key], own[key], tolerance(key, truth), own=True)
        measured |= _by_other_estimators(record, truth, measured)
    return {key: measured[key] for key in INDICES if key in measured}


def _by_other_estimators(
    record: Record, truth: dict[str, float], measured: dict[str, Measured]
) -> dict[str, Measured]:
    """Add the estimators that each own index agrees with. If not with ours, use the nearest."""
    own = {key: each for key, each in measured.items() if key in ESTIMATED and each.own}
    # A pattern's power is known from its formula, so there an estimator's loss is an error.
    if not own or BEAT_TIMES in record.truth:
        agrees = tuple(DESCRIPTIONS)
        return {key: each._replace(agrees=agrees) for key, each in own.items() if each.within}
    for name, estimates in other_estimates(_true_intervals(record), record.fs, truth):
        for key in own.keys() & estimates.keys():
            best, allowed = own[key], tolerance(key, truth | estimates)
            other = best._replace(truth=estimates[key], tolerance=allowed, estimator=name)
            if other.within:
                is_better = not best.within or (best.estimator and other.error < best.error)
                own[key] = (other if is_better else best)._replace(agrees=(*best.agrees, name))
    return own


def has_tolerance(key: str, is_pattern: bool) -> bool:
    """Say whether an index is checked. A sine's histogram has two peaks, so its TINN is chance."""
    return not (is_pattern and key == "tinn_ms")


def count_hrv(
    truth: dict[str, float], measured: dict[str, Measured], is_pattern: bool
) -> dict[str, float]:
    """Keep what the metrics need. An index is `due` if the labels define it."""
    due = [
        key
        for key in INDICES
        if (key in truth or key in measured) and has_tolerance(key, is_pattern)
    ]
    checked = {key: measured[key] for key in due if key in measured}
    counts: dict[str, float] = {f"{key}_due": 1 for key in due}
    counts["hrv_from_beats"] = sum(not each.own for each in measured.values())
    for key, each in measured.items():
        counts |= {f"{key}_n": 1, f"{key}_truth": each.truth, f"{key}_error": each.error}
        counts[f"{key}_test"] = each.test or 0.0
        if each.own and key in checked:
            meets_ours = each.within and not each.estimator
            counts |= {f"{key}_own": 1, f"{key}_own_within": int(meets_ours)}
            counts |= {f"{key}_own_within_{name}": 1 for name in each.agrees}
    within = sum(each.within for each in checked.values())
    for name in ("hrv", "hrv_pattern") if is_pattern else ("hrv",):
        counts |= {f"{name}_due": len(due), f"{name}_n": len(checked), f"{name}_within": within}
    return counts
