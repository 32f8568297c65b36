"""Preparing a signal for ST measurement, without any filter that would move the ST segment."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from harness.model.arrays import Bools, Floats, Ints

RATE_HZ = 250
# A mean over 20 ms removes 50 Hz, weakens 60 Hz and muscle noise, and does not ring.
SMOOTHING_MS = 20
# Knots further apart say nothing of the baseline's curvature, and a spline would overshoot.
LONGEST_KNOT_GAP_S = 2.5


def samples(duration_ms: float) -> int:
    """Count a duration in samples at `RATE_HZ`."""
    return round(duration_ms * RATE_HZ / 1000)


def condition(signal: ArrayLike, fs: float) -> tuple[Floats, Bools, float]:
    """Smooth a signal in mV, at `RATE_HZ`, with its gaps bridged.

    Returns
    -------
    signal_uv, missing
        Samples by leads.
    step
        The number of original samples in one new sample.
    """
    from scipy.ndimage import uniform_filter1d

    signal_mv = np.asarray(signal, np.float64)
    leads_mv = signal_mv.T if signal_mv.ndim == 2 else signal_mv[None]
    step = Fraction(fs / RATE_HZ).limit_denominator(250)
    length = int(len(signal_mv) / step)
    signal_uv = np.zeros((length, len(leads_mv)), order="F")
    missing = np.zeros(signal_uv.shape, np.bool_, order="F")
    for column, lead_mv in enumerate(leads_mv):
        known = np.isfinite(lead_mv)
        if not known.all():
            missing[:, column] = ~known[np.arange(length) * step.numerator // step.denominator]
        if length > 1 and known.any():
            resampled = _resample(_bridge(lead_mv, known), step)[:length]
            uniform_filter1d(resampled, samples(SMOOTHING_MS), output=signal_uv[:, column])
    signal_uv *= 1000
    return signal_uv, missing, float(step)


def cut(signal: Floats | Bools, positions: Ints, before: int, after: int) -> Floats:
    """Give the samples from `before` each position to `after` it, repeating the signal's ends."""
    rows = positions[:, None] + np.arange(-before, after + 1)
    return np.asarray(signal[np.clip(rows, 0, len(signal) - 1, out=rows)], np.float64)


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


def _bridge(lead: Floats, known: Bools) -> Floats:
    if known.all():
        return lead
    edges = np.flatnonzero(known & ~(np.roll(known, 1) & np.roll(known, -1)))
    bridged = lead.copy()
    bridged[~known] = np.interp(np.flatnonzero(~known), edges, lead[edges])
    return bridged


def _resample(lead: Floats, step: Fraction) -> Floats:
    from scipy.signal import resample_poly

    if step == 1:
        return lead
    # The filter's phases differ slightly in gain, which would turn an offset into a ripple.
    return np.asarray(
        resample_poly(lead - lead.mean(), *step.as_integer_ratio()[::-1], padtype="edge")
    )
