"""The built-in kinds of noise, and scaling one to a global-RMS signal-to-noise ratio.

The ratio is that of Pérez Guzmán et al.: one factor for all three leads, so that the sum of the
signal's RMS values over the sum of the noise's is 10^(SNR/20).
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.synthetic.noise.fits import FITS
from ecg_conformance.synthetic.seeds import Rng

SNR_DEFINITION = "global RMS"
SNR_LEVELS_DB = (30, 25, 20, 15, 10)
# The fundamental and its harmonics. Loads that distort the mains make the odd ones.
MAINS_HARMONICS = {1: 1.0, 2: 0.03, 3: 0.15, 5: 0.05}
MAINS_DRIFT_HZ = 0.03

# Takes a number of samples, a rate and a stream, and gives samples by X, Y and Z at any scale.
NoiseSource = Callable[[int, float, Rng], Floats]


def mains_hum(n_samples: int, fs: float, rng: Rng, mains_hz: float = 50.0) -> Floats:
    """Give hum that drifts a little in frequency and size, with harmonics below Nyquist."""
    times_s = np.arange(n_samples) / fs
    knots_s = 10.0 * np.arange(math.ceil(n_samples / fs / 10) + 1)

    def drift(spread: float) -> Floats:
        return np.interp(times_s, knots_s, rng.normal(0, spread, len(knots_s)))

    phase = 2 * np.pi * (mains_hz * times_s + np.cumsum(drift(MAINS_DRIFT_HZ)) / fs)
    hum = np.zeros((3, n_samples))
    for order, share in MAINS_HARMONICS.items():
        if order * mains_hz < fs / 2:
            size, shift = share * rng.uniform(0.5, 1.5, 3), rng.uniform(0, 2 * np.pi, 3)
            hum += np.outer(size * np.cos(shift), np.sin(order * phase))
            hum += np.outer(size * np.sin(shift), np.cos(order * phase))
    return np.column_stack(list(hum * np.exp(drift(0.1))))


def mix(sources: tuple[NoiseSource, ...], n_samples: int, fs: float, rng: Rng) -> Floats:
    """Add several kinds of noise at equal RMS."""
    total = np.zeros((n_samples, 3), order="F")
    for source in sources:
        noise = source(n_samples, fs, rng)
        noise -= noise.mean(axis=0)
        noise /= summed_rms(noise) or 1.0
        total += noise
    return total


NOISES: dict[str, NoiseSource] = {
    "stress": partial(mix, tuple(FITS.values())),
    **FITS,
    "mains-50": mains_hum,
    "mains-60": partial(mains_hum, mains_hz=60.0),
}


def find_noise(kind: str) -> NoiseSource:
    """Give a built-in source. `stress` is `em`, `ma` and `bw` together, as in an exercise test."""
    if kind not in NOISES:
        raise InputError(f"There is no noise '{kind}'. {suggest(kind, NOISES)}")
    return NOISES[kind]


def summed_rms(signal: Floats) -> float:
    """Add up the RMS values of the leads."""
    return float(np.sqrt(np.einsum("ij,ij->j", signal, signal) / max(len(signal), 1)).sum())


def scale_noise(xyz: Floats, noise: Floats, snr_db: float) -> Floats:
    """Give the noise without its mean, at the size that makes this SNR against `xyz`."""
    centred: Floats = noise - noise.mean(axis=0)
    if not (size := summed_rms(centred)) > 0:
        raise InputError("The noise is flat, so no SNR can be set. Use another noise source.")
    centred *= summed_rms(xyz) / size * 10 ** (-snr_db / 20)
    return centred
