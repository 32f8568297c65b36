"""Candidates, the peaks of the blend, and the evidence of size and shape that each is a beat."""

from dataclasses import dataclass

import numpy as np

from harness.model.arrays import Bools, Floats, Ints
from reference_impl.best.qrs.blend import Blend
from reference_impl.best.qrs.channels import ENVELOPE_STEP, Channels
from reference_impl.best.qrs.conditioning import Singles
from reference_impl.best.qrs.shapes import (
    Matches,
    choose_teachers,
    learn_templates,
    match_templates,
)
from reference_impl.best.qrs.smoothing import running_median

SPACING_S = 0.1
# A threshold is the height at which size is no evidence either way. That of a quiet signal is a
# multiple of the tallest wave between beats, within a range.
WAVE_THRESHOLD = 2.0
QUIET_THRESHOLD_RANGE = (0.16, 0.25)
WAVE_BEATS = 15
QRS_CLEARANCE_S = 0.16
# Noise raises it by this for each unit, up to a limit.
NOISE_THRESHOLD = 2.0
HIGHEST_THRESHOLD = 0.65
# For each unit of the log of height over threshold. Being taller than a typical beat adds nothing.
SIZE_EVIDENCE = 3.0
FULL_HEIGHT = 1.1

MOST_TEMPLATES = 3
TEACHING_BEATS = 100
# Beats weaker than this may be the P waves of a ventricular standstill, and teach no shape.
P_WAVE_STRENGTH = 0.15
# For a perfect match. A correlation up to the second figure is chance.
SHAPE_EVIDENCE = 1.3
CHANCE_LIKENESS = 0.4
# The cost of an unknown shape, for each unit of noise above that of the quiet quarter of a segment.
STRANGER_COST = 2.0
MOST_UNUSUAL_NOISE = 0.5


@dataclass(frozen=True, eq=False)
class Candidates:
    """Peaks of the blend: their samples in it, their heights, and the evidence of their size."""

    sample: Ints
    height: Floats
    evidence: Floats


def quiet_threshold(channels: Channels, blend: Blend, beats: Ints) -> Floats | float:
    """Set each block's threshold above the P and T waves that lie between the beats."""
    clearance = round(QRS_CLEARANCE_S * channels.envelope_hz)
    between = np.column_stack([beats[:-1] + clearance, beats[1:] - clearance])
    between = between[between[:, 1] > between[:, 0]]
    if len(between) == 0:
        return QUIET_THRESHOLD_RANGE[1]
    waves = np.maximum.reduceat(blend.height, between.ravel())[::2].astype(float)
    threshold = (WAVE_THRESHOLD * running_median(waves, WAVE_BEATS)).clip(*QUIET_THRESHOLD_RANGE)
    return np.asarray(np.interp(channels.block_centres, between[:, 0], threshold))


def list_candidates(
    channels: Channels, blend: Blend, quiet: Floats | float, least_evidence: float
) -> Candidates:
    """List the peaks of the blend that are large enough, given the threshold of a quiet signal."""
    threshold = np.hypot(quiet, NOISE_THRESHOLD * blend.noise).clip(None, HIGHEST_THRESHOLD)
    curve = blend.height[: channels.filtered.shape[1] // ENVELOPE_STEP]
    sample = 1 + np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:]))
    lowest = threshold * np.exp(least_evidence / SIZE_EVIDENCE)
    sample = sample[curve[sample] > lowest[sample // channels.block]]
    sample = sample[tallest_nearby(sample, curve[sample], SPACING_S * channels.envelope_hz)]
    height = curve[sample].astype(float)
    excess = np.minimum(height, FULL_HEIGHT) / threshold[sample // channels.block]
    return Candidates(sample, height, SIZE_EVIDENCE * np.log(excess))


def tallest_nearby(sample: Ints, height: Floats | Singles, spacing: float) -> Bools:
    """Say which peaks have no taller neighbour within `spacing` samples."""
    near, rises = np.diff(sample) < spacing, np.diff(height) > 0
    kept = np.ones(len(sample), bool)
    kept[:-1] &= ~(near & rises)
    kept[1:] &= ~(near & ~rises)
    return kept


def match_shapes(channels: Channels, blend: Blend, beats: Ints, candidates: Ints) -> Matches:
    """Learn templates from the cleaner half of the beats, and compare the candidates with them."""
    block = beats // channels.block
    doubt = blend.noise[block] + (blend.strength[block] < P_WAVE_STRENGTH)
    cleaner = np.argsort(doubt, kind="stable")[: len(beats) // 2 + 1]
    teachers = beats[np.sort(cleaner)][choose_teachers(len(cleaner), TEACHING_BEATS)]
    weight = blend.weight / blend.level**2
    typical_weight = np.median(weight[:, teachers // channels.block], axis=1)
    templates = learn_templates(
        channels.snippets(teachers), typical_weight, channels.slack, MOST_TEMPLATES
    )
    snippets = channels.snippets(candidates)
    return match_templates(snippets, weight[:, candidates // channels.block], templates)


def shape_evidence(blend: Blend, block: Ints, likeness: Floats) -> Floats:
    """Credit a known shape. Charge for an unknown one only in noise: it may be an ectopic beat."""
    familiarity = ((likeness - CHANCE_LIKENESS) / (1 - CHANCE_LIKENESS)).clip(0)
    unusual_noise = (blend.noise[block] - np.quantile(blend.noise, 0.25)).clip(
        0, MOST_UNUSUAL_NOISE
    )
    return np.asarray(
        SHAPE_EVIDENCE * familiarity - STRANGER_COST * unusual_noise * (1 - familiarity)
    )
