"""Cells that hold a time of day, with or without a date, as seconds."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecg_conformance.harness.model.arrays import Floats

DAY_S = 86_400

# A date that does not begin with its year could be read in two ways, so only its time is used.
_TIME = re.compile(
    r"\[?(?:(?:(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)|\d\d?[-/.]\d\d?[-/.]\d{2,4})"
    r"[ T_](?=\d+:\d+:))?(?:(?P<hour>\d{1,6}):)?(?P<minute>\d{1,6}):(?P<second>[0-5]\d)"
    r"(?:[.,](?P<fraction>\d{1,12}))?(?: ?(?:Z|UTC|(?P<sign>[-+])(?P<zone_hour>\d\d):?"
    r"(?P<zone_minute>\d\d)))?(?: \d\d/\d\d/\d{4})?\]?",
    re.ASCII,
)


def is_time(cell: str) -> bool:
    """Whether a cell is such as `1:02.5`, `10:00:00.004` or `2020-02-02T10:00:00.004Z`."""
    return bool(_TIME.fullmatch(cell))


def parse_times(cells: NDArray[Any]) -> Floats:
    """Read an array of ASCII bytes, with NaN for what is no time. Dates count from 1970."""
    seconds = np.full(len(cells), np.nan)
    letters = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), cells.itemsize)
    digits = letters - np.uint8(ord("0"))
    shapes = np.where(digits < 10, np.uint8(ord("0")), letters).view(cells.dtype)[:, 0]
    # Cells that differ only in their digits have their fields in the same places.
    left = np.arange(len(cells))
    while len(left):
        is_alike = shapes[left] == shapes[left[0]]
        rows, left = left[is_alike], left[~is_alike]
        if not (match := _TIME.fullmatch(shapes[rows[0]].decode("latin-1"))):
            break
        seconds[rows] = _add_fields(match, digits if len(rows) == len(cells) else digits[rows])
    return seconds


def _add_fields(match: re.Match[str], digits: NDArray[np.uint8]) -> Floats:
    def number(name: str) -> Any:
        value: Any = np.int64(0)
        for place in range(*match.span(name)):
            value = value * 10 + digits[:, place]
        return value

    zone_s = (3600 * number("zone_hour") + 60 * number("zone_minute")) * (
        -1 if match["sign"] == "-" else 1
    )
    whole_s = 3600 * number("hour") + 60 * number("minute") + number("second") - zone_s
    if match["year"]:
        months = ((number("year") - 1970) * 12 + number("month") - 1).astype("M8[M]")
        whole_s += (months.astype("M8[D]").astype(np.int64) + number("day") - 1) * DAY_S
    seconds: Floats = whole_s + number("fraction") / 10.0 ** len(match["fraction"] or "")
    return seconds


def pass_midnights(times_s: Floats) -> Floats:
    """Add a day wherever a time of day begins again."""
    restarts = np.diff(times_s, prepend=times_s[:1]) < -0.9 * DAY_S
    return times_s + DAY_S * np.cumsum(restarts) if restarts.any() else times_s
