"""Tables of the regression gate's findings."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ecg_conformance.harness.model.formatting import (
    count_of,
    difference_unit,
    format_clock,
    format_difference,
    list_names,
)
from ecg_conformance.harness.model.results import (
    Change,
    Comparison,
    Gate,
    Metric,
    Results,
)
from ecg_conformance.harness.verdicts.verdict import has_failed_case
from ecg_conformance.reports.tables import Cell, Column, Row, ShownTable, quantity_cell

Describe = Callable[[str, str], Metric]
TOTALS = "all records"
_MOST_TIMES = 4
_MOST_EPISODES = 200
_REGRESSED = Cell("Regressed", tone="fail")
_HELD = Cell("Held", tone="pass")
_BETTER = Cell("Better", tone="pass")
_UNCLEAR = Cell("Worse, but not clearly", tone="marginal")
BEAT_CHANGES = ("newly missed", "newly false", "no longer missed", "no longer false")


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
    def unclear(self) -> list[Change]:
        """The losses beyond their tolerance that the profile excuses as not statistically clear."""
        return [change for change in self.gate.changes if change.unclear]

    @property
    def badge(self) -> Cell:
        """The gate's outcome."""
        return Cell(name_gate(self.gate).capitalize(), tone="pass" if self.gate.passed else "fail")

    @property
    def sentence(self) -> str:
        """What the gate found."""
        against = f"against the baseline, {self.gate.baseline_algorithm}"
        count = len(self.regressions)
        found = count_of(count, "regression") if count else "The gate failed"
        parts = [f"{'No regression' if self.gate.passed else found} {against}."]
        if self.gate.gains:
            parts.append(f"{count_of(len(self.gate.gains), 'improvement')}.")
        if self.unclear:
            parts.append(f"Worse, but not clearly: {count_of(len(self.unclear), 'total')}.")
        return " ".join([*parts, describe_errors(self.gate)]).strip()

    def tables(self) -> list[ShownTable]:
        """Give the tables of what changed, both ways. Those with no rows are left out."""
        tables = [
            changes_table("Regressions", self.regressions, self.describe),
            changes_table("Not statistically clear", self.unclear, self.describe),
            changes_table("Improvements", self.gate.gains, self.describe, _BETTER),
            beats_table(self.gate),
            episodes_table(self.gate),
        ]
        return [table for table in tables if table.rows]

    def steady_table(self) -> ShownTable:
        """Give the totals that moved by no more than their tolerance."""
        gains = self.gate.gains
        steady = [c for c in self.gate.changes if not (c.regressed or c.unclear or c in gains)]
        return changes_table("Within tolerance", steady, self.describe)


def name_gate(gate: Gate) -> str:
    """Give a gate's outcome. One that an earlier release stored only held or regressed."""
    if not gate.changes:
        return "nothing compared"
    return gate.outcome or ("held" if gate.passed else "regressed")


def name_gates(comparison: Comparison) -> str:
    """Sum up the gates of a comparison's later runs."""
    failed = {name_gate(gate) for gate in comparison.gates if not gate.passed}
    return "Mixed" if failed == {"mixed"} else "Regressed" if failed else "No regression"


def gate_headline(results: Results) -> str:
    """Give what set the exit status of a run with `--gate-only`, or nothing for any other run."""
    if results.gate is None or not results.provenance.request.get("gate_only"):
        return ""
    outcome = name_gate(results.gate).upper()
    return f"FAILED CASE, {outcome}" if has_failed_case(results) else outcome


def beat_changes(gate: Gate) -> dict[tuple[str, str, str], tuple[float, dict[str, list[int]]]]:
    """Give, by suite, dataset and record, the rate and the samples of each of `BEAT_CHANGES`."""
    new = {(each.suite, each.dataset, each.case): each for each in gate.beats}
    fixed = {(each.suite, each.dataset, each.case): each for each in gate.fixed_beats}
    found = {}
    for key in {**new, **fixed}:
        samples = [new[key].newly_missed, new[key].newly_false] if key in new else [[], []]
        samples += [fixed[key].missed, fixed[key].false] if key in fixed else [[], []]
        fs = (new.get(key) or fixed[key]).fs
        found[key] = fs, dict(zip(_beat_kinds(gate), samples, strict=False))
    return found


