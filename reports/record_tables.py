"""Per-record tables in the manner of EC57: a line for each record, then gross and average."""

from collections.abc import Callable, Mapping, Sequence
from itertools import zip_longest

from ecg_conformance.harness.model.evidence import Note
from ecg_conformance.harness.model.formatting import (
    NOT_CLAIMED,
    NOT_LABELLED,
    format_interval,
    list_names,
)
from ecg_conformance.harness.model.results import (
    CaseResult,
    Interval,
    Number,
    RecordTable,
    badness,
    counted_cases,
)
from ecg_conformance.reports.run import Scored
from ecg_conformance.reports.tables import (
    DASH,
    Cell,
    Column,
    Row,
    ShownTable,
    number_cell,
    quantity_cell,
)

# A table with more columns is split, to fit a printed page.
_MOST_COLUMNS = 12
# A table of more records lists only so many, to keep the report small.
_MOST_ROWS = 2000
_WORST_RECORDS, _WORST_COLUMNS = 5, 6
_BLANK = Cell("")
_SIGNS = {NOT_CLAIMED: "n/c", NOT_LABELLED: "n/l"}
_WHY_NO_TABLE = {
    NOT_CLAIMED: "The algorithm does not attempt",
    NOT_LABELLED: "The labels do not cover",
}
_WHY_NO_FIGURE = {NOT_CLAIMED: "Not claimed by the algorithm", NOT_LABELLED: "Not labelled"}
_OUTSIDE = "†"
STATUS_WORDS = {"error": "error", "timeout": "timed out", "invalid": "invalid output"}

# Gives the outcome and the limits of a metric, or a blank cell.
LimitOf = Callable[[str], Cell]


def record_blocks(scored: Scored, limit_of: LimitOf) -> list[ShownTable | Note]:
    """Give a dataset's per-record tables, and name those that are not claimed or labelled."""
    blocks: list[ShownTable | Note] = []
    absent: dict[str, list[str]] = {}
    for table in scored.info.record_tables:
        names = [name for name in table.metrics if _is_measured(scored, name)]
        if absence := _table_absence(scored, names):
            absent.setdefault(absence, []).append(table.title)
        elif names:
            blocks += _split(scored, table, names, limit_of)
    for absence, titles in absent.items():
        text = f"{_WHY_NO_TABLE[absence]} what these tables score: {'; '.join(titles)}."
        blocks.append(Note(title=absence.capitalize(), text=text))
    return blocks


def worst_records(
    scored: Scored, unmet: Sequence[str], limit_of: LimitOf, links: Mapping[str, str]
) -> ShownTable:
    """Give the few records that are worst in the `unmet` metrics, or else in the main figures.

    The metrics take turns to name one. A record that has a metric's best value is not named.
    `links` gives the id of a figure of each record that has one.
    """
    result, cases = scored.result, counted_cases(scored.result)
    unmet = [name for name in unmet if scored.info.metrics[name].better]
    rankings = {}
    for name in dict.fromkeys([*unmet, *scored.rated_headlines]):
        values = {key: v for key, c in cases.items() if (v := c.metrics.get(name)) is not None}
        scale = {key: badness(scored.info.metrics[name], value) for key, value in values.items()}
        best = min(scale.values(), default=0)
        if worse := [key for key in scale if scale[key] > best]:
            rankings[name] = sorted(worse, key=lambda key: -scale[key])[:_WORST_RECORDS]
    names = list(rankings)[:_WORST_COLUMNS]
    main = [*scored.rated_headlines[:2], *(n for n in names if scored.info.metrics[n].unit == "%")]
    ranked = [name for name in names if name in (unmet or main)]
    turns = zip_longest(*(rankings[name] for name in ranked))
    records = list(dict.fromkeys(key for turn in turns for key in turn if key is not None))
    rows = [_record_row(scored, key, cases[key], names) for key in records[:_WORST_RECORDS]]
    gross = [figure_cell(scored, name, result.metrics.get(name)) for name in names]
    for index, (record, row) in enumerate(zip(records, rows, strict=False)):
        first, *others = row.cells
        rows[index] = row._replace(cells=[first._replace(link=links.get(record, "")), *others])
    totals = [Row([Cell(f"Gross, of {len(cases):,}"), *gross]), *_limit_row(names, limit_of)]
    titles = "; ".join(scored.info.metrics[name].title for name in ranked)
    caption = (
        f"The worst record in each of these, then the second worst, and so on: {titles}. A record "
        "links to its strip or chart, if one was kept."
    )
    return ShownTable("Worst records", _columns(scored, names), rows, totals, caption)


