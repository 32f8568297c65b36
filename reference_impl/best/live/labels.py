"""Calling each beat N or V as soon as the beat is found.

`reference`'s labeller needs the beats that follow, so a weighted sum of signs takes its place. The
signs compare the beat with the patient's normal shape, which a ventricular rhythm never replaces.
"""

import math
from collections import deque
from statistics import median

import numpy as np

from ecg_conformance.reference_impl.best.live.memory import AVERAGED_BEATS, Memory, Shape, Wave
from ecg_conformance.reference_impl.best.qrs.aberrancy import (
    LEAST_PAUSE,
    MOST_COUPLING,
    MOST_CYCLES,
)
from ecg_conformance.reference_impl.best.qrs.conditioning import Singles
from ecg_conformance.reference_impl.best.qrs.shapes import TINY
from ecg_conformance.reference_impl.best.qrs.waveforms import MAX_LAG, QRS_S

# Each sign's share of the log odds that a beat is V, from `training/fit_live_labels.py`.
WEIGHTS = {
    "distance": -1.39,
    "slope_distance": 8.17,
    "slope_change": -3.61,
    "onset_change": 4.42,
    "wider": -0.21,
    "blunter": -0.1,
    "larger": 4.54,
    "smaller": -3.37,
    "steeper": -1.84,
    "st_change": -4.1,
    "width": 2.35,
    "bias": -5.18,
    "early": 3.54,
    "shape_early": 4.03,
    "early_in_irregular": -3.38,
    "conducted": 0.35,
    "shape_conducted": -0.11,
    "new": 0.65,
    "scatter": -4.58,
}
# A shape's merit as the normal one is its log count, less penalties for prematurity and width.
EARLY_PENALTY, WIDE_PENALTY, FEWEST_NORMAL = 8.0, 4.0, 2.5
EARLY_RANGE = (-0.1, 0.4)
# A shape may be an aberrant atrial beat's if this share of its beats reset the sinus rhythm, and
# its log width is under this. Such a beat is V only at these log odds.
ABERRANT_RESETS, ABERRANT_WIDTH, ABERRANT_ODDS = 0.6, 0.2, 3.0
# A reset shows only in a rhythm whose log RR usually changes by less than this.
MOST_IRREGULARITY = 0.1
# A rhythm that is there from the start is ventricular if its intervals are under this, its log
# width is over this, and its onset has under this share of its end's slope (after Vereckei et al.).
VT_RR_S, VT_WIDTH, VT_ONSET_SHARE = 0.45, 0.15, 0.75

_TIMES_S = QRS_S[MAX_LAG:-MAX_LAG]
_ONSET, _ST = _TIMES_S[1:] < 0.005, _TIMES_S > 0.1


