"""SVG elements, and the markers that tell series apart without colour."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from html import escape
from typing import ClassVar, NamedTuple

from ecg_conformance.reports.text import printable

# Okabe and Ito's palette for colour-blind readers, without its yellow, which is faint on white.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")
DASHES = ("none", "7 3", "2 3", "9 3 2 3", "4 4")
# Outlines about 7 units across, each drawn from its centre.
CIRCLE = "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0"
SQUARE = "m-2.7-2.7h5.4v5.4h-5.4z"
UP = "m0-3.8l3.6 6.4h-7.2z"
DOWN = "m0 3.8l3.6-6.4h-7.2z"
DIAMOND = "m0-3.9l3.9 3.9l-3.9 3.9l-3.9-3.9z"
CROSS = "m0-1.4l2.4-2.4l1.4 1.4l-2.4 2.4l2.4 2.4l-1.4 1.4l-2.4-2.4l-2.4 2.4l-1.4-1.4l2.4-2.4l-2.4-2.4l1.4-1.4z"  # noqa: E501
SHAPES = (CIRCLE, SQUARE, UP, DIAMOND, DOWN, CROSS)


class Pen(NamedTuple):
    """How one series is drawn."""

    colour: str
    dash: str
    shape: str


class Key(NamedTuple):
    """An entry of a legend: a small drawing and what it stands for."""

    svg: str
    label: str


@dataclass(frozen=True)
class Figure:
    """A drawing with its words. `svg` is markup in which all text is escaped."""

    kind: ClassVar[str] = "figure"
    title: str
    caption: str
    svg: str
    legend: Sequence[Key]
    style: str
    small_print: str = ""
    anchor: str = ""


def pen(index: int) -> Pen:
    """Give a series its pen. The three cycles differ in length, so pens do not repeat."""
    return Pen(*(options[index % len(options)] for options in (COLOURS, DASHES, SHAPES)))


def finite(value: float | None) -> float | None:
    """Treat NaN and infinity as gaps, as they are once stored in JSON."""
    return value if value is not None and math.isfinite(value) else None


def number(value: float) -> str:
    """Write a coordinate briefly."""
    return f"{round(value, 2) + 0.0:g}"


def element(tag: str, content: str = "", /, **attributes: str | float) -> str:
    """Write an element around markup. `stroke_width` is written `stroke-width`."""
    written = "".join(map(_attribute, attributes, attributes.values()))
    return f"<{tag}{written}>{content}</{tag}>" if content else f"<{tag}{written}/>"


@lru_cache(maxsize=1024)  # Most attributes of a drawing repeat.
def _attribute(name: str, value: str | float) -> str:
    written = escape(printable(value)) if isinstance(value, str) else number(value)
    return f' {name.rstrip("_").replace("_", "-")}="{written}"'


def text(words: str, x: float, y: float, anchor: str = "middle", **attributes: str | float) -> str:
    """Write text."""
    return element("text", escape(printable(words)), x=x, y=y, text_anchor=anchor, **attributes)


def markers(points: Iterable[tuple[float, float]], shape: str, **attributes: str | float) -> str:
    """Draw one shape at many points, once at each."""
    moves = dict.fromkeys(f"M{x:.1f} {y:.1f}{shape}" for x, y in points)
    return element("path", d="".join(moves), **attributes) if moves else ""


def key(label: str, drawing: str) -> Key:
    """Make a legend's entry from a drawing in a box 28 wide and 12 high."""
    return Key(element("svg", drawing, viewBox="0 0 28 12", aria_hidden="true"), label)
