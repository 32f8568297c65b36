"""Labelling the beats of one segment."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.model.arrays import Bools, Floats, Ints
from reference_impl.best.qrs.atrial import cut_p_waves, find_fibrillation, find_premature
from reference_impl.best.qrs.conditioning import condition
from reference_impl.best.qrs.ventricular import find_ventricular
from reference_impl.best.qrs.waveforms import cut_waveforms

FEWEST_BEATS = 3


def label_segment(signal: Floats, fs: float, beats: Ints) -> tuple[NDArray[Any], Bools]:
    """Give each beat's label, N, S or V, and whether it is in AF."""
    labels = np.full(len(beats), "N")
    if len(beats) < FEWEST_BEATS:
        return labels, np.zeros(len(beats), bool)
    times_s, leads = beats / fs, condition(signal, fs)
    waveforms, intact = cut_waveforms(leads, beats)
    ventricular = find_ventricular(waveforms, times_s) & intact
    p_waves = cut_p_waves(leads, beats)
    in_af = find_fibrillation(times_s, p_waves, waveforms.noise, ventricular)
    labels[find_premature(times_s, p_waves, waveforms.noise, ventricular | in_af)] = "S"
    labels[ventricular] = "V"
    return labels, in_af
