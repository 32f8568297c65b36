"""`simson`: the standard analysis, with Simson's bidirectional filter.

The thesis calls the filter both second-order and four-pole. This one has four poles, as the
standard that it cites does. The other departures are those of `chain`.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from harness.arrays import Floats, Plain
from harness.leads import XYZ
from harness.scoring.late_potentials import STANDARD_LIMITS, USUAL_RULE
from reference_impl.late_potentials.chain import USUAL_BEATS, analyse, average_and_filter

POLES = 4
CUTOFF_HZ = 40.0


def high_pass(beat: Floats, fs: float, centre: int) -> Floats:
    """Filter the last axis from both ends inward, so that all ringing falls inside the QRS."""
    from scipy.signal import butter, sosfilt

    sections = butter(POLES, CUTOFF_HZ, "highpass", fs=fs, output="sos")
    before, after = beat[..., :centre], beat[..., centre:][..., ::-1]
    forward, backward = (sosfilt(sections, part - part[..., :1]) for part in (before, after))
    return np.concatenate([forward, backward[..., ::-1]], axis=-1)


def analyse_late_potentials(
    signal: ArrayLike,
    fs: float,
    leads: Sequence[str] = XYZ,
    criteria: int = USUAL_RULE,
    beats: int = USUAL_BEATS,
    mains_hz: float | None = None,
) -> Plain:
    """Average at most `beats` beats, and call the record positive on `criteria` of the three."""
    return analyse(
        signal,
        fs,
        leads,
        enhance=partial(average_and_filter, high_pass=high_pass),
        limits=STANDARD_LIMITS,
        criteria=criteria,
        beats=beats,
        mains_hz=mains_hz,
    )
