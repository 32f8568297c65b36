"""Bursts of fragmented activity, and adding one to each beat of a signal."""

import math
from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.synthetic.seeds import Rng

BAND_HZ = (25.0, 250.0)
# A potential swells over this long at its start, and fades over as long at its end.
EDGE_S = 0.005
LEVELLING_ROUNDS = 8
_GRID_FS = 16_000.0


@dataclass(frozen=True)
class Potential:
    """A late potential's parameters.

    Attributes
    ----------
    amplitude_uv
        The RMS of its vector magnitude over its duration.
    position_ms
        Its start, from the end of the QRS.
    jitter_ms
        The SD of its start from beat to beat.
    """

    amplitude_uv: float
    duration_ms: float
    position_ms: float
    jitter_ms: float

    @property
    def end_ms(self) -> float:
        """The potential's end with no jitter, from the end of the QRS."""
        return self.position_ms + self.duration_ms


@dataclass(frozen=True, eq=False)
class Burst:
    """A waveform in X, Y and Z, on a grid so fine that it can start between samples."""

    xyz_mv: Floats

    @property
    def duration_s(self) -> float:
        """The waveform's length."""
        return (len(self.xyz_mv) - 1) / _GRID_FS

    def at(self, times_s: Floats) -> Floats:
        """Give X, Y and Z at any times from its start, and zero outside the waveform."""
        index = np.rint(times_s * _GRID_FS).astype(np.int64)
        values: Floats = self.xyz_mv.take(index, axis=0, mode="clip")
        return values


def draw_burst(
    amplitude_uv: float,
    duration_s: float,
    rng: Rng,
    band_hz: tuple[float, float],
    edge_s: float,
    levelling_rounds: int = 0,
) -> Burst:
    """Draw sines of equal size and random phase across a band, under a tapered window.

    A round of levelling fits the sines to their own sum, scaled to a constant vector magnitude.
    """
    times_s = np.arange(round(duration_s * _GRID_FS) + 1) / _GRID_FS
    count = max(1, math.floor((band_hz[1] - band_hz[0]) * duration_s))
    hz = np.mean(band_hz) + (np.arange(count) - (count - 1) / 2) / duration_s
    waves = np.exp(2j * np.pi * np.outer(times_s, hz))
    sines = (waves @ np.exp(2j * np.pi * rng.uniform(size=(count, 3)))).real
    for _ in range(levelling_rounds):
        level = sines / np.linalg.norm(sines, axis=1, keepdims=True)
        sines = (waves @ (waves.conj().T @ level)).real
    xyz = sines * taper(times_s, edge_s)[:, None]
    return Burst(xyz * amplitude_uv / 1000 / np.sqrt(np.mean(np.sum(xyz**2, axis=1))))


def taper(times_s: Floats, edge_s: float) -> Floats:
    """Give a window that swells over `edge_s` from time 0, and fades as long to the last time."""
    from_edge = np.minimum(times_s, times_s[-1] - times_s) / edge_s
    window: Floats = np.sin(np.pi / 2 * np.minimum(from_edge, 1)) ** 2
    return window


def draw_potential(potential: Potential, rng: Rng) -> Burst:
    """Draw one subject's waveform. Its magnitude is nearly constant, so it has no tall peak."""
    duration_s = potential.duration_ms / 1000
    return draw_burst(potential.amplitude_uv, duration_s, rng, BAND_HZ, EDGE_S, LEVELLING_ROUNDS)


def add_potentials(
    xyz_mv: Floats, fs: float, qrs_ends_s: Floats, potential: Potential, burst: Burst, rng: Rng
) -> None:
    """Add the burst after each of these ends of a QRS, in place."""
    delays_ms = rng.normal(potential.position_ms, potential.jitter_ms, len(qrs_ends_s))
    starts_s = (qrs_ends_s + delays_ms / 1000)[:, None]
    rows = np.floor(starts_s * fs).astype(np.int64) + np.arange(round(burst.duration_s * fs) + 2)
    inside = (rows >= 0) & (rows < len(xyz_mv))
    xyz_mv[rows[inside]] += burst.at((rows / fs - starts_s)[inside])
