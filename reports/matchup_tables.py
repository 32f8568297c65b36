"""Tables of a neutral comparison, in which neither algorithm is the baseline."""

from collections.abc import Iterator

from ecg_conformance.harness.model.formatting import (
    difference_unit,
    format_difference,
    format_interval,
    format_quantity,
)
from ecg_conformance.harness.model.matchups import Contest, Matchup, RecordWin
from ecg_conformance.reports.tables import Cell, Column, Row, ShownTable, quantity_cell


def contest_tables(matchup: Matchup) -> list[ShownTable]:
    """Give a table for each suite and dataset, with a row for each metric."""
    groups: dict[str, list[Row]] = {}
    for each in matchup.contests:
        groups.setdefault(_where(each), []).append(_contest_row(each, matchup))
    first, second = matchup.names
    columns = [
        Column("Metric"),
        *(Column(name, numeric=True) for name in matchup.names),
        Column("Difference", f"{second} less {first}; 95% CI", numeric=True),
        Column("Clearly better"),
        Column("Records won", f"{first} : {second}", numeric=True),
    ]
    return [ShownTable(title, columns, rows) for title, rows in groups.items()]


def win_tables(matchup: Matchup) -> list[ShownTable]:
    """Give, for each algorithm that wins any record, its widest wins on the headline metrics."""
    columns = [
        *map(Column, ("Record", "Metric")),
        *(Column(name, numeric=True) for name in matchup.names),
        *(Column("Margin", numeric=True), Column("Where")),
    ]
    tables = []
    for side, name in enumerate(matchup.names):
        if rows := [_win_row(contest, win) for contest, win in _wins(matchup, side)]:
            tables.append(ShownTable(f"Widest wins of {name}", columns, rows))
    return tables


def describe_wins(matchup: Matchup) -> list[str]:
    """Name each algorithm's widest win on one record."""
    sentences = []
    for side, name in enumerate(matchup.names):
        if wins := _wins(matchup, side):
            contest, win = wins[0]
            own, other = (format_quantity(win.values[n], contest.unit) for n in (side, 1 - side))
            sentences.append(
                f"{name}'s widest win is record {win.case} ({_where(contest)}): "
                f"{contest.title} {own} against {other}."
            )
        else:
            sentences.append(f"{name} wins no record on a headline metric.")
    return sentences


def name_winner(contest: Contest, matchup: Matchup) -> str:
    """Name the algorithm that is clearly better, or say why none is."""
    if contest.winner is not None:
        return matchup.names[contest.winner]
    if None in contest.values:
        return "Only one has a figure"
    if contest.difference == 0:
        return "Same"
    if contest.interval is None:
        return "Not tested"
    # Only a bias has no winner where the difference is clear.
    return "Neither" if contest.interval[0] <= 0 <= contest.interval[1] else "Opposite signs"


def _where(contest: Contest) -> str:
    return f"{contest.suite} on {contest.dataset}"


def _wins(matchup: Matchup, side: int) -> list[tuple[Contest, RecordWin]]:
    """Give an algorithm's wins: those in percent first, and the widest first within each unit."""

    def own() -> Iterator[tuple[Contest, RecordWin]]:
        for contest in matchup.contests:
            yield from ((contest, win) for win in contest.wins if win.winner == side)

    return sorted(own(), key=lambda each: (each[0].unit != "%", each[0].unit, -each[1].margin))


def _contest_row(contest: Contest, matchup: Matchup) -> Row:
    unit, interval = contest.unit, contest.interval
    note = format_interval(interval, difference_unit(unit)) if interval else ""
    return Row(
        [
            Cell(contest.title),
            *(quantity_cell(value, unit) for value in contest.values),
            Cell(format_difference(contest.difference, unit), contest.difference, note),
            Cell(name_winner(contest, matchup), tone="" if contest.winner is None else "pass"),
            Cell("{} : {}".format(*contest.records_won)),
        ]
    )


def _win_row(contest: Contest, win: RecordWin) -> Row:
    return Row(
        [
            *(Cell(win.case), Cell(contest.title)),
            *(quantity_cell(value, contest.unit) for value in win.values),
            *(quantity_cell(win.margin, difference_unit(contest.unit)), Cell(_where(contest))),
        ]
    )
