"""Supraventricular runs, which start and stop abruptly, where a sinus tachycardia does not.

The labeller sees only a few beats to either side, so in a long run it cannot tell the two apart.
Changes of rate here are logs of a ratio of RR intervals.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecg_conformance.harness.dsp.spans import runs
from ecg_conformance.harness.model.arrays import Floats

# A run of this many S beats is a sinus rhythm unless it starts with this change.
FEWEST_BEATS, LEAST_ONSET = 3, 0.12
# A run of more beats is a tachycardia if it starts with this change, and its intervals are shorter
# than this. The tachycardia lasts until the rate falls by this much, if this much of the fall comes
# in one beat.
TACHYCARDIA_ONSET, TACHYCARDIA_S = 0.2, 0.6
SLOWING, ABRUPT_SLOWING = 0.17, 0.15


def settle_runs(labels: NDArray[Any], times_s: Floats) -> NDArray[Any]:
    """Call a run of S beats N if it came on gradually, and carry a tachycardia on to its end."""
    log_rr = np.log(np.pad(np.diff(times_s), (1, 0), "edge").clip(1e-3))
    settled, in_tachycardia = labels.copy(), np.zeros(len(labels), bool)
    for start, stop in runs(labels == "S").tolist():
        if stop - start < FEWEST_BEATS or start < FEWEST_BEATS or in_tachycardia[start]:
            continue
        onset = log_rr[start - 2 : start].max() - log_rr[start : start + 2].min()
        if onset < LEAST_ONSET:
            settled[start:stop] = "N"
        elif onset > TACHYCARDIA_ONSET and stop - start > FEWEST_BEATS:
            in_tachycardia[stop : _tachycardia_end(log_rr, start, stop)] = True
    return np.where(in_tachycardia & (labels == "N"), "S", settled)


def _tachycardia_end(log_rr: Floats, start: int, stop: int) -> int:
    """Give the beat after the tachycardia that a run begins, or `stop` if there is none."""
    level = np.median(log_rr[start:stop])
    slower = stop + np.flatnonzero(log_rr[stop:] > level + SLOWING)[:1]
    abrupt = slower[log_rr[slower] - log_rr[slower - 1] > ABRUPT_SLOWING]
    return int(abrupt[0]) if len(abrupt) and level < np.log(TACHYCARDIA_S) else stop
