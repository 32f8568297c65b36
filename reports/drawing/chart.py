"""A chart: its size, axes, reference lines (rules), shaded spans and legend."""

from collections.abc import Mapping, Sequence

from ecg_conformance.harness.model.evidence import Chart, Panel, Rule, Span
from ecg_conformance.reports.drawing import plots
from ecg_conformance.reports.drawing.axes import (
    CHARACTER_WIDTH,
    Axis,
    Labels,
    draw_frame,
    extent,
    round_ticks,
)
from ecg_conformance.reports.drawing.svg import (
    DOWN,
    Figure,
    Key,
    Pen,
    element,
    finite,
    key,
    number,
    pen,
    text,
)

_NARROW, _WIDE = 470, 960
_PLOT_HEIGHT = 210
_TIMELINE_HEIGHT = 12
_PANEL_HEIGHT, _PANEL_GAP = 90, 16
_PANEL_LABEL_LENGTH = 4
_INK = Pen("#1a2330", "none", DOWN)
_MARGIN = 14
_LANE_HEIGHT = 20
_MOST_NARROW_CATEGORIES = 10
_MOST_NARROW_BOXES = 18
# The margin drawn beyond the axes, so that a point on the edge, as at 100%, is not cut in half.
_BLEED = 5


def lane_pens(charts: Sequence[Chart]) -> dict[str, int]:
    """Give each label of a span one pen for all of these charts, and one that no series has."""
    with_spans = [chart for chart in charts if chart.spans]
    first = max((len(chart.series) for chart in with_spans), default=0)
    labels = dict.fromkeys(span.label for chart in with_spans for span in chart.spans)
    return {label: first + index for index, label in enumerate(labels)}


def draw_chart(chart: Chart, pens: Mapping[str, int] | None = None) -> Figure:
    """Draw a chart, across the page if it has many categories, boxes or spans.

    `pens` are the `lane_pens` of the charts that are shown together.
    """
    pens = pens or lane_pens([chart])
    boxes = [box for box in chart.boxes if None not in map(finite, (box.x, *plots.levels_of(box)))]
    rules = [rule for rule in chart.rules if finite(rule.value) is not None]
    chart = chart.model_copy(update={"boxes": boxes, "rules": rules})
    wide = (
        len(chart.categories) > _MOST_NARROW_CATEGORIES
        or len(boxes) > _MOST_NARROW_BOXES
        or len(chart.spans) > 2
        or _is_timeline(chart)
    )
    width = _WIDE if wide else _NARROW
    lanes = list(dict.fromkeys(span.label for span in chart.spans))
    x, y, frame, height = _lay_out(chart, width, _MARGIN + len(lanes) * _LANE_HEIGHT)
    data, legend = _draw_data(chart, x, y)
    for lane, label in enumerate(lanes):
        spans = [span for span in chart.spans if span.label == label]
        drawing, entry = _draw_lane(spans, lane, pens[label], x, y)
        frame = drawing + frame
        legend.append(entry)
    drawn = frame + _clip(data, x, y) + "".join(_draw_rule(rule, x, y) for rule in rules)
    described = f"{chart.title}: {chart.y_label} against {chart.x_label}"
    size = f"0 0 {width} {number(height)}"
    svg = element("svg", drawn, viewBox=size, role="img", aria_label=described)
    if chart.lower:
        legend += [plots.legend_key(each.label, each.style, _INK) for each in chart.lower.series]
    keys = [entry for entry in legend if entry.label]
    style = "chart wide" if wide else "chart"
    return Figure(chart.title, chart.caption, svg, keys, style, _small_print(chart, x, y))


def _is_timeline(chart: Chart) -> bool:
    """Say whether a chart is only lanes of spans, and so needs no y axis."""
    return bool(chart.spans) and not (chart.series or chart.boxes)


def _points(chart: Chart) -> list[plots.Point]:
    points = [point for series in chart.series for point in plots.points_of(series)]
    return points + [(box.x, level) for box in chart.boxes for level in plots.levels_of(box)]


def _ranges(chart: Chart) -> tuple[tuple[float, float], tuple[float, float]]:
    points = _points(chart)
    xs = [x for x, _ in points] + [rule.value for rule in chart.rules if rule.axis == "x"]
    ys = [y for _, y in points] + [rule.value for rule in chart.rules if rule.axis == "y"]
    xs += [
        end for span in chart.spans for end in (span.start, span.stop) if finite(end) is not None
    ]
    bars = [x for each in chart.series if each.style == "bars" for x, _ in plots.points_of(each)]
    if centres := bars + [box.x for box in chart.boxes]:
        half = plots.slot_width(centres) / 2
        xs += [min(centres) - half, max(centres) + half]
    categories = (-0.5, len(chart.categories) - 0.5) if chart.categories else None
    return extent(xs, chart.x_range or categories), extent(ys + [0.0] * bool(bars), chart.y_range)


