"""`fir`: the thesis's alternative, a linear-phase filter that runs one way.

The filter spreads the QRS a little at both ends, and so has limits of its own. The thesis gives the
cutoff as both 40 Hz and about 55 Hz. The second is used: the gain is a half there, and the response
is then near that of Simson's filter. Above 1 kHz the order grows with the rate. The other
differences from the thesis are those of `chain`.
"""

from functools import partial

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.papers.late_potentials.chain import Analyser, average_and_filter
from ecg_conformance.reference_impl.papers.late_potentials.decision import Features

ORDER_AT_1_KHZ = 80
CUTOFF_HZ = 55.0
FILTER = f"fir-blackman, {CUTOFF_HZ:g} Hz, order {ORDER_AT_1_KHZ}"
LIMITS = Features(qrsd_ms=123.0, lasd_ms=43.0, rms40_uv=23.0)


def design_taps(fs: float) -> Floats:
    """Give an all-pass filter less a Blackman-windowed low-pass one."""
    from scipy.signal import firwin

    delay = round(ORDER_AT_1_KHZ / 2 * fs / 1000)
    taps: Floats = -firwin(2 * delay + 1, CUTOFF_HZ, window="blackman", fs=fs)
    taps[delay] += 1
    return taps


def high_pass(beat: Floats, fs: float, centre: int) -> Floats:
    """Filter leads by samples, and take off the delay. Where the QRS lies does not matter."""
    taps = design_taps(fs)
    padded = np.pad(beat, ((0, 0), (len(taps) // 2,) * 2), "reflect", reflect_type="odd")
    return np.array([np.convolve(lead, taps, "valid") for lead in padded])


ANALYSER = Analyser(partial(average_and_filter, high_pass=high_pass), LIMITS, FILTER)
analyse_late_potentials = ANALYSER.analyse_late_potentials
