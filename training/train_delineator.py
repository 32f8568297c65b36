"""Train the reference delineator's network on LUDB's and QTDB's tuning halves and made patients.

Needs `pip install torch`, and ludb and qtdb under ECG_CONFORMANCE_DATA.
Usage: python training/train_delineator.py [WEIGHTS_TO_START_FROM]
"""

import sys
from pathlib import Path

import numpy as np
import torch
from delineator_examples import Example, draw, prepare
from fitting import Learner
from wave_data import open_waves
from wave_patients import make_patient

from ecg_conformance.reference_impl.best.delineator.network import (
    forward,
    layer_shapes,
    make_inputs,
)

SEED = 0
BATCH = 16
# The steps and the peak learning rate: from random weights, and from trained ones.
AFRESH, FURTHER = (10_000, 3e-3), (7000, 1.5e-3)
WEIGHT_DECAY = 0.1
SHARES = {"ludb": 0.4, "qtdb": 0.23, "synthetic": 0.37}
PATIENTS = 2500
# The three outputs for being inside a wave cover far more frames than the bumps do.
INSIDE_WEIGHT = 0.2


def train(examples: dict[str, list[Example]], start: Path | None) -> Learner:
    """Minimise the cross-entropy over the frames where the labels would have shown each output."""
    rng, learner = np.random.default_rng(SEED), Learner(layer_shapes(), SEED)
    if start:
        learner.load(start)

    def loss() -> torch.Tensor:
        drawn = [
            draw(examples[name][rng.integers(len(examples[name]))], rng, name != "synthetic")
            for name in rng.choice(list(SHARES), BATCH, p=list(SHARES.values()))
        ]
        leads, targets, shown = (np.array(each, np.float32) for each in zip(*drawn, strict=True))
        errors = torch.nn.functional.binary_cross_entropy_with_logits(
            forward(learner, torch.from_numpy(make_inputs(leads))),
            *map(torch.from_numpy, (targets, shown)),
            reduction="none",
        )
        return errors[..., :-3].mean() + INSIDE_WEIGHT * errors[..., -3:].mean() / 3

    learner.fit(loss, *(FURTHER if start else AFRESH), WEIGHT_DECAY)
    return learner


def load_examples() -> dict[str, list[Example]]:
    """Prepare the recorded and the generated patients."""
    return {
        name: [prepare(case.load(True)) for case in open_waves(name, "tuning").cases]
        for name in ("ludb", "qtdb")
    } | {"synthetic": [prepare(make_patient(number)) for number in range(PATIENTS)]}


if __name__ == "__main__":
    train(load_examples(), next(map(Path, sys.argv[1:]), None)).save("delineator")
