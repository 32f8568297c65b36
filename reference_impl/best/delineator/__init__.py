"""The `reference` delineator, for one lead or many.

1. Find the beats, with the reference QRS detector on all leads.
2. Bring each lead to a standard rate, baseline and size.
3. Let a small network say how likely each fiducial point (a wave's onset, peak or end) is at each
   time, in that lead and globally.
4. For the global points, average the leads' log-odds, so that a confident lead counts for more.
5. Drop beats that the network takes for T waves. Put each point at its expected time, in a window
   that keeps a beat's points in order.
6. Drop P waves that no lead shows, and doubtful ones that do not repeat. Move each global onset
   towards the leads' earliest onsets, and each global end towards their latest ends.
7. Measure each lead's waves and ST levels on its median beat.

The network learnt from 50 LUDB and 53 QTDB records, and from generated patients.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.best.delineator.conditioning import condition
from ecg_conformance.reference_impl.best.delineator.decoding import (
    Likelihoods,
    locate_p_waves,
    locate_qrs_and_t,
    without_t_waves,
)
from ecg_conformance.reference_impl.best.delineator.measuring import measure_leads
from ecg_conformance.reference_impl.best.delineator.network import GLOBAL, OUTPUT_HZ, OWN, predict
from ecg_conformance.reference_impl.best.delineator.refining import (
    Times,
    blend_with_leads,
    drop_flat_p_waves,
)
from ecg_conformance.reference_impl.best.qrs import find_beats
from ecg_conformance.reference_impl.wave_tools import POINTS, as_columns, to_samples

__all__ = ["delineate", "locate_waves"]

# A record is delineated piece by piece, with enough overlap to hold a beat's waves.
_PIECE_FRAMES = 60 * OUTPUT_HZ
_OVERLAP_FRAMES = 2 * OUTPUT_HZ


def delineate(signal: ArrayLike, fs: float, leads: Sequence[str] = ()) -> dict[str, Any]:
    """Delineate P, QRS and T, as sample positions: in one lead, or globally and in each of several.

    Parameters
    ----------
    signal, fs, leads
        Samples by leads in mV, the sampling rate in Hz, and the leads' names.
    """
    columns = as_columns(signal)
    overall, own = locate_waves(columns, fs)
    if not own:
        return {point: [] for point in POINTS}
    known = np.isfinite(columns)
    sizes = measure_leads(columns, fs, overall, own)
    by_lead = {k: to_samples(own[k], fs, known[:, k]) | sizes.get(k, {}) for k in own}
    if columns.shape[1] == 1:
        return by_lead[0]
    named = {leads[k]: result for k, result in by_lead.items()} if len(leads) else {}
    return {**to_samples(overall, fs, np.asarray(known.any(axis=1))), "leads": named}


def locate_waves(columns: Floats, fs: float) -> tuple[Times, dict[int, Times]]:
    """Give the global points, and by column those of each lead that is not flat, in seconds.

    Both are empty if there is no beat.
    """
    beats_s = find_beats(columns, fs) / fs
    live = [k for k, lead in enumerate(columns.T) if _varies(lead)]
    if not len(beats_s) or not live:
        return {}, {}
    overall, found = _delineate_leads([condition(columns[:, k], fs) for k in live], beats_s)
    own = {
        k: drop_flat_p_waves(each, columns[:, k : k + 1], fs)
        for k, each in zip(live, found, strict=True)
    }
    return drop_flat_p_waves(blend_with_leads(overall, list(own.values())), columns, fs), own


def _varies(lead: Floats) -> bool:
    known = lead[np.isfinite(lead)]
    return bool(len(known) and np.ptp(known) > 0)


def _delineate_leads(leads: list[Floats], beats_s: Floats) -> tuple[Times, list[Times]]:
    """Give the global points, and those of each conditioned lead."""
    n_frames = len(leads[0]) // 2
    pieces = []
    for first in range(0, n_frames, _PIECE_FRAMES):
        start = max(0, first - _OVERLAP_FRAMES)
        stop = min(n_frames, first + _PIECE_FRAMES + _OVERLAP_FRAMES)
        logits = np.array([predict(lead, start, stop) for lead in leads])
        views = [logits[:, :, GLOBAL].mean(axis=0), *logits[:, :, OWN]]
        likely = [Likelihoods(expit(view), start / OUTPUT_HZ) for view in views]
        near = slice(*np.searchsorted(beats_s * OUTPUT_HZ, [start, stop]))
        near_s = without_t_waves(likely[0], beats_s[near])
        pooled = locate_qrs_and_t(likely[0], near_s)
        in_leads = [locate_qrs_and_t(each, near_s, pooled["t_off"]) for each in likely[1:]]
        pieces.append(
            [
                _without_overlap(locate_p_waves(each, near_s), qrs_and_t, near_s, first)
                for each, qrs_and_t in zip(likely, [pooled, *in_leads], strict=True)
            ]
        )
    overall, *own = (
        {point: np.concatenate([piece[point] for piece in view]) for point in POINTS}
        for view in zip(*pieces, strict=True)
    )
    return overall, own


def _without_overlap(p_waves: Times, qrs_and_t: Times, beats_s: Floats, first: int) -> Times:
    """Keep the waves of the piece from frame `first` on, but none in its overlap with others."""
    kept: Times = {}
    for anchors_s, points in ((p_waves["p_peak"], p_waves), (beats_s, qrs_and_t)):
        here = anchors_s * OUTPUT_HZ // _PIECE_FRAMES == first // _PIECE_FRAMES
        kept |= {point: times_s[here] for point, times_s in points.items()}
    return kept
