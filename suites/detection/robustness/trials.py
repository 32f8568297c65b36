"""A trial: a changed record, what a detector should make of it, and what it did."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.dsp.spans import inside
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.suites.detection.matching import MATCH_WINDOW_S, match_beats

Span = tuple[float, float]
# A value for each of a property's parameters, such as {"gain": 2}.
Change = Mapping[str, float]

ALWAYS: Span = (-math.inf, math.inf)


@dataclass(frozen=True, eq=False)
class Trial:
    """The detector should find the beats that it found in the unchanged record.

    Times are in seconds from the trial's own start.

    Attributes
    ----------
    words
        The change, as a phrase.
    start_s
        Where the trial starts in the unchanged record.
    silent_s
        Where there is no ECG, and so no beat.
    unchecked_s, may_miss_s
        Where any error is excused, and where only a missed beat is.
    allowed
        How many errors are excused besides.
    exact
        Positions and labels must be the very same, and not just within the match window.
    before_mv
        A signal that the detector is given first.
    chunk_ms
        The length of the chunks in which a stream is given this signal, if not the usual.
    may_change
        The `ASPECTS` that this change may fairly alter.
    """

    words: str
    signal_mv: Floats
    fs: float
    start_s: float = 0.0
    silent_s: tuple[Span, ...] = ()
    unchecked_s: tuple[Span, ...] = ()
    may_miss_s: tuple[Span, ...] = ()
    allowed: int = 0
    exact: bool = False
    before_mv: Floats | None = None
    chunk_ms: float | None = None
    may_change: tuple[str, ...] = ()

    @property
    def is_silent(self) -> bool:
        """Whether nothing of the record is left in it."""
        return ALWAYS in self.silent_s

    def expected(self, original: Annotations, original_fs: float) -> Annotations:
        """Carry the beats found in the unchanged record over to this one."""
        times_s = original.sample / original_fs - self.start_s
        last = len(self.signal_mv) - 1
        # A detection just outside may belong to a QRS that is partly inside.
        near = (times_s >= -MATCH_WINDOW_S) & (times_s <= last / self.fs + MATCH_WINDOW_S)
        kept = near & ~inside(self.silent_s, times_s)
        samples = np.clip(np.rint(times_s[kept] * self.fs), 0, last)
        return Annotations.build(samples, original.symbol[kept])

    def errors(self, expected: Annotations, found: Annotations) -> tuple[Ints, Ints]:
        """Give the samples of the beats that are lost and of those that are new, unless excused."""
        if self.exact:
            return _absent_from(found, expected), _absent_from(expected, found)
        # Starting early keeps EC57's rule for the start of a test period from dropping a beat.
        match = match_beats(expected, found, self.fs, -round(self.fs), len(self.signal_mv))
        lost, new = match.missed, match.false
        return (
            lost[~inside(self.unchecked_s + self.may_miss_s, lost / self.fs)],
            new[~inside(self.unchecked_s, new / self.fs)],
        )


def _absent_from(these: Annotations, beats: Annotations) -> Ints:
    """Give the samples of the beats that `these` lack, or label otherwise."""
    present = set(zip(these.sample.tolist(), these.symbol, strict=True))
    pairs = zip(beats.sample.tolist(), beats.symbol, strict=True)
    return np.array([at for at, symbol in pairs if (at, symbol) not in present], np.int64)
