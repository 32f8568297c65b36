"""What the delineators share: bridging gaps, changing the rate, and returning marks."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from harness.arrays import Bools, Floats


def as_columns(signal: ArrayLike) -> Floats:
    """Give one lead or many as samples by leads."""
    values = np.asarray(signal, np.float64)
    return values[:, None] if values.ndim == 1 else values


def bridge_gaps(lead: Floats) -> Floats:
    """Draw a straight line across each run of NaN. A lead with no samples becomes flat."""
    known = np.isfinite(lead)
    if known.all():
        return lead
    if not known.any():
        return np.zeros(len(lead))
    return np.asarray(np.interp(np.arange(len(lead)), np.flatnonzero(known), lead[known]))


def resample(signal: Floats, from_hz: float, to_hz: float) -> Floats:
    """Change the rate along the first axis, so that sample k lies at exactly k / `to_hz` s."""
    if from_hz == to_hz:
        return signal
    from scipy.signal import resample_poly

    ratio = Fraction(to_hz / from_hz).limit_denominator(1000)
    # The filter's phases differ slightly in gain, which would turn an offset into a ripple.
    offset = signal.mean(axis=0)
    near = resample_poly(signal - offset, ratio.numerator, ratio.denominator, padtype="edge")
    drift = float(ratio) * from_hz / to_hz
    if abs(drift - 1) * len(near) > 0.01:
        times = np.arange(round(len(near) / drift)) * drift
        near = np.apply_along_axis(lambda x: np.interp(times, np.arange(len(x)), x), 0, near)
    return np.asarray(near + offset)


def to_samples(times_s: Mapping[str, Floats], fs: float, known: Bools) -> dict[str, Floats]:
    """Turn times into whole samples. One in a gap or outside the record becomes NaN."""
    marks = {}
    for mark, seconds in times_s.items():
        samples = np.rint(seconds * fs)
        valid = (samples >= 0) & (samples < len(known))
        valid[valid] = known[samples[valid].astype(int)]
        marks[mark] = np.where(valid, samples, np.nan)
    return marks
