"""Train the network with which `reference` tells AF from other rhythms by its RR intervals.

Needs `pip install torch`, and the databases that beat_data.py credits under ECG_CONFORMANCE_DATA.
The script reads only their labels. Usage: python training/train_af.py
"""

from collections.abc import Collection

import numpy as np
import torch
from beat_data import labelled_rhythms
from fitting import Learner

from ecg_conformance.reference_impl.best.qrs.atrial import forward, layer_shapes, prepare

SEED = 0
STEPS = 2500
BATCH, BEATS = 64, 96
PEAK_LEARNING_RATE = 6e-3
WEIGHT_DECAY = 0.1
# svdb is the main source of atrial ectopy. That database has no AF annotations, and is taken to
# have none, but for two records that have stretches with irregular intervals and no P waves.
SHARES = {"afdb": 0.65, "svdb": 0.17, "mitdb": 0.1, "edb": 0.08}
UNLABELLED_AF = ("841", "867")
# The share of examples that change rhythm by being spliced, that have beats missed, and that are
# given premature beats. afdb labels no beat V, so needs the added ones.
SPLICED_SHARE, MISSING_SHARE, ECTOPY_SHARE = 0.35, 0.1, 0.3
# The share of V beats that the labeller is taken to miss, and of others that the labeller calls V.
MISSED_V, FALSE_V = 0.08, 0.01


def gather(left_out: Collection[str]) -> list[np.ndarray]:
    """Give all RR intervals, which are in AF, which end in V, and each one's chance of a draw."""
    parts = []
    for database, share in SHARES.items():
        records = [
            (np.diff(times_s).clip(0.2, 4), in_af[1:], ventricular[1:])
            for name, times_s, in_af, ventricular in labelled_rhythms(database)
            if name not in left_out
        ]
        intervals_s, in_af, ventricular = map(np.concatenate, zip(*records, strict=True))
        # Steady sinus rhythm teaches little, so irregular stretches are favoured.
        jumps = np.abs(np.diff(np.log(intervals_s), prepend=0)) > 0.1
        irregular = np.convolve(jumps, np.ones(BEATS) / BEATS)[BEATS - 1 :]
        chance = np.where(in_af, 0.25, 0.05 + irregular)
        chance[-BEATS:] = 0
        parts.append((intervals_s, in_af, ventricular, share * chance / chance.sum()))
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def add_ectopy(
    intervals_s: np.ndarray, in_af: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Make some beats premature: V with a full pause, or S with less. Also say which are V."""
    each, every = (BATCH, 1), intervals_s.shape
    density = (rng.random(each) < ECTOPY_SHARE) * rng.uniform(0.03, 0.45, each)
    is_v = rng.random(each) < 0.55
    early = (rng.random(every) < density) & (is_v | ~in_af)
    early &= ~np.roll(early, 1, axis=1) | (rng.random(each) < 0.4)
    coupling_s = np.median(intervals_s, axis=1, keepdims=True) * rng.uniform(0.5, 0.85, each)
    coupling_s = (coupling_s * np.exp(rng.normal(0, rng.uniform(0.01, 0.1, each), every))).clip(0.3)
    lost_s = early * (intervals_s - coupling_s).clip(0)
    repaid = np.where(is_v & ~in_af, 1, rng.uniform(0, 0.7, each))
    return np.where(early, coupling_s, intervals_s + np.roll(repaid * lost_s, 1, 1)), early & is_v


def train(left_out: Collection[str] = UNLABELLED_AF) -> Learner:
    """Minimise the cross-entropy over stretches of beats."""
    rng = np.random.default_rng(SEED)
    intervals_s, in_af, ventricular, chances = gather(left_out)
    starts = iter(rng.choice(len(chances), (STEPS, 2, BATCH, 1), p=chances / chances.sum()))
    learner = Learner(layer_shapes(), SEED)

    def loss() -> torch.Tensor:
        first, second = next(starts) + np.arange(BEATS)
        splice = rng.integers(round(BEATS / SPLICED_SHARE), size=(BATCH, 1))
        back = splice + rng.integers(10, BEATS, (BATCH, 1))
        rows = np.where((np.arange(BEATS) < splice) | (np.arange(BEATS) > back), first, second)
        rr_s = intervals_s[rows] * np.exp(rng.normal(0, 0.12, (BATCH, 1)))
        rr_s, added = add_ectopy(rr_s + rng.normal(0, 0.003, rows.shape), in_af[rows], rng)
        missed = (rng.random((BATCH, 1)) < MISSING_SHARE) & (rng.random(rows.shape) < 0.08)
        rr_s += missed * np.roll(rr_s, 1, axis=1)
        called_v = rng.random(rows.shape) < np.where(
            ventricular[rows] | added, 1 - MISSED_V, FALSE_V
        )
        odds = forward(learner, torch.from_numpy(prepare(rr_s, called_v))).float()
        targets = torch.from_numpy(in_af[rows]).float()
        return torch.nn.functional.binary_cross_entropy_with_logits(odds, targets)

    learner.fit(loss, STEPS, PEAK_LEARNING_RATE, WEIGHT_DECAY)
    return learner


if __name__ == "__main__":
    train().save("af")
