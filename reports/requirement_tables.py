"""Requirements with their outcomes, and the figures that a disclosure profile asks for."""

import re
from collections import Counter
from collections.abc import Sequence

from ecg_conformance.harness.model.formatting import NOT_CLAIMED, format_interval
from ecg_conformance.harness.model.results import Finding, Outcome
from ecg_conformance.harness.verdicts.confidence import describe_method
from ecg_conformance.reports.gravity import by_gravity
from ecg_conformance.reports.record_tables import range_text, total_with_interval
from ecg_conformance.reports.run import IndexedResults, Scored
from ecg_conformance.reports.tables import DASH, Cell, Column, Row, ShownTable, quantity_cell

_BADGES: dict[Outcome, Cell] = {
    "fail": Cell("Not met", tone="fail"),
    "incomplete": Cell("Incomplete", tone="incomplete"),
    "waived": Cell("Waived", tone="waived"),
    "pass": Cell("Met", tone="pass"),
    "not claimed": Cell("Not claimed", tone="neutral"),
}
_DISCLOSED = Cell("Disclosed", tone="neutral")
_CONDITIONAL = {
    "fail": Cell("Conditional fail", tone="fail"),
    "pass": Cell("Conditional pass", tone="incomplete"),
}


def outcome_badge(run: IndexedResults, finding: Finding) -> Cell:
    """Give an outcome's badge. A figure with no limit is shown as disclosed, not as met."""
    if finding.conditional and finding.outcome != "waived":
        return _CONDITIONAL[finding.conditional]
    disclosed = finding.outcome == "pass" and run.is_disclosure(finding)
    return _DISCLOSED if disclosed else _BADGES[finding.outcome]


def worst_badge(run: IndexedResults, findings: Sequence[Finding]) -> Cell:
    """Give the outcome that most needs attention among some findings.

    That no case crashed and no record is missing does not by itself make a dataset "Met".
    """
    badges = {outcome_badge(run, f) for f in findings if f.metric or f.outcome != "pass"}
    failed, incomplete, waived, met, unclaimed = _BADGES.values()
    order = [failed, _CONDITIONAL["fail"], incomplete, _CONDITIONAL["pass"], waived, met]
    order += [_DISCLOSED, unclaimed]
    return next((each for each in order if each in badges), Cell("Not checked", tone="neutral"))


def limit_cell(run: IndexedResults, scored: Scored, metric: str) -> Cell:
    """Give the worst outcome of a metric's requirements, above their limits. It may be blank."""
    found = [f for f in run.findings(scored.suite, scored.dataset) if f.metric == metric]
    found = by_urgency([f for f in found if f.value is not None and not run.is_disclosure(f)])
    if not found:
        return Cell("")
    title = scored.info.metrics[metric].title
    limits = dict.fromkeys(f.statement.removeprefix(title).lstrip(",: ") for f in found)
    note = "; ".join([*limits, *["marginal"] * found[0].marginal])
    return worst_badge(run, found)._replace(note=note, link=run.link(found[0]))


def count_outcomes(run: IndexedResults, findings: Sequence[Finding]) -> str:
    """Count findings, as in `7 met (2 marginal), 1 not met`."""
    counts = Counter(outcome_badge(run, finding) for finding in findings)
    marginal = Counter(
        outcome_badge(run, finding)
        for finding in findings
        if finding.marginal and not finding.conditional
    )
    order = dict.fromkeys([_BADGES["pass"], _DISCLOSED, *_CONDITIONAL.values(), *_BADGES.values()])
    return ", ".join(
        f"{counts[each]} {each.text.lower()}" + f" ({marginal[each]} marginal)" * (each in marginal)
        for each in order
        if counts[each]
    )


def by_urgency(findings: Sequence[Finding]) -> list[Finding]:
    """Put what was not met first, and otherwise keep the profile's order."""
    order = list(_BADGES)
    return sorted(findings, key=lambda finding: order.index(finding.outcome))


def describe_margin(run: IndexedResults, finding: Finding) -> str:
    """Say why a finding is marginal, or nothing if it is not."""
    if not finding.marginal:
        return ""
    interval = format_interval(finding.interval, finding.unit, run.limits(finding))
    return f"Marginal: its 95% confidence interval, {interval}, straddles the limit."


def _is_urgent(finding: Finding) -> bool:
    return finding.marginal or finding.outcome in ("fail", "incomplete", "waived")


def _further_detail(finding: Finding) -> str:
    """Give a finding's detail, unless it only repeats the value in the column beside it."""
    repeats = re.fullmatch(rf"Measured [-\d.,]+ ?{re.escape(finding.unit)}\.", finding.detail)
    return "" if repeats else finding.detail


def measured_cell(run: IndexedResults, finding: Finding) -> Cell:
    """Give the value that was compared with the limit, above its 95% confidence interval."""
    if finding.value is None:
        return Cell(DASH if finding.metric else "")
    limits = run.limits(finding)
    note = format_interval(finding.interval, finding.unit, limits) if finding.interval else ""
    scored = run.scored.get((finding.suite, finding.dataset))
    if scored and not note and run.is_estimate(finding):
        note = range_text(scored, finding.metric or "")
    return quantity_cell(finding.value, finding.unit, limits)._replace(note=note)


