"""Adaptive cancelling of the mains and its harmonics.

The reference is a sine and a cosine at each harmonic. Their weights are fitted to each few cycles
and smoothed over time, so they follow a drift in size, phase or frequency. No weight is fitted
near a QRS: a notch filter rings after a QRS, and the ringing looks like a late potential.
"""

import numpy as np

from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.papers.late_potentials.sliding import slide

NOMINAL_HZ = (50.0, 60.0)
TOLERANCE_HZ = 1.0
HARMONICS = 7
BLOCK_CYCLES = 3
MEMORY_S = 0.8
HOLD_BEFORE_S, HOLD_AFTER_S = 0.09, 0.15
# A polynomial of this degree takes up the P wave, the T wave and the baseline within a block.
_TREND_DEGREE = 4
_SEARCH_S = 32.0
_SEARCH_STEP_HZ = 0.005


def cancel_mains(signal: Floats, fs: float, beats: Ints, nominal_hz: float | None = None) -> Floats:
    """Subtract the mains from samples by leads. With no `nominal_hz`, take the stronger one."""
    free = _away_from(beats, len(signal), fs)
    mains_hz = find_mains_hz(signal, fs, free, NOMINAL_HZ if nominal_hz is None else (nominal_hz,))
    harmonics_hz = mains_hz * np.arange(1, HARMONICS + 1)
    radians = 2 * np.pi * harmonics_hz[harmonics_hz < fs / 2 - mains_hz] / fs
    size = round(BLOCK_CYCLES * fs / mains_hz)
    padding = -len(signal) % size
    leads = np.empty((signal.shape[1], len(signal) + padding))
    leads[:, : len(signal)], leads[:, len(signal) :] = signal.T, np.nan
    blocks = leads.reshape(len(leads), -1, size)

    # Side by side, the weights of each cosine and its sine read as one complex number.
    reference = np.exp(-1j * np.outer(np.arange(size), radians)).view(np.float64)
    trend = np.polynomial.legendre.legvander(np.linspace(-1, 1, size), _TREND_DEGREE)
    fit = np.linalg.pinv(np.hstack([reference, trend]))[: reference.shape[1]]
    weights = (blocks @ fit.T).view(np.complex128)
    usable = np.all(np.pad(free, (0, padding)).reshape(-1, size), axis=1)
    usable &= np.isfinite(weights[..., 0]).all(axis=0)

    turn = np.exp(1j * size * radians[0] * np.arange(len(usable)))[:, None]
    turn = np.cumprod(np.broadcast_to(turn, (len(turn), len(radians))), axis=1)
    weights *= turn.conj()
    weights[:, ~usable] = 0
    tracked = _track(weights.view(np.float64), usable, MEMORY_S * fs / size).view(np.complex128)
    tracked *= turn
    for lead, lead_weights in zip(blocks, tracked.view(np.float64), strict=True):
        lead -= lead_weights @ reference.T
    return leads[:, : len(signal)].T


def find_mains_hz(signal: Floats, fs: float, free: Bools, nominals_hz: tuple[float, ...]) -> float:
    """Find the frequency, near a nominal one, whose first harmonics hold the most power."""
    from scipy.fft import next_fast_len, rfft

    length = next_fast_len(round(_SEARCH_S * fs), real=True)
    slopes = np.diff(signal[:length].T.copy()).astype(np.float32) * free[1:length]
    slopes[np.isnan(slopes)] = 0
    power = np.sum(np.abs(rfft(slopes, length)) ** 2, axis=0)
    offsets_hz = np.arange(-TOLERANCE_HZ, TOLERANCE_HZ, _SEARCH_STEP_HZ)
    candidates_hz = np.add.outer(nominals_hz, offsets_hz).ravel()
    bins = np.outer(candidates_hz, (1, 2, 3)) * length / fs
    return float(candidates_hz[np.interp(bins, np.arange(len(power)), power).sum(axis=1).argmax()])


def _away_from(beats: Ints, n_samples: int, fs: float) -> Bools:
    free = np.ones(n_samples, bool)
    before, after = round(HOLD_BEFORE_S * fs), round(HOLD_AFTER_S * fs)
    for beat in beats.tolist():
        free[max(0, beat - before) : beat + after] = False
    return free


def _track(weights: Floats, usable: Bools, memory_blocks: float) -> Floats:
    """Average the usable blocks about each block, the nearer ones counting for more."""
    reach = round(3 * memory_blocks)
    bell = np.exp(-0.5 * np.square(np.arange(-reach, reach + 1) / memory_blocks))
    count = slide(usable[None].astype(np.float64), bell, reach, reach)[0]
    rows = weights.swapaxes(1, 2).reshape(-1, len(usable))
    tracked = slide(rows, bell, reach, reach) / np.maximum(count, np.finfo(np.float64).tiny)
    return np.ascontiguousarray(tracked.reshape(len(weights), -1, len(usable)).swapaxes(1, 2))