class Labeller:
    """Keeps the normal shape and the usual RR interval."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self.normal: Shape | None = None
        self._intervals_s: deque[float] = deque(maxlen=9)
        self._last_ventricular: Shape | None = None
        # Running means: the change in log RR, and the normal beats' distance from their shape.
        self._irregularity = self._scatter = 0.0
        # The last three beats' shapes, and the RR interval before each.
        self._recent: deque[tuple[Shape, float | None]] = deque(maxlen=3)

    def label(self, wave: Wave, rr_s: float | None, is_paced: bool) -> str:
        """Learn a beat and label it. `rr_s` is None if the beat before is unknown."""
        shape = self._memory.learn(wave)
        normal = self.normal = (
            self.normal if self.normal and self.normal in self._memory.shapes else shape
        )
        early = 0.0
        if rr_s and self._intervals_s:
            early = math.log(median(self._intervals_s) / rr_s)
            early = min(max(early, EARLY_RANGE[0]), EARLY_RANGE[1])
        conducted = self._sameness(wave.own.p_wave, normal.p_wave)
        shape.early += shape.gain * (early - shape.early)
        shape.conducted += shape.gain * (conducted - shape.conducted)
        shape.paced += shape.gain * (is_paced - shape.paced)

        self._recent.append((shape, rr_s))
        self._note_pause(normal)

        is_ventricular = False
        if shape is not normal and shape.paced <= 0.5:
            signs = self._compare(wave.own, shape, normal) | self._context(shape, early, conducted)
            is_aberrant = shape.resets > ABERRANT_RESETS and signs["width"] < ABERRANT_WIDTH
            is_ventricular = self.weigh(signs) > ABERRANT_ODDS * is_aberrant
        elif shape is normal and rr_s and rr_s < VT_RR_S and shape.paced <= 0.5:
            is_unproven = shape.count < FEWEST_NORMAL or shape.ventricular > 0.3
            is_ventricular = is_unproven and self._starts_slowly(shape)
        shape.ventricular += shape.gain * (is_ventricular - shape.ventricular)
        if not is_ventricular:
            self._scatter += 0.1 * (_distance(wave.correlation) - self._scatter)
            if rr_s and not self._last_ventricular:
                change = abs(math.log(rr_s / self._intervals_s[-1])) if self._intervals_s else 0
                self._irregularity += 0.1 * (min(change, 0.25) - self._irregularity)
                self._intervals_s.append(rr_s)
        self._last_ventricular = shape if is_ventricular else None
        if shape is not normal and self._merit(shape) > self._merit(normal):
            self.normal = shape
        return "V" if is_ventricular else "N"

    def weigh(self, signs: dict[str, float]) -> float:
        """Give the log odds of V, for a beat that lacks the normal shape."""
        return sum(weight * signs[name] for name, weight in WEIGHTS.items())

    def _compare(self, own: Shape, shape: Shape, normal: Shape) -> dict[str, float]:
        """Compare the QRS complexes. Slopes are little affected by a T wave that overlaps."""
        memory = self._memory
        qrs = memory.align(shape, normal)
        slopes, usual = np.diff(qrs), np.diff(normal.qrs)
        size, steepness = (
            math.log(self._inner(first, first) / self._inner(second, second)) / 2
            for first, second in ((qrs, normal.qrs), (slopes, usual))
        )
        bends, usual_bends = np.diff(slopes), np.diff(usual)
        sharpness = math.log(self._inner(bends, bends) / self._inner(usual_bends, usual_bends)) / 2
        st_change = (qrs - normal.qrs)[:, _ST]
        st_share = self._inner(st_change, st_change) / self._inner(normal.qrs, normal.qrs)
        return {
            "distance": _distance(self._correlate(qrs, normal.qrs)),
            "slope_distance": _distance(self._correlate(slopes, usual)),
            "slope_change": min(1 - self._sameness(slopes, usual), 1),
            "onset_change": min(1 - self._sameness(slopes[:, _ONSET], usual[:, _ONSET]), 1),
            "wider": min(max(size - steepness, -0.1), 0.5),
            "blunter": min(max(steepness - sharpness, -0.1), 0.5),
            "larger": min(max(size, 0), 1),
            "smaller": min(max(-size, 0), 1),
            "steeper": min(max(steepness, 0), 1),
            "st_change": min(math.sqrt(st_share), 1),
            "width": min(memory.width(own), 0.7),
        }

    def _context(self, shape: Shape, early: float, conducted: float) -> dict[str, float]:
        return {
            "bias": 1.0,
            "early": early,
            "shape_early": shape.early,
            "early_in_irregular": early * self._irregularity * 4,
            "conducted": max(conducted, 0),
            "shape_conducted": max(shape.conducted, 0),
            "new": float(shape.count < 1.5),
            "scatter": self._scatter,
        }

    def _note_pause(self, normal: Shape) -> None:
        """After an early beat, see if the sinus rhythm was reset, as an atrial beat would do."""
        if len(self._recent) != self._recent.maxlen:
            return
        (first, cycle_s), (odd, before_s), (last, after_s) = self._recent
        if not (cycle_s and before_s and after_s) or odd is normal:
            return
        if first is normal and last is normal and before_s < MOST_COUPLING * cycle_s:
            is_reset = (
                after_s > LEAST_PAUSE * cycle_s and before_s + after_s < MOST_CYCLES * cycle_s
            )
            is_reset &= self._irregularity < MOST_IRREGULARITY
            odd.alone += 1
            odd.resets += (is_reset - odd.resets) / min(odd.alone, AVERAGED_BEATS)

    def _starts_slowly(self, shape: Shape) -> bool:
        """Tell a ventricular complex from a bundle branch block's, which starts quickly."""
        weight = self._memory.weight[:, 0]
        peak = int((weight @ np.square(shape.qrs)).argmax())
        slopes = np.sqrt(weight @ np.square(np.diff(shape.qrs)))
        is_slow = slopes[:peak].max(initial=0) < VT_ONSET_SHARE * slopes[peak:].max(initial=0)
        return bool(is_slow) and self._memory.width(shape) > VT_WIDTH

    def _merit(self, shape: Shape) -> float:
        count = shape.count * (1.02 - shape.ventricular) if shape.count > FEWEST_NORMAL else 0.5
        penalty = EARLY_PENALTY * max(shape.early, 0) + WIDE_PENALTY * self._memory.width(shape)
        return math.log(count) - penalty

    def _inner(self, first: Singles, second: Singles) -> float:
        return float(np.vdot(self._memory.weight * first, second)) + TINY

    def _correlate(self, first: Singles, second: Singles) -> float:
        energies = self._inner(first, first) * self._inner(second, second)
        return self._inner(first, second) / math.sqrt(energies)

    def _sameness(self, first: Singles, second: Singles) -> float:
        """Give 1 for waves of one shape and size, and about 0 for unrelated waves."""
        energy = self._inner(first, first) + self._inner(second, second)
        return 2 * self._inner(first, second) / energy


def _distance(correlation: float) -> float:
    return math.sqrt(1 - min(max(correlation, 0), 1) ** 2)
