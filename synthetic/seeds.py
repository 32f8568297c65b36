"""Independent streams of random numbers from one seed."""

import hashlib
from typing import TypeAlias

import numpy as np

# Quoted, so that `numpy.random` is imported only when something is drawn.
Rng: TypeAlias = "np.random.Generator"


def make_rng(seed: int, *names: str | int) -> Rng:
    """Give the stream that a seed and some names fix, such as a set's and a record's."""
    digest = hashlib.sha256("/".join(map(str, (seed, *names))).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16]))
