"""The table of conditions: what the labels held, how much, how the algorithm did, and what not."""

from collections.abc import Iterator

from ecg_conformance.harness.model.results import (
    ConditionInfo,
    DatasetResult,
    Results,
    SuiteInfo,
    counted_cases,
)
from ecg_conformance.reports.requirement_tables import worst_badge
from ecg_conformance.reports.run import IndexedResults, Scored
from ecg_conformance.reports.tables import Cell, Column, Row, ShownTable, quantity_cell

_COLUMNS = (
    Column("Condition", "what makes a trial right"),
    Column("In the data", numeric=True),
    Column("Records", numeric=True),
    Column("Right", numeric=True),
    Column("Limit", numeric=True),
    Column("Outcome"),
)
UNTESTED = "Conditions not tested"
UNLIMITED = "Conditions with errors, and no limit"


def condition_tables(run: IndexedResults) -> list[ShownTable]:
    """Give a table to each suite and dataset whose labels held a condition. Failures lead."""
    tables = []
    for scored in run.scored.values():
        held = [each for each in scored.info.conditions if scored.result.metrics.get(each.held)]
        rows = sorted((_row(run, scored, each) for each in held), key=lambda row: not row.style)
        tables += [ShownTable(scored.place, _COLUMNS, rows)] if rows else []
    return tables


def describe_untested(results: Results, most: int = 0) -> list[str]:
    """Name, for each dataset, the conditions that its labels never showed to any suite.

    With `most`, the datasets share about that many names, and the rest are counted.
    """
    listed: dict[str, list[str]] = {}
    held = set()
    for _, dataset, info, result in _scored(results):
        listed.setdefault(dataset, []).extend(each.title for each in info.conditions)
        held |= {(dataset, each.title) for each in info.conditions if result.metrics.get(each.held)}
    lines = []
    for dataset, titles in listed.items():
        absent = [title for title in dict.fromkeys(titles) if (dataset, title) not in held]
        if most and len(absent) > (room := most // len(listed)) + 1:
            absent[room:] = [f"and {len(absent) - room} more, listed under Conditions"]
        if absent:
            opening = f"On {dataset}, absent or not identified from the labels"
            lines.append(f"{opening}: {'; '.join(absent)}.")
    return lines


def describe_unlimited(results: Results) -> list[str]:
    """Name the conditions in which the algorithm erred, and on which the profile sets no limit."""
    limited = {(each.suite, each.dataset, each.metric) for each in results.requirements}
    lines = []
    for suite, dataset, info, result in _scored(results):
        erred = dict.fromkeys(
            each.title
            for each in info.conditions
            if (right := result.metrics.get(each.right)) is not None
            and right < 100
            and (suite, dataset, each.right) not in limited
        )
        lines += [f"{suite} on {dataset}: {'; '.join(erred)}."] if erred else []
    return lines


def _scored(results: Results) -> Iterator[tuple[str, str, SuiteInfo, DatasetResult]]:
    for suite, datasets in results.suites.items():
        for dataset, result in datasets.items():
            yield suite, dataset, results.catalogue[suite], result


def _row(run: IndexedResults, scored: Scored, condition: ConditionInfo) -> Row:
    result = scored.result
    trials, right = result.metrics[condition.held], result.metrics.get(condition.right)
    records = sum(bool(case.metrics.get(condition.held)) for case in counted_cases(result).values())
    found = run.findings(scored.suite, scored.dataset)
    findings = [each for each in found if each.metric == condition.right]
    outcome = worst_badge(run, findings) if findings else Cell("No limit", tone="neutral")
    outcome = outcome._replace(link=next(filter(None, map(run.link, findings)), ""))
    share = quantity_cell(right, "%", scored.limits.get(condition.right, ()))
    unit = _singular(condition.unit) if trials == 1 else condition.unit
    cells = [
        Cell(condition.title, note=condition.check),
        Cell(f"{trials:,.0f} {unit}", trials),
        Cell(f"{records:,}", records),
        Cell(absence) if (absence := scored.absence(condition.right)) else share,
        Cell("; ".join(each.statement.rpartition(": ")[2] for each in findings)),
        outcome,
    ]
    return Row(cells, "failed" if outcome.tone == "fail" else "")


def _singular(unit: str) -> str:
    return unit.removesuffix("es" if unit.endswith("ches") else "s")
