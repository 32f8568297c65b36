"""The `reference` ST analyser: deviation from the first 30 s on averaged beats, then episodes.

The measuring point and the episodes follow the European ST-T Database (Taddei et al., "The
European ST-T Database: standard for evaluating systems for the analysis of ST-T changes in
ambulatory electrocardiography"). The analyser differs from that definition in five ways:

- The threshold of 100 µV becomes 90 to 110 µV: the noisier the lead's trend, the higher.
- In noise, a steady level is averaged for longer, and so is the reference.
- Axis shifts, which the database's cardiologists set apart by eye, are recognised as a
  simultaneous step in the QRS and the ST level.
- A deviation that builds up by less than 3 µV a minute is drift, and no episode.
- If the first 30 s are unreadable, the first ten readable beats are the reference.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.reference_impl.best.qrs import find_beats
from ecg_conformance.reference_impl.best.st_analyser.alignment import (
    align,
    anchor,
    on_time,
    usual_width,
)
from ecg_conformance.reference_impl.best.st_analyser.conditioning import RATE_HZ, condition
from ecg_conformance.reference_impl.best.st_analyser.drift import find_axis_shifts, transient_part
from ecg_conformance.reference_impl.best.st_analyser.episodes import find_episodes
from ecg_conformance.reference_impl.best.st_analyser.trend import (
    LEAST_BEATS,
    STEP_S,
    LeadTrend,
    count_reference_beats,
    find_landmarks,
    heart_rate_bpm,
    measure_lead,
)
from ecg_conformance.reference_impl.wave_tools import as_columns

__all__ = ["analyse_st"]


def analyse_st(signal: ArrayLike, fs: float, leads: Sequence[str] = ()) -> dict[str, Any]:
    """Give the ST episodes, in samples, and each lead's ST deviation at each beat, in µV.

    Parameters
    ----------
    signal, fs
        One lead, or samples by leads, in mV; and the sampling rate in Hz.
    leads
        Not used: every lead is measured alike.
    """
    signal = as_columns(signal)
    beats = find_beats(signal, fs)
    times, trends = _measure(signal, fs, beats)
    if not trends:
        return {"episodes": []}
    deviation_uv = np.full((len(beats), signal.shape[1]), np.nan)
    episodes = []
    shifting = find_axis_shifts(list(trends.values()))
    for lead, trend in trends.items():
        measured_uv = np.where(trend.measured, trend.steadied_uv, np.nan)
        deviation_uv[:, lead] = np.interp(beats, times, measured_uv)
        transient_uv = transient_part(trend.steadied_uv, shifting)
        episodes += [
            {
                "lead": lead,
                "start": int(times[start]),
                "peak": int(times[peak]),
                "stop": int(times[stop]),
                "peak_uv": float(trend.steadied_uv[peak]),
            }
            for start, peak, stop in find_episodes(trend, transient_uv)
        ]
    return {"episodes": episodes, "samples": beats, "deviation_uv": deviation_uv}


def _measure(signal: ArrayLike, fs: float, beats: Ints) -> tuple[Ints, dict[int, LeadTrend]]:
    """Give the trends' times, in samples at `fs`, and the trend of each lead that has one."""
    signal_uv, missing = condition(signal, fs)
    step = fs / RATE_HZ
    times = np.arange(0, len(signal_uv), round(STEP_S * RATE_HZ))
    trends = {}
    if len(beats) >= LEAST_BEATS:
        beats = align(signal_uv, np.rint(beats / step).astype(np.int64))
    if len(beats) >= LEAST_BEATS:
        rate_bpm = heart_rate_bpm(beats, times)
        beats = beats[on_time(beats)]
        beats = beats[usual_width(signal_uv, beats, count_reference_beats(beats))]
        landmarks = find_landmarks(signal_uv, beats)
        early_qrs = (-landmarks.isoelectric, landmarks.late_qrs)
        beats = anchor(signal_uv, beats, count_reference_beats(beats), early_qrs)
        for lead, (lead_uv, gaps) in enumerate(zip(signal_uv.T, missing.T, strict=True)):
            if trend := measure_lead(lead_uv, gaps, beats, landmarks, times, rate_bpm):
                trends[lead] = trend
    return (times * step).astype(np.int64), trends
