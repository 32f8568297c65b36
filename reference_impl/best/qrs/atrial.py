"""Atrial fibrillation (AF) and premature atrial beats, from the RR intervals and the P waves."""

import math
from collections import deque

import numpy as np
from scipy import ndimage

from harness.model.arrays import Bools, Floats, Ints
from reference_impl.best.qrs.conditioning import NEGLIGIBLE, Leads, Singles, convolve
from reference_impl.best.qrs.smoothing import local_weight_at, running_mean, running_median
from reference_impl.best.qrs.waveforms import cut_round, detrend

P_WAVE_S = (-0.25, -0.08)
P_SMOOTHING_S = 0.06
P_WAVE_BEATS = 9
# The usual P wave correlation and RR variability are taken over this many beats.
USUAL_BEATS = 61

IRREGULAR_BEATS = 15
# Bigeminy and trigeminy are irregular from one beat to the next, but repeat at these lags.
PATTERN_LAGS = (1, 2, 3)
# A beat's AF score is the lower of two, each from -1 to 1 over its range: one rises with the
# median change in log RR, and one falls with the correlation between neighbouring P waves.
IRREGULARITY_RANGE = (0.03, 0.1)
P_CORRELATION_RANGE = (0.42, 0.82)
# P waves are compared only after an RR interval of at least this share of the local median.
AFTER_LONG_RR_SHARE = 0.95
# False beats in noise mimic AF. At this noise-to-QRS ratio, the score is halfway to -NOISE_PENALTY.
AF_HALF_WEIGHT_NOISE = 0.5
NOISE_PENALTY = 0.5
# Taken off the summed score at each start and end of an episode.
AF_CHANGE_COST = 5.0

SINUS_BEATS = 7
# A beat is premature if log RR falls below the sinus median by the first, plus the second times
# the local variability of log RR.
LEAST_EARLY = 0.13
VARIABILITY_EARLY = 3.0
# It must fall as far below the last sinus interval, less this: a gradual speeding up is sinus.
SUDDEN = 0.03
# The fall that is needed shrinks by up to this if the P wave changes shape.
NEW_P_EARLY = 0.08
# A run continues while log RR is this far below the sinus median. Only a tachycardia lasts long.
RUN_EARLY = 0.18
SLOW_RUN_BEATS = 15
TACHYCARDIA_S = 0.6
LONGEST_RUN_BEATS = 200
# Above this noise-to-QRS ratio, an early beat is more often a false detection than atrial.
PREMATURE_NOISE = 0.6


def cut_p_waves(leads: Leads, beats: Ints) -> Singles:
    """Give the P waves as leads by beats by samples: smoothed, detrended and of unit norm.

    A high-pass filter would spread the QRS complex into them, as a steady false P wave.
    """
    window = np.hanning(round(P_SMOOTHING_S * leads.rate_hz) | 1).astype(np.float32)
    smoothed = convolve(leads.values, window[None], "reflect")
    waves = detrend(cut_round(leads, smoothed, beats, P_WAVE_S))
    return np.asarray(waves / (np.linalg.norm(waves, axis=2, keepdims=True) + NEGLIGIBLE))


def _p_wave_correlation(p_waves: Singles, chosen: Bools) -> Floats:
    """Correlate each P wave with the mean of its neighbours, in the lead that shows them best.

    Only the `chosen` beats are compared. The others' values are interpolated.
    """
    if not chosen.any():
        return np.zeros(len(chosen))
    waves = p_waves[:, chosen]
    mean = ndimage.uniform_filter1d(waves, P_WAVE_BEATS, axis=1, mode="constant")
    others = P_WAVE_BEATS * mean - waves
    by_lead = (waves * others).sum(axis=2) / (np.linalg.norm(others, axis=2) + NEGLIGIBLE)
    best_lead = running_mean(by_lead, USUAL_BEATS).argmax(axis=0)
    correlation = by_lead[best_lead, np.arange(len(best_lead))]
    return np.asarray(np.interp(np.arange(len(chosen)), np.flatnonzero(chosen), correlation))


