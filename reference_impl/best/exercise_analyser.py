"""The `reference` exercise analyser: a diagnosis from the ST segment, never from the peak rate.

Beats come from the `reference` detector, lose their wander, and are averaged by the inverse of
their noise. The six measurements and the traditional criteria are then those of Wong et al.

A test is positive by the traditional criteria, or by ST/HR hysteresis: depression that is deeper
in recovery than it was at the same rate in exercise. The rate only lines the two phases up.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.best.qrs import find_beats
from ecg_conformance.reference_impl.best.st_analyser.alignment import (
    align,
    on_time,
    usual_width,
)
from ecg_conformance.reference_impl.best.st_analyser.conditioning import (
    RATE_HZ,
    Singles,
    condition,
    samples,
)
from ecg_conformance.reference_impl.best.st_analyser.trend import (
    AFTER,
    BEFORE,
    LEAST_BEATS,
    Landmarks,
    count_reference_beats,
    find_landmarks,
    level_beats,
)
from ecg_conformance.reference_impl.papers.st_hr.averaging import AVERAGE_S, Averages, rate_bpm
from ecg_conformance.reference_impl.papers.st_hr.features import (
    measure_features,
    meets_traditional_criteria,
)
from ecg_conformance.reference_impl.papers.st_hr.trends import (
    J_DELAY,
    MEDIAN_POINTS,
    ONSET_RANGE,
    Trends,
    measure_trends,
)
from ecg_conformance.reference_impl.wave_tools import as_columns

__all__ = ["analyse_exercise"]

# Hysteresis is taken over this much of recovery, in which the rate must fall by at least this much.
RECOVERY_S = 180
LEAST_RECOVERY_BPM = 20.0
HYSTERESIS_UV = 10.0
# Hysteresis counts only in a lead whose ST segment sinks this far below the QRS onset.
LEAST_DEPRESSION_UV = 25.0
# From the isoelectric point to J in a QRS of about 110 ms, which smoothing has spread.
WIDE_QRS = samples(128)
# The paper's median over 50 s shaves the peak rate, so the measurements take each block's own rate.
# A block with missed or false beats is held to within this share of the median.
RATE_LEEWAY = 0.04


def analyse_exercise(signal: ArrayLike, fs: float, leads: Sequence[str] = ()) -> dict[str, Any]:
    """Measure an exercise test that starts at rest, and diagnose it.

    Parameters
    ----------
    signal, fs
        One lead, or samples by leads, in mV; and the sampling rate in Hz.
    leads
        Not used: every lead is measured alike.
    """
    signal = as_columns(signal)
    if len(signal) < MEDIAN_POINTS * AVERAGE_S * fs:
        return {}
    signal_uv, missing = condition(signal, fs)
    beats = np.rint(find_beats(signal, fs) * RATE_HZ / fs).astype(np.int64)
    if len(beats) < MEDIAN_POINTS * LEAST_BEATS:
        return {}
    every = align(signal_uv, beats)
    beats = every[on_time(every)]
    beats = beats[usual_width(signal_uv, beats, count_reference_beats(beats))]
    landmarks = find_landmarks(signal_uv, beats)
    averages = _average(signal_uv, missing, beats, every, landmarks)
    if averages is None:
        return {}
    trends = measure_trends(averages, _wide_qrs(landmarks))
    criteria = {
        "traditional": meets_traditional_criteria(trends),
        "hysteresis": bool((hysteresis_uv(trends) >= HYSTERESIS_UV).any()),
    }
    trends = _with_own_rates(trends, averages)
    deepest_uv = -trends.st_uv[:, trends.st_uv.min(axis=0).argmin()]
    return {
        **measure_features(trends),
        "ischaemic": any(criteria.values()),
        "criteria": criteria,
        "trend": {"hr_bpm": trends.hr_bpm, "depression_uv": deepest_uv},
    }


def hysteresis_uv(trends: Trends) -> Floats:
    """Give each lead's depression in recovery less that in exercise, averaged over the rates.

    The result is 0 if the record has too little recovery, and in a lead that is hardly depressed.
    """
    hr_bpm, depression_uv = trends.hr_bpm, -trends.st_uv
    peak = int(hr_bpm.argmax())
    recovery = slice(peak, peak + RECOVERY_S // AVERAGE_S + 1)
    lowest_bpm = max(hr_bpm[recovery].min(), hr_bpm[: peak + 1].min())
    if hr_bpm[peak] - lowest_bpm < LEAST_RECOVERY_BPM:
        return np.zeros(depression_uv.shape[1])
    rates_bpm = np.linspace(lowest_bpm, hr_bpm[peak])

    def mean_uv(phase: slice) -> Floats:
        order = np.argsort(hr_bpm[phase], kind="stable")
        by_lead = depression_uv[phase][order].T
        return np.array([np.interp(rates_bpm, hr_bpm[phase][order], uv).mean() for uv in by_lead])

    is_depressed = depression_uv.max(axis=0) >= LEAST_DEPRESSION_UV
    return np.where(is_depressed, mean_uv(recovery) - mean_uv(slice(peak + 1)), 0.0)


def _wide_qrs(landmarks: Landmarks) -> tuple[int, int] | None:
    """Give the limits in the averages of a QRS that is too wide for the paper's fixed points."""
    onset, j_point = BEFORE + landmarks.isoelectric, BEFORE + landmarks.j_point
    covers_points = landmarks.j_point > J_DELAY or -landmarks.isoelectric > ONSET_RANGE[1]
    return (onset, j_point) if covers_points and j_point - onset >= WIDE_QRS else None


