"""Heart-rate variability (HRV) indices, from the intervals between normal beats (NN intervals).

For the spectrum, gaps are bridged by a straight line, and a quintic spline resamples the intervals
at 4 Hz. Welch's method then uses detrended 5-minute Hann windows that overlap by half or more. ULF
comes from one periodogram of the whole period.
"""

import math
from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.suites.detection.heart_rate.intervals import Intervals

SEGMENT_S = 300.0
BANDS_HZ = {"vlf_ms2": (1 / 300, 0.04), "lf_ms2": (0.04, 0.15), "hf_ms2": (0.15, 0.4)}
TINN_BIN_MS = 1000 / 128
# Fewer intervals than this give no index, and no 5-minute segment.
FEWEST_INTERVALS = 20
_NN50_MS = 50.0
RESAMPLED_HZ = 4.0
_SPECTRUM_POINTS = 4096
# A cubic spline would lose 1% of the power at 0.25 Hz from a heart at 75 bpm.
_SPLINE_DEGREE = 5
# The histogram for TINN ends here, which bounds its size whatever a detector misses.
LONGEST_BINNED_MS = 10_000.0


class Index(NamedTuple):
    """An index, the shortest period that defines it, and how far off it may be.

    The tolerance is the greater of `share` of the truth and `floor`, which is in its unit.
    """

    title: str
    unit: str
    shortest_s: float
    share: float
    floor: float


INDICES = {
    "sdnn_ms": Index("SDNN", "ms", 0, 0.05, 5),
    "asdnn_ms": Index("ASDNN", "ms", SEGMENT_S, 0.05, 5),
    "sdann_ms": Index("SDANN", "ms", 2 * SEGMENT_S, 0.05, 5),
    "rmssd_ms": Index("RMSSD", "ms", 0, 0.05, 5),
    "pnn50_percent": Index("pNN50", "%", 0, 0.05, 5),
    "tinn_ms": Index("TINN", "ms", SEGMENT_S, 0.25, 4 * TINN_BIN_MS),
    "ulf_ms2": Index("ULF power", "ms²", 3600, 0.1, 25),
    "vlf_ms2": Index("VLF power", "ms²", SEGMENT_S, 0.1, 25),
    "lf_ms2": Index("LF power", "ms²", 120, 0.1, 25),
    "hf_ms2": Index("HF power", "ms²", 60, 0.1, 25),
}
# Estimates of a spectrum differ in how much of the variance leaks into an empty band.
LEAKAGE_SHARE = 0.02


def tolerance(key: str, truth: dict[str, float]) -> float:
    """Give the largest error that is allowed in an index."""
    index = INDICES[key]
    leakage = LEAKAGE_SHARE * truth["sdnn_ms"] ** 2 if index.unit == "ms²" else 0.0
    return max(index.share * truth[key], index.floor, leakage)