def _limit_row(names: Sequence[str], limit_of: LimitOf) -> list[Row]:
    cells = [limit_of(name) for name in names]
    return [Row([Cell("Limit"), *cells], "limit")] if any(cell.text for cell in cells) else []


def other_totals(scored: Scored, limit_of: LimitOf) -> list[ShownTable | Note]:
    """Give the rates and errors that no per-record table has."""
    metrics = scored.info.metrics
    shown = {name for table in scored.info.record_tables for name in table.metrics}
    others = [name for name in scored.result.metrics if name not in shown and metrics[name].better]
    blocks: list[ShownTable | Note] = []
    if claimed := [name for name in others if not scored.absence(name)]:
        blocks.append(_totals_table(scored, claimed, limit_of))
    for absence, why in _WHY_NO_FIGURE.items():
        if titles := [metrics[name].title for name in others if scored.absence(name) == absence]:
            blocks.append(Note(text=f"{why}: {list_names(titles)}."))
    return blocks


def total_cell(scored: Scored, name: str, values: Mapping[str, Number | None]) -> Cell:
    """Give one of a dataset's gross or average figures, with its unit."""
    if absence := scored.absence(name):
        return Cell(absence)
    unit = scored.info.metrics[name].unit
    return quantity_cell(values.get(name), unit, scored.limits.get(name, ()))


def interval_text(scored: Scored, name: str, intervals: Mapping[str, Interval]) -> str:
    """Give a figure's 95% confidence interval, or nothing if it has none."""
    if name not in intervals:
        return ""
    unit = scored.info.metrics[name].unit
    return format_interval(intervals[name], unit, scored.limits.get(name, ()))


def range_text(scored: Scored, name: str) -> str:
    """Give the range between subjects who are too few for a confidence interval, or nothing."""
    seen = scored.result.ranges.get(name)
    if seen is None or seen.ends is None:
        return ""
    ends = format_interval(seen.ends, scored.info.metrics[name].unit)
    return f"no CI; {seen.n_subjects} subjects range from {ends}"


def total_with_interval(scored: Scored, name: str, average: bool = False) -> Cell:
    """Give a dataset's gross or average figure, with its confidence interval as the cell's note."""
    result = scored.result
    cell = total_cell(scored, name, result.average if average else result.metrics)
    intervals = result.average_intervals if average else result.intervals
    return cell._replace(note=interval_text(scored, name, intervals) or range_text(scored, name))


def _is_measured(scored: Scored, name: str) -> bool:
    result = scored.result
    return name in result.metrics or any(name in case.metrics for case in result.cases.values())


def _table_absence(scored: Scored, names: Sequence[str]) -> str:
    """Say why none of a table's rates is scored, or nothing if one is."""
    absences = [scored.absence(name) for name in names if scored.info.metrics[name].better]
    return absences[0] if absences and all(absences) else ""


