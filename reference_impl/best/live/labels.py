"""Calling each beat N or V as soon as the beat is found.

`reference`'s labeller needs the beats that follow, so a score takes its place. The score compares
the beat with the patient's normal shape, which a ventricular rhythm never replaces.
"""

import math
from collections import deque
from statistics import median

import numpy as np

from ecg_conformance.reference_impl.best.live.memory import Memory, Shape, Wave
from ecg_conformance.reference_impl.best.qrs.shapes import TINY

# The score's weights: distance from the normal shape, extra log width, prematurity, likeness of
# the P wave, and the log ratio of sizes. A beat is V if its score is over the limit.
WEIGHTS = (6.0, 5.0, 6.0, -3.0, 1.0)
LIMIT = 4.2
# A beat this close to the normal shape is never V.
LEAST_DISTANCE = 0.3
# A shape's merit as the normal one is its log count, less these penalties for prematurity and width.
EARLY_PENALTY, WIDE_PENALTY = 8.0, 4.0
# With no narrower shape to compare with, a rhythm this wide and this fast is ventricular.
VT_WIDTH, VT_RR_S = 0.55, 0.45


class Labeller:
    """Keeps the normal shape and the usual RR interval."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self.normal: Shape | None = None
        self._intervals_s: deque[float] = deque(maxlen=9)
        self._was_ventricular = False

    def label(self, wave: Wave, rr_s: float | None, is_paced: bool) -> str:
        """Learn a beat and label it. `rr_s` is None if the beat before is unknown."""
        memory, own = self._memory, wave.own
        shape = memory.learn(wave)
        normal = self.normal = self.normal if self.normal in memory.shapes else shape
        early = 0.0
        if rr_s and self._intervals_s:
            early = min(max(math.log(median(self._intervals_s) / rr_s), -0.1), 0.4)
        conducted = _p_likeness(own, normal, memory)
        shape.early += shape.gain * (early - shape.early)
        shape.conducted += shape.gain * (conducted - shape.conducted)
        shape.paced += shape.gain * (is_paced - shape.paced)

        if shape.paced > 0.5:
            is_ventricular = False
        elif shape is normal:
            is_fast = rr_s is not None and rr_s < VT_RR_S
            is_ventricular = is_fast and memory.width(shape) > VT_WIDTH
        else:
            is_ventricular = self._is_ectopic(own, shape, normal, early)
        shape.ventricular += shape.gain * (is_ventricular - shape.ventricular)
        if rr_s and not is_ventricular and not self._was_ventricular:
            self._intervals_s.append(rr_s)
        self._was_ventricular = is_ventricular
        if shape is not normal and self._merit(shape) > self._merit(normal):
            self.normal = shape
        return "V" if is_ventricular else "N"

    def _is_ectopic(self, own: Shape, shape: Shape, normal: Shape, early: float) -> bool:
        memory = self._memory
        distance = math.sqrt(1 - min(max(memory.likeness(shape, normal), 0), 1) ** 2)
        wider = min(memory.width(shape) - memory.width(normal), 0.6)
        sizes = [float((memory.weight * np.square(each.qrs)).sum()) + TINY for each in (own, normal)]
        larger = min(abs(math.log(sizes[0] / sizes[1])) / 2, 1)
        signs = (distance, wider, (early + shape.early) / 2, max(shape.conducted, 0), larger)
        self.signs = signs
        return distance > LEAST_DISTANCE and float(np.dot(WEIGHTS, signs)) > LIMIT

    def _merit(self, shape: Shape) -> float:
        count = shape.count * (1.02 - shape.ventricular) if shape.count > 2.5 else 0.5
        penalty = EARLY_PENALTY * max(shape.early, 0) + WIDE_PENALTY * self._memory.width(shape)
        return math.log(count) - penalty


def _p_likeness(own: Shape, normal: Shape, memory: Memory) -> float:
    """Give 1 if a beat has the normal P wave, in shape and size, and 0 or less if it has none."""
    first, second = own.p_wave, normal.p_wave
    energy = float((memory.weight * (first * first + second * second)).sum())
    return 2 * float((memory.weight * first * second).sum()) / (energy + TINY)
