"""`wavelet-slr`: global marks chosen by rules from the single-lead marks of the 12 leads.

1. Delineate each lead on its own.
2. A wave's peak is the median of the leads' peaks.
3. Its onset is the earliest with `k` others within δ after it, and its end the latest with `k`
   others within δ before it. If there is none, there is no mark.

Departures:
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
from ecg_conformance.reference_impl.papers.wavelet import single_lead
from ecg_conformance.reference_impl.wave_tools import MARKS, group_beats, twelve_leads

NEIGHBOURS = 3
DELTA_MS = {"p_on": 4, "p_off": 4, "qrs_on": 12, "qrs_off": 10, "t_on": 12, "t_off": 12}


def delineate(
    signal: ArrayLike, fs: float, leads: Sequence[str], k: int = NEIGHBOURS
) -> dict[str, Any]:
    """Give the global marks in samples, and under `leads` the single-lead marks behind them.

    Parameters
    ----------
    signal, fs, leads
        Samples by leads in mV, the sampling rate in Hz, and the leads' names.
    k
        How many other leads must have a mark within δ of an onset or end.
    """
    columns = twelve_leads(signal, leads, "wavelet-slr")
    by_lead = [single_lead.delineate(lead, fs) for lead in columns.T]
    recorded = {
        name: marks
        for name, marks in zip(TWELVE_LEADS, by_lead, strict=True)
        if find_leads(leads, [name])
    }
    return {**select_marks(by_lead, fs, k), "leads": recorded}


def select_marks(
    by_lead: Sequence[dict[str, Floats]], fs: float, k: int = NEIGHBOURS
) -> dict[str, list[float]]:
    """Apply the rules to each beat."""
    pooled = {mark: np.concatenate([lead[mark] for lead in by_lead]) for mark in MARKS}
    beats = group_beats(pooled["qrs_peak"], fs, k + 1)
    return {mark: [_select(mark, pooled[mark][rows], fs, k) for rows in beats] for mark in MARKS}


def _select(mark: str, candidates: Floats, fs: float, k: int) -> float:
    ordered = np.sort(candidates[~np.isnan(candidates)])
    if len(ordered) <= k:
        return np.nan
    if mark.endswith("_peak"):
        return float(np.rint(np.median(ordered)))
    if mark.endswith("_off"):
        ordered = ordered[::-1]
    spread_ms = np.abs(ordered[k:] - ordered[: len(ordered) - k]) * 1000 / fs
    supported = np.flatnonzero(spread_ms <= DELTA_MS[mark])
    return float(ordered[supported[0]]) if len(supported) else np.nan