def _with_own_rates(trends: Trends, averages: Averages) -> Trends:
    """Give each block its own rate again, within `RATE_LEEWAY` of the smoothed rate."""
    blocks = averages.blocks
    hr_bpm = np.interp(np.arange(blocks[0], blocks[-1] + 1), blocks, averages.hr_bpm)
    leeway_bpm = RATE_LEEWAY * trends.hr_bpm
    return replace(
        trends, hr_bpm=hr_bpm.clip(trends.hr_bpm - leeway_bpm, trends.hr_bpm + leeway_bpm)
    )


def _average(
    signal_uv: Singles, missing: Bools, beats: Ints, every: Ints, landmarks: Landmarks
) -> Averages | None:
    """Average the conducted `beats` of each 10 s, and take the rate from `every` beat.

    Give None if too few blocks have enough beats.
    """
    span = AVERAGE_S * RATE_HZ
    edges = np.arange(0, len(signal_uv) + span, span)
    means_uv = np.zeros((len(edges) - 1, BEFORE + 1 + AFTER, signal_uv.shape[1]))
    readable = np.zeros((len(means_uv), signal_uv.shape[1]), bool)
    for lead, (lead_uv, gaps) in enumerate(zip(signal_uv.T, missing.T, strict=True)):
        if levelled := level_beats(lead_uv, gaps, beats, landmarks):
            kept, shapes, weights = levelled
            firsts = beats[kept].searchsorted(edges)
            filled = np.diff(firsts) > 0
            sums = np.add.reduceat(shapes * weights[:, None], firsts[:-1][filled])
            means_uv[filled, :, lead] = (
                sums / np.add.reduceat(weights, firsts[:-1][filled])[:, None]
            )
            readable[:, lead] = np.diff(firsts) >= LEAST_BEATS
    # A lead that is often unreadable is left out, or the other leads would lose those blocks too.
    leads = readable.sum(axis=0) >= 0.9 * readable.sum(axis=0).max()
    blocks = np.flatnonzero(readable[:, leads].all(axis=1))
    if len(blocks) < MEDIAN_POINTS:
        return None
    firsts = every.searchsorted(edges)
    rates = [rate_bpm(every[firsts[block] : firsts[block + 1]]) for block in blocks]
    return Averages(blocks, means_uv[blocks][..., leads], np.array(rates))
