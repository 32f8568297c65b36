"""The RR intervals round a beat, as evidence for its label. No earlier label affects those."""

import math
from collections import deque
from statistics import median

from ecg_conformance.reference_impl.best.live.memory import AVERAGED_BEATS, Shape
from ecg_conformance.reference_impl.best.qrs.aberrancy import (
    LEAST_PAUSE,
    MOST_COUPLING,
    MOST_CYCLES,
)

RR_RANGE_S, FIRST_RR_S = (0.15, 3.0), 0.8
EARLY_RANGE = (-0.4, 0.6)
# A reset shows only in a rhythm whose log RR usually changes by less than this.
MOST_IRREGULARITY = 0.1


class Timing:
    """Keeps the recent intervals, and each shape's means of those before and after its beats."""

    def __init__(self) -> None:
        # Log RR: the last intervals of any kind, and the last between two normal beats.
        self._recent: deque[float] = deque(maxlen=8)
        self._sinus: deque[float] = deque(maxlen=9)
        # The last three beats' shapes, and whether each was normal.
        self._beats: deque[tuple[Shape, bool]] = deque(maxlen=3)
        self._irregularity = 0.0
        # How many beats in a row were not normal, and the running share of such beats.
        self._run, self._odd_share = 0, 0.0
        self._usual = self._mean = math.log(FIRST_RR_S)
        self._is_known = False

    def add(self, shape: Shape, is_normal: bool, rr_s: float | None) -> None:
        """Take a beat, which its shape has counted. `rr_s` is None after an unknown beat."""
        self._run = 0 if is_normal else self._run + 1
        self._odd_share += 0.05 * ((not is_normal) - self._odd_share)
        self._is_known = rr_s is not None
        if rr_s is None:
            self._beats.clear()
        else:
            self._add_interval(shape, is_normal, min(max(rr_s, RR_RANGE_S[0]), RR_RANGE_S[1]))
        self._beats.append((shape, is_normal))

    def signs(self, shape: Shape) -> list[float]:
        """Describe the newest beat's timing, and that of its shape."""
        recent = ([self._usual] * 4 + list(self._recent) + [self._usual] * (not self._is_known))[
            -4:
        ]
        now = recent[-1]
        return [
            2 * now + 1,
            2 * self._usual + 0.5,
            math.asinh(6 * (self._mean - now)),
            *(math.asinh(6 * (self._usual - each)) for each in recent),
            *(math.asinh(6 * (each - now)) for each in recent[:-1]),
            math.asinh((self._usual - now) / (self._irregularity + 0.02) / 3),
            math.log(self._irregularity + 0.02) + 3,
            math.log(self._run + 0.5),
            3 * self._odd_share,
            float(self._is_known),
            *(5 * each for each in (shape.early, shape.earlier, shape.pause, shape.scatter)),
            2 * shape.repeats,
            2 * shape.resets,
            float(shape.alone > 0),
        ]

    def _add_interval(self, shape: Shape, is_normal: bool, rr_s: float) -> None:
        log_rr = math.log(rr_s)
        self._mean = sum(self._recent) / len(self._recent) if self._recent else log_rr
        self._usual = median(self._sinus) if self._sinus else self._mean
        early = _clip(self._usual - log_rr)
        shape.scatter += shape.gain * (abs(early - shape.early) * (shape.count > 1) - shape.scatter)
        shape.early += shape.gain * (early - shape.early)
        shape.earlier += shape.gain * (_clip(self._mean - log_rr) - shape.earlier)
        if self._beats:
            last, was_normal = self._beats[-1]
            shape.repeats += shape.gain * ((last is shape) - shape.repeats)
            last.pause += last.gain * (_clip(log_rr - self._usual) - last.pause)
            if is_normal and was_normal:
                change = abs(log_rr - self._sinus[-1]) if self._sinus else 0
                self._irregularity += 0.1 * (min(change, 0.25) - self._irregularity)
                self._sinus.append(log_rr)
            elif is_normal and len(self._beats) == self._beats.maxlen and self._beats[-2][1]:
                self._note_reset(last, math.exp(self._recent[-2]), math.exp(self._recent[-1]), rr_s)
        self._recent.append(log_rr)

    def _note_reset(self, odd: Shape, cycle_s: float, before_s: float, after_s: float) -> None:
        """After an early beat, see if the sinus rhythm was reset, as an atrial beat would do."""
        if before_s < MOST_COUPLING * cycle_s:
            is_reset = (
                after_s > LEAST_PAUSE * cycle_s and before_s + after_s < MOST_CYCLES * cycle_s
            )
            is_reset &= self._irregularity < MOST_IRREGULARITY
            odd.alone += 1
            odd.resets += (is_reset - odd.resets) / min(odd.alone, AVERAGED_BEATS)


def _clip(early: float) -> float:
    return min(max(early, EARLY_RANGE[0]), EARLY_RANGE[1])
