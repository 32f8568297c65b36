"""The `reference` QRS detector."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from harness.arrays import Floats, Ints

__all__ = ["detect", "find_beats"]


def _bridge_gaps(lead: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(lead))
    if len(known) == 0:
        return np.zeros(len(lead))
    return np.asarray(np.interp(np.arange(len(lead)), known, lead[known]) - lead[known[0]])


def find_beats(signal: ArrayLike, fs: float) -> Ints:
    """Return the sample of each QRS peak in one lead, or in samples by leads."""
    from scipy import ndimage
    from scipy import signal as dsp

    leads = np.asarray(signal, float)
    if len(leads) < 0.2 * fs:
        return np.zeros(0, np.int64)
    leads = np.array([_bridge_gaps(lead) for lead in leads.reshape(len(leads), -1).T])
    band = dsp.sosfiltfilt(dsp.butter(2, (7, 25), "bandpass", fs=fs, output="sos"), leads)
    power = (band**2).sum(0)
    envelope = np.sqrt(np.abs(ndimage.gaussian_filter1d(power, 0.03 * fs)))
    peaks, _ = dsp.find_peaks(envelope, height=1e-6, distance=0.22 * fs)
    tallest = ndimage.maximum_filter1d(envelope, round(2 * fs))[peaks]
    peaks = peaks[envelope[peaks] > 0.35 * ndimage.median_filter(tallest, 21)]
    reach = round(0.05 * fs)
    around = np.clip(peaks[:, None] + np.arange(-reach, reach + 1), 0, len(power) - 1)
    return np.asarray(around[np.arange(len(peaks)), power[around].argmax(1)], np.int64)


def detect(signal: ArrayLike, fs: float, leads: Any = ()) -> dict[str, Any]:
    """Return the beats' positions."""
    return {"samples": find_beats(signal, fs)}