def hrv_indices(intervals: Intervals, fs: float, start: int, stop: int) -> dict[str, float]:
    """Give the `INDICES` that the NN intervals ending from sample `start` to `stop` define."""
    nn = intervals.select(intervals.normal & (start <= intervals.last) & (intervals.last <= stop))
    if len(nn.first) < FEWEST_INTERVALS:
        return {}
    nn_ms, period_s = (nn.last - nn.first) * 1000 / fs, (stop - start) / fs
    found = {"sdnn_ms": nn_ms.std(ddof=1), "tinn_ms": _tinn_ms(nn_ms)}
    if len(steps_ms := np.diff(nn_ms)[nn.first[1:] == nn.last[:-1]]):
        found["rmssd_ms"] = math.sqrt(np.mean(steps_ms**2))
        # Rounding keeps a step of exactly 50 ms, as 18 samples at 360 Hz are, from counting.
        found["pnn50_percent"] = 100 * np.mean(np.abs(steps_ms).round(6) > _NN50_MS)
    ends = start + SEGMENT_S * fs * np.arange(1, period_s // SEGMENT_S + 1)
    cuts = np.searchsorted(nn.last, ends, side="right")
    segments = [each for each in np.split(nn_ms, cuts)[:-1] if len(each) >= FEWEST_INTERVALS]
    if segments:
        found["asdnn_ms"] = np.mean([each.std(ddof=1) for each in segments])
    if len(segments) > 1:
        found["sdann_ms"] = np.std([each.mean() for each in segments], ddof=1)
    found |= _band_powers(nn.first / fs, nn_ms)
    defined = (key for key, index in INDICES.items() if period_s >= index.shortest_s)
    return {key: float(found[key]) for key in defined if key in found}


def _tinn_ms(nn_ms: Floats) -> float:
    """Give the base of the triangle, with its apex on the mode, that best fits the histogram."""
    counts = np.bincount((nn_ms.clip(0, LONGEST_BINNED_MS) // TINN_BIN_MS).astype(np.int64))
    counts = np.trim_zeros(counts)
    mode = int(counts.argmax())
    bins = 0
    for side in (counts[mode::-1], counts[mode:]):
        distance = np.arange(len(side))
        slopes = side[0] * (1 - distance / (distance[:, None] + 1)).clip(0)
        bins += 1 + int(np.square(slopes - side).sum(axis=1).argmin())
    return bins * TINN_BIN_MS


def _band_powers(times_s: Floats, nn_ms: Floats) -> dict[str, float]:
    """Give each band's power by Welch's method, and ULF from the whole period's periodogram."""
    series = resample(times_s, nn_ms)
    length = min(len(series), round(SEGMENT_S * RESAMPLED_HZ))
    if length < FEWEST_INTERVALS:
        return {}
    count = math.ceil(2 * (len(series) - length) / length) + 1
    firsts = np.linspace(0, len(series) - length, count).astype(np.int64)
    pieces = series[firsts[:, None] + np.arange(length)]
    ramp, window = np.linspace(-1, 1, length), np.hanning(length)
    pieces -= pieces.mean(axis=1, keepdims=True) + np.outer(pieces @ ramp / (ramp @ ramp), ramp)
    power = np.mean(np.abs(np.fft.rfft(pieces * window, _SPECTRUM_POINTS)) ** 2, axis=0)
    power *= 2 / (_SPECTRUM_POINTS * (window @ window))
    hz = np.fft.rfftfreq(_SPECTRUM_POINTS, 1 / RESAMPLED_HZ)
    bands = {key: power[(low <= hz) & (hz < high)].sum() for key, (low, high) in BANDS_HZ.items()}
    whole = 2 * np.abs(np.fft.rfft(series - series.mean()) / len(series)) ** 2
    slow = np.fft.rfftfreq(len(series), 1 / RESAMPLED_HZ) < BANDS_HZ["vlf_ms2"][0]
    return bands | {"ulf_ms2": whole[slow].sum()}


def resample(times_s: Floats, nn_ms: Floats) -> Floats:
    """Sample the intervals evenly, each placed at its first beat."""
    from scipy.interpolate import make_interp_spline

    # A spline swings wildly over uneven steps. So gaps are first filled along a straight line, and
    # of points that crowd together, as a false beat's do, the last is kept.
    step_s = max(float(np.median(nn_ms)) / 1000, 1 / RESAMPLED_HZ)
    spaced = np.diff(times_s, append=np.inf) > step_s / 4
    times_s, nn_ms = times_s[spaced], nn_ms[spaced]
    if len(times_s) <= _SPLINE_DEGREE:
        return np.zeros(0)
    steps = np.append(0, np.cumsum(np.maximum(np.rint(np.diff(times_s) / step_s), 1)))
    knots_s = np.interp(np.arange(steps[-1] + 1), steps, times_s)
    spline = make_interp_spline(knots_s, np.interp(knots_s, times_s, nn_ms), _SPLINE_DEGREE)
    return np.asarray(spline(np.arange(times_s[0], times_s[-1], 1 / RESAMPLED_HZ)))
