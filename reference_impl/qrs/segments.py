"""Checks on the input, and its division into segments, which bounds the memory that is used."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from harness.arrays import Bools, Floats, Ints

LOWEST_RATE_HZ = 50.0
# Context on either side of a segment: longer than any running estimate but the slow memories.
MARGIN_S = 30.0


@dataclass(frozen=True)
class Segment:
    """Samples `start` to `stop` are read, to decide on those from `own_start` to `own_stop`."""

    start: int
    stop: int
    own_start: int
    own_stop: int

    def owns(self, samples: Ints) -> Bools:
        """Say which samples of the record this segment decides on."""
        return (samples >= self.own_start) & (samples < self.own_stop)


def as_leads(signal: ArrayLike, fs: float) -> Floats:
    """Give samples by leads, or raise `ValueError`."""
    if not LOWEST_RATE_HZ <= fs < np.inf:
        raise ValueError(f"fs is {fs}. Give the sampling rate in Hz, at least {LOWEST_RATE_HZ:g}.")
    leads = np.asarray(signal, float)
    if leads.ndim == 1:
        return leads[:, None]
    if leads.ndim != 2 or leads.shape[1] == 0 or 0 < len(leads) < leads.shape[1] / fs * 50:
        raise ValueError(
            f"The signal's shape is {leads.shape}. Give one lead, or samples by leads."
        )
    return leads


def split(n_samples: int, fs: float, longest_s: float) -> Iterator[Segment]:
    """Divide a record into equal parts."""
    count = max(1, int(np.ceil(n_samples / (longest_s * fs))))
    margin = round(MARGIN_S * fs)
    for start, stop in pairwise(n_samples * k // count for k in range(count + 1)):
        yield Segment(max(start - margin, 0), min(stop + margin, n_samples), start, stop)
