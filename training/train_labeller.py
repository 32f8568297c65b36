"""Train `reference`'s labeller, which calls beats N, S or V. Train the reader first.

Needs `pip install torch`, and the databases that beat_data.py credits under ECG_CONFORMANCE_DATA.
Usage: python training/train_labeller.py
"""

from collections import Counter

import numpy as np
import torch
from composing import IGNORED, V
from fitting import Learner
from labeller_examples import (
    Example,
    all_records,
    detect_versions,
    make_examples,
    make_long_examples,
    read_noises,
    sustained_records,
)

from ecg_conformance.reference_impl.best.qrs.labeller import forward, layer_shapes

SEED = 0
STEPS = 4500
BATCH, BEATS = 48, 64
PEAK_LEARNING_RATE = 5e-3
WEIGHT_DECAY = 0.2
SHARES = {
    "mitdb": 0.2,
    "svdb": 0.3,
    "qtdb": 0.06,
    "synthetic": 0.12,
    "composed": 0.26,
    "long": 0.09,
}
# A record's features are shifted together by this much, so that none can identify a patient.
PATIENT_JITTER, BEAT_JITTER = 0.15, 0.05
# The greatest share of an example's normal shapes that may be V beats.
MOST_NORMAL_V = 0.3


def train(examples: list[Example], steps: int = STEPS, seed: int = SEED) -> Learner:
    """Minimise the cross-entropy over stretches of beats."""
    rng = np.random.default_rng(seed)
    examples = [each for each in examples if len(each.targets) >= BEATS and _is_fair(each)]
    # One lead is given twice, which pools to the same.
    by_lead, share = (
        torch.from_numpy(
            np.concatenate([getattr(e.features, name)[[0, -1]] for e in examples], axis=1)
        ).contiguous()
        for name in ("by_lead", "share")
    )
    share /= share.sum(0)
    by_beat = torch.from_numpy(np.vstack([e.features.by_beat for e in examples])).contiguous()
    targets = torch.from_numpy(np.concatenate([e.targets for e in examples]))
    chances = _chances(examples)
    starts = iter(rng.choice(len(chances), (steps, BATCH, 1), p=chances / chances.sum()))
    learner = Learner(layer_shapes(by_lead.shape[2], by_beat.shape[1]), seed)

    def jitter(x: torch.Tensor) -> torch.Tensor:
        shift = PATIENT_JITTER * torch.randn_like(x[..., :1, :])
        return x + shift + BEAT_JITTER * torch.randn_like(x[..., :1, :, :])

    def loss() -> torch.Tensor:
        rows = torch.from_numpy(next(starts) + np.arange(BEATS))
        odds = forward(
            learner, torch, jitter(by_lead[:, rows]), share[:, rows], jitter(by_beat[rows])
        )
        return torch.nn.functional.cross_entropy(
            odds.float().flatten(0, 1), targets[rows].flatten(), ignore_index=IGNORED
        )

    learner.fit(loss, steps, PEAK_LEARNING_RATE, WEIGHT_DECAY)
    return learner


def _is_fair(example: Example) -> bool:
    """Refuse an example whose V beats were taken for the normal ones, so look like N beats."""
    return np.mean(example.targets[example.features.is_normal] == V) < MOST_NORMAL_V


def _chances(examples: list[Example]) -> np.ndarray:
    """Give the chance of starting at each beat. A patient's rare kinds of beat are favoured."""
    chances, totals = [], Counter()
    for each in examples:
        counts = np.bincount(each.targets.clip(0), minlength=3)
        rarity = np.where(each.targets > 0, 30 / np.sqrt(counts + 20)[each.targets.clip(0)], 0)
        chance = 1 + np.convolve(rarity, np.ones(BEATS), "valid") ** 0.5
        chances.append(np.pad(chance, (0, BEATS - 1)))
        totals[each.database] += chance.sum()
    pairs = zip(chances, examples, strict=True)
    return np.concatenate([c * SHARES[e.database] / totals[e.database] for c, e in pairs])


def gather() -> list[Example]:
    """Describe every version of every tuning record."""
    noises, found = read_noises(), []
    for records in (all_records(), sustained_records()):
        rng = np.random.default_rng(SEED)
        found += [
            (database, name, version, beats)
            for database, name, record in records
            for version, beats in detect_versions(database, record, noises, rng)
        ]
    makers = (make_examples, make_long_examples)
    return [each for make in makers for each in make(found, np.random.default_rng(SEED))]


if __name__ == "__main__":
    train(gather()).save("labeller")
