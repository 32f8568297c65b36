"""Formatting numbers and lists. Rounding never carries a value onto or across a limit."""

import math
import re
from collections.abc import Iterable, Sequence

from ecg_conformance.harness.model.results import Interval, Number

UNDEFINED = "undefined"
NOT_CLAIMED = "not claimed"
NOT_LABELLED = "not labelled"

# A pure number, such as a correlation, gets one decimal more than a quantity with a unit.
RATIO_DECIMALS = 3
# The perfect scores: no error and a rate of 100%, and for a pure number also 1.
_PERFECT = (0, 100)
# Nearer than this to a perfect score is the error of floating point, not of the algorithm.
_FLOAT_NOISE = 1e-9
_MOST_DECIMALS = 9
_TOO_LARGE_TO_SPELL = 1e15


def format_number(value: Number | None, limits: Iterable[float] = (), decimals: int = 2) -> str:
    """Round to `decimals`, or to as many more as keep the value on its side of each limit.

    A value that is not 0 or 100 never looks like either, so 99.996 stays 99.996.
    """
    if value is None or not math.isfinite(value):
        return UNDEFINED
    if isinstance(value, int):
        return f"{value:,}"
    if abs(value) >= _TOO_LARGE_TO_SPELL:
        return f"{value:.3e}"
    perfect = (*_PERFECT, 1) if decimals == RATIO_DECIMALS else _PERFECT
    bounds = [*limits, *(best for best in perfect if abs(value - best) > _FLOAT_NOISE)]
    for places in range(decimals, _MOST_DECIMALS + 1):
        rounded = round(value, places)
        if all(_side(rounded, bound) == _side(value, bound) for bound in bounds):
            return f"{rounded + 0.0:,.{places}f}"  # adding zero drops the sign of -0.0
    return repr(float(value))


def format_quantity(value: Number | None, unit: str = "", limits: Iterable[float] = ()) -> str:
    """Give a number with its unit, as in `99.73%` and `4.10 ms`."""
    number = format_number(value, limits, decimals_for(unit))
    return number if number == UNDEFINED else with_unit(number, unit)


def format_interval(interval: Interval | None, unit: str = "", limits: Iterable[float] = ()) -> str:
    """Give a confidence interval, as in `99.51 to 99.87%`."""
    if interval is None:
        return UNDEFINED
    bounds = tuple(limits)
    counts = not unit and all(end % 1 == 0 for end in interval)
    decimals = 0 if counts else decimals_for(unit)
    low, high = (format_number(float(end), bounds, decimals) for end in interval)
    return with_unit(f"{low} to {high}", unit)


def format_difference(value: Number | None, unit: str = "", limits: Iterable[float] = ()) -> str:
    """Give a change with its sign. That of a percentage is in points."""
    text = format_quantity(value, difference_unit(unit), limits)
    return f"+{text}" if value is not None and 0 < value < math.inf else text


def difference_unit(unit: str) -> str:
    """Give the unit of a difference between two quantities."""
    return "points" if unit == "%" else unit


def decimals_for(unit: str) -> int:
    """Give the usual number of decimals for a unit."""
    return 2 if unit else RATIO_DECIMALS


def with_unit(number: str, unit: str) -> str:
    """Put a unit after a number."""
    return f"{number}{unit}" if unit in ("", "%") else f"{number} {unit}"


def list_names(names: Sequence[str], most: int = 8) -> str:
    """List the first few names, and count the rest."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def format_clock(time_s: float, decimals: int = 0) -> str:
    """Give a time in a record as `m:ss` or `h:mm:ss`."""
    whole_s, fraction = divmod(round(abs(time_s) * 10**decimals), 10**decimals)
    hours, minutes, seconds = whole_s // 3600, whole_s // 60 % 60, whole_s % 60
    clock = f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"
    sign = "-" if time_s < 0 and (whole_s or fraction) else ""
    return f"{sign}{clock}.{fraction:0{decimals}}" if decimals else f"{sign}{clock}"


def format_duration(duration_s: float) -> str:
    """Give a length of time in a suitable unit."""
    if duration_s < 120:
        return f"{duration_s:.3g} s"
    if duration_s < 7200:
        return f"{duration_s / 60:.0f} min"
    return f"{duration_s / 3600:,.1f} h"


def format_moment(timestamp: str) -> str:
    """Make an ISO 8601 time easier to read."""
    return re.sub(r"(Z|\+00:00)$", " UTC", timestamp.replace("T", " ", 1))


def count_of(count: int, noun: str) -> str:
    """Give a count with its noun, as in `1 record` and `48 records`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _side(value: float, bound: float) -> int:
    return int(value > bound) - int(value < bound)
