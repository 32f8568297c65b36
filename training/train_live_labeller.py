"""Train `reference-monitor`'s labeller, which calls beats N or V. Train the reader first.

Needs `pip install torch`, and the databases that beat_data.py credits under ECG_CONFORMANCE_DATA.
Usage: python training/train_live_labeller.py
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import torch
from composing import IGNORED, V
from fitting import Learner
from live_examples import Example, all_clips, watch

from ecg_conformance.reference_impl.best.live.network import (
    Evidence,
    describe_leads,
    forward,
    layer_shapes,
)
from ecg_conformance.reference_impl.best.qrs.reader import RATE_HZ

SEED = 0
STEPS, BATCH = 900, 512
PEAK_LEARNING_RATE = 5e-3
WEIGHT_DECAY = 0.3
SHARES = {"mitdb": 0.25, "svdb": 0.25, "qtdb": 0.03, "vfdb": 0.05, "synthetic": 0.1}
SHARES |= {"composed": 0.32}
# Noise on every input keeps the network from identifying a patient.
JITTER = 0.45
# This share of the beats with two leads is shown in one lead alone.
ALONE = 0.15


class Rows(NamedTuple):
    """The network's inputs, each beat's class, and the database and patient that it is from."""

    by_lead: np.ndarray
    share: np.ndarray
    rhythm: np.ndarray
    targets: np.ndarray
    databases: np.ndarray
    names: np.ndarray


def tabulate(examples: Iterable[Example]) -> Rows:
    """Describe every beat that needed the network."""
    parts = []
    for each in examples:
        if not each.evidence:
            continue
        # One lead is given twice, which pools to the same.
        *by_lead, rhythm = zip(*each.evidence.values(), strict=True)
        paired = (np.array([beat[[0, -1]] for beat in part]) for part in by_lead)
        known = Evidence(*paired, np.array(rhythm))
        targets = np.array([each.clip.target(at / RATE_HZ) for at in each.evidence])
        origin = (np.full(len(targets), text) for text in (each.clip.database, each.clip.name))
        parts.append((describe_leads(known), known.share, known.rhythm, targets, *origin))
    return Rows(*map(np.concatenate, zip(*parts, strict=True)))


def train(rows: Rows, steps: int = STEPS, seed: int = SEED) -> Learner:
    """Minimise the cross-entropy."""
    rng = np.random.default_rng(seed)
    by_lead, share, rhythm = map(torch.from_numpy, (rows.by_lead, rows.share, rows.rhythm))
    is_ventricular = torch.from_numpy(rows.targets == V).float()
    batches = iter(rng.choice(len(share), (steps, BATCH), p=_chances(rows)))
    learner = Learner(layer_shapes(by_lead.shape[2], rhythm.shape[1]), seed)
    # Drawing new noise for each batch would take longer than the network does.
    noise = JITTER * torch.randn(8 * BATCH, 2, by_lead.shape[2] + rhythm.shape[1])

    def loss() -> torch.Tensor:
        chosen = torch.from_numpy(next(batches))
        leads, weight = by_lead[chosen], share[chosen] + 1e-6
        alone = round(ALONE * BATCH)
        leads[:alone] = leads[torch.arange(alone), weight[:alone].argmax(1), None]
        jitter = noise[rng.integers(7 * BATCH) :][:BATCH].split(by_lead.shape[2], 2)
        weight = (weight / weight.sum(1, keepdim=True))[..., None]
        timing = rhythm[chosen, None] + jitter[1][:, :1]
        odds = forward(learner, torch, leads + jitter[0], weight, timing)
        return torch.nn.functional.binary_cross_entropy_with_logits(odds, is_ventricular[chosen])

    learner.fit(loss, steps, PEAK_LEARNING_RATE, WEIGHT_DECAY)
    return learner


def _chances(rows: Rows) -> np.ndarray:
    """Give each beat's chance of being drawn. A patient's common kind of beat counts for less."""
    kinds = list(zip(rows.databases, rows.names, rows.targets, strict=True))
    counts = Counter(kinds)
    chances = (rows.targets != IGNORED) / np.sqrt([counts[kind] + 50 for kind in kinds])
    for database, share in SHARES.items():
        chances[rows.databases == database] *= share / chances[rows.databases == database].sum()
    return chances / chances.sum()


if __name__ == "__main__":
    train(tabulate(map(watch, all_clips(np.random.default_rng(SEED))))).save("live_labeller")
