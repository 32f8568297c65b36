"""The RR intervals of a record, and the stretches in which there are none to measure."""

from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.dsp.spans import inside, merge_spans, to_samples
from ecg_conformance.harness.model.annotations import BEAT_CLASS, Annotations
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.suites.common.spans import vf_spans
from ecg_conformance.suites.detection.matching import MATCH_WINDOW_S
from ecg_conformance.suites.detection.shutdowns import find_shutdowns


class Intervals(NamedTuple):
    """Each interval's first and last beat, in samples. It is `normal` if both are of class N."""

    first: Floats
    last: Floats
    normal: Bools

    def select(self, rows: Bools) -> "Intervals":
        """Keep some of them."""
        return Intervals(self.first[rows], self.last[rows], self.normal[rows])


def find_breaks(annotations: Annotations, fs: float) -> Ints:
    """Give the spans of VF, and those that the annotations call unreadable."""
    shutdowns = find_shutdowns(annotations, to_samples(MATCH_WINDOW_S, fs))
    return merge_spans(np.concatenate([vf_spans(annotations), shutdowns]))


def find_intervals(
    annotations: Annotations, breaks: Ints, exact: Floats | None = None
) -> Intervals:
    """Give the intervals between successive beats, without those that touch one of `breaks`.

    `exact` replaces the beats' positions, for generated beats that lie between samples.
    """
    beats = annotations.beats()
    at = beats.sample.astype(np.float64) if exact is None else exact
    normal = np.array([BEAT_CLASS[symbol] == "N" for symbol in beats.symbol], bool)
    every = Intervals(at[:-1], at[1:], normal[:-1] & normal[1:])
    breaks = merge_spans(breaks)
    begun = np.searchsorted(breaks[:, 0], at)
    return every.select((begun[:-1] == begun[1:]) & ~inside(breaks, every.first))
