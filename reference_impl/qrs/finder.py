"""Finding the beats of one segment, in two passes.

The first goes by size alone. It teaches the second the beats' level, shapes and rhythm.
"""

from dataclasses import dataclass

import numpy as np

from harness.arrays import Bools, Floats, Ints

from .channels import (
    BANDS_HZ,
    ENVELOPE_STEP,
    LASTING_NOISE_BLOCKS,
    Blend,
    Channels,
    blend_channels,
    guess_level,
    measure_level,
    split_channels,
)
from .conditioning import Singles, condition
from .peaks import FAMILIAR, mark_peaks
from .sequence import T_WAVE_S, best_sequence, expect_rhythm, unknown_rhythm
from .shapes import Matches, learn_templates, match_templates
from .smoothing import running_majority, running_mean, running_median
from .tachycardia import discount_repetition

SHORTEST_S = 0.15
MOST_PASSES = 3
SETTLED_SHARE = 0.02
CANDIDATE_SPACING_S = 0.1
# The height at which a candidate is as likely a beat as not: in silence, for each unit of noise,
# and at most.
FIRST_THRESHOLD = 0.35
FIRST_SPACING_S = 0.22
FIRST_T_SHARE = 0.55
LOWEST_THRESHOLD = 0.16
CLUTTER_THRESHOLD = 2.0
CLUTTER_BEATS = 15
CLUTTER_CLEARANCE_S = 0.16
THRESHOLD = 0.25
NOISE_THRESHOLD = 2.0
HIGHEST_THRESHOLD = 0.65
# Evidence for each unit of log height. Being taller than a typical beat is no more evidence.
SIZE_EVIDENCE = 3.0
FULL_HEIGHT = 1.1
# No rhythm makes up for less evidence than this.
HOPELESS = -3.0

MOST_TEMPLATES = 3
TEACHING_BEATS = 100
# A correlation up to this is chance.
CHANCE_LIKENESS = 0.3
SHAPE_EVIDENCE = 1.3
# The cost of an unknown shape, for each unit of noise above what is usual in the record.
STRANGER_COST = 2.0

# Beats that for this long neither stand out nor look alike are the peaks of noise.
GATE_BEATS = 15
GATE_CONTRAST = 2.6
GATE_LIKENESS = 0.8
FADED = 0.35
P_WAVE_STRENGTH = 0.15
# Even the beats of a fast, wide tachycardia stand out this much. Hum does not.
LEAST_CONTRAST = 1.15
# A lead with less than this share of the best one's weight has no say in where a peak is.
USABLE_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Candidates:
    """Peaks of the blend: their samples in it, and their height, noise and evidence."""

    sample: Ints
    height: Floats
    noise: Floats
    evidence: Floats


