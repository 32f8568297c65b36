"""`wavelet-slr`: global fiducial points chosen by rules from the 12 leads' own points.

1. Delineate each lead on its own.
2. A wave's peak is the median of the leads' peaks.
3. A wave's onset is the earliest onset that `k` others follow within δ. Its end is the latest end
   that `k` others precede within δ. If there is no such onset or end, none is given.

Differences from the paper:
- The paper does not say how the leads' beats are paired. Here they are one beat when their peaks
  follow each other within 100 ms, and a wave needs `k` + 1 leads, for its peak too.
- Limb leads that the record lacks are derived from I and II.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.leads import TWELVE_LEADS, find_leads
from ecg_conformance.reference_impl import tuning
from ecg_conformance.reference_impl.papers.wavelet import single_lead
from ecg_conformance.reference_impl.wave_tools import POINTS, group_beats, twelve_leads

NEIGHBOURS = 3
DELTA_MS = {"p_on": 4, "p_off": 4, "qrs_on": 12, "qrs_off": 10, "t_on": 12, "t_off": 12}

trained_on = tuning.DELINEATORS


def delineate(
    signal: ArrayLike, fs: float, leads: Sequence[str], k: int = NEIGHBOURS
) -> dict[str, Any]:
    """Give the global points in samples, and under `leads` each lead's own points.

    Parameters
    ----------
    signal, fs, leads
        Samples by leads in mV, the sampling rate in Hz, and the leads' names.
    k
        How many other leads must have a point within δ of an onset or end.
    """
    columns = twelve_leads(signal, leads, "wavelet-slr")
    by_lead = [single_lead.delineate(lead, fs) for lead in columns.T]
    recorded = {
        name: points
        for name, points in zip(TWELVE_LEADS, by_lead, strict=True)
        if find_leads(leads, [name])
    }
    return {**select_points(by_lead, fs, k), "leads": recorded}


def select_points(
    by_lead: Sequence[dict[str, Floats]], fs: float, k: int = NEIGHBOURS
) -> dict[str, list[float]]:
    """Apply the rules to each beat."""
    pooled = {point: np.concatenate([lead[point] for lead in by_lead]) for point in POINTS}
    beats = group_beats(pooled["qrs_peak"], fs, k + 1)
    return {
        point: [_select(point, pooled[point][rows], fs, k) for rows in beats] for point in POINTS
    }


def _select(point: str, candidates: Floats, fs: float, k: int) -> float:
    ordered = np.sort(candidates[~np.isnan(candidates)])
    if len(ordered) <= k:
        return np.nan
    if point.endswith("_peak"):
        return float(np.rint(np.median(ordered)))
    if point.endswith("_off"):
        ordered = ordered[::-1]
    spread_ms = np.abs(ordered[k:] - ordered[: len(ordered) - k]) * 1000 / fs
    supported = np.flatnonzero(spread_ms <= DELTA_MS[point])
    return float(ordered[supported[0]]) if len(supported) else np.nan