def _lay_out(chart: Chart, width: int, top: float) -> tuple[Axis, Axis, str, float]:
    """Give the axes, the frame with its labels, and the height of the whole."""
    x_range, y_range = _ranges(chart)
    points = _points(chart)
    counts = bool(points) and all(value % 1 == 0 for _, value in points)
    y_ticks = round_ticks(*y_range, 7, whole=counts and abs(y_range[1] - y_range[0]) > 1.2)
    if _is_timeline(chart):
        y_ticks = []
    widths = [len(label) for _, label in y_ticks] + [_PANEL_LABEL_LENGTH] * bool(chart.lower)
    left = 30 + CHARACTER_WIDTH * max(widths, default=0)
    named = [(float(index), name) for index, name in enumerate(chart.categories)]
    x_ticks = named or round_ticks(*x_range, width // 55)
    labels = Labels.fit(x_ticks, width - left - _MARGIN)
    x = Axis(*x_range, max(left, labels.overhang), width - _MARGIN)
    y = Axis(*y_range, top + (_TIMELINE_HEIGHT if _is_timeline(chart) else _PLOT_HEIGHT), top)
    bottom = y.start + (_PANEL_GAP + _PANEL_HEIGHT if chart.lower else 0)
    height = bottom + labels.height + 28
    middle = (y.start + y.stop) / 2
    titles = [
        text(chart.x_label, (x.start + x.stop) / 2, height - 6, class_="title"),
        text(chart.y_label, -middle, 13, transform="rotate(-90)", class_="title"),
    ]
    frame = draw_frame(x, y, Labels([]) if chart.lower else labels, y_ticks)
    if chart.lower:
        frame += _draw_panel(chart.lower, x, bottom, labels)
    return x, y, frame + "".join(titles), height


def _draw_panel(panel: Panel, x: Axis, bottom: float, labels: Labels) -> str:
    """Draw the lower plot in ink, with the labels of the x axis that both plots share."""
    values = [value for series in panel.series for _, value in plots.points_of(series)]
    y = Axis(*extent(values, None), bottom, bottom - _PANEL_HEIGHT)
    lines = "".join(plots.draw_line(series, _INK, x, y) for series in panel.series)
    middle = bottom - _PANEL_HEIGHT / 2
    title = text(panel.y_label, -middle, 13, transform="rotate(-90)", class_="title")
    frame = draw_frame(x, y, labels, round_ticks(y.low, y.high, 4))
    return frame + element("g", _clip(lines, x, y), class_="lower") + title


def _draw_data(chart: Chart, x: Axis, y: Axis) -> tuple[str, list[Key]]:
    series = [(each, pen(index)) for index, each in enumerate(chart.series)]
    box_labels = dict.fromkeys(box.label for box in chart.boxes)
    box_pens = {label: pen(len(series) + index) for index, label in enumerate(box_labels)}
    parts = [
        plots.draw_bars([pair for pair in series if pair[0].style == "bars"], x, y),
        plots.draw_boxes([(box, box_pens[box.label]) for box in chart.boxes], x, y),
        *(plots.draw_line(each, used, x, y) for each, used in series if each.style != "bars"),
    ]
    legend = [plots.legend_key(each.label, each.style, used) for each, used in series]
    legend += [plots.legend_key(label, "box", used) for label, used in box_pens.items()]
    return "".join(parts), legend


def _clip(drawing: str, x: Axis, y: Axis) -> str:
    """Hide what lies outside the axes. A nested SVG does so with no id to keep unique."""
    left, top = x.start - _BLEED, y.stop - _BLEED
    width, height = x.stop - x.start + 2 * _BLEED, y.start - y.stop + 2 * _BLEED
    box = " ".join(map(number, (left, top, width, height)))
    return element("svg", drawing, x=left, y=top, width=width, height=height, viewBox=box)


def _draw_lane(spans: Sequence[Span], lane: int, index: int, x: Axis, y: Axis) -> tuple[str, Key]:
    """Draw spans as bars in a named lane above the plot, and as faint bands across it."""
    colour, label = pen(index).colour, spans[0].label
    top = _MARGIN + lane * _LANE_HEIGHT
    bars, bands = [], []
    for span in spans:
        left, right = sorted((x.clamp(span.start), x.clamp(span.stop)))
        if right > left or x.holds(span.start):
            across = max(1.0, right - left)
            bars.append(f"M{left:.1f} {top + 3}h{across:.1f}v5h-{across:.1f}z")
            bands.append(f"M{left:.1f} {y.stop:.1f}h{across:.1f}V{y.start:.1f}h-{across:.1f}z")
    drawing = (
        element("path", d="".join(bands), fill=colour, opacity=0.09)
        + element("path", d=f"M{number(x.start)} {top + 5.5}H{number(x.stop)}", class_="grid")
        + element("path", d="".join(bars), fill=colour)
        + text(label, x.start, top - 1, "start", class_="lane")
    )
    return drawing, key(label, element("path", d="M2 3h24v6h-24z", fill=colour))


def _draw_rule(rule: Rule, x: Axis, y: Axis) -> str:
    if not (x if rule.axis == "x" else y).holds(rule.value):
        return ""
    if rule.axis == "y":
        level = y(rule.value)
        line = f"M{number(x.start)} {number(level)}H{number(x.stop)}"
        label = text(rule.label, x.stop - 2, level - 4, "end", class_="halo")
    else:
        place = x(rule.value)
        line = f"M{number(place)} {number(y.start)}V{number(y.stop)}"
        turn = {"transform": "rotate(-90)", "class_": "halo"}
        label = text(rule.label, -y.stop - 2, max(place - 4, x.start + 11), "end", **turn)
    return element("path", d=line, class_="rule") + label


def _small_print(chart: Chart, x: Axis, y: Axis) -> str:
    points = _points(chart)
    if not points and not chart.spans:
        return "There is nothing to plot."
    if any(not (x.holds(a) and y.holds(b)) for a, b in points):
        return "Some values lie beyond the axes."
    return ""
