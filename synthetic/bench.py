"""The waveforms of bench tests for heart-rate meters. Their shapes are exact, not lifelike.

Each function gives a wave as a function of the time from its beat, in seconds, to mV.
"""

from collections.abc import Callable, Iterable

import numpy as np

from ecg_conformance.harness.model.arrays import Floats

Wave = Callable[[Floats], Floats]

# No wave reaches further than this from its beat.
_REACH_S = 0.7
# The corners of the triangular QRS, as shares of its width and height, as in the EC13 recordings.
_CORNERS, _HEIGHTS = np.array([-0.4375, 0, 0.4375, 0.5625]), np.array([0, 0.875, -0.125, 0])
_T_WIDTH_S, _QT_S = 0.18, 0.35


def triangle(size_mv: float = 1.0, width_ms: float = 100, t_mv: float = 0.0) -> Wave:
    """Give a triangular QRS of this peak-to-peak size, and a half-sine T wave of height `t_mv`."""
    corners_s = _CORNERS * width_ms / 1000
    t_start_s = corners_s[0] + _QT_S - _T_WIDTH_S

    def wave(time_s: Floats) -> Floats:
        phase = np.clip((time_s - t_start_s) / _T_WIDTH_S, 0, 1)
        beat_mv: Floats = np.interp(time_s, corners_s, _HEIGHTS * size_mv)
        beat_mv += t_mv * np.sin(np.pi * phase)
        return beat_mv

    return wave


def bumps(*parts: tuple[float, float, float]) -> Wave:
    """Give a sum of Gaussians, each with its time in s, its SD in s and its height in mV."""
    at_s, sd_s, height_mv = np.transpose(parts)
    return lambda time_s: np.exp(-0.5 * ((time_s[:, None] - at_s) / sd_s) ** 2) @ height_mv


def tachycardia(time_s: Floats, size_mv: float, bpm: float) -> Floats:
    """Give a ventricular tachycardia that starts at time 0, and peaks half a cycle later."""
    phase = 2 * np.pi * np.maximum(time_s, 0) * bpm / 60
    # The second harmonic narrows the peaks and flattens the troughs, and leaves the size alone.
    wave: Floats = size_mv * (0.5 * (1 - np.cos(phase)) - 0.125 * (1 - np.cos(2 * phase)))
    return wave


def draw_beats(beats: Iterable[tuple[float, Wave]], n_samples: int, fs: float) -> Floats:
    """Add up waves, each at its beat's time in seconds."""
    signal_mv = np.zeros(n_samples)
    for at_s, wave in beats:
        first, end = (int(np.clip((at_s + by) * fs, 0, n_samples)) for by in (-_REACH_S, _REACH_S))
        signal_mv[first:end] += wave(np.arange(first, end) / fs - at_s)
    return signal_mv