def find_in_segment(signal: Floats, fs: float) -> Ints:
    """Give the QRS peaks of samples by leads, at 120 Hz or more."""
    if len(signal) < SHORTEST_S * fs:
        return np.zeros(0, np.int64)
    leads = condition(signal, fs)
    channels = split_channels(leads)
    beats = _first_pass(channels)
    for _ in range(MOST_PASSES - 1):
        if len(beats) == 0:
            return beats
        level = measure_level(channels, beats)
        blend = blend_channels(discount_repetition(channels, beats, level), level)
        count = len(beats)
        beats, matches = _second_pass(channels, blend, beats)
        if abs(len(beats) - count) <= SETTLED_SHARE * count:
            break

    lags = np.where(matches.likeness >= FAMILIAR, matches.lag, 0.0)
    centres = leads.to_input(beats * ENVELOPE_STEP + lags)
    by_band = blend.weight[:, beats // channels.block].T
    by_lead = by_band.reshape(len(beats), signal.shape[1], len(BANDS_HZ)).sum(axis=2)
    usable = by_lead >= USABLE_SHARE * by_lead.max(axis=1, keepdims=True)
    return np.unique(mark_peaks(signal, fs, centres, matches, usable))


def _first_pass(channels: Channels) -> Ints:
    """Take the peaks that are tall for the noise, and not small beside the one before."""
    blend = blend_channels(channels, guess_level(channels))
    found = _candidates(channels, blend, FIRST_THRESHOLD, least=0.0)
    kept = _tallest(found.sample, found.height, FIRST_SPACING_S * channels.envelope_hz)
    sample, height = found.sample[kept], found.height[kept]
    soon = np.diff(sample, prepend=-np.inf) < T_WAVE_S * channels.envelope_hz
    return sample[~(soon & (height < FIRST_T_SHARE * np.roll(height, 1)))]


def _second_pass(channels: Channels, blend: Blend, beats: Ints) -> tuple[Ints, Matches]:
    base = _quiet_threshold(channels, blend, beats)
    found = _candidates(channels, blend, base, HOPELESS)
    matches = _match_shapes(channels, blend, beats, found.sample)
    familiarity = ((matches.likeness - CHANCE_LIKENESS) / (1 - CHANCE_LIKENESS)).clip(0)
    unusual_noise = (found.noise - np.quantile(blend.noise, 0.25)).clip(0, 0.5)
    evidence = found.evidence + SHAPE_EVIDENCE * familiarity
    evidence -= STRANGER_COST * unusual_noise * (1 - familiarity)

    times_s = found.sample / channels.envelope_hz
    rhythm = unknown_rhythm(len(times_s))
    if len(beats) >= 3:
        noise = running_mean(blend.noise, LASTING_NOISE_BLOCKS)[beats // channels.block]
        rhythm = expect_rhythm(beats / channels.envelope_hz, noise, times_s)
    chosen = best_sequence(times_s, found.height, evidence, rhythm)
    block = found.sample // channels.block
    contrast = found.height / (blend.weight * channels.noise / blend.level).sum(axis=0)[block]
    strength = blend.strength[block]
    chosen = chosen[
        _is_ecg(
            blend.height,
            found.sample[chosen],
            contrast[chosen],
            matches.likeness[chosen],
            strength[chosen],
        )
    ]
    return found.sample[chosen], matches.select(chosen)


def _quiet_threshold(channels: Channels, blend: Blend, beats: Ints) -> Floats:
    """Set each block's threshold above the P and T waves that lie between the beats."""
    clearance = round(CLUTTER_CLEARANCE_S * channels.envelope_hz)
    between = np.column_stack([beats[:-1] + clearance, beats[1:] - clearance])
    between = between[between[:, 1] > between[:, 0]]
    if len(between) == 0:
        return np.full(len(blend.noise), THRESHOLD)
    tallest = np.maximum.reduceat(blend.height, between.ravel())[::2].astype(float)
    clutter = running_median(tallest, CLUTTER_BEATS)
    threshold = (CLUTTER_THRESHOLD * clutter).clip(LOWEST_THRESHOLD, THRESHOLD)
    return np.interp(np.arange(len(blend.noise)), between[:, 0] / channels.block, threshold)


def _candidates(channels: Channels, blend: Blend, base: Floats | float, least: float) -> Candidates:
    """List the peaks of the blend whose size gives more than the `least` evidence."""
    threshold = np.hypot(base, NOISE_THRESHOLD * blend.noise).clip(None, HIGHEST_THRESHOLD)
    curve = blend.height[: channels.filtered.shape[1] // ENVELOPE_STEP]
    sample = 1 + np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:]))
    lowest = threshold * np.exp(least / SIZE_EVIDENCE)
    sample = sample[curve[sample] > lowest[sample // channels.block]]
    sample = sample[_tallest(sample, curve[sample], CANDIDATE_SPACING_S * channels.envelope_hz)]
    height, block = curve[sample].astype(float), sample // channels.block
    evidence = SIZE_EVIDENCE * np.log(np.minimum(height, FULL_HEIGHT) / threshold[block])
    return Candidates(sample, height, blend.noise[block], evidence)


def _tallest(sample: Ints, height: Floats | Singles, spacing: float) -> Bools:
    """Say which peaks have no taller neighbour within `spacing`."""
    near, rises = np.diff(sample) < spacing, np.diff(height) > 0
    kept = np.ones(len(sample), bool)
    kept[:-1] &= ~(near & rises)
    kept[1:] &= ~(near & ~rises)
    return kept


def _match_shapes(channels: Channels, blend: Blend, beats: Ints, candidates: Ints) -> Matches:
    """Learn templates from the cleaner half of the beats, and compare the candidates with them."""
    block = beats // channels.block
    doubt = blend.noise[block] + (blend.strength[block] < P_WAVE_STRENGTH)
    cleaner = np.argsort(doubt, kind="stable")[: len(beats) // 2 + 1]
    teachers = beats[np.sort(cleaner)][:: -(-len(cleaner) // TEACHING_BEATS)]
    every, count = np.concatenate([teachers, candidates]), len(teachers)
    snippets = channels.snippets(every)
    weight = (blend.weight / blend.level**2)[:, every // channels.block]
    typical_weight = np.median(weight[:, :count], axis=1)
    templates = learn_templates(snippets[:, :count], typical_weight, channels.slack, MOST_TEMPLATES)
    return match_templates(snippets[:, count:], weight[:, count:], templates)


def _is_ecg(height, beats, contrast: Floats, likeness: Floats, strength: Floats) -> Bools:
    """Tell beats from the peaks of noise, in asystole or with no patient connected."""
    if len(contrast) == 0:
        return np.zeros(0, bool)
    distinct = np.minimum.reduceat(height, beats) < 0.9 * height[beats]
    votes = np.array([contrast > GATE_CONTRAST, likeness > GATE_LIKENESS, distinct])
    stand_out, alike, distinct = running_majority(votes, GATE_BEATS)
    alike &= distinct
    plain = alike | (stand_out & (strength > P_WAVE_STRENGTH))
    # Where noise only covers beats that are plain elsewhere, a best guess is better than none.
    return np.asarray(plain | (plain.any() & (strength > FADED)))
