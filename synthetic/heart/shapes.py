"""Drawing a template as a sum of lobes, each a vector that swells and fades.

Lobes that overlap in time and differ in direction trace the loops of a vectorcardiogram. A lobe
is exactly zero outside its limits, so the fiducial points are exact.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.synthetic.heart.templates import TEMPLATE_FS, Marks, Template

# A lobe rises as a sine to this power. In LUDB's lead II, the height of P and T waves 10 and
# 20 ms inside their labelled limits gives powers of 1.35 to 1.7; a Gaussian has no limit to see.
EDGE_POWER = 1.5
# The ST segment leaves the baseline under this last share of the QRS.
ST_TAKE_OFF = 0.35

Vector = tuple[float, float, float] | Floats


@dataclass(frozen=True)
class Lobe:
    """Its start, peak and stop as shares of the wave's duration, and X, Y and Z at the peak."""

    start: float
    peak: float
    stop: float
    vector_mv: Vector


@dataclass(frozen=True)
class Shape:
    """A beat at 60 bpm. Each wave has a lobe that starts at 0 and one that stops at 1.

    `j_mv` is the level at the end of the QRS. From there the ST segment runs to `st_share` of the
    first T lobe's vector, under that lobe's peak. A `u` lobe counts in T durations from T end.
    """

    p: tuple[Lobe, ...]
    qrs: tuple[Lobe, ...]
    t: tuple[Lobe, ...]
    u: tuple[Lobe, ...] = ()
    j_mv: Vector = (0.0, 0.0, 0.0)
    st_share: float = 0.15
    p_s: float = 0.11
    pq_segment_s: float = 0.05
    qrs_s: float = 0.092
    st_segment_s: float = 0.11
    t_s: float = 0.2
    symbol: str = "N"


def build_template(shape: Shape) -> Template:
    """Sample a shape, and find its peaks."""
    p_off = -shape.pq_segment_s
    p_on = p_off - shape.p_s
    t_on = shape.qrs_s + shape.st_segment_s
    t_off = t_on + shape.t_s
    stop_s = t_off + shape.t_s * max((lobe.stop for lobe in shape.u), default=0.0)
    first = math.floor(p_on * TEMPLATE_FS) if shape.p else 0
    times_s = np.arange(first, math.ceil(stop_s * TEMPLATE_FS) + 1) / TEMPLATE_FS

    xyz = _wave((times_s - p_on) / shape.p_s, shape.p)
    xyz += _wave(times_s / shape.qrs_s, shape.qrs)
    xyz += _st_segment(times_s, shape)
    xyz += _wave((times_s - t_on) / shape.t_s, shape.t)
    xyz += _wave((times_s - t_off) / shape.t_s, shape.u)

    def peak(onset_s: float, end_s: float) -> float:
        inside = (times_s >= onset_s) & (times_s <= end_s)
        return float(times_s[inside][np.linalg.norm(xyz[inside], axis=1).argmax()])

    origin_s = peak(0.0, shape.qrs_s)
    p_points_s = (p_on, peak(p_on, p_off), p_off) if shape.p else (math.nan,) * 3
    points_s = (*p_points_s, 0.0, origin_s, shape.qrs_s, t_on, peak(t_on, t_off), t_off)
    from_peak = Marks(*(point_s - origin_s for point_s in points_s))
    return Template(shape.symbol, xyz, float(times_s[0]) - origin_s, from_peak)


def _wave(phase: Floats, lobes: Sequence[Lobe]) -> Floats:
    xyz = np.zeros((len(phase), 3))
    for lobe in lobes:
        during = slice(*phase.searchsorted((lobe.start, lobe.stop)))
        height = _swell(phase[during], (lobe.start, lobe.peak, lobe.stop), (0, 1, 0))
        xyz[during] += height[:, None] * lobe.vector_mv
    return xyz


def _swell(times: Floats, knots: Sequence[float], levels: Sequence[float]) -> Floats:
    """Give a smooth rise and fall through levels of 0 and 1 at the knots' times."""
    swell: Floats = np.sin(np.pi / 2 * np.interp(times, knots, levels)) ** EDGE_POWER
    return swell


def _st_segment(times_s: Floats, shape: Shape) -> Floats:
    lobe = shape.t[0]
    t_on = shape.qrs_s + shape.st_segment_s
    peak_s, stop_s = t_on + lobe.peak * shape.t_s, t_on + lobe.stop * shape.t_s
    knots = ((1 - ST_TAKE_OFF) * shape.qrs_s, shape.qrs_s, peak_s, stop_s)
    level = _swell(times_s, knots, (0, 1, 1, 0))
    slope = np.interp(times_s, (shape.qrs_s, peak_s), (0, shape.st_share))
    return np.outer(level, shape.j_mv) + np.outer(level * slope, lobe.vector_mv)
