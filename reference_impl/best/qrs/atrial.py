"""What the atria do: fibrillation, and premature beats. Both show in the intervals and P waves."""

import math
from collections import deque

import numpy as np
from scipy import ndimage

from harness.model.arrays import Bools, Floats, Ints
from reference_impl.best.qrs.conditioning import NEGLIGIBLE, Leads, Singles, convolve
from reference_impl.best.qrs.smoothing import running_mean, running_median, trust
from reference_impl.best.qrs.waveforms import cut_round, detrend

P_WAVE_S = (-0.25, -0.08)
P_SMOOTHING_S = 0.06
P_WAVE_BEATS = 9
# What is usual for the P wave, and for the scatter of intervals, is judged over this many beats.
USUAL_BEATS = 61

IRREGULAR_BEATS = 15
# Bigeminy and trigeminy are irregular from one beat to the next, but repeat at these lags.
PATTERN_LAGS = (1, 2, 3)
# Each sign of AF gives a beat from -1 to 1 points over its range, and the weaker sign counts.
IRREGULARITY_RANGE = (0.03, 0.1)
P_LIKENESS_RANGE = (0.42, 0.82)
# P waves are judged after intervals of at least this share of the median.
UNHURRIED_SHARE = 0.95
# False beats in noise are irregular and have no P wave, so much noise gives these points against.
AF_TRUST_NOISE = 0.5
NOISE_POINTS = 0.5
# The points that it costs to enter or to leave AF.
AF_CHANGE_COST = 5.0

SINUS_BEATS = 7
# A premature beat shortens the log of the interval by this, and by this for each unit of scatter.
LEAST_EARLY = 0.13
SCATTER_EARLY = 3.0
# Against the last sinus interval, it may fall short of that by this.
SUDDEN = 0.03
# A changed P wave counts as this much prematurity.
NEW_P_EARLY = 0.08
# A run goes on while it is this early. Only a tachycardia lasts for more than a few beats.
RUN_EARLY = 0.18
SLOW_RUN_BEATS = 15
TACHYCARDIA_S = 0.6
LONGEST_RUN_BEATS = 200
# In more noise than this, an early beat is more often false than atrial.
PREMATURE_NOISE = 0.6


def cut_p_waves(leads: Leads, beats: Ints) -> Singles:
    """Cut leads by beats by samples, smoothed, each with no slope and a norm of 1.

    A high-pass filter would spread the QRS complex into them, as a steady false P wave.
    """
    window = np.hanning(round(P_SMOOTHING_S * leads.rate_hz) | 1).astype(np.float32)
    smoothed = convolve(leads.values, window[None], "reflect")
    waves = detrend(cut_round(leads, smoothed, beats, P_WAVE_S))
    return np.asarray(waves / (np.linalg.norm(waves, axis=2, keepdims=True) + NEGLIGIBLE))


def _p_wave_likeness(p_waves: Singles, chosen: Bools) -> Floats:
    """Correlate each P wave with the mean of its neighbours, in the lead that shows them best.

    Only the `chosen` beats are compared. Any other gets the values of those beside it.
    """
    if not chosen.any():
        return np.zeros(len(chosen))
    waves = p_waves[:, chosen]
    mean = ndimage.uniform_filter1d(waves, P_WAVE_BEATS, axis=1, mode="constant")
    others = P_WAVE_BEATS * mean - waves
    by_lead = (waves * others).sum(axis=2) / (np.linalg.norm(others, axis=2) + NEGLIGIBLE)
    best_lead = running_mean(by_lead, USUAL_BEATS).argmax(axis=0)
    likeness = by_lead[best_lead, np.arange(len(best_lead))]
    return np.asarray(np.interp(np.arange(len(chosen)), np.flatnonzero(chosen), likeness))


def find_fibrillation(
    times_s: Floats, p_waves: Singles, noise: Floats, ventricular: Bools
) -> Bools:
    """Say which beats are in AF: irregular in no pattern, and with no steady P wave."""
    conducted = ~ventricular[1:] & ~ventricular[:-1]
    if conducted.sum() < IRREGULAR_BEATS:
        return np.zeros(len(times_s), bool)
    logs = np.log(np.diff(times_s)[conducted])
    changes = np.array(
        [np.pad(np.abs(logs[k:] - logs[:-k]), (k // 2, k - k // 2), "edge") for k in PATTERN_LAGS]
    )
    irregularity = running_median(changes, IRREGULAR_BEATS).min(axis=0)
    irregular = np.interp(irregularity, IRREGULARITY_RANGE, (-1, 1))
    p_likeness = _p_wave_likeness(p_waves, _unhurried(times_s) & ~ventricular)
    no_p_wave = np.interp(running_mean(p_likeness, P_WAVE_BEATS), P_LIKENESS_RANGE, (1, -1))
    points = np.minimum(np.interp(times_s, times_s[1:][conducted], irregular), no_p_wave)
    belief = trust(noise, AF_TRUST_NOISE)
    doubted = belief * points - (1 - belief) * NOISE_POINTS
    return _best_states(np.minimum(points, np.where(ventricular, 0.0, doubted)))


def _unhurried(times_s: Floats) -> Bools:
    """Pick the beats after the longer intervals.

    Among frequent premature beats, these are the sinus ones, and no T wave hides their P waves.
    """
    intervals_s = np.diff(times_s, prepend=times_s[0])
    return intervals_s >= UNHURRIED_SHARE * running_median(intervals_s, IRREGULAR_BEATS)


def _best_states(points: Floats) -> Bools:
    """Choose the stretches with the most points, after the cost of each change (Viterbi)."""
    # How much better it is to be in AF than not, given the beats so far.
    lead, leads = -AF_CHANGE_COST / 2, []
    for each in points.tolist():
        lead = min(max(lead, -AF_CHANGE_COST), AF_CHANGE_COST) + each
        leads.append(lead)
    # Where that outweighs a change, the state is settled. Elsewhere it is that of the next beat.
    advantage = np.array(leads)
    advantage[-1] -= AF_CHANGE_COST / 2
    settled = np.union1d(np.flatnonzero(np.abs(advantage) > AF_CHANGE_COST), [len(points) - 1])
    return np.asarray(advantage[settled[np.searchsorted(settled, np.arange(len(points)))]] > 0)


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
    scatter = running_median(np.minimum(steps, np.abs(logs - np.roll(logs, 2))), USUAL_BEATS)
    p_likeness = _p_wave_likeness(p_waves, ~excluded)
    new_p_wave = (running_median(p_likeness, USUAL_BEATS) - p_likeness).clip(0, 1)
    needed = LEAST_EARLY + SCATTER_EARLY * scatter - NEW_P_EARLY * new_p_wave[usable + 1]

    premature[usable + 1] = _follow_sinus(logs.tolist(), needed.tolist())
    return premature & (noise < PREMATURE_NOISE)


def _follow_sinus(logs: list[float], needed: list[float]) -> list[bool]:
    """Hold each log interval against the last few sinus ones."""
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
