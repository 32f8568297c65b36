"""The undecimated quadratic-spline wavelet transform, at any sampling rate.

Each scale is the slope of the signal after smoothing: peaks of the ECG are zero crossings, and
its slopes are maxima of the modulus.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ecg_conformance.harness.dsp.gaps import bridge_gaps
from ecg_conformance.harness.model.arrays import Floats

DESIGN_HZ = 250.0
LOW_PASS = np.array([1, 3, 3, 1]) / 8
HIGH_PASS = np.array([2.0, -2.0])
N_SCALES = 5

# Row k - 1 is scale 2^k. Column n is the slope between samples n and n + 1.
Scales = NDArray[np.float32]


def transform(lead: Floats, fs: float) -> Scales:
    """Give scales 2¹ to 2⁵ of one lead, with the filters' delays taken out."""
    lead = bridge_gaps(lead)
    scales = np.zeros((N_SCALES, len(lead)), np.float32)
    for row, taps in enumerate(filters(fs) if len(lead) else ()):
        half = len(taps) // 2
        # Filtering the steps, and not the levels, keeps a flat line at exactly zero.
        steps = np.pad(np.diff(lead), (half - 1, half))
        scales[row] = np.convolve(steps, np.cumsum(taps)[:-1], "valid")
    return scales


@cache
def filters(fs: float) -> tuple[Floats, ...]:
    """Give each scale's impulse response, with the passband that it has at 250 Hz."""
    responses, smoothing = [], np.ones(1)
    for level in range(N_SCALES):
        responses.append(_at_rate(np.convolve(smoothing, _with_holes(HIGH_PASS, level)), fs))
        smoothing = np.convolve(smoothing, _with_holes(LOW_PASS, level))
    return tuple(responses)


def _with_holes(taps: Floats, level: int) -> Floats:
    spread = np.zeros((len(taps) - 1) * 2**level + 1)
    spread[:: 2**level] = taps
    return spread


def _at_rate(response: Floats, fs: float) -> Floats:
    """Resample the smoothing function of which the response is the derivative."""
    smoothing = np.concatenate([[0.0], np.cumsum(response)])
    half_s = len(response) / 2 / DESIGN_HZ
    reach = math.ceil(half_s * fs)
    times_s = np.arange(-reach, reach + 1) / fs
    sampled: Floats = np.interp(times_s, np.linspace(-half_s, half_s, len(smoothing)), smoothing)
    sampled *= smoothing.sum() / sampled.sum() * fs / DESIGN_HZ
    return np.diff(sampled)
