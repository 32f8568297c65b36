"""The noise of a resting high-resolution record.

The other noise models come from 360 Hz recordings, which lack the upper part of the band
of late potentials. The set has 150 million samples, so this works in single precision.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.synthetic.noise.sources import MAINS_DRIFT_HZ, MAINS_HARMONICS
from ecg_conformance.synthetic.potentials import FS
from ecg_conformance.synthetic.seeds import Rng

# Broadband noise and hum swell and fade, with these SDs of their logarithms.
NOISE_SWELL, MAINS_SWELL = 0.15, 0.1
MAINS_DRIFT_S = 10.0
WANDER_MV, WANDER_HZ = 0.05, (0.05, 0.5)

_Singles = NDArray[np.float32]


def draw_interference(
    n_samples: int, noise_uv: float, mains_uv: float, mains_hz: float, rng: Rng
) -> Floats:
    """Give broadband noise, baseline wander and mains, in mV. The sizes are RMS in each lead."""
    white = rng.standard_normal((3, n_samples + 1), np.float32)
    # The sum of neighbours is 3 dB down at 250 Hz, as a recorder's band is.
    noise = white[:, 1:] + white[:, :-1]
    swell = np.exp(_drift(NOISE_SWELL, 1.0, n_samples, rng) - NOISE_SWELL**2)
    noise *= swell * (noise_uv / 1000 / math.sqrt(2))
    times_s = np.arange(n_samples, dtype=np.float32) / FS
    for lead in noise:
        for hz in rng.uniform(*WANDER_HZ, 2).tolist():
            lead += WANDER_MV * np.sin(2 * math.pi * hz * times_s + rng.uniform(0, 2 * math.pi))
    if mains_uv:
        noise += _draw_hum(n_samples, mains_hz, rng) * (mains_uv / 1000)
    return np.ascontiguousarray(noise.T, np.float64)


def _draw_hum(n_samples: int, mains_hz: float, rng: Rng) -> _Singles:
    """Give the hum of `synthetic.noise.sources` at an RMS near 1, as leads by samples."""
    hz = mains_hz + _drift(MAINS_DRIFT_HZ, MAINS_DRIFT_S, n_samples, rng).astype(np.float64)
    cycles = np.cumsum(hz / FS)
    phase = 2 * math.pi * (cycles - np.floor(cycles)).astype(np.float32)
    waves = np.array([wave(k * phase) for k in MAINS_HARMONICS for wave in (np.sin, np.cos)])
    sizes = rng.normal(size=(3, len(waves))) * np.repeat(list(MAINS_HARMONICS.values()), 2)
    sizes *= math.sqrt(6) / np.linalg.norm(sizes)
    hum: _Singles = sizes.astype(np.float32) @ waves
    hum *= np.exp(_drift(MAINS_SWELL, MAINS_DRIFT_S, n_samples, rng))
    return hum


def _drift(sd: float, step_s: float, n_samples: int, rng: Rng) -> _Singles:
    """Give straight lines between random levels."""
    step = round(step_s * FS)
    levels = sd * rng.standard_normal((n_samples // step + 2, 1), np.float32)
    lines = levels[:-1] + np.diff(levels, axis=0) * (np.arange(step, dtype=np.float32) / step)
    return lines.ravel()[:n_samples]
