"""Comparing an averaged beat with the noise-free (pure) one.

Beats are samples by leads, in µV. The quality figures are those of Aparicio's section 2.3, after
Lander and Berbari. With θ the averaged beat less the pure one over a segment, the variance is
that of θ, the bias is the mean of |θ|, and the SNR is the pure beat's variance over that of θ.
"""

from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.dsp.alignment import cross_correlate
from ecg_conformance.harness.model.arrays import Floats

# An average's DC level is arbitrary, so it is matched to the pure beat's this long before the QRS.
BASELINE_MS = 20.0
_FINE_STEPS = 3


class Quality(NamedTuple):
    """How near an averaged beat is to the pure one, as means over the leads.

    `qrs_error` is the RMS difference over the QRS, in % of the pure QRS's RMS. `lag` is how many
    samples later than in the pure beat it lies.
    """

    variance_uv2: float
    bias_uv: float
    signal_uv2: float
    qrs_error: float
    lag: float


def assess_average(
    pure_uv: Floats, averaged_uv: Floats, fs: float, qrs: slice, segment: slice
) -> Quality | None:
    """Align an averaged beat on the pure one's `qrs`, and compare the two over `segment`.

    Both slices count in the pure beat. None means that the averaged beat does not reach from the
    baseline before the QRS to the segment's end.
    """
    from scipy.interpolate import make_interp_spline

    if len(averaged_uv) <= qrs.stop - qrs.start:
        return None
    # A spline of high degree keeps a 250 Hz potential whole between samples 1 ms apart.
    averaged = make_interp_spline(np.arange(len(averaged_uv)), averaged_uv, k=7)
    slopes = np.diff(pure_uv[qrs], axis=0)
    lag = float(cross_correlate(np.diff(averaged_uv, axis=0)[None], slopes).argmax() - qrs.start)
    baseline = slice(qrs.start - round(BASELINE_MS * fs / 1000), qrs.start)
    if baseline.start + lag < 0 or segment.stop + lag > len(averaged_uv):
        return None

    index = np.arange(len(pure_uv))
    bends = np.gradient(slopes, axis=0)
    for _ in range(_FINE_STEPS):
        mismatch = slopes - np.diff(averaged(index[qrs] + lag), axis=0)
        lag += float(np.clip(np.sum(mismatch * bends) / np.sum(bends**2), -0.25, 0.25))

    zero = np.mean(averaged(index[baseline] + lag) - pure_uv[baseline], axis=0)
    residual = averaged(index[segment] + lag) - zero - pure_uv[segment]
    in_qrs = averaged(index[qrs] + lag) - zero - pure_uv[qrs]
    return Quality(
        variance_uv2=float(residual.var(axis=0).mean()),
        bias_uv=float(np.abs(residual).mean()),
        signal_uv2=float(pure_uv[segment].var(axis=0).mean()),
        qrs_error=float(100 * np.linalg.norm(in_qrs) / np.linalg.norm(pure_uv[qrs])),
        lag=lag,
    )