def _split(
    scored: Scored, table: RecordTable, names: Sequence[str], limit_of: LimitOf
) -> list[ShownTable]:
    parts = -(-len(names) // _MOST_COLUMNS)
    size = -(-len(names) // parts)
    return [
        _record_table(
            scored,
            f"{table.title} ({part + 1} of {parts})" if parts > 1 else table.title,
            names[part * size : (part + 1) * size],
            limit_of,
        )
        for part in range(parts)
    ]


def _record_table(
    scored: Scored, title: str, names: Sequence[str], limit_of: LimitOf
) -> ShownTable:
    cases, cut = list(scored.result.cases.items()), ""
    if len(cases) > _MOST_ROWS:
        cut = (
            f"Only {_MOST_ROWS:,} of the {len(cases):,} records are listed, failed ones first. The "
            "totals are of all records, and results.json and the tables folder have each one. "
        )
        cases = sorted(cases, key=lambda pair: pair[1].status == "ok")[:_MOST_ROWS]
    rows = [_record_row(scored, name, case, names) for name, case in cases]
    totals = [*_total_rows(scored, names), *_limit_row(names, limit_of)]
    caption = (cut + _key(scored, [*rows, *totals])).strip()
    return ShownTable(title, _columns(scored, names), rows, totals, caption)


def _columns(scored: Scored, names: Sequence[str]) -> list[Column]:
    metrics = [scored.info.metrics[name] for name in names]
    return [Column("Record"), *(Column(m.title, m.unit, numeric=True) for m in metrics)]


def _record_row(scored: Scored, record: str, case: CaseResult, names: Sequence[str]) -> Row:
    label = record if case.in_totals else f"{record} {_OUTSIDE}"
    first = Cell(label, note=STATUS_WORDS.get(case.status, ""))
    cells = [first, *(figure_cell(scored, name, case.metrics.get(name)) for name in names)]
    return Row(cells, "failed" if case.status != "ok" else "" if case.in_totals else "outside")


def figure_cell(scored: Scored, name: str, value: Number | None) -> Cell:
    """Give a figure for a column whose heading has the unit."""
    if absence := scored.absence(name):
        return Cell(_SIGNS[absence])
    metric = scored.info.metrics[name]
    if value is not None and not (metric.unit or metric.better) and value % 1 == 0:
        value = int(value)  # a count, even if it was worked out as a mean
    return number_cell(value, metric.unit, scored.limits.get(name, ()))


def _total_rows(scored: Scored, names: Sequence[str]) -> list[Row]:
    result = scored.result
    rated = [bool(scored.info.metrics[name].better) for name in names]
    gross = [figure_cell(scored, name, result.metrics.get(name)) for name in names]
    rows = [Row([Cell("Gross"), *gross]), *_interval_row(scored, names, result.intervals)]
    if any(rated):
        average = [
            figure_cell(scored, name, result.average.get(name)) if has_average else _BLANK
            for name, has_average in zip(names, rated, strict=True)
        ]
        rows.append(Row([Cell("Average"), *average]))
        rows += _interval_row(scored, names, result.average_intervals)
        ranges = {name: each.ends for name, each in result.ranges.items() if each.ends}
        rows += _interval_row(scored, names, ranges, "Range, too few for a CI")
    return rows


def _interval_row(
    scored: Scored, names: Sequence[str], intervals: Mapping[str, Interval], title: str = "95% CI"
) -> list[Row]:
    if not any(name in intervals for name in names):
        return []
    cells = [Cell(title)]
    for name in names:
        # The heading has the unit, and a narrow column breaks the line before "to".
        text = interval_text(scored, name, intervals).removesuffix(scored.info.metrics[name].unit)
        cells.append(Cell(text.rstrip().replace(" to ", "\nto\N{NO-BREAK SPACE}")))
    return [Row(cells, "interval")]


def _key(scored: Scored, rows: Sequence[Row]) -> str:
    """Explain the symbols that a table uses."""
    texts = {cell.text for row in rows for cell in row.cells[1:]}
    cases = scored.result.cases.values()
    signs = {
        f"{_OUTSIDE} Scored, but left out of the totals.": any(not c.in_totals for c in cases),
        f"{DASH} Undefined: nothing to compute it from.": DASH in texts,
        **{
            f"{sign}: {_WHY_NO_FIGURE[why].lower()}.": sign in texts for why, sign in _SIGNS.items()
        },
        "A failed record counts as all missed.": any(case.status != "ok" for case in cases),
    }
    return "\N{EM SPACE}".join(sentence for sentence, used in signs.items() if used)


def _totals_table(scored: Scored, names: Sequence[str], limit_of: LimitOf) -> ShownTable:
    result = scored.result
    rows = []
    for name in names:
        metric = scored.info.metrics[name]
        worst = [_BLANK, _BLANK]
        if found := result.worst.get(name):
            worst = [total_cell(scored, name, {name: found.value}), Cell(found.case)]
        cells = [
            Cell(metric.title, note="" if metric.gate else "For comparison only"),
            limit_of(name),
            total_cell(scored, name, result.metrics),
            Cell(interval_text(scored, name, result.intervals)),
            total_cell(scored, name, result.average),
            *worst,
        ]
        rows.append(Row(cells))
    titles = ("Gross", "95% CI", "Average", "Worst")
    columns = [
        Column("Metric"),
        Column("Limit"),
        *(Column(title, numeric=True) for title in titles),
        Column("On record"),
    ]
    return ShownTable("Other totals" if scored.info.record_tables else "Totals", columns, rows)
