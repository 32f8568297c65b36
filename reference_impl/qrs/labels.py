"""Labelling the beats of one segment."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.arrays import Bools, Floats, Ints

from .atrial import find_fibrillation, find_premature
from .ventricular import find_ventricular
from .waveforms import cut_waveforms

FEWEST_BEATS = 3


def label_segment(signal: Floats, fs: float, beats: Ints) -> tuple[NDArray[Any], Bools]:
    """Give each beat's label, N, S or V, and whether it is in AF."""
    labels = np.full(len(beats), "N")
    if len(beats) < FEWEST_BEATS:
        return labels, np.zeros(len(beats), bool)
    times_s, waveforms = beats / fs, cut_waveforms(signal, fs, beats)
    ventricular = find_ventricular(waveforms, times_s)
    in_af = find_fibrillation(waveforms, times_s, ventricular)
    labels[find_premature(waveforms, times_s, ventricular | in_af)] = "S"
    labels[ventricular] = "V"
    return labels, in_af
