"""Atrial fibrillation (AF): a small network rates the RR intervals, and the P waves must agree."""

from typing import Any

import numpy as np

from ecg_conformance.harness.model.arrays import Bools, Floats
from ecg_conformance.reference_impl.best.qrs.conditioning import Singles
from ecg_conformance.reference_impl.best.qrs.features import Features
from ecg_conformance.reference_impl.best.qrs.layers import Layers, Shapes, refine, trained
from ecg_conformance.reference_impl.best.qrs.smoothing import (
    best_states,
    local_weight_at,
    running_median,
)

FEWEST_BEATS = 12
# Bigeminy and trigeminy are irregular from one beat to the next, but repeat at these lags.
PATTERN_LAGS = (1, 2, 3)
# A beat's score is the log odds from its RR intervals, clipped to this range.
RR_ODDS_RANGE = (-5.0, 3.0)
# To that is added a term that falls as the P waves grow more alike.
P_LIKENESS = (0.35, 0.65, 0.9)
P_ODDS = (1.5, 0.0, -5.0)
# As the RR intervals shorten through this range, a T wave fills the P wave's place. So a wave that
# repeats there counts less and less against AF.
HIDDEN_P_RR_S, RATE_BEATS = (0.33, 0.45), 9
# False beats in noise mimic AF. At this noise-to-QRS ratio, a score is halfway to -NOISE_PENALTY.
HALF_WEIGHT_NOISE = 0.6
NOISE_PENALTY = 1.0
# Taken off the summed score at each start and end of an episode.
CHANGE_COST = 16.0

_WIDTH = 32
_DILATIONS = (1, 1, 2, 4, 8)


def layer_shapes() -> Shapes:
    """List the layers."""
    context = {f"context{k}": (3, _WIDTH, _WIDTH) for k in range(len(_DILATIONS))}
    return {"in": (3, 3 + 2 * len(PATTERN_LAGS), _WIDTH), **context, "out": (1, _WIDTH, 1)}


def prepare(intervals_s: Floats, ventricular: Bools) -> Singles:
    """Turn records by RR intervals, and whether each ends in a V beat, into features."""
    logs = np.log(intervals_s.clip(0.2, 4), dtype=np.float32)
    changes = [np.arcsinh(15 * (logs - np.roll(logs, lag, axis=1))) / 2 for lag in PATTERN_LAGS]
    flags = (ventricular, np.roll(ventricular, 1, axis=1))
    return np.stack([2 * logs + 0.5, *changes, *np.abs(changes), *flags], axis=2)


def forward(layers: Layers, features: Any) -> Any:
    """Give the log odds of AF, as records by intervals."""
    x = layers.convolve("in", features)
    for index, dilation in enumerate(_DILATIONS):
        x = refine(layers, f"context{index}", x, dilation)
    return layers.convolve("out", layers.relu(x))[..., 0]


def find_af(times_s: Floats, ventricular: Bools, features: Features) -> Bools:
    """Say which beats are in AF."""
    if len(times_s) < FEWEST_BEATS:
        return np.zeros(len(times_s), bool)
    intervals_s = np.pad(np.diff(times_s), (1, 0), "edge")
    p_odds = np.interp(features.p_likeness, P_LIKENESS, P_ODDS)
    visible = np.interp(running_median(intervals_s, RATE_BEATS), HIDDEN_P_RR_S, (0, 1))
    p_odds = np.maximum(p_odds, visible * p_odds)
    # Clear P waves outweigh any intervals, which saves running the network.
    if not best_states(RR_ODDS_RANGE[1] + p_odds, CHANGE_COST).any():
        return np.zeros(len(times_s), bool)
    odds = forward(trained("af"), prepare(intervals_s[None], ventricular[None]))[0]
    score = odds.clip(*RR_ODDS_RANGE) + p_odds
    trust = local_weight_at(features.noise, HALF_WEIGHT_NOISE)
    score = np.minimum(score, trust * score - (1 - trust) * NOISE_PENALTY)
    # A sustained VT hides the atria, and is the rhythm to report.
    return np.asarray(best_states(score, CHANGE_COST) & ~(features.takes_over & ventricular))
