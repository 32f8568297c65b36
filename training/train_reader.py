"""Train `reference`'s reader, which finds beats, VF and the lack of an ECG in one lead.

Needs `pip install torch`, and the databases that beat_data.py credits under ECG_CONFORMANCE_DATA.
Usage: python training/train_reader.py
"""

import numpy as np
import torch
from fitting import Learner
from reader_examples import Pool, draw, gather

from ecg_conformance.reference_impl.best.qrs.reader import forward, layer_shapes

SEED = 0
STEPS = 28000
BATCH = 48
PEAK_LEARNING_RATE = 3e-3
WEIGHT_DECAY = 0.04
# Of the outputs for QRS, VF and no ECG.
IMPORTANCE = torch.tensor([1.0, 0.25, 0.1])


def train(pool: Pool, rng: np.random.Generator, steps: int = STEPS) -> Learner:
    """Minimise the cross-entropy of the three outputs."""
    learner = Learner(layer_shapes(), SEED)

    def loss() -> torch.Tensor:
        frames, targets, weights = map(torch.from_numpy, draw(pool, BATCH, rng))
        odds = forward(learner, frames).float()
        return 3 * torch.nn.functional.binary_cross_entropy_with_logits(
            odds, targets, weights * IMPORTANCE
        )

    learner.fit(loss, steps, PEAK_LEARNING_RATE, WEIGHT_DECAY)
    return learner


if __name__ == "__main__":
    generator = np.random.default_rng(SEED)
    train(gather(generator), generator).save("reader")
