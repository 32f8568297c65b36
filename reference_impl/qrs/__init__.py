"""The `reference` QRS detector."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from harness.arrays import Floats, Ints

from .conditioning import WORKING_RATE_HZ
from .finder import find_in_segment
from .segments import as_leads, split

__all__ = ["detect", "find_beats"]

FINDING_SEGMENT_S = 1200.0
# Two segments may mark the beat on their border a little differently.
SAME_BEAT_S = 0.1


def find_beats(signal: ArrayLike, fs: float) -> Ints:
    """Give the sample of each QRS peak, in order, in one lead or in samples by leads."""
    leads = as_leads(signal, fs)
    overlap = round(SAME_BEAT_S * fs / 2)
    found = []
    for part in split(len(leads), fs, FINDING_SEGMENT_S):
        piece, factor = _fast_enough(leads[part.start : part.stop], fs)
        beats = part.start + np.rint(find_in_segment(piece, fs * factor) / factor).astype(np.int64)
        found.append(
            beats[part.owns(beats - overlap) | part.owns(beats + overlap) | part.owns(beats)]
        )
    beats = np.sort(np.concatenate(found))
    return beats[np.diff(beats, prepend=-np.inf) > SAME_BEAT_S * fs]


def _fast_enough(leads: Floats, fs: float) -> tuple[Floats, int]:
    factor = int(np.ceil(WORKING_RATE_HZ / fs))
    if factor == 1 or len(leads) < 2:
        return leads, 1
    known = np.arange(len(leads))
    wanted = np.arange((len(leads) - 1) * factor + 1) / factor
    return np.column_stack([np.interp(wanted, known, lead) for lead in leads.T]), factor


def detect(signal: ArrayLike, fs: float, leads: Any = ()) -> dict[str, Any]:
    """Return the beats' positions."""
    return {"samples": find_beats(signal, fs)}
