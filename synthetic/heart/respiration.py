"""Breathing, as a rotation of the heart's axis.

The model is Sörnmo's, as Pérez Guzmán et al. use it in "Estudio comparativo de los métodos de
delineación de señales de electrocardiográficas basados en la Transformada Wavelet". The authors
give no constants but the rate, so the others are those of the simECG simulator.
"""

import math

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.synthetic.seeds import Rng

BREATHING_HZ = 0.27
ROTATION_DEGREES = 5.0
STEEPNESS = 30.0
INHALE_PHASE, EXHALE_PHASE = 0.2, 0.7
BREATH_VARIATION = 0.1
_BLOCK_SAMPLES = 1 << 13


def breathe(xyz: Floats, fs: float, rng: Rng, rate_hz: float = BREATHING_HZ) -> Floats:
    """Rotate about X, Y and Z with each breath. The vector magnitude stays as it is."""
    first_phase = rng.uniform()
    n_breaths = math.ceil(len(xyz) / fs * rate_hz) + 2
    varied = 1 + rng.uniform(-BREATH_VARIATION, BREATH_VARIATION, (n_breaths, 5))
    rotated = xyz.copy()
    for start in range(0, len(xyz), _BLOCK_SAMPLES):
        block = rotated[start : start + _BLOCK_SAMPLES]
        breaths = first_phase + (start + np.arange(len(block))) * (rate_hz / fs)
        index = breaths.astype(np.int64)
        this, phase = varied.take(index, axis=0), breaths - index
        inhaled = 1 / (1 + np.exp(STEEPNESS * (INHALE_PHASE * this[:, 3] - phase)))
        exhaled = 1 / (1 + np.exp(STEEPNESS * (EXHALE_PHASE * this[:, 4] - phase)))
        angle = math.radians(ROTATION_DEGREES) * inhaled * (1 - exhaled)
        for axis in range(3):
            _rotate(block, axis, angle * this[:, axis])
    return rotated


def _rotate(xyz: Floats, axis: int, angles: Floats) -> None:
    """Turn each sample about one axis, in place, by less than a right angle."""
    a, b = xyz[:, (axis + 1) % 3], xyz[:, (axis + 2) % 3]
    sin = np.sin(angles)
    cos = np.sqrt(1 - sin**2)
    a[:], b[:] = cos * a - sin * b, sin * a + cos * b
