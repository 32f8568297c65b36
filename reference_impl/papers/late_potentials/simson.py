"""`simson`: the standard analysis, with Simson's bidirectional filter.

The thesis calls the filter both second-order and four-pole. This one has four poles, as the
standard that it cites does. The other differences from the thesis are those of `chain`.
"""

from functools import lru_cache, partial

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.papers.late_potentials.chain import Analyser, average_and_filter
from ecg_conformance.reference_impl.papers.late_potentials.decision import STANDARD_LIMITS

POLES = 4
CUTOFF_HZ = 40.0
FILTER = f"simson, {CUTOFF_HZ:g} Hz, order {POLES}"


def high_pass(beat: Floats, fs: float, centre: int) -> Floats:
    """Filter the last axis from both ends inward, so that all ringing falls inside the QRS."""
    from scipy.signal import sosfilt

    sections = _design(fs)
    before, after = beat[..., :centre], beat[..., centre:][..., ::-1]
    forward, backward = (sosfilt(sections, part - part[..., :1]) for part in (before, after))
    return np.concatenate([forward, backward[..., ::-1]], axis=-1)


@lru_cache(maxsize=4)
def _design(fs: float) -> Floats:
    from scipy.signal import butter

    return np.asarray(butter(POLES, CUTOFF_HZ, "highpass", fs=fs, output="sos"))


ANALYSER = Analyser(partial(average_and_filter, high_pass=high_pass), STANDARD_LIMITS, FILTER)
analyse_late_potentials = ANALYSER.analyse_late_potentials
