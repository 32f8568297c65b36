"""What a reader sees first: what was tested, and the gravest reasons for the verdict."""

from collections import Counter
from typing import NamedTuple

from ecg_conformance.harness.model.formatting import count_of, format_quantity, list_names
from ecg_conformance.harness.model.results import Finding
from ecg_conformance.harness.verdicts.findings import NO_FAILED_CASE
from ecg_conformance.harness.verdicts.scope import describe_size, list_bounds
from ecg_conformance.reports import gravity
from ecg_conformance.reports.plain_words import (
    condition_of,
    describe_failure,
    name_tasks,
    spell_out,
)
from ecg_conformance.reports.run import IndexedResults
from ecg_conformance.reports.text import shorten

_MOST_REASONS = 5
_LONGEST = 200
_MOST_SIZES = 3
_WHAT_HAPPENED = {"error": "Crashed", "timeout": "Hung", "invalid": "Gave an invalid result"}


class Reason(NamedTuple):
    """A sentence that links to its evidence, and the figures behind the sentence."""

    text: str
    link: str
    figures: str = ""


def describe_tested(run: IndexedResults) -> list[str]:
    """Say, for each database, which tasks were tested on how much of it."""
    tasks: dict[str, list[str]] = {}
    for each in run.scored.values():
        size = describe_size(each.dataset, each.result)
        is_sized = len(run.scored) <= _MOST_SIZES or each.result.partial
        tasks.setdefault(each.database, []).append(each.info.title + f" ({size})" * is_sized)
    return [f"{', '.join(titles)}. Data: {database}." for database, titles in tasks.items()]


def describe_bounds(run: IndexedResults) -> str:
    """Say what the verdict does not cover."""
    return " ".join(list_bounds(run.results, name_tasks))


def list_reasons(run: IndexedResults) -> tuple[list[Reason], Reason | None]:
    """Give the gravest reasons why the verdict is not a pass, and a link to the others."""
    results = run.results
    failed = gravity.failures(run)
    gaps = [each for each in results.requirements if each.outcome == "incomplete"]
    # Several suites may check one condition, and one line is enough for a fault on many databases.
    distinct: dict[str, Finding] = {}
    for each in failed:
        condition = condition_of(run, each)
        distinct.setdefault(
            condition.title if condition else each.statement.rpartition(": ")[0] or each.id, each
        )
    regressed = sum(change.regressed for change in results.gate.changes) if results.gate else 0
    room = _MOST_REASONS - bool(regressed)
    shown = [*distinct.values(), *gaps][:room]
    reasons = [_reason(run, each) for each in shown]
    if regressed:
        text = f"Worse than the baseline in {count_of(regressed, 'figure')}"
        reasons.insert(min(len(distinct), room), Reason(text, "gate"))
    if not reasons:
        return [Reason(shorten(text, _LONGEST), "requirements") for text in results.reasons], None
    rest = Counter(each.outcome for each in (*failed, *gaps))
    rest -= Counter(each.outcome for each in shown)
    words = {"fail": "not met", "incomplete": "incomplete"}
    counts = " and ".join(f"{count:,} more {words[outcome]}" for outcome, count in rest.items())
    return reasons, Reason(f"And {counts}: see them all", "urgent") if rest else None


def _reason(run: IndexedResults, finding: Finding) -> Reason:
    place = f"{run.place(finding.suite, finding.dataset)}. " * (len(run.scored) != 1)
    if finding.outcome == "incomplete":
        if (finding.suite, finding.dataset) not in run.scored:
            place = f"{run.place(finding.suite, finding.dataset)}. "
        text = f"Not shown: {spell_out(finding.statement)}"
        return Reason(shorten(text, _LONGEST), "urgent", place + shorten(finding.detail, _LONGEST))
    if finding.id == NO_FAILED_CASE and run.failed_cases:
        return _crashes(run)
    text = shorten(describe_failure(run, finding), _LONGEST)
    return Reason(text, run.link(finding), place + _compare_with_limit(run, finding))


def _compare_with_limit(run: IndexedResults, finding: Finding) -> str:
    if finding.metric is None or finding.value is None:
        return shorten(finding.detail, _LONGEST)
    title, _, limit = finding.statement.rpartition(": ")
    value = format_quantity(finding.value, finding.unit, run.limits(finding))
    words = f"{title}: {value}. Required: {limit}."
    if condition := condition_of(run, finding):
        share = "all" if limit == "at least 100%" else f"{limit} of"
        words = f"Required: {share} {condition.unit} {condition.check}. Measured: {value}."
    most = run.requirement(finding).get("max") or 0
    if finding.marginal:
        return f"{words} Marginal: other records of this kind might meet the limit."
    if not run.requirement(finding).get("share") and finding.value >= 2 * most > 0:
        return f"{words} That is {finding.value / most:,.1f} times the limit."
    return words


def _crashes(run: IndexedResults) -> Reason:
    cases = run.failed_cases
    names: dict[str, dict[tuple[str, str], None]] = {}
    for each in cases:
        names.setdefault(_WHAT_HAPPENED[each.case.status], {})[each.dataset, each.name] = None
    text = "; ".join(f"{what} on {count_of(len(own), 'record')}" for what, own in names.items())
    listed = list_names(list(dict.fromkeys(each.name for each in cases)), 4)
    figures = (
        f"No result for record {listed}, which counts as all missed. Required: a result on each."
    )
    return Reason(text.capitalize(), "failures", shorten(figures, _LONGEST))
