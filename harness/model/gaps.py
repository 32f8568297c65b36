"""Where a record has gaps, and whether they may be clipping.

WFDB reserves a format's lowest value for an invalid sample, but some converters also give it when
they saturate. The file cannot say which is meant, so such samples stay gaps and are reported.
"""

from collections.abc import Sequence

import numpy as np

from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.records import Record

CLIPPING_ADVICE = (
    "If they are clipped, store the same integers in a wider format, such as 16 in place of 212. "
    "For a copy of cudb, name its folder cudb."
)
# A sample beside a gap is near the rail beyond this share of the range.
_NEAR_RAIL = 0.9
_BLOCK = 1 << 20


def find_gaps(record: Record, column: int) -> Ints:
    """Give the first and last sample of each run of NaN in a lead."""
    if record.is_gapless:
        return np.zeros((0, 2), np.int64)
    lead_mv, edges = record.lead_mv(column), [np.zeros(0, np.int64)]
    in_gap = False
    for start in range(0, len(lead_mv), _BLOCK):
        is_gap = np.isnan(lead_mv[start : start + _BLOCK])
        if in_gap or is_gap.any():
            edges.append(start + np.flatnonzero(np.diff(is_gap, prepend=in_gap)))
            in_gap = bool(is_gap[-1])
    if in_gap:
        edges.append(np.array([len(lead_mv)]))
    return np.asarray(np.concatenate(edges).reshape(-1, 2) - [0, 1])


def gaps_look_clipped(record: Record, columns: Sequence[int]) -> bool:
    """Whether the signal enters or leaves a gap near the end of its range, in any of some leads."""
    if not record.has_signal or not record.scales:
        return False
    for column in columns:
        if (scale := record.scales[column]) is None or scale.gap_value is None:
            continue
        beside = (find_gaps(record, column) + np.array([-1, 1])).ravel()
        beside_mv = record.lead_mv(column)[beside[(beside >= 0) & (beside < record.n_samples)]]
        if np.any(beside_mv * scale.gain_per_mv + scale.baseline <= _NEAR_RAIL * scale.gap_value):
            return True
    return False
