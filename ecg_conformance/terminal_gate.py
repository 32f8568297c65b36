"""What the commands print of a gate, and of runs side by side."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ecg_conformance.console import grid, say
from ecg_conformance.harness.model.formatting import (
    count_of,
    format_clock,
    format_difference,
    format_quantity,
)
from ecg_conformance.harness.model.results import Change, Comparison, Gate
from ecg_conformance.reports.gate_tables import beat_changes, describe_errors, name_gate
from ecg_conformance.reports.matchup_tables import describe_wins, name_winner

_MOST_LOSSES = 40
_MOST_LINES = 10


def print_gate(gate: Gate, title: str) -> None:
    """Print the outcome, the losses and gains, and the errors that are new or fixed."""
    say(f"\n{title}: {name_gate(gate).upper()}" + ", no regression" * gate.passed, "bold")
    _say_most(_by_place([each for each in gate.changes if each.regressed]), _MOST_LOSSES, "red")
    _say_most([f"Better: {line}" for line in _by_place(gate.gains)], _MOST_LINES, "green")
    unclear = [f"Not statistically clear: {each.detail}" for each in gate.changes if each.unclear]
    _say_most(unclear, _MOST_LINES, "yellow")
    if errors := describe_errors(gate):
        say(f"  {errors}")
    _say_most(list(_errors(gate)), _MOST_LINES)
    # None is cut or dimmed: the notes say what a pass does not cover.
    for note in gate.notes:
        say(f"  Note: {note}")


def print_comparison(comparison: Comparison, out: Path) -> None:
    """Print the runs' figures in columns, then the conclusions or the gates."""
    if comparison.matchups:
        _print_matchups(comparison)
    else:
        _print_gates(comparison)
    say(f"\nReport: {out / 'comparison.html'}")


def _print_gates(comparison: Comparison) -> None:
    rows = [["", "", *comparison.names]]
    for row in comparison.rows:
        cells = [
            format_quantity(value, row.unit)
            + ("" if change is None else f" ({format_difference(change, row.unit)})")
            for value, change in zip(row.values, row.differences, strict=True)
        ]
        rows.append([f"{row.suite} on {row.dataset}", row.title, *cells])
    grid(rows)
    _say_most([f"Note: {note}" for note in comparison.notes], _MOST_LOSSES, "dim")
    for name, gate in zip(comparison.names[1:], comparison.gates, strict=True):
        print_gate(gate, f"{name} against {comparison.names[0]}")


def _print_matchups(comparison: Comparison) -> None:
    for matchup in comparison.matchups:
        rows = [["", "", *matchup.names, "Clearly better"]]
        for each in matchup.contests:
            values = (format_quantity(value, each.unit) for value in each.values)
            where = f"{each.suite} on {each.dataset}"
            rows.append([where, each.title, *values, name_winner(each, matchup)])
        grid(rows)
        say(f"\n{matchup.conclusion}", "bold")
        for line in (*describe_wins(matchup), *(f"Note: {note}" for note in matchup.notes)):
            say(f"  {line}")
        say()
    _say_most([f"Note: {note}" for note in comparison.notes], _MOST_LOSSES, "dim")
    if not all(gate.passed for gate in comparison.gates):
        say(
            "Exit status 1: as a baseline, the first run would fail a later one. "
            "--gate shows where, and --neutral exits 0."
        )


def _by_place(changes: Sequence[Change]) -> list[str]:
    places: dict[object, list[str]] = {}
    for change in changes:
        places.setdefault((change.suite, change.dataset, change.case), []).append(change.detail)
    return [
        first + (f" Also {count_of(len(rest), 'other metric')}." if rest else "")
        for first, *rest in places.values()
    ]


def _errors(gate: Gate) -> Iterator[str]:
    for (suite, dataset, case), (_, kinds) in beat_changes(gate).items():
        counts = ", ".join(f"{len(samples):,} {kind}" for kind, samples in kinds.items())
        yield f"{suite} on {dataset}, record {case}: {counts}"
    for each in gate.episodes:
        times = f"{format_clock(each.start_s)} to {format_clock(each.stop_s)}"
        where = f"{each.suite} on {each.dataset}, record {each.case}"
        yield f"{where}: {each.kind}, {times} ({each.change})"


def _say_most(lines: Sequence[str], most: int, style: str = "") -> None:
    for line in lines[:most]:
        say(f"  {line}", style)
    if len(lines) > most:
        say(f"  ... and {len(lines) - most} more, which the report lists", style)
