"""Labelling the beats of one segment."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.arrays import Bools, Floats, Ints

from .atrial import SCATTER_BEATS, find_fibrillation, find_premature, p_wave_likeness
from .smoothing import running_median
from .ventricular import find_ventricular
from .waveforms import cut_waveforms

FEWEST_BEATS = 3
# In noise, an early beat is more often false than atrial.
PREMATURE_NOISE = 0.6


def label_segment(signal: Floats, fs: float, beats: Ints) -> tuple[NDArray[Any], Bools]:
    """Give each beat's label, N, S or V, and whether it is in AF."""
    labels = np.full(len(beats), "N")
    if len(beats) < FEWEST_BEATS:
        return labels, np.zeros(len(beats), bool)
    times_s, waveforms = beats / fs, cut_waveforms(signal, fs, beats)
    ventricular = find_ventricular(waveforms, times_s)
    conducted = np.flatnonzero(~ventricular)
    p_likeness = p_wave_likeness(waveforms.select(conducted))
    in_af = find_fibrillation(times_s, ventricular, p_likeness, waveforms.noise)

    new_p_wave = np.zeros(len(beats))
    new_p_wave[conducted] = (running_median(p_likeness, SCATTER_BEATS) - p_likeness).clip(0, 1)
    premature = find_premature(times_s, ventricular | in_af, new_p_wave)
    labels[premature & (waveforms.noise < PREMATURE_NOISE)] = "S"
    labels[ventricular] = "V"
    return labels, in_af
