"""Candidate beats, the peaks of the detection function, and scores for their height and shape.

Heights and noise are shares of a typical beat's height. Evidence acts as a log likelihood ratio.
"""

from dataclasses import dataclass

import numpy as np

from harness.model.arrays import Bools, Floats, Ints
from reference_impl.best.qrs.blend import Blend
from reference_impl.best.qrs.channels import ENVELOPE_STEP, Channels
from reference_impl.best.qrs.conditioning import Singles
from reference_impl.best.qrs.shapes import (
    Matches,
    choose_examples,
    learn_templates,
    match_templates,
)
from reference_impl.best.qrs.smoothing import running_median

SPACING_S = 0.1
# A peak at the threshold has zero evidence. With no noise, the threshold is a multiple of the
# tallest P or T wave between beats, within a range.
WAVE_THRESHOLD = 2.0
QUIET_THRESHOLD_RANGE = (0.16, 0.25)
WAVE_BEATS = 15
QRS_CLEARANCE_S = 0.16
# This multiple of the noise floor is added to it in quadrature, up to a limit.
NOISE_THRESHOLD = 2.0
HIGHEST_THRESHOLD = 0.65
# Evidence per unit of log(height / threshold), with the height capped at FULL_HEIGHT.
SIZE_EVIDENCE = 3.0
FULL_HEIGHT = 1.1

MOST_TEMPLATES = 3
TRAINING_BEATS = 100
# Beats under this share of the long-term QRS amplitude may be P waves in ventricular standstill.
P_WAVE_RELATIVE_SIZE = 0.15
# Evidence for a perfect match with a template. It falls to zero at the chance correlation.
SHAPE_EVIDENCE = 1.3
CHANCE_CORRELATION = 0.4
# The cost of matching no template, per unit of noise above the segment's lower quartile.
MISMATCH_COST = 2.0
MOST_UNUSUAL_NOISE = 0.5


@dataclass(frozen=True, eq=False)
class Candidates:
    """Peaks of the detection function: their samples, heights, and evidence from height alone."""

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
    """List the peaks with at least `least_evidence`. `quiet` is the threshold with no noise."""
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
    doubt = blend.noise[block] + (blend.relative_size[block] < P_WAVE_RELATIVE_SIZE)
    cleaner = np.argsort(doubt, kind="stable")[: len(beats) // 2 + 1]
    examples = beats[np.sort(cleaner)][choose_examples(len(cleaner), TRAINING_BEATS)]
    weight = blend.weight / blend.amplitude**2
    typical_weight = np.median(weight[:, examples // channels.block], axis=1)
    templates = learn_templates(
        channels.qrs_windows(examples), typical_weight, channels.max_lag, MOST_TEMPLATES
    )
    qrs_windows = channels.qrs_windows(candidates)
    return match_templates(qrs_windows, weight[:, candidates // channels.block], templates)


def shape_evidence(blend: Blend, block: Ints, correlation: Floats) -> Floats:
    """Reward a template match. Penalise a mismatch only in noise: it may be an ectopic beat."""
    match = ((correlation - CHANCE_CORRELATION) / (1 - CHANCE_CORRELATION)).clip(0)
    unusual_noise = (blend.noise[block] - np.quantile(blend.noise, 0.25)).clip(
        0, MOST_UNUSUAL_NOISE
    )
    return np.asarray(SHAPE_EVIDENCE * match - MISMATCH_COST * unusual_noise * (1 - match))
