"""The evidence of each requirement that was not met.

Every such requirement gets its metric drawn by record, with the limit, from the stored figures
alone. Before that chart come the suite's figures that say that they show the metric.
"""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Literal, NamedTuple

from ecg_conformance.harness.model.evidence import Block, Chart, Rule, Series, Strip
from ecg_conformance.harness.model.formatting import count_of, with_unit
from ecg_conformance.harness.model.results import Finding, Number, counted_cases
from ecg_conformance.reports.drawing.chart import draw_chart
from ecg_conformance.reports.drawing.strip import draw_strip
from ecg_conformance.reports.drawing.svg import Figure
from ecg_conformance.reports.gravity import by_gravity
from ecg_conformance.reports.plain_words import describe_failure
from ecg_conformance.reports.requirement_tables import measured_cell, outcome_badge
from ecg_conformance.reports.run import IndexedResults, Scored
from ecg_conformance.reports.tables import Cell

_MOST_RECORDS = 9


class Explanation(NamedTuple):
    """A requirement, in plain words and as it was checked, with the figures that show why."""

    anchor: str
    sentence: str
    place: str
    badge: Cell
    measured: Cell
    finding: Finding
    figures: list[Figure]


def explain_failures(run: IndexedResults) -> list[Explanation]:
    """Explain each failed or waived requirement, the gravest first. Failed cases are apart."""
    findings = by_gravity(run, filter(run.is_explained, run.results.requirements))
    findings.sort(key=lambda finding: finding.outcome == "waived")
    return [
        Explanation(
            run.link(finding),
            describe_failure(run, finding),
            run.place(finding.suite, finding.dataset),
            outcome_badge(run, finding),
            measured_cell(run, finding),
            finding,
            _draw(run, finding),
        )
        for finding in findings
    ]


def shows(block: Block, metric: str) -> bool:
    """Say whether a piece of evidence shows a metric's errors."""
    patterns = block.shows if isinstance(block, Chart | Strip) else []
    return any(fnmatchcase(metric, pattern) for pattern in patterns)


def _draw(run: IndexedResults, finding: Finding) -> list[Figure]:
    scored = run.scored.get((finding.suite, finding.dataset))
    if scored is None or finding.metric is None or finding.value is None:
        return []
    limits = _Limits.of(run.requirement(finding))
    values = _by_record(scored, finding.metric)
    own = [b for b in scored.result.evidence if isinstance(b, Chart | Strip)]
    own = [block for block in own if shows(block, finding.metric)]
    chosen = _of_worst_record(own, values, limits, finding.value)
    chosen += [block for block in own if not block.record][:1]
    figures = [_with_limit(block, limits, finding, scored) for block in chosen]
    return [*figures, draw_chart(_chart_by_record(run, finding, scored, values, limits))]


class _Limits(NamedTuple):
    """The least and the greatest value that meet a requirement."""

    low: float | None
    high: float | None

    @classmethod
    def of(cls, asked: Mapping[str, float | None]) -> "_Limits":
        size = asked.get("max_abs")
        lows = [each for each in (asked.get("min"), size and -size) if each is not None]
        highs = [each for each in (asked.get("max"), size) if each is not None]
        return cls(max(lows, default=None), min(highs, default=None))

    def beyond(self, value: float) -> float:
        """Give how far a value lies outside the limits. Inside them it is negative or zero."""
        gaps = [] if self.low is None else [self.low - value]
        return max(gaps + ([] if self.high is None else [value - self.high]), default=0.0)

    def is_low(self, value: float) -> bool:
        return self.low is not None and value < self.low


def _by_record(scored: Scored, metric: str) -> dict[str, Number]:
    cases = counted_cases(scored.result).items()
    return {name: value for name, case in cases if (value := case.metrics.get(metric)) is not None}


def _of_worst_record(
    blocks: Sequence[Chart | Strip], values: Mapping[str, Number], limits: _Limits, measured: float
) -> list[Chart | Strip]:
    """Choose the figure of the record that is furthest outside the limit, on the side that failed.

    A total can fail though no record does, as a count of false alarms can. Then any record that
    adds to the total will do.
    """
    failing = {
        name
        for name, value in values.items()
        if limits.beyond(value) > 0 and limits.is_low(value) == limits.is_low(measured)
    }
    names = failing or {name for name, value in values.items() if value}
    found = [block for block in blocks if block.record in names]
    return sorted(found, key=lambda block: -limits.beyond(values[block.record]))[:1]


def _with_limit(block: Chart | Strip, limits: _Limits, finding: Finding, scored: Scored) -> Figure:
    unit = scored.info.metrics[finding.metric or ""].unit
    if isinstance(block, Strip):
        return draw_strip(block, limits.high if unit == "ms" else None)
    if block.x_is_error and limits.high is not None:
        # A label lies to the left of its line, where the lower limit has room for one.
        below = _rule("x", limits.high, unit, origin=-2 * limits.high)
        rules = [below, Rule(axis="x", value=limits.high)]
        caption = f"{block.caption} The limit is drawn on both sides of zero.".strip()
        block = block.model_copy(update={"rules": rules, "caption": caption})
    elif unit == "s" and limits.high is not None:
        # A limit on a time of response runs from the onset of the change.
        onsets = [rule.value for rule in block.rules if (rule.axis, rule.label) == ("x", "Onset")]
        due = [_rule("x", limits.high, unit, onset) for onset in onsets]
        block = block.model_copy(update={"rules": [*block.rules, *due]})
    return draw_chart(block, scored.pens)


def _rule(axis: Literal["x", "y"], limit: float, unit: str, origin: float = 0.0) -> Rule:
    label = f"Limit, {with_unit(f'{limit:.10g}', unit)}"
    return Rule(axis=axis, value=origin + limit, label=label)


def _chart_by_record(
    run: IndexedResults,
    finding: Finding,
    scored: Scored,
    values: Mapping[str, Number],
    limits: _Limits,
) -> Chart:
    asked, name = run.requirement(finding), finding.metric or ""
    metric, kind = scored.info.metrics[name], "record"
    if by := asked.get("by"):
        groups, kind = scored.result.subgroups.get(by, {}).items(), "subgroup"
        values = {key: v for key, group in groups if (v := group.metrics.get(name)) is not None}
    worst = sorted(values, key=lambda key: -limits.beyond(values[key]))[:_MOST_RECORDS]
    worst = [key for key in worst if limits.beyond(values[key]) > 0] or worst
    caption = f"The worst {len(worst)} of {count_of(len(values), kind)} with this figure."
    if not values:
        caption = "No single record has this figure."
    total: list[float | None] = []
    if not by and asked.get("statistic") not in ("worst", "share"):
        total = [finding.value]
        caption += " The limit applies to all records together."
    places = [float(index) for index in range(len(total), len(total) + len(worst))]
    label = "Confidence bound" if asked.get("on") == "interval" else "All records"
    series = [
        Series(
            label=f"One {kind}" * bool(worst),
            style="points",
            x=places,
            y=[values[k] for k in worst],
        ),
        Series(label=label * len(total), style="points", x=[0.0] * len(total), y=total),
    ]
    return Chart(
        title=f"{metric.title}, by {by or kind}",
        caption=caption,
        x_label=kind.capitalize(),
        y_label=f"Measured, {metric.unit}".rstrip(", "),
        categories=["All"] * len(total) + worst,
        series=series,
        # The last quarter is left free for the limit's label.
        x_range=(-0.5, 1.3 * (len(total) + len(worst)) - 0.5),
        rules=[_rule("y", limit, metric.unit) for limit in limits if limit is not None],
    )
