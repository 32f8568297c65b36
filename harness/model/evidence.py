"""Tables, charts and ECG strips as plain data. Suites give the data that reports draw."""

from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from ecg_conformance.harness.model.arrays import Floats

MAX_STRIP_POINTS = 1500


class Model(BaseModel):
    """The base of all that is stored in `results.json`."""

    model_config = ConfigDict(extra="forbid", defer_build=True)


class Note(Model):
    """A paragraph."""

    kind: Literal["note"] = "note"
    title: str = ""
    text: str


class Table(Model):
    """Rows under column headings. None is shown as undefined."""

    kind: Literal["table"] = "table"
    title: str
    caption: str = ""
    columns: list[str]
    rows: list[list[str | int | float | None]]


class Series(Model):
    """One set of points. None in `y` breaks a line. A bar's `x` is its centre."""

    label: str = ""
    style: Literal["line", "points", "line+points", "bars"] = "line"
    x: list[float]
    y: list[float | None]


class Box(Model):
    """One box of a box plot. Boxes with one label share a colour and a legend entry."""

    label: str = ""
    x: float
    low: float
    q1: float
    median: float
    q3: float
    high: float


class Rule(Model):
    """A labelled line across a chart, at `value` on the named axis."""

    axis: Literal["x", "y"]
    value: float
    label: str = ""


class Span(Model):
    """A stretch of the x axis. Spans with one label share a lane and a legend entry."""

    start: float
    stop: float
    label: str = ""


class Panel(Model):
    """A second plot under a chart, with the chart's x axis and a y axis of its own."""

    y_label: str
    series: list[Series]


class Chart(Model):
    """A plot on two linear axes. With `categories`, x = 0, 1, ... are shown as those names.

    `record` and `shows` are as in a `Strip`. If `x_is_error`, x has the unit of the metrics in
    `shows`, and the report draws their limits on both sides of zero.
    """

    kind: Literal["chart"] = "chart"
    title: str
    caption: str = ""
    x_label: str
    y_label: str
    series: list[Series] = []
    boxes: list[Box] = []
    rules: list[Rule] = []
    spans: list[Span] = []
    categories: list[str] = []
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    lower: Panel | None = None
    record: str = ""
    shows: list[str] = []
    x_is_error: bool = False


class Mark(Model):
    """A labelled time on a strip, in seconds from the record's start."""

    time_s: float
    label: str
    role: Literal["reference", "test", "missed", "false", "wrong", "baseline"]


class Strip(Model):
    """A stretch of one lead, drawn on standard grid paper. None is a gap.

    `shows` has patterns for the metrics whose errors the strip shows, in `record`. A requirement on
    such a metric links to the strip. `due_s` is where a misplaced annotation belongs; the report
    shades a limit in ms around that time.
    """

    kind: Literal["strip"] = "strip"
    title: str
    caption: str = ""
    lead: str
    start_s: float
    fs: float
    samples_uv: list[int | None]
    marks: list[Mark] = []
    record: str = ""
    shows: list[str] = []
    due_s: float | None = None


Block = Annotated[Note | Table | Chart | Strip, Field(discriminator="kind")]


def cut_strip(
    title: str,
    lead_mv: Floats,
    fs: float,
    lead: str,
    start_s: float,
    stop_s: float,
    marks: list[Mark],
    caption: str = "",
) -> Strip:
    """Cut a strip out of one lead, keeping the strip's annotations and the height of its peaks."""
    first = min(max(0, round(start_s * fs)), len(lead_mv))
    piece = lead_mv[first : max(first, round(stop_s * fs))]
    end_s = (first + len(piece)) / fs
    step = max(1, -(-len(piece) // MAX_STRIP_POINTS))
    if step > 1 and len(known := np.sort(piece[np.isfinite(piece)])):
        median = (known[(len(known) - 1) // 2] + known[len(known) // 2]) / 2
        blocks = piece[: len(piece) // step * step].reshape(-1, step)
        piece = blocks[np.arange(len(blocks)), np.fmax(np.abs(blocks - median), 0).argmax(axis=1)]
    else:
        piece = piece[::step]
    finite = np.isfinite(piece)
    samples_uv = np.rint(np.where(finite, piece, 0) * 1000).astype(np.int64).tolist()
    for index in np.flatnonzero(~finite):
        samples_uv[index] = None
    return Strip(
        title=title,
        caption=caption,
        lead=lead,
        start_s=first / fs,
        fs=fs / step,
        samples_uv=samples_uv,
        marks=[mark for mark in marks if first / fs <= mark.time_s <= end_s],
    )
