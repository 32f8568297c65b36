"""Finding QRS complexes as pairs of opposite slopes that show at all of scales 2¹ to 2⁴."""

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import find_peaks

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.reference_impl.papers.wavelet.transform import Scales

# Each scale's threshold, as a multiple of its RMS over an excerpt of 2¹⁶ samples at 250 Hz.
THRESHOLDS = (1.0, 1.0, 1.0, 0.5)
EXCERPT_S = 262.0
SEARCH_BACK_RR = 1.5
SEARCH_BACK_THRESHOLD = 0.5
# Ours: how far a slope may move between scales, and how far apart the two of a wave may be.
DRIFT_S = 0.02
PAIR_S = 0.12
REFRACTORY_S = 0.275
# Ours: a complex this soon after another, and with under this share of its slopes, is a T wave.
T_WAVE_S, T_WAVE_SHARE = 0.45, 0.5


def find_complexes(scales: Scales, fs: float) -> Ints:
    """Give the peak of each complex's main wave."""
    slopes, clearance = _slope_lines(scales, fs)
    peaks, _ = _complexes(scales, slopes[clearance > 1], fs)
    if len(peaks) < 2:
        return peaks
    weak, weak_sizes = _complexes(scales, slopes[clearance > SEARCH_BACK_THRESHOLD], fs)
    intervals = np.diff(peaks)
    found = []
    for gap in range(len(intervals)):
        if intervals[gap] > SEARCH_BACK_RR * np.median(intervals[max(0, gap - 4) : gap + 5]):
            limits = (peaks[gap] + T_WAVE_S * fs, peaks[gap + 1] - REFRACTORY_S * fs)
            first, stop = np.searchsorted(weak, limits)
            if first < stop:
                found.append(weak[first + weak_sizes[first:stop].argmax()])
    return np.sort(np.append(peaks, found)).astype(np.int64)


def _slope_lines(scales: Scales, fs: float) -> tuple[Ints, Floats]:
    """Give the modulus maxima of scale 2², and by what factor each clears all four thresholds."""
    slopes = find_peaks(np.abs(scales[1]))[0]
    rising = scales[1, slopes] > 0
    n_excerpts = max(1, round(scales.shape[1] / fs / EXCERPT_S))
    excerpt = slopes * n_excerpts // max(1, scales.shape[1])
    reach = 2 * round(DRIFT_S * fs) + 1
    clearance = np.full(len(slopes), np.inf)
    for scale, factor in zip(scales if len(slopes) else (), THRESHOLDS, strict=False):
        rms = np.array([np.sqrt(np.mean(part**2)) for part in np.array_split(scale, n_excerpts)])
        up, down = (maximum_filter1d(sign * scale, reach)[slopes] for sign in (1, -1))
        threshold = np.maximum(factor * rms[excerpt], np.finfo(np.float32).eps)
        clearance = np.minimum(clearance, np.where(rising, up, down) / threshold)
    return slopes, clearance


def _complexes(scales: Scales, slopes: Ints, fs: float) -> tuple[Ints, Floats]:
    """Pair neighbouring slopes, and keep the largest pair of each refractory period."""
    values = scales[1, slopes]
    pairs = np.flatnonzero((values[:-1] * values[1:] < 0) & (np.diff(slopes) <= PAIR_S * fs))
    pair_sizes = np.abs(scales[2, slopes[pairs]] - scales[2, slopes[pairs + 1]])
    peaks: list[int] = []
    sizes: list[float] = []
    for pair, size in zip(pairs.tolist(), pair_sizes.tolist(), strict=True):
        peak = turning_point(scales[0], slopes[pair], slopes[pair + 1], values[pair])
        since_s = (peak - peaks[-1]) / fs if peaks else np.inf
        if since_s < REFRACTORY_S:
            if size > sizes[-1]:
                peaks[-1], sizes[-1] = peak, size
        elif since_s > T_WAVE_S or size > T_WAVE_SHARE * sizes[-1]:
            peaks.append(peak)
            sizes.append(size)
    return np.array(peaks, np.int64), np.array(sizes)


def turning_point(scale: Scales, first: int, last: int, first_slope: float) -> int:
    """Give the zero crossing between two opposite slopes at which the signal is most extreme."""
    level = np.cumsum(scale[first:last])
    return int(first + 1 + (level.argmax() if first_slope > 0 else level.argmin()))
