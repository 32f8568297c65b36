"""An ECG strip on standard grid paper. Lengths are millimetres of that paper."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from pydantic_core import to_json

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.evidence import Mark, Strip
from ecg_conformance.harness.model.formatting import format_clock
from ecg_conformance.reports.drawing import svg
from ecg_conformance.reports.drawing.svg import Figure, element, number, text

STANDARD_SPEED_MM_S = 25.0
STANDARD_GAIN_MM_MV = 10.0
_LARGE_SQUARE_MM = 5
_CALIBRATION_MM = 10
_PAGE_WIDTH_MM = 185
# A 10-second strip keeps its speed and is shrunk, grid and all, to fit the page.
_LONGEST_TRACE_MM = 265
_TALLEST_TRACE_MM = 50
_LEAST_HEIGHT_MM = 20
_TALLEST_ENLARGED_MM = 100
_MOST_ZOOM = 3
_FONT_MM = 2.8
_MOST_LEVELS = 3

_Values = TypeVar("_Values", float, Floats)


class _Role(NamedTuple):
    words: str
    lane: int
    shape: str
    colour: str
    error: bool = False


# The reference's annotations are above the trace, in lane 0, and the algorithms' below it.
_ROLES = {
    "reference": _Role("Reference (above)", 0, svg.DOWN, "#333333"),
    "missed": _Role("Missed (above)", 0, svg.DIAMOND, "#b34700", error=True),
    "test": _Role("Algorithm (below)", 1, svg.UP, "#0072b2"),
    "false": _Role("False detection (below)", 1, svg.CROSS, "#b34700", error=True),
    "wrong": _Role("Wrong annotation (below)", 1, svg.CROSS, "#b34700", error=True),
    "baseline": _Role("Baseline (lowest)", 2, svg.SQUARE, "#007a5a"),
}


@dataclass(frozen=True)
class _Paper:
    """The scales and size of the paper, and how much it is enlarged on the page."""

    speed_mm_s: float
    gain_mm_mv: float
    middle_uv: float
    width: int
    height: int
    zoom: float

    @property
    def line(self) -> float:
        """The height of a line of text, which is the same on the page at any zoom."""
        return 1.15 * _FONT_MM / self.zoom

    def x(self, elapsed_s: _Values) -> _Values:
        return _CALIBRATION_MM + elapsed_s * self.speed_mm_s

    def y(self, value_uv: _Values) -> _Values:
        return self.height / 2 - (value_uv - self.middle_uv) / 1000 * self.gain_mm_mv


def draw_strip(strip: Strip, limit_ms: float | None = None) -> Figure:
    """Draw a strip at 25 mm/s and 10 mm/mV, or at the nearest scale that fits, saying which.

    `limit_ms` is shaded on both sides of the time at which a misplaced annotation was due.
    """
    paper = _choose_paper(strip)
    guides = [_guide(_ROLES[m.role], paper.x(m.time_s - strip.start_s), paper) for m in strip.marks]
    band, band_keys = _limit_band(strip, paper, limit_ms)
    parts = [_grid(paper), band, *guides, _calibration(paper), _trace(strip, paper)]
    top, bottom = 0.0, float(paper.height)
    for lane in range(3):
        marks = [mark for mark in strip.marks if _ROLES[mark.role].lane == lane]
        drawing, depth = _lane(marks, strip, paper, bottom if lane else top, 1 if lane else -1)
        parts.append(drawing)
        top, bottom = (top, bottom + depth) if lane else (top - depth, bottom)
    parts.append(_times(strip, paper, bottom + paper.line))
    height = bottom - top + 1.4 * paper.line
    drawing = element(
        "svg",
        "".join(parts),
        viewBox=f"0 {number(top)} {paper.width} {number(height)}",
        width=f"{number(paper.width * paper.zoom)}mm",
        font_size=_FONT_MM / paper.zoom,
        role="img",
        aria_label=f"ECG strip: {strip.title}",
    )
    used = {mark.role for mark in strip.marks}
    legend = [
        svg.key(role.words, svg.markers([(20, 6)], role.shape, fill=role.colour))
        for name, role in _ROLES.items()
        if name in used
    ] + band_keys
    return Figure(strip.title, strip.caption, drawing, legend, "strip", _scale_words(strip, paper))


def _limit_band(strip: Strip, paper: _Paper, limit_ms: float | None) -> tuple[str, list[svg.Key]]:
    if limit_ms is None or strip.due_s is None:
        return "", []
    centre, half = paper.x(strip.due_s - strip.start_s), limit_ms / 1000 * paper.speed_mm_s
    band = element("rect", x=centre - half, width=2 * half, height=paper.height, class_="allowed")
    sample = element("path", d="M14 0h11v12h-11z", class_="allowed")
    return band, [svg.key(f"The limit, {limit_ms:g} ms, on each side of the reference", sample)]


def _choose_paper(strip: Strip) -> _Paper:
    known = [value for value in strip.samples_uv if value is not None]
    low_uv, high_uv = min(known, default=0), max(known, default=0)
    duration_s, range_mv = len(strip.samples_uv) / strip.fs, (high_uv - low_uv) / 1000
    speed = _fitting_scale(STANDARD_SPEED_MM_S, duration_s, _LONGEST_TRACE_MM)
    gain = _fitting_scale(STANDARD_GAIN_MM_MV, range_mv, _TALLEST_TRACE_MM)
    width = _CALIBRATION_MM + max(_LARGE_SQUARE_MM, _whole_squares(duration_s * speed - 0.2))
    height = max(_LEAST_HEIGHT_MM, _whole_squares(range_mv * gain + 2))
    zoom = min(_MOST_ZOOM, _PAGE_WIDTH_MM // width, _TALLEST_ENLARGED_MM // height)
    return _Paper(
        speed, gain, (low_uv + high_uv) / 2, width, height, zoom or _PAGE_WIDTH_MM / width
    )


def _fitting_scale(standard: float, size: float, room_mm: float) -> float:
    """Divide the standard scale by 1, 2, 5, 10, 20 and so on, until `size` fits."""
    needed = max(1.0, size * standard / room_mm)
    power = 10.0 ** math.floor(math.log10(needed))
    return standard / next(m * power for m in (1, 2, 5, 10) if m * power >= needed)


def _whole_squares(length_mm: float) -> int:
    return math.ceil(length_mm / _LARGE_SQUARE_MM) * _LARGE_SQUARE_MM


def _scale_words(strip: Strip, paper: _Paper) -> str:
    words = [f"{paper.speed_mm_s:g} mm/s", f"{paper.gain_mm_mv:g} mm/mV"]
    if paper.speed_mm_s != STANDARD_SPEED_MM_S:
        words[0] += f" (not the standard {STANDARD_SPEED_MM_S:g})"
    if paper.gain_mm_mv != STANDARD_GAIN_MM_MV:
        words[1] += f" (not the standard {STANDARD_GAIN_MM_MV:g})"
    if paper.zoom != 1:
        words.append(f"paper printed at {paper.zoom:.0%}")
    lead = f"Lead {strip.lead}; " if strip.lead else ""
    return f"{lead}{', '.join(words)}."


def _grid(paper: _Paper) -> str:
    parts = [element("rect", width=paper.width, height=paper.height, class_="paper")]
    for step, style, weight in ((1, "fine", 0.08), (_LARGE_SQUARE_MM, "bold", 0.16)):
        down = "".join(f"M{x} 0v{paper.height}" for x in range(0, paper.width + 1, step))
        across = "".join(f"M0 {y}h{paper.width}" for y in range(0, paper.height + 1, step))
        width = weight / math.sqrt(paper.zoom)
        parts.append(element("path", d=down + across, class_=style, stroke_width=width))
    return "".join(parts)


def _calibration(paper: _Paper) -> str:
    """Draw the customary pulse of 1 mV."""
    foot = _whole_squares(paper.height / 2) + _LARGE_SQUARE_MM
    rise = number(paper.gain_mm_mv)
    pulse = f"M1 {foot}h1.5v-{rise}h5v{rise}h1.5"
    return element("path", d=pulse, class_="trace", stroke_width=0.25 / paper.zoom)


def _trace(strip: Strip, paper: _Paper) -> str:
    """Draw the trace in relative steps of whole 0.01 mm, so that rounding cannot accumulate."""
    values_uv = np.array(strip.samples_uv, np.float64)
    known = np.flatnonzero(~np.isnan(values_uv))
    points = np.rint(100 * np.stack([paper.x(known / strip.fs), paper.y(values_uv[known])], axis=1))
    steps = []
    for piece in np.split(points.astype(np.int64), np.flatnonzero(np.diff(known) > 1) + 1):
        if len(piece):
            numbers = np.diff(piece, axis=0, prepend=piece[:1]).ravel().tolist()
            moves = to_json(numbers)[1:-1].replace(b",", b" ").decode()  # quicker than `str`
            steps.append(f"M{piece[0, 0]} {piece[0, 1]}l{moves}")
    width = 28 / math.sqrt(paper.zoom)
    return element(
        "path", d="".join(steps), class_="trace", transform="scale(.01)", stroke_width=width
    )


def _lane(
    marks: Sequence[Mark], strip: Strip, paper: _Paper, edge: float, away: int
) -> tuple[str, float]:
    """Draw annotations outward from an edge, stacking labels that collide. Give the depth used."""
    parts = []
    ends: list[float] = []
    for mark in sorted(marks, key=lambda mark: mark.time_s):
        role, x = _ROLES[mark.role], paper.x(mark.time_s - strip.start_s)
        size = 0.33 / paper.zoom
        place = f"translate({number(x)} {number(edge + away * paper.line / 2)})scale({size:.3f})"
        parts.append(element("path", d=f"M0 0{role.shape}", transform=place, fill=role.colour))
        half = 0.31 * len(mark.label) * _FONT_MM / paper.zoom
        centre = max(half, min(x, paper.width - half))
        level = next((n for n, end in enumerate(ends) if end < centre - half), len(ends))
        if mark.label and level < _MOST_LEVELS:
            ends[level : level + 1] = [centre + half]
            baseline = edge + (away * (level + 1.5) + 0.3) * paper.line
            parts.append(text(mark.label, centre, baseline, fill=role.colour))
    return "".join(parts), (len(ends) + 1.1) * paper.line if marks else 0.0


def _guide(role: _Role, x: float, paper: _Paper) -> str:
    """Lead the eye from an annotation to the trace, with a broken line, unlike any spike.

    Only errors get one, unless the paper is enlarged to show just where each annotation lies.
    """
    if not role.error and paper.zoom <= 1:
        return ""
    return element(
        "path",
        d=f"M{number(x)} 0v{paper.height}",
        class_="guide",
        stroke=role.colour,
        stroke_width=0.3 / paper.zoom,
        stroke_dasharray=(1.0 if role.lane else 0.5) / paper.zoom,
    )


def _times(strip: Strip, paper: _Paper, baseline: float) -> str:
    """Write the time in the record under every fifth bold line, or each one when enlarged."""
    step_mm = _LARGE_SQUARE_MM * (1 if paper.zoom >= _MOST_ZOOM else 2 if paper.zoom > 1 else 5)
    places = range(_CALIBRATION_MM, paper.width - math.ceil(7 / paper.zoom), step_mm)
    return "".join(
        text(
            format_clock(strip.start_s + (x - _CALIBRATION_MM) / paper.speed_mm_s, 2),
            x,
            baseline,
            class_="time",
        )
        for x in places
    )
