"""`simson`: the standard analysis, with Simson's bidirectional filter.

The thesis calls the filter both second-order and four-pole. This one has four poles, as the
standard that it cites does. The other differences from the thesis are those of `chain`.
"""

from functools import lru_cache, partial

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.papers.late_potentials.chain import Analyser, average_and_filter
from ecg_conformance.reference_impl.papers.late_potentials.decision import STANDARD_LIMITS
from ecg_conformance.reference_impl.papers.late_potentials.sliding import slide

POLES = 4
CUTOFF_HZ = 40.0
FILTER = f"simson, {CUTOFF_HZ:g} Hz, order {POLES}"
# By this time, the filter's response to an impulse has fallen to under a billionth.
_RINGING_S = 0.2


def high_pass(beat: Floats, fs: float, centre: int) -> Floats:
    """Filter the last axis from both ends inward, so that all ringing falls inside the QRS."""
    weights, rows = _impulse_response(fs)[::-1], beat.reshape(-1, beat.shape[-1])
    forward, backward = (
        slide((part - part[:, :1]).astype(np.float32), weights, lead_in=len(weights) - 1)
        for part in (rows[:, :centre], rows[:, centre:][:, ::-1])
    )
    return np.concatenate([forward, backward[:, ::-1]], axis=1, dtype=float).reshape(beat.shape)


@lru_cache(maxsize=4)
def _impulse_response(fs: float) -> Floats:
    """Design the Butterworth high-pass by the bilinear transform, sparing a slow SciPy import."""
    length = round(_RINGING_S * fs)
    s = 1j * np.tan(np.pi * np.fft.rfftfreq(2 * length))[:, None] / np.tan(np.pi * CUTOFF_HZ / fs)
    poles = 1j * np.exp(1j * np.pi * (np.arange(POLES) + 0.5) / POLES)
    return np.asarray(np.fft.irfft(np.prod(s / (s - poles), axis=1))[:length])


ANALYSER = Analyser(partial(average_and_filter, high_pass=high_pass), STANDARD_LIMITS, FILTER)
analyse_late_potentials = ANALYSER.analyse_late_potentials
