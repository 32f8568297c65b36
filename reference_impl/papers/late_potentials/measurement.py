"""The noise, the onset and offset of the filtered QRS, and what is measured between the two.

Each function takes the vector magnitude of the filtered leads, in µV, unless it says otherwise.

The search for the offset starts at the first quiet 40 ms, so that a T wave's peak is not taken for
a potential. No threshold is under 0.3 µV.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.papers.late_potentials.decision import (
    LOW_AMPLITUDE_UV,
    TERMINAL_MS,
    Features,
)

NOISE_MS, PR_NOISE_MS = 100.0, 20.0
# The noise is sought from this long after the middle of the QRS, and up to this long before the
# middle.
NOISE_FROM_MS, PR_NOISE_UNTIL_MS, PR_NOISE_FROM_MS = 90.0, 30.0, 130.0
# The QRS is over once the mean of this long a stretch is within this many SDs of the noise.
LULL_MS, LULL_SDS = 40.0, 0.5
# Atrial activity may leave this much in the PR segment, however little noise there is.
PR_LULL_UV = 1.5
LIMIT_MS = 5.0
LIMIT_SDS = 3.0
# An onset or offset counts only if the stretch on its QRS side is also above the noise.
SUPPORT_MS, SUPPORT_SDS = 20.0, 2.0
# No recorder is this quiet. The floor keeps a signal with no noise from ending in rounding errors.
LOWEST_THRESHOLD_UV = 0.3
SHARE_BAND_HZ = (20.0, 50.0)
SPECTRUM_MS = 120.0
_BLACKMAN_HARRIS = np.array([0.35875, 0.48829, 0.14128, 0.01168])


class Noise(NamedTuple):
    """The quietest stretch: its position, mean and SD."""

    start: int
    stop: int
    mean_uv: float
    sd_uv: float

    def level(self, sds: float) -> float:
        """Give the level that is so many SDs above the mean."""
        return max(self.mean_uv + sds * self.sd_uv, LOWEST_THRESHOLD_UV)


def samples(duration_ms: float, fs: float) -> int:
    """Count the samples in a duration."""
    return round(duration_ms * fs / 1000)


def find_noise(magnitude: Floats, fs: float, centre: int) -> Noise:
    """Find the 100 ms after the QRS that have the least SD."""
    first, width = centre + samples(NOISE_FROM_MS, fs), samples(NOISE_MS, fs)
    quietest = int(sliding_window_view(magnitude[first:], width).std(axis=1).argmin())
    return _describe(magnitude, first + quietest, width)


def find_offset(magnitude: Floats, fs: float, centre: int, noise: Noise) -> int:
    """Search back from the ST segment for the first 5 ms whose mean is 3 SDs above the noise."""
    inward = magnitude[centre : _end_of_lull(magnitude, fs, centre, noise)][::-1]
    return centre + len(inward) - _first_above(inward, fs, noise)


def _end_of_lull(magnitude: Floats, fs: float, centre: int, noise: Noise) -> int:
    """Give the end of the first 40 ms of noise alone. Later activity is the T wave's."""
    width = samples(LULL_MS, fs)
    means = sliding_window_view(magnitude[centre : noise.stop], width).mean(axis=1)
    return centre + int(np.argmax(means <= max(noise.level(LULL_SDS), means.min()))) + width


def find_onset(magnitude: Floats, fs: float, centre: int, noise: Noise) -> int:
    """Search forward from the PR segment for the first 5 ms that stand out from its noise."""
    first, end = (centre - samples(each, fs) for each in (PR_NOISE_FROM_MS, PR_NOISE_UNTIL_MS))
    local = _nearest_lull(magnitude[:end], first, samples(PR_NOISE_MS, fs), noise)
    louder = max(local, noise, key=lambda each: each.level(LIMIT_SDS))
    return local.start + _first_above(magnitude[local.start : centre], fs, louder)


def measure_features(magnitude: Floats, fs: float, onset: int, offset: int) -> Features:
    """Give QRSd, LASd and RMS40."""
    backwards = magnitude[onset:offset][::-1]
    low = np.logical_and.accumulate(backwards < LOW_AMPLITUDE_UV)
    terminal = magnitude[offset - samples(TERMINAL_MS, fs) : offset]
    return Features(
        qrsd_ms=1000 * (offset - onset) / fs,
        lasd_ms=1000 * int(low.sum()) / fs,
        rms40_uv=float(np.sqrt(np.mean(terminal**2))),
    )


def spectral_share(averaged_uv: Floats, fs: float, offset: int) -> float:
    """Give the percentage of power from 20 to 50 Hz in the unfiltered leads about the QRS end."""
    half = samples(SPECTRUM_MS / 2, fs)
    segment = averaged_uv[:, offset - half : offset + half]
    angles = np.linspace(-np.pi, np.pi, segment.shape[1], endpoint=False)
    window = np.cos(np.outer(angles, np.arange(len(_BLACKMAN_HARRIS)))) @ _BLACKMAN_HARRIS
    segment = (segment - segment.mean(axis=1, keepdims=True)) * window
    # Both sides of the spectrum, at about every hertz.
    power = np.abs(np.fft.fft(segment, round(fs))) ** 2
    hz = np.abs(np.fft.fftfreq(round(fs), 1 / fs))
    inside = (hz >= SHARE_BAND_HZ[0]) & (hz <= SHARE_BAND_HZ[1])
    return float(100 * power[:, inside].sum() / power.sum())


def _nearest_lull(magnitude: Floats, first: int, width: int, noise: Noise) -> Noise:
    """Give the last quiet stretch before the QRS, moved a little earlier to clear its onset."""
    means = sliding_window_view(magnitude[first:], width).mean(axis=1)
    low = means <= max(means.min(), noise.mean_uv, PR_LULL_UV) + noise.sd_uv
    return _describe(magnitude, first + int(np.flatnonzero(low)[-1]) - width // 3, width)


def _describe(magnitude: Floats, start: int, width: int) -> Noise:
    stretch = magnitude[start : start + width]
    return Noise(start, start + width, float(stretch.mean()), float(stretch.std(ddof=1)))


def _first_above(inward: Floats, fs: float, noise: Noise) -> int:
    """Give the middle of the first window that is above the noise, or failing that the last."""
    width, support = samples(LIMIT_MS, fs), samples(SUPPORT_MS, fs)
    padded = np.pad(inward, (0, support - width), mode="edge")
    ahead = sliding_window_view(padded, support)
    above = ahead[:, :width].mean(axis=1) > noise.level(LIMIT_SDS)
    above &= ahead.mean(axis=1) > noise.level(SUPPORT_SDS)
    above[-1] = True
    return int(above.argmax()) + width // 2
