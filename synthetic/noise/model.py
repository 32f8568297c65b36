"""Built-in noise, with the spectrum and burstiness of the MIT-BIH Noise Stress Test recordings.

Below `WANDER_HZ` the noise is steady Gaussian noise. Above, white noise is scaled by a random
envelope and then filtered causally, so that a burst starts abruptly and dies away, as a real one
does.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.synthetic.seeds import Rng

SPECTRUM_HZ = 2.0 ** np.arange(-5, 8)
ENVELOPE_SCORES = np.arange(-3.0, 4.0)
ENVELOPE_TIMES_S = (0.06, 0.25, 1.0, 4.0, 16.0)
WANDER_HZ = 1.0
# Outside the fitted octaves the power falls as after a two-pole filter.
ROLL_OFF_DB_PER_OCTAVE = 12.0
_SLOW_FS = 50.0
_SHORTEST_S = 32.0
_BLOCK_SAMPLES = 1 << 14
_SHORT_SAMPLES = 1 << 18


@dataclass(frozen=True)
class NoiseModel:
    """The fitted parameters of one kind of noise.

    Attributes
    ----------
    spectrum_db
        The power density at `SPECTRUM_HZ`.
    envelope_db
        The envelope's quantiles at the standard normal `ENVELOPE_SCORES`.
    time_shares
        The share of the envelope's variance that has each correlation time in `ENVELOPE_TIMES_S`.
    shared
        The correlation between the envelopes of two leads.
    """

    spectrum_db: tuple[float, ...]
    envelope_db: tuple[float, ...]
    time_shares: tuple[float, ...]
    shared: float

    def __call__(self, n_samples: int, fs: float, rng: Rng, n_leads: int = 3) -> Floats:
        """Draw samples by leads, with an expected RMS of about 1."""
        n_fft = _fast_length(max(n_samples, math.ceil(_SHORTEST_S * fs)))
        is_short = n_fft <= _SHORT_SAMPLES
        responses = _remembered_responses if is_short else NoiseModel.responses
        bursty_gain, wander_gain, scores_gain = responses(self, n_fft, fs)
        n_slow = 2 * len(wander_gain) - 2
        common = _filter(rng.standard_normal(n_slow), scores_gain)
        noise = np.empty((n_samples, n_leads), order="F")
        for lead in range(n_leads):
            scores = math.sqrt(1 - self.shared) * _filter(rng.standard_normal(n_slow), scores_gain)
            scores += math.sqrt(self.shared) * common
            envelope = 10 ** (np.interp(scores, ENVELOPE_SCORES, self.envelope_db) / 20)
            envelope /= np.sqrt(np.mean(envelope**2))
            # Single precision is ample for noise, and halves the time that a long record takes.
            white = np.empty(n_fft, np.float32)
            for block, envelope_block in _upsampled(envelope, n_fft, fs):
                white[block] = rng.standard_normal(len(envelope_block)) * envelope_block
            spectrum = np.fft.rfft(white, norm="ortho")
            spectrum *= bursty_gain
            bursty = np.fft.irfft(spectrum, n_fft, norm="ortho")
            wander = _filter(rng.standard_normal(n_slow), wander_gain)
            for block, wander_block in _upsampled(wander, n_samples, fs):
                noise[block, lead] = bursty[block] + wander_block
        return noise

    def _density(self, hz: Floats) -> Floats:
        octaves, knots = np.log2(np.maximum(hz, 1e-4)), np.log2(SPECTRUM_HZ)
        beyond = np.abs(octaves - np.clip(octaves, knots[0], knots[-1]))
        level_db = np.interp(octaves, knots, self.spectrum_db) - ROLL_OFF_DB_PER_OCTAVE * beyond
        density: Floats = 10 ** (level_db / 10)
        return density

    def _bursty_response(self, hz: Floats, fs: float) -> NDArray[np.complex64]:
        """Give the minimum-phase filter for the bursty part, by folding its cepstrum."""
        n_grid = _fast_length(math.ceil(_SHORTEST_S * fs))
        grid_hz = _frequencies_hz(n_grid, fs)
        power = self._density(grid_hz) * (1 - _wander_share(grid_hz)) * fs / 2
        cepstrum = np.fft.irfft(np.log(np.maximum(power, 1e-9 * power.max())) / 2)
        cepstrum[1 : n_grid // 2] *= 2
        cepstrum[n_grid // 2 + 1 :] = 0
        return np.interp(hz, grid_hz, np.exp(np.fft.rfft(cepstrum))).astype(np.complex64)

    def _scores_response(self, hz: Floats) -> Floats:
        """Give the filter for a standard normal process, correlated as a sum of exponentials."""
        power = np.zeros(len(hz))
        for share, time_s in zip(self.time_shares, ENVELOPE_TIMES_S, strict=True):
            lorentzian = 1 / (1 + (2 * np.pi * hz * time_s) ** 2)
            power += share * lorentzian / lorentzian.mean()
        response: Floats = np.sqrt(power / power.mean())
        return response

    def responses(self, n_fft: int, fs: float) -> tuple[NDArray[np.complex64], Floats, Floats]:
        """Give the filters that shape white noise into the bursts, the wander and the envelope."""
        n_slow = _fast_length(math.ceil(n_fft / fs * _SLOW_FS) + 1)
        slow_hz = _frequencies_hz(n_slow, _SLOW_FS)
        return (
            self._bursty_response(_frequencies_hz(n_fft, fs), fs),
            np.sqrt(self._density(slow_hz) * _wander_share(slow_hz) * _SLOW_FS / 2),
            self._scores_response(slow_hz),
        )


# A set has many short records of one length and rate.
_remembered_responses = lru_cache(maxsize=32)(NoiseModel.responses)


def _frequencies_hz(n_samples: int, fs: float) -> Floats:
    return np.asarray(np.fft.rfftfreq(n_samples, 1 / fs), np.float64)


def _wander_share(hz: Floats) -> Floats:
    return 1 / (1 + (hz / WANDER_HZ) ** 4)


def _upsampled(slow: Floats, n_samples: int, fs: float) -> Iterator[tuple[slice, Floats]]:
    """Interpolate a slow signal at the full rate, in blocks that fit the processor's cache."""
    knots = np.arange(len(slow)) * (fs / _SLOW_FS)
    for start in range(0, n_samples, _BLOCK_SAMPLES):
        stop = min(start + _BLOCK_SAMPLES, n_samples)
        near = slice(max(0, int(start * _SLOW_FS / fs) - 1), int(stop * _SLOW_FS / fs) + 2)
        yield slice(start, stop), np.interp(np.arange(start, stop), knots[near], slow[near])


def _filter(values: Floats, response: Floats) -> Floats:
    return np.fft.irfft(np.fft.rfft(values) * response, len(values))


def _fast_length(n: int) -> int:
    """Round up to an even length with only small prime factors."""
    step = 1 << max(1, n.bit_length() - 4)
    return -(-n // step) * step
