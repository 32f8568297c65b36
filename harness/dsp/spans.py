"""Stretches of a record.

Spans are an array with one row of start and stop, in samples, for each stretch. Rows are in time
order, do not overlap, and include both ends.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.model.arrays import Bools, Ints

# The stop of a span that is never closed.
NEVER = 2**60


def to_samples(time_s: float, fs: float) -> int:
    """Round a time half up to samples."""
    # Rounding first keeps an exact half, such as 0.15 s at 250 Hz, from falling just short.
    return math.floor(round(time_s * fs, 6) + 0.5)


def spans_between(sample: Ints, opens: Bools, closes: Bools) -> Ints:
    """Give the spans from each row that opens one to the next row that closes it."""
    if not opens.any():
        return np.zeros((0, 2), sample.dtype)
    rows = np.flatnonzero(opens | closes)
    changes = np.diff(opens[rows], prepend=False)
    edges = sample[rows[changes]]
    return (np.append(edges, NEVER) if len(edges) % 2 else edges).reshape(-1, 2)


def runs(mask: Bools) -> Ints:
    """Give a row for each run of True: its first index, and the index after its last."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def distinct(samples: Ints) -> Ints:
    """Sort samples, and keep each once. `np.unique` hashes them, which takes many times as long."""
    ordered = np.sort(samples)
    is_new = np.ones(len(ordered), bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_new]


def merge_spans(spans: ArrayLike) -> Ints:
    """Turn any pairs of start and stop into spans, joining those that overlap or touch."""
    merged: list[list[int]] = []
    for start, stop in sorted(np.asarray(spans, np.int64).reshape(-1, 2).tolist()):
        if merged and start <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], stop)
        else:
            merged.append([start, stop])
    return np.array(merged, np.int64).reshape(-1, 2)


def touches(spans: Ints, first: Ints, last: Ints) -> Bools:
    """Say of each stretch from `first` to `last` whether it shares a sample with a span."""
    begun = np.searchsorted(spans[:, 0], last, side="right")
    over = np.searchsorted(spans[:, 1], first, side="left")
    return begun > over


def inside(spans: ArrayLike, times: ArrayLike) -> Bools:
    """Say of each time whether it lies in a span, ends included.

    Here the spans may overlap and come in any order, and may be in any unit that `times` shares.
    """
    at = np.asarray(times)
    if not np.size(spans):
        return np.zeros(at.shape, bool)
    return touches(np.sort(np.reshape(spans, (-1, 2)), axis=0), at, at)


def covered(spans: Ints, first: ArrayLike, last: ArrayLike) -> Ints:
    """Give how much of each stretch from `first` to `last` the spans cover, in samples."""
    return _covered_before(spans, last) - _covered_before(spans, first)


def _covered_before(spans: Ints, time: ArrayLike) -> Ints:
    times = np.asarray(time, np.int64)
    if not len(spans):
        return times * 0
    whole = np.concatenate([[0], np.cumsum(spans[:, 1] - spans[:, 0])])
    over = np.searchsorted(spans[:, 1], times, side="right")
    begun = np.maximum(0, times - np.append(spans[:, 0], NEVER)[over])
    total: Ints = whole[over] + begun
    return total
