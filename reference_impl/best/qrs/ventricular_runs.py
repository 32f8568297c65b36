"""Ventricular tachycardia (VT) and escape rhythms, which may be a record's commonest shape.

The labeller compares each beat with the normal ones and sees only a few beats to either side. So
VT must be known first, by the bedside rule: a regular, wide tachycardia that replaces a slower
rhythm of another shape is ventricular.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ecg_conformance.harness.dsp.spans import runs
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.best.qrs.smoothing import running_mean, running_median

# VT has this many beats in a row, at intervals under this, whose logs usually change by under this.
FEWEST_BEATS, LONGEST_RR_S, MOST_IRREGULARITY = 8, 0.6, 0.08
# The rhythm that VT replaces has this many intervals between beats of its shape. Of the nearest
# such intervals, VT's are under this share: a bundle branch block comes with no jump in rate.
FEWEST_INTERVALS, MOST_RR_SHARE = 3, 0.85
# A supraventricular tachycardia changes the QRS shape too, but less than this.
MOST_CORRELATION = 0.83
# VT's log width is this much above that of the other rhythm. Beside a bundle branch block or
# pacing, VT need only have this log width, if its intervals are under this.
WIDER, WIDE, FAST_RR_S = 0.08, 0.15, 0.45
# An escape rhythm is slower than a pacemaker would allow, and is as much wider as VT is.
ESCAPE_RR_S = 1.35
# In a fast run of odd shapes, this share of V labels holds for all the beats.
MOST_BEATS = 0.6
# A pacemaker's intervals are in this range, and this many differ by under this from their mean.
PACED_RR_S, PACED_BEATS, CLOCK_S = (0.65, 1.3), 15, 0.005


def find_ventricular_shapes(
    cluster: Ints, width: Floats, correlation: Floats, times_s: Floats
) -> Bools:
    """Say which clusters are those of a sustained VT or of a ventricular escape rhythm.

    `cluster` is by beat, with -1 for none. `width` is each cluster's log width, and `correlation`
    is that of each pair of clusters' slopes.
    """
    rr_s = np.diff(times_s, prepend=-np.inf)
    repeated = np.where(cluster == np.roll(cluster, 1), cluster, -1)[1:]
    rhythms = [1 + np.flatnonzero(repeated == each) for each in range(len(width))]
    ventricular = np.zeros(len(width), bool)
    for shape, own in enumerate(rhythms):
        fast = own[rr_s[own] < LONGEST_RR_S]
        others = [
            other
            for other in np.flatnonzero(correlation[shape] < MOST_CORRELATION)
            if len(rhythms[other]) >= FEWEST_INTERVALS
        ]
        narrower = [rhythms[each] for each in others if width[shape] > width[each] + WIDER]
        ventricular[shape] = _is_escape(own, narrower, rr_s)
        if not others or len(fast) < max(FEWEST_BEATS, len(own) / 2):
            continue
        in_vt = 0
        for start, stop in _regular_runs(fast, rr_s):
            run_s = float(np.median(rr_s[start:stop]))
            is_wide = run_s < FAST_RR_S and width[shape] > WIDE
            slower_s = [
                _nearest_rr_s(rhythms[other], rr_s, start, stop)
                for other in others
                if is_wide or width[shape] > width[other] + WIDER
            ]
            in_vt += (stop - start) * (run_s < MOST_RR_SHARE * max(slower_s, default=0))
        ventricular[shape] = in_vt >= len(own) / 2
    return ventricular


def fill_runs(labels: NDArray[Any], is_normal: Bools, times_s: Floats) -> NDArray[Any]:
    """Call all of a fast run of odd shapes V, if most of the run is. Its shape may be twisting."""
    filled = labels.copy()
    spans = runs(~is_normal & (np.diff(times_s, prepend=-np.inf) < FAST_RR_S))
    for start, stop in spans[spans[:, 1] - spans[:, 0] >= FEWEST_BEATS].tolist():
        if np.mean(labels[start:stop] == "V") >= MOST_BEATS:
            filled[start:stop] = "V"
    return filled


def spare_slow_runs(labels: NDArray[Any], is_normal: Bools, times_s: Floats) -> NDArray[Any]:
    """Call an escape beat N if it has a normal shape, and so too beats that come by a clock."""
    rr_s = np.pad(np.diff(times_s), (1, 0), "edge")
    change_s = running_mean(np.abs(rr_s - running_mean(rr_s, PACED_BEATS)), PACED_BEATS)
    clocked = ndimage.maximum_filter1d(change_s < CLOCK_S, 2 * PACED_BEATS + 1)
    # A V beat that interrupts a steady rhythm is early, or stands alone.
    paced = clocked & (np.abs(rr_s - running_median(rr_s, PACED_BEATS)) < 4 * CLOCK_S)
    paced &= (rr_s == rr_s.clip(*PACED_RR_S)) & (running_mean(1.0 * (labels == "V"), 5) > 0.5)
    return np.where((labels == "V") & (paced | (is_normal & (rr_s > ESCAPE_RR_S))), "N", labels)


def _is_escape(beats: Ints, narrower: list[Ints], rr_s: Floats) -> bool:
    """Say whether some beats are a slow rhythm that takes over from a narrower one."""
    if len(beats) < FEWEST_INTERVALS or (own_s := np.median(rr_s[beats])) < ESCAPE_RR_S:
        return False
    return any(LONGEST_RR_S < np.median(rr_s[each]) < MOST_RR_SHARE * own_s for each in narrower)


def _regular_runs(beats: Ints, rr_s: Floats) -> list[tuple[int, int]]:
    """Give the start and stop of each long, regular run of some beats, across a few strays."""
    chosen = np.zeros(len(rr_s), bool)
    chosen[beats] = True
    chosen |= ndimage.binary_closing(chosen, np.ones(3, bool))
    return [
        (start, stop)
        for start, stop in runs(chosen).tolist()
        if stop - start >= FEWEST_BEATS
        and np.median(np.abs(np.diff(np.log(rr_s[start:stop])))) < MOST_IRREGULARITY
    ]


def _nearest_rr_s(beats: Ints, rr_s: Floats, start: int, stop: int) -> float:
    """Give the usual interval before those of some beats that are nearest to a run."""
    distance = np.maximum(start - beats, beats - stop)
    return float(np.median(rr_s[beats[np.argsort(distance)[: 2 * FEWEST_INTERVALS]]]))
