"""Correcting the network's fiducial points by the signal and the other leads.

Times are in seconds.
"""

from collections.abc import Sequence

import numpy as np

from ecg_conformance.harness.model.arrays import Floats

Times = dict[str, Floats]

# A wave that stands less than this above the line between its ends is not there. Among several
# leads, noise alone reaches further in some lead.
_FAINTEST_P_MV, _FAINTEST_P_OF_SEVERAL_MV = 0.010, 0.015
_P_POINTS, _P_GROUP = 48, 6
# Of 12 leads, take the second earliest onset or second latest end. Go halfway from there to the
# outermost, but only so far, in case that lead is wrong.
_OUTER_QUANTILES, _FURTHEST_S = np.array([1 / 11, 0]), 0.008
_SAME_POINT_S = 0.1
# The network's global point weighs as much as this many leads, so it prevails if there are few.
_POOLED_WEIGHT = 4
# The most that a point moves. Leads that lie further out have a wave too flat to place.
_MOST_S = 0.02


def drop_flat_p_waves(times_s: Times, leads_mv: Floats, fs: float) -> Times:
    """Keep the P waves that show in some lead.

    Annotators label a P wave that only other leads show, so the network learnt to expect one before
    any regular beat, even over a flat line.
    """
    rows = np.rint(np.linspace(times_s["p_on"], times_s["p_off"], _P_POINTS) * fs).astype(int)
    waves = leads_mv[np.clip(rows, 0, len(leads_mv) - 1)]
    smooth = waves.reshape(_P_POINTS // _P_GROUP, _P_GROUP, *waves.shape[1:]).mean(axis=1)
    heights = np.ptp(smooth - np.linspace(smooth[0], smooth[-1], len(smooth)), axis=0)
    faintest_mv = _FAINTEST_P_MV if leads_mv.shape[1] == 1 else _FAINTEST_P_OF_SEVERAL_MV
    shown = (heights >= faintest_mv).any(axis=1)
    return {point: at[shown] if point.startswith("p_") else at for point, at in times_s.items()}


def blend_with_leads(overall: Times, leads: Sequence[Times]) -> Times:
    """Move each global boundary towards where the leads' own points put that boundary."""
    blended, share = dict(overall), len(leads) / (len(leads) + _POOLED_WEIGHT)
    for point, times_s in overall.items():
        if not point.endswith("_peak"):
            own_s = [_nearest(lead[point], times_s) for lead in leads]
            quantiles = _OUTER_QUANTILES if point.endswith("_on") else 1 - _OUTER_QUANTILES
            second_s, outermost_s = np.quantile(own_s, quantiles, axis=0)
            outer_s = second_s + np.clip((outermost_s - second_s) / 2, -_FURTHEST_S, _FURTHEST_S)
            blended[point] = times_s + np.clip(share * (outer_s - times_s), -_MOST_S, _MOST_S)
    return blended


def _nearest(own_s: Floats, wanted_s: Floats) -> Floats:
    """Give a lead's point for each wanted time, or that time itself if the lead has none near."""
    padded_s = np.concatenate([[-np.inf], np.sort(own_s[~np.isnan(own_s)]), [np.inf]])
    after = np.minimum(np.searchsorted(padded_s, wanted_s), len(padded_s) - 1)
    early_s, late_s = padded_s[after - 1], padded_s[after]
    nearest_s = np.where(wanted_s - early_s < late_s - wanted_s, early_s, late_s)
    return np.where(np.abs(nearest_s - wanted_s) < _SAME_POINT_S, nearest_s, wanted_s)
