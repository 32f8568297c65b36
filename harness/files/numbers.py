"""Numbers written as text, with either decimal mark. An ambiguous column is refused."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ecg_conformance.harness.model.arrays import Floats

MISSING = frozenset({"", "nan", "-nan", "na", "n/a", "#n/a", "null"})

_NUMBER = re.compile(r"[-+−]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
_CLOCK = re.compile(r"(?:([0-9]+):)?([0-9]+):([0-5][0-9](?:[.,][0-9]+)?)")
_GROUPED = re.compile(r"[-+−]?[0-9]{1,3}(?:[.,'’\s][0-9]{3})+(?:[.,][0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}")


class CellError(ValueError):
    """A cell that is no number, or could be two. The message continues a sentence about it.

    `decimal` is the decimal mark that, if stated, would settle the cell.
    """

    def __init__(self, index: int, problem: str, decimal: str = "") -> None:
        super().__init__(problem)
        self.decimal = decimal
        self.index = index


def is_number(cell: str) -> bool:
    """Whether a cell is written as a number or a time, even one that will be refused."""
    return any(form.fullmatch(cell) for form in (_NUMBER, _CLOCK, _GROUPED))


def is_clock(cell: str) -> bool:
    """Whether a cell is written as `m:ss` or `h:mm:ss`, with any decimals."""
    return bool(_CLOCK.fullmatch(cell))


def evident_decimal_mark(cells: Iterable[str]) -> str:
    """Give the decimal mark that cells such as `0,25` show a file to use, or nothing if unclear."""
    plain = "".join(c for c in cells if _NUMBER.fullmatch(c) and not _MAYBE_THOUSANDS.fullmatch(c))
    marks = [mark for mark in ".," if mark in plain]
    return marks[0] if len(marks) == 1 else ""


def parse_number(text: str) -> float:
    """Read one number, with a decimal point or comma, and a hyphen or a minus sign (−).

    `1,234` is read as 1.234. A caller must first refuse text that could mean 1234 in its context.
    """
    return float(text.replace(",", ".").replace("−", "-"))


def parse_numbers(cells: Sequence[str], delimiter: str, decimal_mark: str) -> Floats:
    """Read a column. A missing value is NaN, and a time such as `1:02.5` is in seconds."""
    values = np.array([_parse(index, cell) for index, cell in enumerate(cells)], float)
    _check_decimal_marks(cells, delimiter, decimal_mark)
    return values


def _parse(index: int, cell: str) -> float:
    if _NUMBER.fullmatch(cell):
        return parse_number(cell)
    if cell.lower() in MISSING:
        return np.nan
    if clock := _CLOCK.fullmatch(cell):
        hours, minutes, seconds = map(parse_number, clock.groups("0"))
        return 3600 * hours + 60 * minutes + seconds
    if _GROUPED.fullmatch(cell):
        raise CellError(index, "has thousands separators. Save the numbers without them")
    raise CellError(index, "is not a number. Correct it, or remove the row")


def _check_decimal_marks(cells: Sequence[str], delimiter: str, decimal_mark: str) -> None:
    """Refuse a column in which `1,234` or `1.234` might as well be a whole number."""
    commas = [index for index, cell in enumerate(cells) if "," in cell]
    points = [index for index, cell in enumerate(cells) if "." in cell]
    if commas and points:
        index = max(commas[0], points[0])
        raise CellError(index, "is in a column with both points and commas. Use one decimal mark")
    marked = commas or points
    if not marked or not all(_MAYBE_THOUSANDS.fullmatch(cells[index]) for index in marked):
        return
    mark = "," if commas else "."
    if mark == decimal_mark:
        return
    is_usual_mark = not decimal_mark and (mark == ",") == (delimiter == ";")
    has_whole = any(_NUMBER.fullmatch(c) and "," not in c and "." not in c for c in cells)
    if not is_usual_mark or (has_whole and all(cells[index].endswith("000") for index in marked)):
        raise CellError(
            marked[0],
            "may have decimals or a thousands separator. Save the numbers without thousands "
            "separators, or with a fourth decimal",
            mark,
        )
