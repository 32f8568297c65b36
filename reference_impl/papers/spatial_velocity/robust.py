"""Our rule for finding the complexes in the spatial velocity. It is not the paper's.

The paper compares every complex with the single steepest one, so it misses any that is a little
slower. Here the velocity is unsquared and smoothed, a complex is compared with a typical one, and
its limits depend on its own size. The constants were chosen on the tuning half of LUDB.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks

from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.papers.spatial_velocity.detection import (
    FS,
    REFRACTORY,
    SHORTEST_QRS,
    samples,
    squared_velocity,
)

# Each block holds a beat at 30 bpm or more, so the median of the blocks' maxima is a typical QRS.
_BLOCK = 2 * FS
_PULSE_SPAN, _PULSE_SHARE = samples(60), 0.4
# A pulse this soon after a complex, and this much smaller, is its T wave.
_T_REACH, _T_SHARE = samples(400), 0.6
# A complex ends where its velocity stays under this share of its rise over the record's median.
_LIMIT_SHARE, _QUIET = 0.012, samples(12)
_LONGEST_HALF = samples(150)


def find_any_complexes(leads: Floats) -> Ints:
    """Give the onsets, peaks and ends of the complexes."""
    speed = np.sqrt(squared_velocity(leads))
    pulse = uniform_filter1d(speed, _PULSE_SPAN)
    typical = np.median(
        [block.max() for block in np.array_split(pulse, max(1, len(pulse) // _BLOCK))]
    )
    floor = np.median(speed)
    complexes: list[tuple[int, int, int]] = []
    last = -_T_REACH
    for at in find_peaks(pulse, height=_PULSE_SHARE * typical, distance=REFRACTORY)[0]:
        if at - last < _T_REACH and pulse[at] < _T_SHARE * pulse[last]:
            continue
        start, stop = max(0, at - _LONGEST_HALF), min(len(speed), at + _LONGEST_HALF)
        start = max(start, complexes[-1][2] + 1) if complexes else start
        steepest = speed[max(start, at - _PULSE_SPAN) : at + _PULSE_SPAN].max()
        is_quiet = speed[start:stop] < floor + _LIMIT_SHARE * (steepest - floor)
        on = at - _until_quiet(is_quiet[at - start :: -1])
        off = at + _until_quiet(is_quiet[at - start :])
        if off - on > SHORTEST_QRS:
            distance = np.square(leads[on:off] - leads[on]).sum(axis=1)
            complexes.append((on, on + int(distance.argmax()), off))
            last = at
    return np.array(complexes, np.int64).reshape(-1, 3).T


def _until_quiet(is_quiet: Bools) -> int:
    """Give the start of the first quiet stretch, or else the last index."""
    held = np.convolve(is_quiet, np.ones(_QUIET))[_QUIET - 1 :] == _QUIET
    return int(held.argmax()) if held.any() else len(is_quiet) - 1
