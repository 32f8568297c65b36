"""Tables that are ready to show, in HTML or Markdown."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from ecg_conformance.harness.model.evidence import Table
from ecg_conformance.harness.model.formatting import (
    RATIO_DECIMALS,
    decimals_for,
    format_number,
    format_quantity,
)
from ecg_conformance.harness.model.results import Number

DASH = "—"
_FINEST_DECIMALS = 12


class Cell(NamedTuple):
    """What a cell says, the unrounded number that it sorts by, and small print under it.

    With a `tone` the text is a badge: pass, fail, incomplete, marginal, waived, neutral or worst.
    `link` is the id of a place in the same page.
    """

    text: str
    value: Number | None = None
    note: str = ""
    tone: str = ""
    link: str = ""


class Row(NamedTuple):
    """Cells, of which the first names the row. `style` is a class of the style sheet."""

    cells: Sequence[Cell]
    style: str = ""


class Column(NamedTuple):
    """A heading."""

    title: str
    unit: str = ""
    numeric: bool = False


@dataclass(frozen=True)
class ShownTable:
    """A table. Its `totals` stay below the rows however those are sorted or filtered.

    `style` is a class of the style sheet.
    """

    kind: ClassVar[str] = "table"
    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    totals: Sequence[Row] = field(default_factory=list)
    caption: str = ""
    style: str = ""


def number_cell(value: Number | None, unit: str = "", limits: Iterable[float] = ()) -> Cell:
    """Give a number for a column whose heading has the unit."""
    if value is None or not math.isfinite(value):
        return Cell(DASH)
    return Cell(format_number(value, limits, decimals_for(unit)), value)


def quantity_cell(value: Number | None, unit: str, limits: Iterable[float] = ()) -> Cell:
    """Give a number with its unit."""
    return Cell(format_quantity(value, unit, limits), value)


def evidence_table(table: Table, limits: Sequence[float] = ()) -> ShownTable:
    """Lay out a suite's table, with as many decimals in each column as its numbers need.

    A column does not say which metric it holds, so none is rounded across any of the `limits`.
    """
    width = max([len(table.columns), *map(len, table.rows)])
    titles = [*table.columns, *[""] * (width - len(table.columns))]
    rows = [[*row, *[""] * (width - len(row))] for row in table.rows]
    columns, cells = [], []
    for index, title in enumerate(titles):
        values = [row[index] for row in rows]
        decimals = _decimals([value for value in values if isinstance(value, float)])
        numeric = any(not isinstance(value, str) for value in values)
        columns.append(Column(title, numeric=numeric and index > 0))
        cells.append([_evidence_cell(value, limits, decimals) for value in values])
    undefined = any(cell.text == DASH for column in cells for cell in column)
    caption = f"{table.caption} A dash is undefined." if undefined else table.caption
    body = [Row(row) for row in zip(*cells, strict=True)]
    return ShownTable(table.title, columns, body, caption=caption.strip())


def _decimals(values: list[float]) -> int:
    finite = [value for value in values if math.isfinite(value)]
    most = RATIO_DECIMALS if all(abs(value) <= 1 for value in finite) else 2
    exact = (n for n in range(most) if all(round(value, n) == value for value in finite))
    return next(exact, most)


def _evidence_cell(value: str | Number | None, limits: Sequence[float], decimals: int) -> Cell:
    if isinstance(value, str):
        return Cell(value)
    if value is None or not math.isfinite(value):
        return Cell(DASH)
    # The limits may be other metrics', so floating point's own error is no reason for more digits.
    return Cell(format_number(round(value, _FINEST_DECIMALS), limits, decimals), value)
