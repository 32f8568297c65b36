"""The first page: what was tested, on what, the verdict, and all that qualifies it."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ecg_conformance.harness.model.coverage import describe_eventless, describe_unlabelled
from ecg_conformance.harness.model.evidence import Note
from ecg_conformance.harness.model.formatting import (
    count_of,
    format_duration,
    list_names,
)
from ecg_conformance.harness.model.results import DatasetResult, Results
from ecg_conformance.harness.verdicts.decision_rules import describe_rule, list_marginal
from ecg_conformance.harness.verdicts.left_out import list_partly_met
from ecg_conformance.harness.verdicts.scope import list_eased
from ecg_conformance.reports.condition_tables import (
    UNLIMITED,
    UNTESTED,
    describe_unlimited,
    describe_untested,
)
from ecg_conformance.reports.gravity import failures
from ecg_conformance.reports.plain_words import name_tasks
from ecg_conformance.reports.record_tables import total_cell
from ecg_conformance.reports.requirement_tables import count_outcomes, limit_cell, worst_badge
from ecg_conformance.reports.run import IndexedResults, Scored
from ecg_conformance.reports.subgroup_tables import lagging_subgroups
from ecg_conformance.reports.tables import Cell, Column, Row, ShownTable
from ecg_conformance.reports.text import shorten

NO_CERTIFICATION = (
    "This report records a test of an algorithm. It is not a regulatory certification, and does "
    "not show that a device is safe or clinically effective."
)
# The title of the note in which a suite words the largest causes of its errors.
CAUSES = "Largest causes"
_MOST_LINES = 3
_MOST_HEADLINES = 2
_MOST_REASONS = 4
_LONGEST_REASON = 240


class Caveat(NamedTuple):
    """A titled list of limitations that the report's signatory must see."""

    title: str
    items: Sequence[str]
    most: int | None = None
    rest: str = ""

    def shortened(self) -> "Caveat":
        """Keep the `most` items that the first page has room for, and say where the `rest` are."""
        if self.most is None or (more := len(self.items) - self.most) <= 1:
            return self
        return self._replace(
            items=[*self.items[: self.most], f"And {more:,} more: see {self.rest}."]
        )


def cover_facts(results: Results) -> dict[str, str]:
    """Give the laboratory, client, device and report number, where known."""
    cover = results.cover
    facts = {
        "Laboratory": cover.laboratory,
        "Client": cover.client,
        "Device": cover.device,
        "Report number": cover.number,
    }
    return {label: fact for label, fact in facts.items() if fact}


def verdict_sentence(run: IndexedResults) -> str:
    """Say in plain words what the verdict means."""
    results = run.results
    if results.verdict == "fail":
        return "The algorithm did not pass this test."
    gaps = [each for each in results.requirements if each.outcome == "incomplete"]
    if gaps and all(each.conditional for each in gaps):
        return "A conditional pass: the limits were met, but some only inside the guard band."
    if results.verdict == "incomplete":
        return "Something that is required could not be evaluated. This is not a pass."
    if any(finding.outcome == "waived" for finding in results.requirements):
        return "The algorithm passed only because of the waivers below."
    if not any(each.metric and each.outcome == "pass" for each in results.requirements):
        return "Nothing failed or regressed, but no figure was held to a limit of the profile."
    if run.only_discloses:
        return "Every figure that the profile asks for is disclosed. None was held to a limit."
    if marginal := sum(finding.marginal for finding in results.requirements):
        return f"The algorithm met every requirement that applies to it, {marginal:,} marginally."
    return "The algorithm met every requirement that applies to it."


def main_reasons(run: IndexedResults) -> list[str]:
    """Give the gravest reasons why the verdict is not a pass, and say where the rest are."""
    # The reasons begin with one for each failed requirement, in the order of the requirements.
    failed = [id(each) for each in run.results.requirements if each.outcome == "fail"]
    stated = dict(zip(failed, run.results.reasons, strict=False))
    reasons = [stated[id(each)] for each in failures(run) if id(each) in stated]
    reasons += run.results.reasons[len(stated) :]
    shown = [shorten(reason, _LONGEST_REASON) for reason in reasons[:_MOST_REASONS]]
    if rest := len(reasons) - len(shown):
        gate = " and the regression gate" if run.results.gate else ""
        shown.append(f"And {rest:,} more: see the requirements{gate}.")
    return shown


