"""The Haar-wavelet QRS detector of Gutiérrez, Lara and Hernández.

"Evaluación de un Detector de Complejo QRS Basado en la Wavelet de Haar, Usando las Bases de Datos
MIT-BIH de Arritmias y Europea del Segmento ST y de la Onda T". The signal goes through one Haar
filter. A beat is declared where the signed output exceeds a threshold, and the next 200 ms are
ignored. After each block of 2000 samples the threshold becomes a fraction of the mean of the
output's maxima around that block's beats.

Differences from the paper:

- The paper takes the first threshold from labelled beats. We find the first block's beats at a high
  threshold, as its discussion suggests, and then search that block again.
- The paper has scales for 360 and 250 Hz, and counts blocks in samples. Other rates get the even
  scale nearest to the same 33 ms, and blocks of the same 5.6 s.
- The paper does not say where a beat is placed. We take the output's maximum after the crossing,
  less the filter's delay, which is the QRS complex's steepest fall.
- The paper does not say what follows a block with no beat. We halve the threshold, or one artefact
  could silence the detector for good, but not below `MIN_THRESHOLD_MV`.
- Samples are rounded to whole µV, and a gap holds the last sample before the gap.
"""

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.model.arrays import Floats, Ints

THRESHOLD_FACTOR = 0.45
THRESHOLD_SWEEP = tuple(round(0.30 + 0.05 * step, 2) for step in range(9))
REFRACTORY_S = 0.2
MAXIMUM_SEARCH_S = 0.22
BLOCK_SAMPLES = 2000
SCALES = {360.0: 12, 250.0: 10}
TUNED_AT_HZ = 360.0

# These are ours. The floor is a step in the signal, so it scales with the filter's length.
FIRST_BLOCK_FACTOR = 0.6
SILENT_BLOCK_DECAY = 0.5
MIN_THRESHOLD_MV = 0.02
UV_PER_MV = 1000


def scale_at(fs: float) -> int:
    """Give the wavelet's scale, the filter's even length in samples, for a rate."""
    return SCALES.get(fs, max(2, 2 * round(SCALES[TUNED_AT_HZ] * fs / TUNED_AT_HZ / 2)))


