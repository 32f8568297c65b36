"""Random draws that the makers of training examples share."""

import numpy as np


def log_uniform(low: float, high: float, rng: np.random.Generator, size: tuple | None = None):
    """Draw between two positive limits, evenly on a log scale."""
    return np.exp(rng.uniform(np.log(low), np.log(high), size))
