"""Tables of the regression gate's findings, and of several runs side by side."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ecg_conformance.harness.model.formatting import (
    count_of,
    difference_unit,
    format_clock,
    format_difference,
    format_interval,
    list_names,
)
from ecg_conformance.harness.model.results import Change, Comparison, Gate, Metric, PairedRow
from ecg_conformance.reports.tables import Cell, Column, Row, ShownTable, quantity_cell

Describe = Callable[[str, str], Metric]
TOTALS = "all records"
# As many as fit beside the baseline on a printed page.
_MOST_RUNS = 2
_REGRESSED = Cell("Regressed", tone="fail")
_HELD = Cell("Held", tone="pass")


class Held(NamedTuple):
    """One run's comparison with its baseline. `describe` looks up a metric by suite and name."""

    name: str
    gate: Gate
    describe: Describe

    @property
    def regressions(self) -> list[Change]:
        """The changes that are beyond their tolerance."""
        return [change for change in self.gate.changes if change.regressed]

    @property
    def sentence(self) -> str:
        """What the gate found."""
        against = f"against the baseline, {self.gate.baseline_algorithm}"
        if self.gate.passed:
            return f"No regression {against}."
        count = len(self.regressions)
        return f"{count_of(count, 'regression') if count else 'The gate failed'} {against}."


def comparison_gates(comparison: Comparison) -> list[Held]:
    """Give each later run's gate against the first."""
    known = {
        (row.suite, row.metric): Metric(title=row.title, unit=row.unit) for row in comparison.rows
    }

    def describe(suite: str, name: str) -> Metric:
        return known.get((suite, name)) or Metric(title=name)

    pairs = zip(comparison.names[1:], comparison.gates, strict=True)
    return [Held(name, gate, describe) for name, gate in pairs]


def changes_table(title: str, changes: Sequence[Change], describe: Describe) -> ShownTable:
    """Tabulate each metric's value beside its baseline and tolerance."""
    columns = [
        *map(Column, ("Record", "Metric")),
        *(Column(each, numeric=True) for each in ("Baseline", "Now", "Change", "Tolerance")),
        *map(Column, ("Outcome", "Suite", "Dataset")),
    ]
    rows = [_change_row(change, describe(change.suite, change.metric)) for change in changes]
    return ShownTable(title, columns, rows)


def beats_table(gate: Gate) -> ShownTable:
    """List the missed and false beats that are new since the baseline, by their time."""
    rows = []
    for each in gate.beats:
        cells = [Cell(each.case), Cell(each.suite), Cell(each.dataset)]
        for samples in (each.newly_missed, each.newly_false):
            times = [format_clock(sample / each.fs, 2) for sample in samples]
            cells += [quantity_cell(len(samples), ""), Cell("", note=list_names(times))]
        rows.append(Row(cells))
    columns = [
        *map(Column, ("Record", "Suite", "Dataset")),
        *(Column("Newly missed", numeric=True), Column("Missed at")),
        *(Column("Newly false", numeric=True), Column("False at")),
    ]
    caption = "Times are minutes and seconds into the record. The CSV tables list every beat."
    return ShownTable("Beats newly missed or newly false", columns, rows, caption=caption)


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


def _change_row(change: Change, metric: Metric) -> Row:
    record = TOTALS if change.case is None else change.case
    badge = _REGRESSED if change.regressed else _HELD
    if change.baseline is None and change.current is None:  # as when a case has begun to fail
        found = [*[Cell("")] * 4, badge._replace(note=change.detail)]
    else:
        found = [*_change_figures(change, metric.unit), badge]
    cells = [Cell(record), Cell(metric.title), *found, Cell(change.suite), Cell(change.dataset)]
    return Row(cells, "failed" if change.regressed else "")


def _change_figures(change: Change, unit: str) -> list[Cell]:
    before, now, tolerance = change.baseline, change.current, change.tolerance
    difference = None if before is None or now is None else now - before
    size = [] if difference is None or not change.regressed else [abs(difference)]
    return [
        quantity_cell(before, unit),
        quantity_cell(now, unit),
        Cell(format_difference(difference, unit, (-tolerance, tolerance)), difference),
        quantity_cell(tolerance, difference_unit(unit), size),
    ]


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