def describe_errors(gate: Gate) -> str:
    """Count the errors that are new and those that are fixed."""
    new = sum(len(each.newly_missed) + len(each.newly_false) for each in gate.beats)
    fixed = sum(len(each.missed) + len(each.false) for each in gate.fixed_beats)
    episodes = Counter(each.change for each in gate.episodes)
    counts = {"beats": (new, fixed), "episodes": (episodes["new"], episodes["fixed"])}
    return " ".join(
        f"Missed or false {what}: {n_new:,} new, {n_fixed:,} fixed."
        for what, (n_new, n_fixed) in counts.items()
        if gate.outcome and (n_new or n_fixed)
    )


def comparison_gates(comparison: Comparison) -> list[Held]:
    """Give each later run's gate against the first."""
    known = {
        (row.suite, row.metric): Metric(title=row.title, unit=row.unit) for row in comparison.rows
    }

    def describe(suite: str, name: str) -> Metric:
        return known.get((suite, name)) or Metric(title=name)

    pairs = zip(comparison.names[1:], comparison.gates, strict=True)
    return [Held(name, gate, describe) for name, gate in pairs]


def changes_table(
    title: str, changes: Sequence[Change], describe: Describe, passing: Cell = _HELD
) -> ShownTable:
    """Tabulate each metric's value beside its baseline and tolerance."""
    columns = [
        *map(Column, ("Record", "Metric")),
        *(Column(each, numeric=True) for each in ("Baseline", "Now", "Change", "Tolerance")),
        *map(Column, ("Outcome", "Suite", "Dataset")),
    ]
    rows = [_change_row(each, describe(each.suite, each.metric), passing) for each in changes]
    return ShownTable(title, columns, rows)


def beats_table(gate: Gate) -> ShownTable:
    """List the missed and false beats that are new or fixed since the baseline, by their time."""
    rows = []
    for (suite, dataset, case), (fs, kinds) in beat_changes(gate).items():
        cells = [Cell(case), Cell(suite), Cell(dataset)]
        for samples in kinds.values():
            times = list_names([format_clock(sample / fs, 2) for sample in samples], _MOST_TIMES)
            cells.append(quantity_cell(len(samples), "")._replace(note=times))
        rows.append(Row(cells))
    columns = [
        *map(Column, ("Record", "Suite", "Dataset")),
        *(Column(kind.capitalize(), numeric=True) for kind in _beat_kinds(gate)),
    ]
    caption = "Times are minutes and seconds into the record. The CSV tables list every beat."
    return ShownTable("Beats: new and fixed errors", columns, rows, caption=caption)


def episodes_table(gate: Gate) -> ShownTable:
    """List the missed and false episodes that are new or fixed since the baseline."""
    rows = [
        Row(
            [
                *(Cell(each.case), Cell(each.kind)),
                Cell(each.change.capitalize(), tone="fail" if each.change == "new" else "pass"),
                *(Cell(format_clock(at_s, 1), at_s) for at_s in (each.start_s, each.stop_s)),
                *(Cell(each.suite), Cell(each.dataset)),
            ]
        )
        for each in gate.episodes[:_MOST_EPISODES]
    ]
    columns = [
        *map(Column, ("Record", "Error", "Change")),
        *(Column(title, numeric=True) for title in ("From", "To")),
        *map(Column, ("Suite", "Dataset")),
    ]
    caption = f"The CSV tables list all {len(gate.episodes):,}." * (len(rows) < len(gate.episodes))
    return ShownTable("Episodes: new and fixed errors", columns, rows, caption=caption)


def _beat_kinds(gate: Gate) -> Sequence[str]:
    """Leave out the fixed errors for a gate of an earlier release, which did not look for any."""
    return BEAT_CHANGES if gate.outcome else BEAT_CHANGES[:2]


def _change_row(change: Change, metric: Metric, passing: Cell) -> Row:
    record = TOTALS if change.case is None else change.case
    badge = _REGRESSED if change.regressed else _UNCLEAR if change.unclear else passing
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
