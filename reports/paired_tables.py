"""Tables of later runs beside their baseline."""

from collections.abc import Sequence

from ecg_conformance.harness.model.formatting import (
    difference_unit,
    format_difference,
    format_interval,
)
from ecg_conformance.harness.model.results import Comparison, PairedRow
from ecg_conformance.reports.tables import Cell, Column, Row, ShownTable, quantity_cell

# As many as fit beside the baseline on a printed page.
_MOST_RUNS = 2


def paired_tables(comparison: Comparison) -> list[ShownTable]:
    """Give tables for each suite and dataset, with columns for each run."""
    groups: dict[tuple[str, str], list[PairedRow]] = {}
    for row in comparison.rows:
        groups.setdefault((row.suite, row.dataset), []).append(row)
    later = range(1, len(comparison.names))
    return [
        _paired_table(f"{suite} on {dataset}", comparison.names, rows, later[n : n + _MOST_RUNS])
        for (suite, dataset), rows in groups.items()
        for n in range(0, len(later), _MOST_RUNS)
    ]


def _paired_table(
    title: str, names: Sequence[str], rows: Sequence[PairedRow], runs: range
) -> ShownTable:
    columns = [Column("Metric"), Column(names[0], "baseline", numeric=True)]
    for run in runs:
        columns.append(Column(names[run], numeric=True))
        columns += [Column("Difference", "95% CI", numeric=True), Column("Reading")]
    return ShownTable(title, columns, [_paired_row(row, runs) for row in rows])


def _paired_row(row: PairedRow, runs: range) -> Row:
    cells = [Cell(row.title), quantity_cell(row.values[0], row.unit)]
    for run in runs:
        difference, interval = row.differences[run], row.intervals[run]
        note = format_interval(interval, difference_unit(row.unit)) if interval else ""
        cells.append(quantity_cell(row.values[run], row.unit))
        cells.append(Cell(format_difference(difference, row.unit), difference, note))
        cells.append(_reading(row, run))
    return Row(cells)


def _reading(row: PairedRow, run: int) -> Cell:
    """Call a run better or worse only where the paired confidence interval leaves out zero."""
    first, value, interval = row.values[0], row.values[run], row.intervals[run]
    if first is None or value is None or row.better is None:
        return Cell("")
    if value == first:
        return Cell("Same")
    if interval is None:
        return Cell("No confidence interval")
    if interval[0] <= 0 <= interval[1]:
        return Cell("Unclear")
    if row.better == "zero":
        if first * value < 0:
            return Cell("Changed sign")
        better = abs(value) < abs(first)
    else:
        better = (interval[0] > 0) == (row.better == "higher")
    return Cell("Better", tone="pass") if better else Cell("Worse", tone="fail")
