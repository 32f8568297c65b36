"""Other estimators of TINN and of band power, with which an algorithm's own indices may agree.

The Task Force's "Heart rate variability: standards of measurement, physiological interpretation
and clinical use" defines these indices but no one way to estimate them. On a few minutes of beats,
estimators in common use differ by more than our tolerance.

So a returned index that misses our estimate is compared with the others, each computed from the
labelled beats. If it is within tolerance of any, the nearest becomes that record's truth. A power
must be estimated within a factor of 2 of ours, which rules out a spline that swings over a long
gap. For each index, `hrv_own_within` takes the one estimator that agrees on the most records.
"""

from collections.abc import Iterator

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.suites.detection.heart_rate.hrv import (
    BANDS_HZ,
    LONGEST_BINNED_MS,
    RESAMPLED_HZ,
    TINN_BIN_MS,
    resample,
)
from ecg_conformance.suites.detection.heart_rate.intervals import Intervals

ESTIMATED = ("tinn_ms", *BANDS_HZ)
DESCRIPTIONS = {
    "anchored": "a triangle that starts at the shortest interval",
    "halves": "Welch's method on half-record windows",
    "closed": "Welch's method on half-record windows, with gaps closed up",
    "periodogram": "one periodogram of the whole record",
}
# Welch's method is trusted from this many cycles in a window.
_FEWEST_CYCLES = 2
# A power further than this from our estimate is an artefact, such as a spline's swing over a gap.
_WIDEST_RATIO = 2.0


def other_estimates(
    intervals: Intervals, fs: float, ours: dict[str, float]
) -> Iterator[tuple[str, dict[str, float]]]:
    """Give each estimator's name, and those of its indices that are credible."""
    for name, estimates in _estimates(intervals, fs):
        yield (
            name,
            {k: v for k, v in estimates.items() if k in ours and _is_credible(k, v, ours[k])},
        )


def _is_credible(key: str, value: float, ours: float) -> bool:
    return key not in BANDS_HZ or ours / _WIDEST_RATIO < value < ours * _WIDEST_RATIO


def _estimates(intervals: Intervals, fs: float) -> Iterator[tuple[str, dict[str, float]]]:
    nn = intervals.select(intervals.normal & (intervals.last > intervals.first))
    nn_ms = (nn.last - nn.first) * 1000 / fs
    yield "anchored", _anchored_tinn(nn_ms)
    for name, times_s in (("halves", nn.last / fs), ("closed", np.cumsum(nn_ms) / 1000)):
        for bands in _half_record_welch(times_s, nn_ms):
            yield name, bands
    yield "periodogram", _periodogram(resample(nn.first / fs, nn_ms))


def _anchored_tinn(nn_ms: Floats) -> dict[str, float]:
    """Fix the left foot just above the shortest interval, as NeuroKit2 does, and fit the right.

    Only the bins under the triangle count in the fit.
    """
    bins = (nn_ms.clip(0, LONGEST_BINNED_MS) // TINN_BIN_MS).astype(np.int64)
    counts = np.bincount(bins)
    mode, left = int(counts.argmax()), int(bins.min()) + 1
    side = counts[mode:]
    if left >= mode or len(side) < 2:
        return {}
    errors = [
        np.square(np.linspace(side[0], 0, width + 1) - side[: width + 1]).sum()
        for width in range(1, len(side))
    ]
    return {"tinn_ms": (mode - left + 1 + int(np.argmin(errors))) * TINN_BIN_MS}


def _half_record_welch(times_s: Floats, nn_ms: Floats) -> Iterator[dict[str, float]]:
    """Join the intervals by a quadratic spline, and remove only their mean, as NeuroKit2 does.

    Gives the mean of three windows, and of the first two: SciPy leaves out the third whenever
    rounding makes it one sample short.
    """
    from scipy.interpolate import make_interp_spline
    from scipy.signal import periodogram

    step = int((times_s[-1] - times_s[0]) * RESAMPLED_HZ / 4)
    if step <= _FEWEST_CYCLES:
        return
    at_s, step_s = np.linspace(times_s[0], times_s[-1], 4 * step, retstep=True)
    series = make_interp_spline(times_s, nn_ms, 2)(at_s)
    windows = (series - series.mean())[step * np.arange(3)[:, None] + np.arange(2 * step)]
    hz, densities = periodogram(windows, 1 / step_s, "hann", nfft=4 * step, detrend=False)
    # Padding to twice the window's length gives two frequencies for each cycle.
    trusted = np.arange(len(hz)) >= 2 * _FEWEST_CYCLES
    bands = {key: trusted & (low <= hz) & (hz < high) for key, (low, high) in BANDS_HZ.items()}
    for density in (densities.mean(axis=0), densities[:2].mean(axis=0)):
        yield {key: float(np.trapezoid(density[rows], hz[rows])) for key, rows in bands.items()}


def _periodogram(series: Floats) -> dict[str, float]:
    """Weigh every moment alike, where a tapered window discounts the record's ends."""
    if not len(series):
        return {}
    power = 2 * np.abs(np.fft.rfft(series - series.mean()) / len(series)) ** 2
    hz = np.fft.rfftfreq(len(series), 1 / RESAMPLED_HZ)
    return {
        key: float(power[(low <= hz) & (hz < high)].sum()) for key, (low, high) in BANDS_HZ.items()
    }
