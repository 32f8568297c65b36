"""The `reference` exercise analyser: a diagnosis from the ST segment, never from the peak rate.

Beats come from the `reference` detector, lose their wander, and are averaged by the inverse of
their noise. The six measurements and the traditional criteria are then those of Wong et al.

A test is positive by the traditional criteria, or by ST/HR hysteresis: depression that is deeper
in recovery than it was at the same rate in exercise. The rate only lines the two phases up.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.dsp.alignment import cut_beats
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.best.qrs import find_beats
from ecg_conformance.reference_impl.best.st_analyser.alignment import (
    align,
    on_time,
    typical,
    usual_width,
)
from ecg_conformance.reference_impl.best.st_analyser.conditioning import (
    RATE_HZ,
    baseline,
    condition,
)
from ecg_conformance.reference_impl.best.st_analyser.trend import (
    AFTER,
    BEFORE,
    LEAST_BEATS,
    count_reference_beats,
    find_landmarks,
    weigh_beats,
)
from ecg_conformance.reference_impl.papers.st_hr.averaging import AVERAGE_S, Averages, rate_bpm
from ecg_conformance.reference_impl.papers.st_hr.features import (
    measure_features,
    meets_traditional_criteria,
)
from ecg_conformance.reference_impl.papers.st_hr.trends import MEDIAN_POINTS, Trends, measure_trends
from ecg_conformance.reference_impl.wave_tools import as_columns

__all__ = ["analyse_exercise"]

# Hysteresis is taken over this much of recovery, in which the rate must fall by at least this much.
RECOVERY_S = 180
LEAST_RECOVERY_BPM = 20.0
HYSTERESIS_UV = 10.0
# Hysteresis counts only in a lead whose ST segment sinks this far below the QRS onset.
LEAST_DEPRESSION_UV = 25.0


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
    present = ~missing.all(axis=0)
    averages = _average(signal_uv[:, present], missing[:, present], beats)
    if averages is None:
        return {}
    trends = measure_trends(averages)
    criteria = {
        "traditional": meets_traditional_criteria(trends),
        "hysteresis": bool((hysteresis_uv(trends) >= HYSTERESIS_UV).any()),
    }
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


def _average(signal_uv: Floats, missing: Bools, beats: Ints) -> Averages | None:
    """Average the conducted beats of each 10 s, or give None if too few blocks have any."""
    if len(beats) < MEDIAN_POINTS * LEAST_BEATS:
        return None
    every = align(signal_uv, beats)
    beats = every[on_time(every)]
    beats = beats[usual_width(signal_uv, beats, count_reference_beats(beats))]
    landmarks = find_landmarks(signal_uv, beats)
    positions = beats[:, None] + np.arange(-BEFORE, AFTER + 1)
    shapes = cut_beats(signal_uv, beats, BEFORE, AFTER)
    weights = np.zeros((len(beats), signal_uv.shape[1]))
    for lead, (lead_uv, gaps) in enumerate(zip(signal_uv.T, missing.T, strict=True)):
        usable = typical(lead_uv, beats) & ~cut_beats(gaps, beats, BEFORE, AFTER).any(axis=1)
        shapes[..., lead] -= baseline(lead_uv, beats[usable] + landmarks.isoelectric, positions)
        weights[:, lead] = usable * weigh_beats(shapes[..., lead], landmarks)

    span = AVERAGE_S * RATE_HZ
    groups = {int(block): beats // span == block for block in np.unique(beats // span)}
    counts = np.array([np.count_nonzero(weights[rows], axis=0) for rows in groups.values()])
    readable = counts >= LEAST_BEATS
    # A lead that is often unreadable is left out, or the other leads would lose those blocks too.
    leads = readable.mean(axis=0) >= 0.9 * readable.mean(axis=0).max()
    blocks = np.array(list(groups))[readable[:, leads].all(axis=1)]
    if len(blocks) < MEDIAN_POINTS:
        return None
    shapes, weights = shapes[..., leads], weights[:, None, leads]
    sums = [(shapes[groups[b]] * weights[groups[b]]).sum(axis=0) for b in blocks]
    totals = [weights[groups[block]].sum(axis=0) for block in blocks]
    rates = [rate_bpm(every[every // span == block]) for block in blocks]
    return Averages(blocks, np.array(sums) / np.array(totals), np.array(rates))
