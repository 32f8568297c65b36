"""Linear axes with round ticks, and the frame of a chart."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from ecg_conformance.reports.drawing.svg import element, number, text
from ecg_conformance.reports.text import shorten

LINE_HEIGHT = 14
CHARACTER_WIDTH = 6.6
_LONGEST_CATEGORY = 32
_SLANT_DEGREES = 40

Ticks = list[tuple[float, str]]


@dataclass(frozen=True)
class Axis:
    """Maps values from `low` to `high` onto positions from `start` to `stop`."""

    low: float
    high: float
    start: float
    stop: float

    def __call__(self, value: float) -> float:
        """Give a value's position."""
        return self.start + (value - self.low) / (self.high - self.low) * (self.stop - self.start)

    def holds(self, value: float) -> bool:
        """Say whether a value is on the axis."""
        return min(self.low, self.high) <= value <= max(self.low, self.high)

    def clamp(self, value: float) -> float:
        """Give the position of a value, or of the end that it is beyond."""
        return self(sorted((self.low, value, self.high))[1])


def extent(values: Sequence[float], fixed: tuple[float, float] | None) -> tuple[float, float]:
    """Give the range that was asked for, or one that holds the values with a little room."""
    if fixed and math.isfinite(fixed[1] - fixed[0]) and _distinct(*fixed):
        return fixed
    low, high = min(values, default=0.0), max(values, default=1.0)
    room = 0.05 * (high - low) if _distinct(low, high) else max(1.0, 0.01 * abs(low))
    return (low if low == 0 and high > 0 else low - room), high + room


def round_ticks(low: float, high: float, most: int, whole: bool = False) -> Ticks:
    """Give ticks at 1, 2 or 5 times a power of ten; with `whole`, only at whole numbers."""
    low, high = sorted((low, high))
    least_step = max((high - low) / most, 1.0 if whole else 0.0)
    power = math.floor(math.log10(least_step))
    step = next(m * 10.0**power for m in (1, 2, 5, 10) if m * 10.0**power >= least_step)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    steps = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    form = ".3g" if max(-low, high) >= 1e9 else f",.{decimals}f"
    return [(index * step, format(index * step, form)) for index in steps]


@dataclass(frozen=True)
class Labels:
    """The labels under an x axis: each wrapped onto lines, or all slanted if they do not fit."""

    lines: list[tuple[float, list[str]]]
    slanted: bool = False

    @classmethod
    def fit(cls, ticks: Ticks, width: float) -> "Labels":
        """Arrange labels across a width."""
        room = max(1, int(width / max(1, len(ticks)) / CHARACTER_WIDTH))
        wrapped = [(x, textwrap.wrap(label, room, break_long_words=False)) for x, label in ticks]
        if all(
            len(lines) <= 3 and all(len(each) <= room for each in lines) for _, lines in wrapped
        ):
            return cls(wrapped)
        every = math.ceil(len(ticks) * LINE_HEIGHT / width)
        return cls([(x, [shorten(label, _LONGEST_CATEGORY)]) for x, label in ticks[::every]], True)

    @property
    def height(self) -> float:
        """The height that the labels take under the axis."""
        if self.slanted:
            longest = max(len(lines[0]) for _, lines in self.lines) * CHARACTER_WIDTH
            return LINE_HEIGHT + longest * math.sin(math.radians(_SLANT_DEGREES))
        return LINE_HEIGHT * max((len(lines) for _, lines in self.lines), default=1)

    @property
    def overhang(self) -> float:
        """How far the first label may reach to the left of its tick."""
        first = len(self.lines[0][1][0]) * CHARACTER_WIDTH if self.slanted else 0
        return first * math.cos(math.radians(_SLANT_DEGREES))

    def draw(self, axis: Axis, top: float) -> str:
        """Write the labels under an axis."""
        parts = []
        for value, lines in self.lines:
            x, y = axis(value), top + LINE_HEIGHT
            if self.slanted:
                turn = f"rotate(-{_SLANT_DEGREES} {number(x)} {number(y)})"
                parts.append(text(lines[0], x, y, "end", transform=turn))
            else:
                parts += [text(line, x, y + n * LINE_HEIGHT) for n, line in enumerate(lines)]
        return "".join(parts)


def draw_frame(x: Axis, y: Axis, labels: Labels, y_ticks: Ticks) -> str:
    """Draw the grid, the axes and their ticks."""
    across = f"H{number(x.stop)}"
    grid = "".join(f"M{number(x.start)} {number(y(value))}{across}" for value, _ in y_ticks)
    ticks = "".join(f"M{number(x(value))} {number(y.start)}v4" for value, _ in labels.lines)
    axes = f"M{number(x.start)} {number(y.stop)}V{number(y.start)}{across}{ticks}"
    return "".join(
        [
            element("path", d=grid, class_="grid"),
            element("path", d=axes, class_="axis"),
            *(text(label, x.start - 6, y(value) + 4, "end") for value, label in y_ticks),
            labels.draw(x, y.start + 3),
        ]
    )


def _distinct(low: float, high: float) -> bool:
    return not math.isclose(low, high, rel_tol=1e-9, abs_tol=1e-9)
