"""A dataset's figures for each kind of subject, and the subgroups that fare worst."""

from collections.abc import Iterator, Mapping

from ecg_conformance.harness.model.formatting import count_of, format_interval
from ecg_conformance.harness.model.results import (
    Interval,
    Metric,
    Number,
    Subgroup,
    badness,
    counted_cases,
)
from ecg_conformance.reports.record_tables import figure_cell, interval_text, total_cell
from ecg_conformance.reports.run import Scored
from ecg_conformance.reports.tables import Cell, Column, Row, ShownTable

_MOST_RATES, _MOST_COUNTS = 5, 3
# Ours. Fewer subjects than this are often all worse than the total by chance.
_FEWEST_LAGGING = 5
_CAPTION = (
    "Figures are gross, over their 95% confidence intervals. ▼ flags the worst subgroup of each "
    "kind. A subgroup with too few subjects has no confidence interval, since one person may "
    "decide its figures."
)


def subgroup_table(scored: Scored, only_worst: bool = False) -> ShownTable:
    """Give a row to each subgroup, or with `only_worst` to those that are worst in something."""
    counts, rates = _counts(scored), _rates(scored)
    rows = []
    for column, groups in _divided(scored).items():
        worst = {name: _worst(scored.info.metrics[name], name, groups) for name in rates}
        own = []
        for value, group in groups.items():
            flagged = [name for name in rates if value in worst[name]]
            if flagged or not only_worst:
                label = Cell(f"{column}: {value}", note="too few subjects" * group.too_few)
                sizes = [Cell(f"{n:,}", n) for n in (group.n_subjects, group.n_records)]
                figures = _cells(scored, [*counts, *rates], group.metrics, group.intervals, flagged)
                own.append(Row([label, *sizes, *figures]))
        rows += [row._replace(style="first") for row in own[:1]] + own[1:]
    result, cases = scored.result, counted_cases(scored.result)
    n_subjects = len({case.subject or name for name, case in cases.items()})
    total = [Cell("All"), *(Cell(f"{n:,}", n) for n in (n_subjects, len(cases)))]
    total += _cells(scored, [*counts, *rates], result.metrics, result.intervals, [])
    metrics = [scored.info.metrics[name] for name in (*counts, *rates)]
    columns = [
        Column("Subgroup"),
        *(Column(title, numeric=True) for title in ("Subjects", "Records")),
        *(Column(metric.title, metric.unit, numeric=True) for metric in metrics),
    ]
    title = "Worst subgroups" if only_worst else "Subgroups"
    return ShownTable(title, columns, rows if rates else [], [Row(total)], _CAPTION, "subgroups")


def lagging_subgroups(scored: Scored) -> Iterator[str]:
    """Name each kind's worst subgroup, if it is clearly worse than the total."""
    rates, totals = _rates(scored), scored.result.metrics
    for column, groups in _divided(scored).items():
        for name in rates:
            metric = scored.info.metrics[name]
            lagging = {
                value: badness(metric, figure)
                for value, group in groups.items()
                if (figure := group.metrics.get(name)) is not None
                if _is_lagging(scored, name, column, value)
            }
            if lagging:
                value = max(lagging, key=lagging.__getitem__)
                group, overall = groups[value], total_cell(scored, name, totals)
                spread = interval_text(scored, name, group.intervals) or "worse in every record"
                yield (
                    f"Where {column} is {value} ({count_of(group.n_subjects, 'subject')}), "
                    f"{metric.title} is {total_cell(scored, name, group.metrics).text} "
                    f"({spread}), against {overall.text} overall."
                )
                break


def _is_lagging(scored: Scored, name: str, column: str, value: str) -> bool:
    """Say whether the whole confidence interval, or without one every record, is worse."""
    metric, group = scored.info.metrics[name], scored.result.subgroups[column][value]
    total = badness(metric, scored.result.metrics[name] or 0)
    if name in group.intervals:
        return _least_badness(metric, group.intervals[name]) > total
    own = [
        (case.subject or key, badness(metric, figure))
        for key, case in counted_cases(scored.result).items()
        if case.groups.get(column) == value and (figure := case.metrics.get(name)) is not None
    ]
    return len(dict(own)) >= _FEWEST_LAGGING and all(each > total for _, each in own)


def _divided(scored: Scored) -> dict[str, dict[str, Subgroup]]:
    """Leave out a kind that all records share, since its one row would repeat the totals."""
    return {column: own for column, own in scored.result.subgroups.items() if len(own) > 1}


def _rates(scored: Scored) -> list[str]:
    """Choose the suite's main figures, and those limited by subgroup in which subgroups differ."""
    groups = [group for own in scored.result.subgroups.values() for group in own.values()]
    limited = [
        name
        for name in scored.limited_by_subgroup
        if len({group.metrics.get(name) for group in groups}) > 1
    ]
    main = [name for name in scored.rated_headlines if name not in limited]
    shown = {*limited, *main[: max(2, _MOST_RATES - len(limited))]}
    return [name for name in dict.fromkeys([*scored.rated_headlines, *limited]) if name in shown]


def _counts(scored: Scored) -> list[str]:
    """Choose the counts behind the main figures: the first of the suite's first table."""
    names = [name for table in scored.info.record_tables[:1] for name in table.metrics]
    return [
        name
        for name in names
        if not scored.info.metrics[name].better
        and name not in scored.limited_by_subgroup
        and isinstance(scored.result.metrics.get(name), int)
    ][:_MOST_COUNTS]


def _worst(metric: Metric, name: str, groups: Mapping[str, Subgroup]) -> set[str]:
    """Give the subgroups that share the worst figure, or none if all have the same."""
    scale = {
        value: badness(metric, figure)
        for value, group in groups.items()
        if metric.better and (figure := group.metrics.get(name)) is not None
    }
    most = max(scale.values(), default=0)
    worst = {value for value, figure in scale.items() if figure == most}
    return worst if len(worst) < len(scale) else set()


def _least_badness(metric: Metric, interval: Interval) -> float:
    spans_zero = metric.better == "zero" and interval[0] < 0 < interval[1]
    return 0 if spans_zero else min(badness(metric, end) for end in interval)


def _cells(
    scored: Scored,
    names: list[str],
    figures: Mapping[str, Number | None],
    intervals: Mapping[str, Interval],
    flagged: list[str],
) -> list[Cell]:
    cells = []
    for name in names:
        unit, note = scored.info.metrics[name].unit, ""
        if name in intervals:
            text = format_interval(intervals[name], unit, scored.limits.get(name, ()))
            note = text.removesuffix(unit).rstrip()
        cell = figure_cell(scored, name, figures.get(name))
        cells.append(cell._replace(note=note, tone="worst" * (name in flagged)))
    return cells
