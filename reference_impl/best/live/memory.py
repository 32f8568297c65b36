"""The patient's QRS shapes, learnt beat by beat, and how a new wave compares with those."""

from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.model.arrays import Bools, Floats
from ecg_conformance.reference_impl.best.live.trace import LENGTH, Trace
from ecg_conformance.reference_impl.best.qrs.clusters import MOST_CLUSTERS
from ecg_conformance.reference_impl.best.qrs.conditioning import NEGLIGIBLE, Singles
from ecg_conformance.reference_impl.best.qrs.reader import BLOCK, RATE_HZ
from ecg_conformance.reference_impl.best.qrs.shapes import locate_maxima, match_templates
from ecg_conformance.reference_impl.best.qrs.waveforms import (
    MAX_LAG,
    P_WAVE_S,
    PHASES,
    QRS_RATE_HZ,
    QRS_S,
    WHOLE_S,
    inner,
    log_width,
    wave_filters,
)

# A beat is judged on the signal up to this many samples after its peak.
AFTER = 26
MEMBER_CORRELATION = 0.9
# A wave of a known shape is at least this tall. In one lead, its log energy must be this near too.
LEAST_KNOWN_MV, SIZE_RANGE = 0.06, 1.2
# A shape's averages follow about this many of its last beats.
AVERAGED_BEATS = 12
# With each beat, every shape's count falls by this factor.
FADING = 0.995
# Noise below this share of a lead's QRS energy earns the lead no more weight.
CLEAN_ENERGY = 0.05
# A lead's activity is its squared slope over a second, plus the first. It may grow by the second
# factor more than another lead's before the lead loses weight.
LEAST_ACTIVITY, MOST_GROWTH = 0.002, 4.0
# A wave's height and slope are measured this many samples to either side.
HEIGHT_REACH, SLOPE_REACH = 16, 9

_REACH = round(WHOLE_S * RATE_HZ)
_OFFSETS = np.arange(-_REACH, _REACH + 1).clip(None, AFTER)
_PEAK = int(np.abs(QRS_S).argmin())
_PEAK_REACH = 8


@dataclass(eq=False)
class Shape:
    """A wave, or the running average of the beats that are like that wave."""

    padded_qrs: Singles
    p_wave: Singles
    slope_mv: float
    count: float = 0.0
    # Means over its beats, in log RR: prematurity beside the sinus rhythm and beside all recent
    # beats, the scatter of the first, and the pause after.
    early: float = 0.0
    earlier: float = 0.0
    scatter: float = 0.0
    pause: float = 0.0
    # The shares of its beats that followed one of this shape, were paced, and were labelled V.
    repeats: float = 0.0
    paced: float = 0.0
    ventricular: float = 0.0
    # How many of its beats came early and alone, and the share of those that reset the sinus node.
    alone: int = 0
    resets: float = 0.0

    @property
    def qrs(self) -> Singles:
        """The QRS complex without its margins, as leads by samples."""
        return self.padded_qrs[:, MAX_LAG:-MAX_LAG]

    @property
    def gain(self) -> float:
        """The weight of the newest beat in the averages."""
        return 1 / min(max(self.count, 1), AVERAGED_BEATS)


@dataclass(frozen=True, eq=False)
class Wave:
    """A possible beat, and the known shape that the wave has, if any."""

    position: float
    own: Shape
    known: Shape | None
    correlation: float


def height_mv(trace: Trace, position: float) -> float:
    """Measure how far a wave both rises and falls, in its largest lead. A step has no height."""
    cut = trace.cut(round(position) - HEIGHT_REACH, round(position) + HEIGHT_REACH + 1)
    both = np.concatenate([cut, -cut])
    before, after = np.minimum.accumulate(both, 1), np.minimum.accumulate(both[:, ::-1], 1)
    return float((both - np.maximum(before, after[:, ::-1])).max())


def slope_mv(cut: Floats) -> float:
    """Give the greatest change over two samples, in any lead."""
    return float(np.abs(cut[:, 2:] - cut[:, :-2]).max(initial=0))