def urgent_table(run: IndexedResults) -> ShownTable:
    """List the requirements that were not met, and then those that were met only marginally."""
    rows = []
    for finding in by_urgency(by_gravity(run, filter(_is_urgent, run.results.requirements))):
        badge, notes = outcome_badge(run, finding), [_further_detail(finding)]
        if finding.marginal and not finding.conditional:
            tone = "marginal" if finding.outcome == "pass" else badge.tone
            badge = Cell(f"{badge.text}, marginal", tone=tone)
        if finding.waiver:
            notes.append(f"Waived: {finding.waiver}")
        cells = [
            Cell(finding.statement, note=finding.id, link=run.link(finding)),
            Cell(run.suite_title(finding.suite), note=finding.dataset),
            measured_cell(run, finding),
            badge._replace(note=" ".join(notes).strip()),
            Cell("", note=f"{finding.reason}\nSource: {finding.source}" if finding.source else ""),
        ]
        rows.append(Row(cells, "failed" if finding.outcome == "fail" else ""))
    columns = [
        Column("Requirement"),
        Column("Suite", "dataset"),
        Column("Measured", "95% CI", numeric=True),
        Column("Outcome"),
        Column("Reason and source"),
    ]
    return ShownTable("", columns, rows)


def settled_table(run: IndexedResults) -> ShownTable:
    """Give a line to each of the other requirements, but for those in the tables of conditions."""
    shown = {
        (scored.suite, scored.dataset, each.right)
        for scored in run.scored.values()
        for each in scored.info.conditions
        if scored.result.metrics.get(each.held)
    }
    others = [f for f in run.results.requirements if (f.suite, f.dataset, f.metric) not in shown]
    rows = []
    for finding in by_urgency([f for f in others if not _is_urgent(f)]):
        measured = measured_cell(run, finding)
        remark = _further_detail(finding).removeprefix(f"Measured {measured.text} ")
        cells = [
            Cell(finding.statement, note=finding.id),
            Cell(finding.suite, note=finding.dataset),
            measured._replace(note=""),
            Cell("", note=f"{measured.note} {remark}".strip()),
            outcome_badge(run, finding),
        ]
        rows.append(Row(cells))
    columns = [
        Column("Requirement"),
        Column("Suite and dataset"),
        Column("Measured", numeric=True),
        Column("95% CI, remarks"),
        Column("Outcome"),
    ]
    method = describe_method(run.results.provenance.harness_version)
    return ShownTable("", columns, rows, caption=method)


def sources_table(run: IndexedResults) -> ShownTable:
    """Give the reason for each limit and its source, once however many datasets it applies to."""
    findings = (each for each in run.results.requirements if each.source)
    stated = dict.fromkeys((f.statement, f.id, f.reason, f.source) for f in findings)
    rows = [
        Row([Cell(statement, note=name), Cell(reason), Cell(source)])
        for statement, name, reason, source in stated
    ]
    return ShownTable("", [Column(title) for title in ("Requirement", "Reason", "Source")], rows)


def disclosure_tables(run: IndexedResults) -> list[ShownTable]:
    """Set out the figures that must be disclosed: a table for each suite, databases across it."""
    by_suite: dict[str, list[Finding]] = {}
    for finding in run.results.requirements:
        if run.is_disclosure(finding):
            by_suite.setdefault(finding.suite, []).append(finding)
    return [
        _disclosure_table(run, suite, findings)
        for suite, findings in by_suite.items()
        if run.only_discloses or any(each.outcome != "not claimed" for each in findings)
    ]


def _disclosure_table(run: IndexedResults, suite: str, findings: Sequence[Finding]) -> ShownTable:
    asked = {(finding.metric, finding.dataset): finding for finding in findings}
    datasets = list(dict.fromkeys(finding.dataset for finding in findings))
    columns = [Column("Statistic")]
    for dataset in datasets:
        if scored := run.scored.get((suite, dataset)):
            title = f"{dataset} (partial)" if scored.result.partial else dataset
            columns += [Column(title, kind, numeric=True) for kind in ("gross", "average")]
        else:
            columns.append(Column(dataset, numeric=True))
    rows = []
    for name in dict.fromkeys(finding.metric or "" for finding in findings):
        cells = [Cell(run.metric(suite, name).title)]
        for dataset in datasets:
            blanks = [Cell("")] * (2 if (suite, dataset) in run.scored else 1)
            cells += _disclosed(run, asked[name, dataset]) if (name, dataset) in asked else blanks
        rows.append(Row(cells))
    return ShownTable(run.suite_title(suite), columns, rows)


def _disclosed(run: IndexedResults, finding: Finding) -> list[Cell]:
    scored, name = run.scored.get((finding.suite, finding.dataset)), finding.metric or ""
    if scored is None:
        return [Cell("not run")]
    if finding.outcome == "not claimed":
        return [Cell(NOT_CLAIMED)] * 2
    gross, average = total_with_interval(scored, name), total_with_interval(scored, name, True)
    return [gross, average if scored.info.metrics[name].better else Cell("")]
