"""95% percentile confidence intervals from a seeded bootstrap over subjects.

Beats within a record are not independent, and neither are records made from one recording, so
whole subjects are drawn.
"""

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.counts import Tally
from ecg_conformance.harness.model.results import CaseResult, Interval
from ecg_conformance.harness.suite import Suite

RESAMPLES = 1000


def draw_weights(cases: Mapping[str, CaseResult], seed: int) -> Floats | None:
    """Say how often each case is in each resample. One subject alone gives None."""
    subjects, subject_of = np.unique(
        [case.subject or name for name, case in cases.items()], return_inverse=True
    )
    if len(subjects) < 2:
        return None
    # NumPy keeps this generator's stream fixed, so a later version verifies the same figures.
    drawn = np.random.RandomState(seed).randint(len(subjects), size=(RESAMPLES, len(subjects)))
    cells = drawn + len(subjects) * np.arange(RESAMPLES)[:, None]
    counts = np.bincount(cells.ravel(), minlength=cells.size).reshape(cells.shape)
    return counts.astype(np.float64)[:, subject_of]


def resample_gross(
    all_counts: Sequence[Tally], weights: Floats, suite: Suite, names: Sequence[str]
) -> Floats:
    """Give the named gross metrics of each resample, NaN where undefined."""
    keys = sorted({key for counts in all_counts for key in counts})
    table = np.array(
        [[counts.get(key, np.nan) for key in keys] for counts in all_counts], np.float64
    )
    pooled = np.einsum("rc,ck->rk", weights, np.nan_to_num(table))
    for column, key in enumerate(keys):
        if key.startswith(("max_", "min_")):
            extreme = np.fmax if key.startswith("max_") else np.fmin
            drawn = np.where(weights > 0, table[:, column], np.nan)
            pooled[:, column] = extreme.reduce(drawn, axis=1)
    if suite.measures_arrays:
        with np.errstate(all="ignore"):
            metrics = suite.measure(dict(zip(keys, pooled.T, strict=True)))
        columns = [np.asarray(metrics.get(name), np.float64) for name in names]
        return np.array([np.broadcast_to(each, len(weights)) for each in columns]).T
    present = weights @ ~np.isnan(table) > 0
    rows = []
    for values, has in zip(pooled.tolist(), present.tolist(), strict=True):
        metrics = suite.measure(dict(compress(zip(keys, values, strict=True), has)))
        rows.append([metrics.get(name) for name in names])
    return np.array(rows, np.float64)


def resample_average(per_case: Floats, weights: Floats) -> Floats:
    """Give each resample's means over the cases (rows) where a metric (column) is defined."""
    counts = np.einsum("rc,ck->rk", weights, (~np.isnan(per_case)).astype(np.float64))
    sums = np.einsum("rc,ck->rk", weights, np.nan_to_num(per_case))
    means: Floats = sums / np.where(counts > 0, counts, np.nan)
    return means


def percentile_intervals(resampled: Floats, names: Sequence[str]) -> dict[str, Interval]:
    """Give the central 95% of each column that is defined in nearly every resample.

    A metric that one or two subjects alone define is undefined in a tenth of the resamples or
    more, and would get an interval that is falsely narrow. It gets none.
    """
    intervals = {}
    for name, column in zip(names, resampled.T, strict=True):
        defined = np.sort(column[~np.isnan(column)])
        if len(defined) >= 0.92 * len(column):
            tail = int(0.025 * len(defined))
            intervals[name] = (float(defined[tail]), float(defined[-1 - tail]))
    return intervals