class Memory:
    """The shapes, and each lead's weight in comparing shapes."""

    def __init__(self, n_leads: int) -> None:
        self.shapes: list[Shape] = []
        self._noise = np.full(n_leads, 0.01)
        self._activity, self._usual_activity = np.ones(n_leads), np.ones(n_leads)
        self.weight, self.live = np.ones((n_leads, 1)), np.ones(n_leads, bool)

    def examine(self, trace: Trace, position: float) -> Wave:
        """Align a wave with the shape that fits, or else on the wave's own peak."""
        self._weigh_leads(trace)
        padded_qrs, correlation = _cut(trace, position).padded_qrs, 0.0
        if self.shapes:
            templates = np.array([shape.qrs for shape in self.shapes])
            match = match_templates(padded_qrs[:, None], self.weight, templates)
            correlation = float(match.correlation[0])
            if correlation >= MEMBER_CORRELATION:
                position += float(match.lag[0]) * RATE_HZ / QRS_RATE_HZ
                known = self.shapes[match.template[0]]
                return Wave(position, _cut(trace, position), known, correlation)
        near = np.square(padded_qrs[:, _PEAK - _PEAK_REACH : _PEAK + _PEAK_REACH + 1])
        position += float(locate_maxima(self.weight.T @ near)[0]) - _PEAK_REACH
        return Wave(position, _cut(trace, position), None, correlation)

    def _weigh_leads(self, trace: Trace) -> None:
        """Distrust a lead whose beats vary, or that has grown much busier than the others."""
        slopes = np.diff(trace.values[:, -BLOCK:])
        self._activity = np.einsum("lt,lt->l", slopes, slopes) + LEAST_ACTIVITY
        growth = self._activity / self._usual_activity if self.shapes else np.ones(len(slopes))
        excess = np.maximum(growth / max(growth.min(), 1) / MOST_GROWTH, 1)
        self.live = trace.live
        self.weight = ((trace.live + NEGLIGIBLE) / (self._noise + NEGLIGIBLE) / excess**2)[:, None]

    def learn(self, wave: Wave) -> Shape:
        """Add a beat to its shape, which may be a new one, and give that shape."""
        for shape in self.shapes:
            shape.count *= FADING
        own, shape = wave.own, wave.known or wave.own
        change = np.log(self._activity / self._usual_activity)
        self._usual_activity *= np.exp(
            change.clip(-1, 1) / AVERAGED_BEATS if self.shapes else change
        )
        if wave.known is None:
            if len(self.shapes) == MOST_CLUSTERS:
                self.shapes.remove(min(self.shapes, key=lambda each: each.count))
            self.shapes.append(shape)
        else:
            change = own.qrs - shape.qrs
            noise = inner(change, change) + CLEAN_ENERGY * inner(shape.qrs, shape.qrs)
            self._noise += (noise + 0.1 * noise.mean() - self._noise) / AVERAGED_BEATS
        shape.count += 1
        shape.padded_qrs = shape.padded_qrs + shape.gain * (own.padded_qrs - shape.padded_qrs)
        shape.p_wave = shape.p_wave + shape.gain * (own.p_wave - shape.p_wave)
        shape.slope_mv += shape.gain * (own.slope_mv - shape.slope_mv)
        return shape

    def width(self, shape: Shape) -> float:
        """Give a shape's log width, over all leads."""
        return float(log_width(shape.qrs[:, None], self.weight)[0])

    def live_share(self, shape: Shape) -> float:
        """Give the share of a shape's height that remains in the leads that are not off."""
        if self.live.all():
            return 1.0
        spans = np.ptp(shape.qrs, axis=1)
        return float((spans * self.live).max() / (spans.max() + NEGLIGIBLE))

    def leads_showing(self, wave: Wave, shape: Shape) -> Bools:
        """Say of each live lead whether a wave has a shape's slopes there, at about their size."""
        own, usual = np.diff(wave.own.padded_qrs), np.diff(shape.qrs)
        ratios = (inner(own, own) + NEGLIGIBLE**2) / (inner(usual, usual) + NEGLIGIBLE**2)
        is_tall = np.ptp(wave.own.qrs, axis=1) > LEAST_KNOWN_MV
        shows = is_tall & (np.abs(np.log(ratios)) < SIZE_RANGE)
        for lead in np.flatnonzero(shows):
            match = match_templates(own[None, [lead]], np.ones((1, 1)), usual[None, [lead]])
            shows[lead] = match.correlation[0] >= MEMBER_CORRELATION
        return np.asarray(shows[self.live])

    def rate_leads(self, normal: Shape) -> tuple[Floats, Floats]:
        """Give leads by signs of noise, and each lead's share of the weight."""
        energy = inner(normal.qrs, normal.qrs) + NEGLIGIBLE**2
        merit = self.weight[:, 0] * energy
        share = merit / merit.sum()
        ratios = np.array([5 * self._noise / energy, self._activity / self._usual_activity])
        return np.column_stack([*np.log(ratios + NEGLIGIBLE).clip(-4, 4) / 2, share]), share


def _cut(trace: Trace, position: float) -> Shape:
    whole, phase = divmod(round(position * PHASES), PHASES)
    cut = trace.values.take(_OFFSETS + (whole + LENGTH - trace.end), axis=1, mode="clip")
    parts = (cut - cut[:, :1]).astype(np.float32) @ wave_filters(RATE_HZ, 0.0)[phase]
    slope = slope_mv(cut[:, _REACH - SLOPE_REACH : _REACH + SLOPE_REACH + 1])
    return Shape(parts[:, : len(QRS_S)], parts[:, len(QRS_S) :][:, : len(P_WAVE_S)], slope)