def describe_records(result: DatasetResult) -> str:
    """Say how much data was scored."""
    cases = result.cases.values()
    counted = sum(case.in_totals for case in cases)
    duration_s = math.fsum(case.duration_s for case in cases)
    text = f"{count_of(len(cases), 'record')}, {format_duration(duration_s)}"
    return text if counted == len(cases) else f"{text}; {counted:,} in the totals"


def describe_partial(
    result: DatasetResult, listed: Callable[[Sequence[str]], str] = list_names
) -> str:
    """Say which records a partial dataset lacks."""
    parts = [
        f"{count_of(len(names), 'record')} {how} ({listed(names)})"
        for names, how in ((result.missing, "missing"), (result.left_out, "left out"))
        if names
    ]
    return "; ".join(parts) or "not every record was scored"


def scope_table(run: IndexedResults, in_full: bool = False) -> ShownTable:
    """Give a line to each suite and dataset that was run, or should have been. Failures lead.

    With `in_full`, databases have their full names.
    """
    rows = [_scope_row(run, scored, in_full) for scored in run.scored.values()]
    rows.sort(key=lambda row: row.cells[-1].tone != "fail")
    absent: dict[str, list[str]] = {}
    for suite, dataset in run.not_run():
        absent.setdefault(suite, []).append(dataset)
    for suite, datasets in absent.items():
        findings = [each for dataset in datasets for each in run.findings(suite, dataset)]
        cells = [Cell(run.suite_title(suite)), Cell(", ".join(datasets)), Cell("Not run")]
        rows.append(Row([*cells, Cell(count_outcomes(run, findings)), worst_badge(run, findings)]))
    titles = ("Suite", "Dataset", "Main figures", "Requirements", "Outcome")
    return ShownTable("", [Column(title) for title in titles], rows)


def alerts(run: IndexedResults) -> list[Caveat]:
    """Gather what may make the verdict mean less than it seems to. Some lists may be empty."""
    results = run.results
    of_data = (warning for each in run.scored.values() for warning in each.result.warnings)
    warnings = list(dict.fromkeys([*results.warnings, *of_data]))
    return [
        Caveat("Warnings", warnings, max(len(results.warnings), _MOST_LINES), "the evidence"),
        Caveat("Limits that the profile eases", list_eased(results)),
        Caveat("Met with records left out", list_partly_met(results)),
        Caveat("Marginal results", list_marginal(results)),
        Caveat(UNLIMITED, describe_unlimited(results), _MOST_LINES, "the conditions"),
        Caveat("Returned, but not checked", results.not_judged),
    ]


def is_causes(block: object) -> bool:
    """Say whether a piece of evidence is a suite's sentence on the largest causes of its errors."""
    return isinstance(block, Note) and block.title == CAUSES


def weaknesses(run: IndexedResults) -> list[Caveat]:
    """Say what and whom the algorithm fails on."""
    causes, subgroups = [], []
    for each in run.scored.values():
        where = f"{each.suite} on {each.dataset}"
        notes = (block for block in each.result.evidence if isinstance(block, Note))
        causes += [f"{where}: {note.text}" for note in notes if is_causes(note)]
        subgroups += [f"{where}: {line}" for line in lagging_subgroups(each)]
    return [
        Caveat(CAUSES, causes, _MOST_LINES, "the evidence"),
        Caveat("Weakest subgroups", subgroups, _MOST_LINES, "the evidence"),
    ]


