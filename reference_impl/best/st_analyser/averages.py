"""Weighted averages of beats over any stretch of time, and averages that lengthen in noise."""

from collections.abc import Sequence

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.reference_impl.best.st_analyser.conditioning import RATE_HZ, Singles

# The index of each window's first beat, and of the beat after its last.
Windows = tuple[Ints, Ints]

# A longer average is followed as far as it is within this many standard errors of a shorter one.
LEEWAY_ERRORS = 1.5


def windows_about(beats: Ints, times: Ints, length_s: float) -> Windows:
    """Give the beats within a stretch that is centred on each time."""
    reach = round(length_s * RATE_HZ / 2)
    return beats.searchsorted(times - reach), beats.searchsorted(times + reach)


class RunningSums:
    """Sums, over any windows, of values whose last axis is the beats."""

    def __init__(self, values: Floats) -> None:
        self._sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
        np.cumsum(values, axis=-1, out=self._sums[..., 1:])

    def over(self, windows: Windows) -> Floats:
        """Give the sums, with the windows along the last axis."""
        return self._sums.take(windows[1], axis=-1) - self._sums.take(windows[0], axis=-1)


class Averager:
    """Averages some samples of the beats. `values_uv` is beats by samples."""

    def __init__(self, values_uv: Singles, weights: Floats) -> None:
        self._sums, self._weights = RunningSums(values_uv.T * weights), RunningSums(weights)

    def mean_uv(self, windows: Windows) -> Floats:
        """Give the weighted means, as samples by windows."""
        return self._sums.over(windows) / self._weights.over(windows)

    def steadied_uv(self, nested: Sequence[Windows], noise_scale: Floats) -> Floats:
        """Give the longest windows' means, held near the means of each shorter window in turn.

        A steady level is so averaged for long, and a clear change is not blunted. `nested` starts
        with the longest windows, and `noise_scale` is from `measure_noise_scale`.
        """
        level_uv = self.mean_uv(nested[0])
        for windows in nested[1:]:
            mean_uv = self.mean_uv(windows)
            leeway_uv = LEEWAY_ERRORS * noise_scale / np.sqrt(self._weights.over(windows))
            level_uv = level_uv.clip(mean_uv - leeway_uv, mean_uv + leeway_uv)
        return level_uv


def measure_noise_scale(level_uv: Singles, weights: Floats, windows: Windows) -> Floats:
    """Give each window's scatter from beat to beat, as a multiple of what the weights predict."""
    jumps = np.square(np.diff(level_uv)) / (1 / weights[1:] + 1 / weights[:-1])
    first, last = windows[0], windows[1] - 1
    return np.asarray(np.sqrt(RunningSums(jumps).over((first, last)) / (last - first)))
