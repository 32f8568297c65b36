"""The lines, points, bars and boxes inside a chart's axes."""

from collections.abc import Sequence
from itertools import pairwise

from ecg_conformance.harness.model.evidence import Box, Series
from ecg_conformance.reports.drawing.axes import Axis
from ecg_conformance.reports.drawing.svg import Key, Pen, element, finite, key, markers, number

_FILLED_SHARE = 0.8
_WIDEST_BOX = 44
_MANY_POINTS = 150
_MARKER_SIZE = 8

Point = tuple[float, float]


def points_of(series: Series) -> list[Point]:
    """Give the points that are defined."""
    return [point for point in _with_gaps(series) if point]


def levels_of(box: Box) -> tuple[float, ...]:
    """Give a box's five values, from the lower whisker to the upper."""
    return box.low, box.q1, box.median, box.q3, box.high


def slot_width(centres: Sequence[float]) -> float:
    """Give the room, in the axis's own unit, that each bar or box has to itself."""
    gaps = (right - left for left, right in pairwise(sorted(set(centres))))
    return min((gap for gap in gaps if gap > 1e-9), default=1.0)


def draw_line(series: Series, pen: Pen, x: Axis, y: Axis) -> str:
    """Draw a series as a line, as points or as both."""
    parts = []
    if series.style != "points":
        steps, command = [], "M"
        for point in _with_gaps(series):
            if point:
                # A step of no length makes a dot of a point that has a gap on both sides.
                dot = "h0" if command == "M" else ""
                steps.append(f"{command}{x(point[0]):.1f} {y(point[1]):.1f}{dot}")
            command = "L" if point else "M"
        parts.append(_stroke("".join(steps), pen))
    if series.style != "line":
        shown = [(x(a), y(b)) for a, b in points_of(series) if x.holds(a) and y.holds(b)]
        opacity = 0.55 if len(shown) > _MANY_POINTS else 0.9
        parts.append(markers(shown, pen.shape, fill=pen.colour, opacity=opacity))
    return "".join(parts)


def draw_bars(bars: Sequence[tuple[Series, Pen]], x: Axis, y: Axis) -> str:
    """Draw bars from zero. Those at one x stand side by side, with markers where there is room."""
    placed = [(point, pen) for series, pen in bars for point in points_of(series)]
    lefts, width = _dodge([point[0] for point, _ in placed], x)
    parts = []
    for left, ((_, value), pen) in zip(lefts, placed, strict=True):
        outline = f"M{left:.1f} {y.clamp(0):.1f}V{y.clamp(value):.1f}h{number(width)}"
        parts.append(
            element("path", d=f"{outline}V{y.clamp(0):.1f}z", fill=pen.colour, class_="bar")
        )
        if len(bars) > 1 and min(width, abs(y.clamp(value) - y.clamp(0))) > _MARKER_SIZE:
            middle = [(left + width / 2, (y.clamp(value) + y.clamp(0)) / 2)]
            parts.append(markers(middle, pen.shape, fill="#fff"))
    return "".join(parts)


def draw_boxes(boxes: Sequence[tuple[Box, Pen]], x: Axis, y: Axis) -> str:
    """Draw boxes and whiskers. Those at one x stand side by side."""
    lefts, room = _dodge([box.x for box, _ in boxes], x)
    width = min(0.85 * room, _WIDEST_BOX)
    has_markers = len({pen for _, pen in boxes}) > 1
    parts = []
    for slot, (box, pen) in zip(lefts, boxes, strict=True):
        centre = slot + room / 2
        left, across = f"M{centre - width / 2:.1f}", f"h{width:.1f}"
        low, q1, median, q3, high = (f"{y(value):.1f}" for value in levels_of(box))
        whiskers = f"M{centre:.1f} {low}V{q1}M{centre:.1f} {q3}V{high}"
        caps = "".join(f"M{centre - width / 4:.1f} {end}h{width / 2:.1f}" for end in (low, high))
        body = f"{left} {q1}V{q3}{across}V{q1}z{whiskers}{caps}"
        parts.append(element("path", d=body, stroke=pen.colour, fill=pen.colour, class_="box"))
        parts.append(
            element("path", d=f"{left} {median}{across}", stroke=pen.colour, class_="line")
        )
        if has_markers:
            parts.append(markers([(centre, y(box.median))], pen.shape, fill=pen.colour))
    return "".join(parts)


def legend_key(label: str, style: str, pen: Pen) -> Key:
    """Show a series in the legend as it is drawn. `style` is a series's, or "box"."""
    block = "M2 1h24v10h-24z"
    marker = markers([(14, 6)], pen.shape, fill=pen.colour)
    line = _stroke("M1 6h26", pen)
    drawings = {
        "line": line,
        "points": marker,
        "line+points": line + marker,
        "bars": element("path", d=block, fill=pen.colour, class_="bar")
        + markers([(14, 6)], pen.shape, fill="#fff"),
        "box": element("path", d=block, stroke=pen.colour, fill=pen.colour, class_="box") + marker,
    }
    return key(label, drawings[style])


def _with_gaps(series: Series) -> list[Point | None]:
    pairs = zip(map(finite, series.x), map(finite, series.y), strict=False)
    return [None if a is None or b is None else (a, b) for a, b in pairs]


def _stroke(steps: str, pen: Pen) -> str:
    return element("path", d=steps, stroke=pen.colour, stroke_dasharray=pen.dash, class_="line")


def _dodge(centres: Sequence[float], x: Axis) -> tuple[list[float], float]:
    """Give the left edge of each bar or box, and their width."""
    sharing: dict[float, list[int]] = {}
    for index, centre in enumerate(centres):
        sharing.setdefault(centre, []).append(index)
    room = abs(x(slot_width(centres)) - x(0)) * _FILLED_SHARE
    width = room / max(map(len, sharing.values()), default=1)
    lefts = [0.0] * len(centres)
    for centre, indices in sharing.items():
        for place, index in enumerate(indices):
            lefts[index] = x(centre) + (place - len(indices) / 2) * width
    return lefts, width
