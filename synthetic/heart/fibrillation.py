"""The waves that are not beats: atrial fibrillation, ventricular flutter and fibrillation."""

import math
from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.synthetic.seeds import Rng

FADE_S = 0.15


@dataclass(frozen=True)
class Oscillation:
    """A loop traced again and again. `disorder` is how far its rate, size and axis wander."""

    rate_hz: tuple[float, float]
    size_mv: tuple[float, float]
    harmonics: tuple[float, ...]
    disorder: float


# By the rhythm note of the episode in which they appear.
OSCILLATIONS = {
    "AFIB": Oscillation((5.0, 8.0), (0.02, 0.05), (1.0, 0.4, 0.2), 0.45),
    "VFL": Oscillation((4.0, 5.0), (0.6, 1.1), (1.0, 0.12), 0.08),
    "VF": Oscillation((4.0, 6.5), (0.25, 0.6), (1.0, 0.25, 0.1), 0.6),
}


def oscillate(kind: str, n_samples: int, fs: float, rng: Rng) -> Floats:
    """Give an episode's waves in X, Y and Z, fading in and out."""
    return trace_loops(OSCILLATIONS[kind], n_samples, fs, rng)


def trace_loops(model: Oscillation, n_samples: int, fs: float, rng: Rng) -> Floats:
    """Give the waves of any oscillation in X, Y and Z, fading in and out."""
    times_s = np.arange(n_samples) / fs

    def wander(every_s: float) -> Floats:
        knots_s = np.arange(math.ceil(n_samples / fs / every_s) + 1) * every_s
        return model.disorder * np.interp(times_s, knots_s, rng.normal(size=len(knots_s)))

    phase = 2 * np.pi * rng.uniform(*model.rate_hz) * (times_s + 0.1 * wander(0.5))
    size_mv = rng.uniform(*model.size_mv) * np.array([0.6, 1.0, 0.8])
    xyz = np.zeros((n_samples, 3))
    for axis in range(3):
        own_phase = phase + rng.uniform(0, 1.5) + wander(0.3)
        for order, share in enumerate(model.harmonics, 1):
            xyz[:, axis] += share * np.sin(order * own_phase)
        xyz[:, axis] *= size_mv[axis] * np.exp(0.6 * wander(0.7))
    fade = np.clip(np.minimum(times_s, times_s[::-1]) / FADE_S, 0, 1)
    return xyz * fade[:, None]
