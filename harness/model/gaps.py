"""Gaps that may be clipping.

WFDB reserves a format's lowest value for an invalid sample, but some converters also give it when
they saturate. The file cannot say which is meant, so such samples stay gaps and are reported.
"""

from collections.abc import Sequence

import numpy as np

from harness.model.records import Record

CLIPPING_ADVICE = (
    "If they are clipped, store the same integers in a wider format, such as 16 in place of 212. "
    "For a copy of cudb, name its folder cudb."
)
# A sample beside a gap is near the rail beyond this share of the range.
_NEAR_RAIL = 0.9


def gaps_look_clipped(record: Record, columns: Sequence[int]) -> bool:
    """Whether the signal enters or leaves a gap near the end of its range, in any of some leads."""
    if record.signal_mv is None or not record.scales:
        return False
    for column in columns:
        scale, lead_mv = record.scales[column], record.signal_mv[:, column]
        if scale is None or scale.gap_value is None or not (gap := np.isnan(lead_mv)).any():
            continue
        edges = np.flatnonzero(gap[1:] != gap[:-1])
        beside = lead_mv[edges + gap[edges]] * scale.gain_per_mv + scale.baseline
        if np.any(beside <= _NEAR_RAIL * scale.gap_value):
            return True
    return False