def find_fibrillation(
    times_s: Floats, p_waves: Singles, noise: Floats, ventricular: Bools
) -> Bools:
    """Say which beats are in AF: RR is irregular with no repeating pattern, and P waves vary."""
    conducted = ~ventricular[1:] & ~ventricular[:-1]
    if conducted.sum() < IRREGULAR_BEATS:
        return np.zeros(len(times_s), bool)
    logs = np.log(np.diff(times_s)[conducted])
    changes = np.array(
        [np.pad(np.abs(logs[k:] - logs[:-k]), (k // 2, k - k // 2), "edge") for k in PATTERN_LAGS]
    )
    irregularity = running_median(changes, IRREGULAR_BEATS).min(axis=0)
    irregular = np.interp(irregularity, IRREGULARITY_RANGE, (-1, 1))
    p_correlation = _p_wave_correlation(p_waves, _after_long_rr(times_s) & ~ventricular)
    no_p_wave = np.interp(running_mean(p_correlation, P_WAVE_BEATS), P_CORRELATION_RANGE, (1, -1))
    score = np.minimum(np.interp(times_s, times_s[1:][conducted], irregular), no_p_wave)
    local_weight = local_weight_at(noise, AF_HALF_WEIGHT_NOISE)
    discounted = local_weight * score - (1 - local_weight) * NOISE_PENALTY
    return _best_states(np.minimum(score, np.where(ventricular, 0.0, discounted)))


def _after_long_rr(times_s: Floats) -> Bools:
    """Pick the beats after the longer intervals.

    Among frequent premature beats, these are the sinus ones, and no T wave hides their P waves.
    """
    intervals_s = np.diff(times_s, prepend=times_s[0])
    return intervals_s >= AFTER_LONG_RR_SHARE * running_median(intervals_s, IRREGULAR_BEATS)


def _best_states(score: Floats) -> Bools:
    """Choose the AF episodes that maximise the summed score, less the cost of changes (Viterbi)."""
    # The best total that ends in AF minus the best that ends outside it, after each beat.
    margin, margins = -AF_CHANGE_COST / 2, []
    for each in score.tolist():
        margin = min(max(margin, -AF_CHANGE_COST), AF_CHANGE_COST) + each
        margins.append(margin)
    # A margin above the cost of a change fixes the state. Other beats take that of the next beat.
    advantage = np.array(margins)
    advantage[-1] -= AF_CHANGE_COST / 2
    settled = np.union1d(np.flatnonzero(np.abs(advantage) > AF_CHANGE_COST), [len(score) - 1])
    return np.asarray(advantage[settled[np.searchsorted(settled, np.arange(len(score)))]] > 0)


def find_premature(times_s: Floats, p_waves: Singles, noise: Floats, excluded: Bools) -> Bools:
    """Say which beats come suddenly early for the sinus rhythm, singly or in a run.

    `excluded` beats are ventricular or in AF.
    """
    premature = np.zeros(len(times_s), bool)
    usable = np.flatnonzero(~excluded[1:] & ~excluded[:-1])
    if len(usable) < 3:
        return premature
    logs = np.log(np.diff(times_s)[usable])
    steps = np.abs(np.diff(logs, prepend=logs[1]))
    # Two intervals back, atrial bigeminy is as steady as sinus rhythm.
    variability = running_median(np.minimum(steps, np.abs(logs - np.roll(logs, 2))), USUAL_BEATS)
    p_correlation = _p_wave_correlation(p_waves, ~excluded)
    new_p_wave = (running_median(p_correlation, USUAL_BEATS) - p_correlation).clip(0, 1)
    needed = LEAST_EARLY + VARIABILITY_EARLY * variability - NEW_P_EARLY * new_p_wave[usable + 1]

    premature[usable + 1] = _follow_sinus(logs.tolist(), needed.tolist())
    return premature & (noise < PREMATURE_NOISE)


def _follow_sinus(logs: list[float], needed: list[float]) -> list[bool]:
    """Flag each log RR that is more than `needed` below the recent sinus ones, or in a run."""
    recent = deque(logs[:SINUS_BEATS], SINUS_BEATS)
    fast = math.log(TACHYCARDIA_S)
    premature: list[bool] = []
    run = 0
    for interval, need in zip(logs, needed, strict=True):
        usual = sorted(recent)[len(recent) // 2]
        if run and usual - interval > RUN_EARLY:
            early = run < (LONGEST_RUN_BEATS if interval < fast else SLOW_RUN_BEATS)
            if not early:
                # A run that will not end was a new sinus rate, as when an AV block lifts.
                recent.extend([interval] * SINUS_BEATS)
                if interval >= fast and run == SLOW_RUN_BEATS:
                    premature[-run:] = [False] * run
        else:
            early = not run and min(usual, recent[-1] + SUDDEN) - interval > need
        # The pause after a run is no sinus interval.
        if not early and not run:
            recent.append(interval)
        run = run + 1 if early else 0
        premature.append(early)
    return premature