def haar_fir(samples: Ints, scale: int) -> Ints:
    """Filter by equation 1: the older half of `scale` samples minus the newer, from rest."""
    taps = np.repeat([-1, 1], scale // 2)
    return np.convolve(samples, taps)[: len(samples)] if len(samples) else samples


class RecursiveHaar:
    """Equation 2, y(n) = y(n−1) − x(n−e) + 2x(n−e/2) − x(n), fed chunk by chunk.

    In integers the output equals `haar_fir` for ever. In floats its rounding errors would add up.
    """

    def __init__(self, scale: int) -> None:
        self._scale = scale
        self._history = np.zeros(scale, np.int64)
        self._last = 0

    def filter(self, samples: Ints) -> Ints:
        """Give the output for the next samples."""
        e, n = self._scale, len(samples)
        x = np.concatenate([self._history, samples])
        output: Ints = self._last + np.cumsum(2 * x[e // 2 : e // 2 + n] - x[:n] - x[e:])
        self._history = x[n:]
        self._last = int(output[-1]) if n else self._last
        return output


class HaarDetector:
    """The detector, on line. Any way of cutting a signal into chunks gives the same beats.

    Positions count from the first sample ever pushed. A beat is returned 0.1 s after the filter
    crosses the threshold, or once that threshold is known: the first needs its own block, and each
    later one the 0.22 s after the block before. `finish` returns the rest.
    """

    def __init__(
        self, fs: float, factor: float = THRESHOLD_FACTOR, scale: int | None = None
    ) -> None:
        self._scale = scale_at(fs) if scale is None else scale
        if not 0 < factor < 1:
            raise ValueError(f"factor is {factor}, but it must lie between 0 and 1")
        if self._scale < 2 or self._scale % 2:
            raise ValueError(f"scale is {scale}, but it must be even and at least 2")
        self._factor = factor
        self._filter = RecursiveHaar(self._scale)
        self._block = BLOCK_SAMPLES if fs in SCALES else round(BLOCK_SAMPLES * fs / TUNED_AT_HZ)
        self._refractory = max(1, round(REFRACTORY_S * fs))
        self._reach = max(1, round(MAXIMUM_SEARCH_S * fs))
        self._floor = MIN_THRESHOLD_MV * UV_PER_MV * self._scale / 2
        self._threshold: float | None = None
        self._origin_mv: float | None = None
        self._held_uv = 0
        # The output from `_reach` samples before the next block, which starts at `_position`.
        self._output = np.zeros(self._reach, np.int64)
        self._position = 0
        # The indices in `_output` of that block's beats so far, and where the search goes on.
        self._found: list[int] = []
        self._next = self._reach

    def push(self, chunk_mv: ArrayLike) -> Ints:
        """Take the next samples, in mV, and give the beats that are now settled."""
        filtered = self._filter.filter(self._digitise(np.asarray(chunk_mv, np.float64)))
        self._output = np.concatenate([self._output, filtered])
        beats = []
        while len(self._output) >= self._block + 2 * self._reach:
            beats += self._search_block()
        beats += self._search_to(len(self._output) - self._refractory // 2)
        return np.array(beats, np.int64)

    def finish(self) -> Ints:
        """Give the beats in what is left when the signal ends."""
        beats = []
        while len(self._output) > self._reach:
            beats += self._search_block()
        return np.array(beats, np.int64)

    def _digitise(self, chunk_mv: Floats) -> Ints:
        """Give whole µV from the first sample, so that the filter does not start with a step."""
        known = np.isfinite(chunk_mv)
        values_mv = chunk_mv if known.all() else chunk_mv[known]
        if self._origin_mv is None and len(values_mv):
            self._origin_mv = float(values_mv[0])
        values_uv = np.rint((values_mv - (self._origin_mv or 0.0)) * UV_PER_MV).astype(np.int64)
        if not known.all():
            values_uv = np.append(self._held_uv, values_uv)[np.cumsum(known)]
        self._held_uv = int(values_uv[-1]) if len(values_uv) else self._held_uv
        return values_uv

    def _search_block(self) -> list[int]:
        """Apply the decision rule to the next block, and set the threshold for the one after."""
        if self._threshold is None:
            self._threshold = self._first_threshold()
        beats = self._search_to(len(self._output))
        if self._found:
            self._threshold = self._threshold_from(self._found)
        elif self._threshold is not None:
            self._threshold = max(self._floor, SILENT_BLOCK_DECAY * self._threshold)
        self._found, self._next = [], max(self._reach, self._next - self._block)
        self._output = self._output[self._block :]
        self._position += self._block
        return beats

    def _search_to(self, end: int) -> list[int]:
        """Go on searching the block up to an index in `_output`, and give the new beats."""
        end = min(end, self._reach + self._block)
        if self._threshold is None or end <= self._next:
            return []
        crossings = self._crossings(self._threshold, end)
        self._found += crossings
        self._next = max(end, crossings[-1] + self._refractory) if crossings else end
        peaks = [
            at + int(self._output[at : at + self._refractory // 2 + 1].argmax()) for at in crossings
        ]
        shift = self._position - self._reach - self._scale // 2
        return [max(0, peak + shift) for peak in peaks]

    def _first_threshold(self) -> float | None:
        """Learn from the block's largest beats. None if the block is flat."""
        end = self._reach + self._block
        largest = self._output[self._reach : end].max()
        crossings = self._crossings(max(self._floor, FIRST_BLOCK_FACTOR * largest), end)
        return self._threshold_from(crossings) if crossings else None

    def _crossings(self, threshold: float, end: int) -> list[int]:
        """Give the indices in `_output`, from `_next` to `end`, at which beats are declared."""
        crossings, ready = [], 0
        for at in (self._output[self._next : end] > threshold).nonzero()[0].tolist():
            if at >= ready:
                crossings.append(self._next + at)
                ready = at + self._refractory
        return crossings

    def _threshold_from(self, crossings: list[int]) -> float:
        maxima = [
            int(self._output[at - self._reach : at + self._reach + 1].max()) for at in crossings
        ]
        return max(self._floor, self._factor * sum(maxima) / len(maxima))


def detect(
    signal: Floats, fs: float, factor: float = THRESHOLD_FACTOR, scale: int | None = None
) -> Ints:
    """Give the sample positions of the beats.

    Parameters
    ----------
    signal, fs
        One lead in mV, and its sampling rate in Hz.
    factor
        The threshold, as a share of the last block's mean filter maximum.
    scale
        The filter's even length in samples. By default, about 33 ms.
    """
    detector = HaarDetector(fs, float(factor), None if scale is None else int(scale))
    # Pieces keep the memory small on a day-long record.
    piece = 100 * BLOCK_SAMPLES
    beats = [detector.push(signal[start : start + piece]) for start in range(0, len(signal), piece)]
    return np.concatenate([*beats, detector.finish()])


def sweep_threshold(signal: Floats, fs: float) -> dict[float, Ints]:
    """Give the beats at each of the threshold factors that the paper tried."""
    return {factor: detect(signal, fs, factor) for factor in THRESHOLD_SWEEP}
