"""Supraventricular runs, which start and stop abruptly, where a sinus tachycardia does not.

The labeller sees only a few beats to either side, so in a long run it cannot tell the two apart.
Changes of rate here are logs of a ratio of RR intervals.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ecg_conformance.harness.dsp.spans import runs
from ecg_conformance.harness.model.arrays import Bools, Floats
from ecg_conformance.reference_impl.best.qrs.smoothing import running_mean

# A run of this many S beats is a sinus rhythm unless it starts with this change.
FEWEST_BEATS, LEAST_ONSET = 3, 0.12
# A run of more beats is a tachycardia if it starts with this change, and its intervals are shorter
# than this. The tachycardia lasts until the rate falls by this much, if this much of the fall comes
# in one beat.
TACHYCARDIA_ONSET, TACHYCARDIA_S = 0.2, 0.6
SLOWING, ABRUPT_SLOWING = 0.17, 0.15
# This long with no change as large as an onset, and no tachycardia, is the sinus rhythm.
STEADY_S = 15.0
# In second-degree block, this share of so many intervals are within this of one or two cycles.
BLOCK_SHARE, BLOCK_BEATS, BLOCK_TOLERANCE = 0.9, 15, 0.09
# Neither holds where an atrial focus leads: where this share of so many beats are S in short runs.
FOCUS_SHARE, FOCUS_BEATS = 0.25, 301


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
    is_early = labels == "S"
    on_time = _on_time(log_rr, times_s, is_early)
    leading = running_mean((is_early & ~on_time).astype(float), FOCUS_BEATS) > FOCUS_SHARE
    settled[on_time & ~leading] = "N"
    return np.where(in_tachycardia & (labels == "N"), "S", settled)


def _on_time(log_rr: Floats, times_s: Floats, is_early: Bools) -> Bools:
    """Flag the S beats that keep the sinus rhythm, and look early only beside a slower one."""
    on_time = np.zeros(len(log_rr), bool)
    for start, stop in runs(np.abs(np.diff(log_rr)) < LEAST_ONSET).tolist():
        if times_s[stop] - times_s[start] >= STEADY_S:
            on_time[start : stop + 1] = True
    near = sliding_window_view(np.pad(log_rr, BLOCK_BEATS // 2, "reflect"), BLOCK_BEATS)
    near = near[is_early] - log_rr[is_early, None]
    single, double = (
        (np.abs(near - np.log(cycles)) < BLOCK_TOLERANCE).mean(axis=1) for cycles in (1, 2)
    )
    on_time[is_early] |= (double > 0) & (single > double) & (single + double > BLOCK_SHARE)
    return np.asarray(on_time & is_early & (log_rr > np.log(TACHYCARDIA_S)))


def _tachycardia_end(log_rr: Floats, start: int, stop: int) -> int:
    """Give the beat after the tachycardia that a run begins, or `stop` if there is none."""
    level = np.median(log_rr[start:stop])
    slower = stop + np.flatnonzero(log_rr[stop:] > level + SLOWING)[:1]
    abrupt = slower[log_rr[slower] - log_rr[slower - 1] > ABRUPT_SLOWING]
    return int(abrupt[0]) if len(abrupt) and level < np.log(TACHYCARDIA_S) else stop
