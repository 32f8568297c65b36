"""The heart-rate column that a table of annotations may have."""

import numpy as np

from ecg_conformance.harness.files.csv_format.tables import Table
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats, Ints

RATE_COLUMNS = ("heart_rate_bpm", "heart_rate", "hr_bpm", "hr", "bpm")
# A log may have gaps, so only this share of its steps need be equal.
_EVEN_SHARE = 0.8
# Evenly spaced rows are still beats if the rate is theirs, to within this share.
_SAME_RATE = 0.01


def add_rate_column(
    rows: Annotations, table: Table, samples: Ints, fs: float, has_symbols: bool
) -> Annotations:
    """Add a `=` mark for each row of a table with a rate column. `samples` are in its order.

    An empty cell is no reading. Rows with no symbol that come at a fixed step, as in a wearable's
    log, are readings alone and not beats.
    """
    if (key := table.find(*RATE_COLUMNS)) is None:
        return rows
    bpm = table.numbers(key, allow_missing=True)
    notes = [f"{value:.10g}" if np.isfinite(value) else "" for value in bpm]
    marks = Annotations.build(samples, "=", note=notes)
    if not has_symbols and _is_log(marks.sample, bpm[np.isfinite(bpm)], fs):
        return marks
    return Annotations.merge([rows.select(rows.symbol != "="), marks])


def _is_log(samples: Ints, bpm: Floats, fs: float) -> bool:
    steps = np.diff(samples)
    if len(steps) < 2 or not len(bpm):
        return False
    step = np.median(steps)
    is_even = np.mean(np.abs(steps - step) <= 1) >= _EVEN_SHARE
    return bool(is_even and np.median(np.abs(bpm * step / (60 * fs) - 1)) > _SAME_RATE)
