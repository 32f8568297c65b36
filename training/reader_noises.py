"""The noise that the reader learns to ignore: nstdb's, and other kinds so that it generalises."""

import numpy as np
from beat_data import noise_record
from draws import log_uniform
from scipy import ndimage, signal

from ecg_conformance.harness.dsp.resampling import resample
from ecg_conformance.reference_impl.best.qrs.reader import RATE_HZ

# A generated noise is this many pieces of this many samples, each with its own character.
PIECES, PIECE = 600, 3000


def make_noises(rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Give a long stretch of each kind, at the reader's rate, with an RMS of about 1."""
    noises = {name: _recorded(name) for name in ("em", "ma", "bw")}
    for name, make in {"coloured": _coloured, "pops": _pops, "jolts": _jolts, "hum": _hum}.items():
        noises[name] = np.concatenate([make(rng) for _ in range(PIECES)])
    return {name: noise.astype(np.float32) for name, noise in noises.items()}


def _recorded(name: str) -> np.ndarray:
    noise, fs = noise_record(name, tuning=True)
    first, second = resample(noise - noise.mean(axis=0), fs, RATE_HZ).T
    mixes = np.concatenate([first, second, first + second, first - second])
    if name != "bw":
        mixes -= ndimage.gaussian_filter1d(mixes, RATE_HZ / 2)
    return np.concatenate([mixes, -mixes, mixes[::-1], -mixes[::-1]]) / mixes.std()


def _coloured(rng: np.random.Generator) -> np.ndarray:
    """Make Gaussian noise in a random band, which may wax and wane."""
    low = log_uniform(0.5, 45, rng)
    high = min(low * log_uniform(1.2, 40, rng), 61)
    band = signal.butter(2, (low, high), "band", fs=RATE_HZ, output="sos")
    swell = ndimage.gaussian_filter1d(rng.normal(size=PIECE), log_uniform(5, 60, rng))
    piece = signal.sosfilt(band, rng.normal(size=PIECE))
    piece *= np.exp(rng.choice([0, 0.5, 1]) * swell / swell.std())
    return piece / piece.std()


def _kicks(rng: np.random.Generator, most_hz: float) -> np.ndarray:
    return rng.normal(size=PIECE) * (rng.random(PIECE) < log_uniform(0.25, most_hz, rng) / RATE_HZ)


def _pops(rng: np.random.Generator) -> np.ndarray:
    """Make the spikes, and the steps that decay, of a loose electrode."""
    memory = np.exp(-1 / log_uniform(0.4, 150, rng))
    piece = signal.lfilter([1], [1, -memory], _kicks(rng, 2))
    return 4 * ndimage.gaussian_filter1d(piece, rng.uniform(0.1, 1.2))


def _jolts(rng: np.random.Generator) -> np.ndarray:
    """Make the damped swings of a moving electrode, in several shapes."""
    piece, time_s = np.zeros(PIECE), np.arange(-10, 120) / RATE_HZ
    for _ in range(4):
        hz = log_uniform(0.8, 12, rng)
        swing = np.sin(2 * np.pi * hz * time_s + rng.uniform(0, 7)) * (time_s > 0)
        swing *= np.exp(-time_s * hz * log_uniform(1, 8, rng))
        swing = ndimage.gaussian_filter1d(swing, log_uniform(0.5, 4, rng))
        piece += np.convolve(_kicks(rng, 1), swing / np.abs(swing).max(), "same")
    return piece / piece.std()


def _hum(rng: np.random.Generator) -> np.ndarray:
    """Make mains hum, or a steady tone from other equipment."""
    hz = rng.choice([50, 60, log_uniform(12, 60, rng)])
    return np.sin(2 * np.pi * hz / RATE_HZ * np.arange(PIECE))
