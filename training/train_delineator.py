"""Train the reference delineator's network on the tuning halves of LUDB and QTDB.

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

from ecg_conformance.reference_impl.best.delineator.network import (
    forward,
    layer_shapes,
    make_inputs,
)

SEED = 0
BATCH = 16
# The steps and the peak learning rate: from random weights, and from trained ones.
AFRESH, FURTHER = (10_000, 3e-3), (4000, 1e-3)
WEIGHT_DECAY = 0.1
LUDB_SHARE = 0.6
# The three outputs for being inside a wave cover far more frames than the bumps do.
INSIDE_WEIGHT = 0.2


def train(ludb: list[Example], qtdb: list[Example], start: Path | None) -> Learner:
    """Minimise the cross-entropy over the frames where the labels would have shown each output."""
    rng, learner = np.random.default_rng(SEED), Learner(layer_shapes(), SEED)
    if start:
        learner.load(start)

    def loss() -> torch.Tensor:
        databases = [ludb if rng.random() < LUDB_SHARE else qtdb for _ in range(BATCH)]
        drawn = [draw(examples[rng.integers(len(examples))], rng) for examples in databases]
        leads, targets, shown = (np.array(each, np.float32) for each in zip(*drawn, strict=True))
        errors = torch.nn.functional.binary_cross_entropy_with_logits(
            forward(learner, torch.from_numpy(make_inputs(leads))),
            *map(torch.from_numpy, (targets, shown)),
            reduction="none",
        )
        return errors[..., :-3].mean() + INSIDE_WEIGHT * errors[..., -3:].mean() / 3

    learner.fit(loss, *(FURTHER if start else AFRESH), WEIGHT_DECAY)
    return learner


if __name__ == "__main__":
    examples = (
        [prepare(case.load(True)) for case in open_waves(name, "tuning").cases]
        for name in ("ludb", "qtdb")
    )
    train(*examples, next(map(Path, sys.argv[1:]), None)).save("delineator")
