"""Preparing a signal for ST measurement, without any filter that would move the ST segment."""

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.dsp.gaps import bridge_gaps
from ecg_conformance.harness.dsp.resampling import resample
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.wave_tools import as_columns

RATE_HZ = 250
# A mean over 20 ms removes 50 Hz, weakens 60 Hz and muscle noise, and does not ring.
SMOOTHING_MS = 20
# Between isoelectric points further apart than this a spline would overshoot, so a line is used.
LONGEST_KNOT_GAP_S = 2.5


def samples(duration_ms: float) -> int:
    """Count a duration in samples at `RATE_HZ`."""
    return round(duration_ms * RATE_HZ / 1000)


def condition(signal: ArrayLike, fs: float) -> tuple[Floats, Bools]:
    """Bridge the gaps of a signal in mV at `fs` Hz, resample it to `RATE_HZ`, and smooth it.

    Give the result in µV, and which of its samples lie in a gap, both as samples by leads.
    """
    from scipy.ndimage import uniform_filter1d

    signal_mv = as_columns(signal)
    length = int(len(signal_mv) * RATE_HZ / fs)
    signal_uv = np.zeros((length, signal_mv.shape[1]), order="F")
    missing = np.zeros(signal_uv.shape, np.bool_, order="F")
    for column, lead_mv in enumerate(signal_mv.T):
        known = np.isfinite(lead_mv)
        if not known.all():
            missing[:, column] = ~known[(np.arange(length) * fs / RATE_HZ).astype(np.int64)]
        if length > 1:
            resampled = resample(bridge_gaps(lead_mv, known), fs, RATE_HZ)[:length]
            uniform_filter1d(resampled, samples(SMOOTHING_MS), output=signal_uv[:, column])
    signal_uv *= 1000
    return signal_uv, missing


def baseline(lead_uv: Floats, knots: Ints, positions: Ints) -> Floats:
    """Estimate the wander at some positions, by a cubic spline through isoelectric samples."""
    from scipy.interpolate import CubicSpline

    knots = np.unique(np.clip(knots, 0, len(lead_uv) - 1))
    if len(knots) < 2:
        return np.zeros(positions.shape)
    pieces = CubicSpline(knots, lead_uv[knots], bc_type="natural")
    long = np.diff(knots) > LONGEST_KNOT_GAP_S * RATE_HZ
    pieces.c[:2, long] = 0
    pieces.c[2, long] = (np.diff(lead_uv[knots]) / np.diff(knots))[long]
    return np.asarray(pieces(np.clip(positions, knots[0], knots[-1])))