def caveats(run: IndexedResults, most_conditions: int = 0) -> list[Caveat]:
    """Gather waivers, protocol deviations, missing data and what was not tested."""
    results = run.results
    waivers = [
        f"{each.statement} ({each.id}, on {each.dataset}). {each.detail} Reason: {each.waiver}"
        for each in results.requirements
        if each.outcome == "waived"
    ]
    partial = [
        f"{each.dataset}: {describe_partial(each.result)}."
        for each in run.scored.values()
        if each.result.partial
    ]
    untested = describe_untested(results, most_conditions)
    unlabelled = [
        f"{each.suite} on {each.dataset}: {line}"
        for each in run.scored.values()
        for line in describe_unlabelled(each.result)
    ]
    return [
        Caveat("Waivers", waivers),
        Caveat("Protocol deviations", results.departures),
        Caveat("Partial datasets", list(dict.fromkeys(partial))),
        *([Caveat(UNTESTED, untested)] if untested else []),
        Caveat("Not tested", [*results.not_tested, *unlabelled, *_unclaimed(run)]),
    ]


def every_remark(run: IndexedResults) -> list[Caveat]:
    """Give all of the first page's lists that are not empty, in full."""
    connection = Caveat("How it was connected", run.results.algorithm.notes)
    data = Caveat("About the data", data_notes(run))
    rule = Caveat("Decision rule", [describe_rule(run.results)])
    remarks = [*alerts(run), *weaknesses(run), rule, *caveats(run), connection, data]
    return [each for each in remarks if each.items]


def data_notes(run: IndexedResults) -> list[str]:
    """Give each dataset's caveats once, with the suites that they concern."""
    suites: dict[tuple[str, str], list[str]] = {}
    for each in run.scored.values():
        for note in [*each.result.notes, *describe_eventless(each.info, each.result)]:
            suites.setdefault((each.dataset, note), []).append(each.suite)
    return [f"{dataset} ({', '.join(names)}): {note}" for (dataset, note), names in suites.items()]


def _unclaimed(run: IndexedResults) -> list[str]:
    """Name what the profile would have tested, had the algorithm attempted it."""
    claims: dict[str, set[str]] = {}
    for each in run.results.requirements:
        if each.metric and each.outcome == "not claimed":
            metric = run.metric(each.suite, each.metric)
            claims.setdefault(each.suite, set()).add(metric.claim or metric.title)
    listed = "; ".join(f"{name_tasks(sorted(names))} ({suite})" for suite, names in claims.items())
    return [f"Not claimed by the algorithm: {listed}."] if claims else []


def _against_limit(limit: Cell) -> str:
    return f" ({limit.text.lower()}: {limit.note})" if limit.text else ""


def _scope_row(run: IndexedResults, scored: Scored, in_full: bool) -> Row:
    result, key = scored.result, (scored.suite, scored.dataset)
    findings = run.findings(*key)
    failed = sum((each.suite, each.dataset) == key for each in run.failed_cases)
    changes = run.results.gate.changes if run.results.gate else []
    badge = worst_badge(run, findings)
    if failed:
        badge = Cell(f"No result on {count_of(failed, 'record')}", tone="fail", link="failures")
    elif badge.tone != "fail" and any(c.regressed and (c.suite, c.dataset) == key for c in changes):
        badge = Cell("Regressed", tone="fail")
    unmet = [f.metric for f in failures(run) if f.metric and (f.suite, f.dataset) == key]
    names = list(dict.fromkeys([*unmet, *scored.info.headline]))
    names = [name for name in names if result.metrics.get(name) is not None]
    figures = [
        f"{scored.info.metrics[name].title}: {total_cell(scored, name, result.metrics).text}"
        + (_against_limit(limit_cell(run, scored, name)) if in_full else "")
        for name in names[:_MOST_HEADLINES]
    ]
    absence = next(filter(None, map(scored.absence, scored.info.headline)), "undefined")
    dataset = (scored.database if in_full else scored.dataset) + ", partial" * result.partial
    cells = [
        Cell(scored.info.title),
        Cell(dataset, note=describe_records(result)),
        Cell("\n".join(figures) or absence.capitalize()),
        Cell(count_outcomes(run, findings) or "None"),
        badge,
    ]
    return Row(cells)
