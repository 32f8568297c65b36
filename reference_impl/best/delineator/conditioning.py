"""Bringing a lead to the network's rate, baseline and size."""

from functools import cache

import numpy as np
from scipy import ndimage

from ecg_conformance.harness.dsp.gaps import bridge_gaps
from ecg_conformance.harness.dsp.resampling import resample
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.best.delineator.network import INPUT_HZ

_BASELINE_HZ = 0.5
# A lead's size is the median range of nearby blocks, each long enough to hold a beat.
_BLOCK = 2 * INPUT_HZ
_BLOCKS_IN_MEDIAN = 7
_SMALLEST_SIZE_MV = 0.05


def condition(lead_mv: Floats, fs: float) -> Floats:
    """Resample to `INPUT_HZ`, remove the baseline, and scale the QRS to a range of about 1."""
    from scipy.signal import sosfiltfilt

    lead = resample(bridge_gaps(lead_mv), fs, INPUT_HZ)
    lead = sosfiltfilt(_high_pass(), lead, padtype="even", padlen=min(len(lead) - 1, _BLOCK))
    starts = np.arange(max(1, len(lead) // _BLOCK)) * _BLOCK
    ranges = np.maximum.reduceat(lead, starts) - np.minimum.reduceat(lead, starts)
    sizes = ndimage.median_filter(ranges, _BLOCKS_IN_MEDIAN, mode="mirror")
    size = np.interp(np.arange(len(lead)), starts + _BLOCK / 2, sizes)
    return np.asarray(lead / np.maximum(size, _SMALLEST_SIZE_MV))


@cache
def _high_pass() -> Floats:
    from scipy.signal import butter

    return np.asarray(butter(2, _BASELINE_HZ, "highpass", fs=INPUT_HZ, output="sos"))
