"""Calling each beat N or V as soon as the beat is found.

`reference`'s labeller needs the beats that follow, so a network that looks only back takes its
place. The beat is compared with the patient's normal shape, which a ventricular rhythm never
replaces.
"""

import math
from collections import deque
from copy import copy

import numpy as np

from ecg_conformance.reference_impl.best.live import network
from ecg_conformance.reference_impl.best.live.glance import Opinion
from ecg_conformance.reference_impl.best.live.memory import Memory, Shape, Wave
from ecg_conformance.reference_impl.best.live.timing import Timing
from ecg_conformance.reference_impl.best.qrs.reader import RATE_HZ

# The log odds of a beat that needs no network.
CERTAIN = 6.0
# A beat with the normal slopes in every lead is V only at these log odds.
CONDUCTED_ODDS = 2.5
# A beat of the normal shape needs no network if it has this correlation, and a slope within this
# factor.
PLAIN_CORRELATION, PLAIN_RATIO = 0.97, 1.25
# A shape's merit as the normal one is its log count, less penalties for prematurity and width.
EARLY_PENALTY, WIDE_PENALTY, FEWEST_NORMAL = 8.0, 4.0, 2.5
# A rhythm that is there from the start is ventricular if its intervals are under this, its log
# width is over this, and its onset has under this share of its end's slope (after Vereckei et al.).
VT_RR_S, VT_WIDTH, VT_ONSET_SHARE = 0.45, 0.15, 0.75
# The beats of a run are at most this far apart.
RUN_RR_S = 0.7


class Labeller:
    """Keeps the normal shape."""

    def __init__(self, memory: Memory) -> None:
        self._memory, self._timing = memory, Timing()
        self.normal: Shape | None = None
        self._last: deque[Shape] = deque(maxlen=2)
        # The shape and position of the last beat, if that was V.
        self._run: tuple[Shape, float] | None = None

    def label(
        self, wave: Wave, rr_s: float | None, is_paced: bool, opinion: Opinion | None
    ) -> float:
        """Learn a beat, and give its log odds of V. `rr_s` is None after an unknown beat."""
        before = copy(self.normal or wave.own)
        own, shape = copy(wave.own), self._memory.learn(wave)
        if self.normal not in self._memory.shapes:
            self.normal, before = shape, shape
        normal = self.normal or shape
        shape.paced += shape.gain * (is_paced - shape.paced)
        self._timing.add(shape, shape is normal, rr_s)

        is_unproven = shape.count < FEWEST_NORMAL or shape.ventricular > 0.3
        is_alike = shape is normal and wave.correlation > PLAIN_CORRELATION
        is_sized = before.slope_mv / PLAIN_RATIO < own.slope_mv < before.slope_mv * PLAIN_RATIO
        if shape.paced > 0.5:
            odds = -CERTAIN
        elif shape is normal and is_unproven:
            is_vt = rr_s is not None and rr_s < VT_RR_S and self._starts_slowly(shape)
            odds = CERTAIN if is_vt else -CERTAIN
        elif opinion is None or (is_alike and is_sized):
            odds = -CERTAIN
        else:
            odds = self.weigh(wave.position, self._gather(own, shape, before, opinion))
            if 0 < odds < CONDUCTED_ODDS and self._memory.leads_showing(wave, before).all():
                odds -= CONDUCTED_ODDS
        shape.ventricular += shape.gain * ((odds > 0) - shape.ventricular)
        self._last.append(own)
        self._run = (shape, wave.position) if odds > 0 else None
        if shape is not normal and self._merit(shape) > self._merit(normal):
            self.normal = shape
        return odds

    def continues_run(self, wave: Wave) -> bool:
        """Say whether a wave repeats the V beat that came just before."""
        if self._run is None:
            return False
        return wave.known is self._run[0] and wave.position - self._run[1] < RUN_RR_S * RATE_HZ

    def weigh(self, position: float, evidence: network.Evidence) -> float:
        """Give the log odds of V. Training replaces this, and needs the beat's position."""
        return network.weigh(evidence)

    def _gather(
        self, own: Shape, shape: Shape, normal: Shape, opinion: Opinion
    ) -> network.Evidence:
        waves = (own, shape, self._last[-1], self._last[0], normal)
        noise, share = self._memory.rate_leads(normal)
        rhythm = [
            *self._timing.signs(shape),
            *(math.log(each.count + 0.5) / 2 - 1 for each in (shape, normal)),
            float(shape is self.normal),
            opinion.odds / 2 - 1,
        ]
        by_lead = (
            np.stack([each.padded_qrs for each in waves], axis=1),
            np.stack([each.p_wave for each in waves], axis=1),
            np.column_stack([noise, opinion.by_lead]),
            share,
        )
        qrs, p_waves, quality, weight = (x[self._memory.live].astype(np.float32) for x in by_lead)
        return network.Evidence(qrs, p_waves, quality, weight, np.array(rhythm, np.float32))

    def _starts_slowly(self, shape: Shape) -> bool:
        """Tell a ventricular complex from a bundle branch block's, which starts quickly."""
        weight = self._memory.weight[:, 0]
        peak = int((weight @ np.square(shape.qrs)).argmax())
        slopes = np.sqrt(weight @ np.square(np.diff(shape.qrs)))
        is_slow = slopes[:peak].max(initial=0) < VT_ONSET_SHARE * slopes[peak:].max(initial=0)
        return bool(is_slow) and self._memory.width(shape) > VT_WIDTH

    def _merit(self, shape: Shape) -> float:
        count = shape.count * (1.02 - shape.ventricular) if shape.count > FEWEST_NORMAL else 0.5
        early = min(max(shape.early, 0), 0.4)
        return math.log(count) - EARLY_PENALTY * early - WIDE_PENALTY * self._memory.width(shape)
