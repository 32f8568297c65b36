"""The first page: what was tested, on what, the verdict, and all that qualifies it."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from harness.model.coverage import describe_eventless, describe_unlabelled
from harness.model.formatting import count_of, format_duration, list_names
from harness.model.results import DatasetResult
from reports.record_sheets import total_cell
from reports.requirement_sheets import count_outcomes, worst_badge
from reports.run import Run, Scored
from reports.sheets import Cell, Column, Row, Sheet
from reports.text import shorten

NO_CERTIFICATION = (
    "This report records a test of an algorithm. It is not a regulatory certification, and does "
    "not show that a device is safe or clinically effective."
)
_MOST_HEADLINES = 2
_MOST_REASONS = 4
_LONGEST_REASON = 240


class Caveat(NamedTuple):
    """A titled list of limitations that the report's signatory must see."""

    title: str
    items: Sequence[str]


def verdict_sentence(run: Run) -> str:
    """Say in plain words what the verdict means."""
    results = run.results
    if results.verdict == "fail":
        return "The algorithm did not pass this test."
    if results.verdict == "incomplete":
        return "Something that is required could not be evaluated. This is not a pass."
    if any(finding.outcome == "waived" for finding in results.requirements):
        return "The algorithm passed only because of the waivers below."
    if not any(each.metric and each.outcome == "pass" for each in results.requirements):
        return "Nothing failed or regressed, but no figure was held to a limit of the profile."
    if run.only_discloses:
        return "Every figure that the profile asks for is disclosed. None was held to a limit."
    return "The algorithm met every requirement that applies to it."


def main_reasons(run: Run) -> list[str]:
    """Give the first reasons why the verdict is not a pass, and say where the rest are."""
    reasons = run.results.reasons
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


def scope_sheet(run: Run) -> Sheet:
    """Give a line to each suite and dataset that was run, or should have been."""
    rows = [_scope_row(run, scored) for scored in run.scored.values()]
    absent: dict[str, list[str]] = {}
    for suite, dataset in run.not_run():
        absent.setdefault(suite, []).append(dataset)
    for suite, datasets in absent.items():
        findings = [each for dataset in datasets for each in run.findings(suite, dataset)]
        cells = [Cell(run.suite_title(suite)), Cell(", ".join(datasets)), Cell("Not run")]
        rows.append(Row([*cells, Cell(count_outcomes(run, findings)), worst_badge(run, findings)]))
    titles = ("Suite", "Dataset", "Main figures", "Requirements", "Outcome")
    return Sheet("", [Column(title) for title in titles], rows)


def caveats(run: Run) -> list[Caveat]:
    """Gather waivers, departures, gaps in the data and what was not tested. Some may be empty."""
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
    unlabelled = [
        f"{each.suite} on {each.dataset}: {line}"
        for each in run.scored.values()
        for line in describe_unlabelled(each.result)
    ]
    return [
        Caveat("Waivers", waivers),
        Caveat("Departures from the protocol", results.departures),
        Caveat("Partial datasets", list(dict.fromkeys(partial))),
        Caveat("Not tested", [*results.not_tested, *unlabelled, *_unclaimed(run)]),
    ]


def data_notes(run: Run) -> list[str]:
    """Give each dataset's caveats once, with the suites that they concern."""
    suites: dict[tuple[str, str], list[str]] = {}
    for each in run.scored.values():
        for note in [*each.result.notes, *describe_eventless(each.info, each.result)]:
            suites.setdefault((each.dataset, note), []).append(each.suite)
    return [f"{dataset} ({', '.join(names)}): {note}" for (dataset, note), names in suites.items()]


def _unclaimed(run: Run) -> list[str]:
    """Name what the profile would have tested, had the algorithm attempted it."""
    claims: dict[str, set[str]] = {}
    for each in run.results.requirements:
        if each.metric and each.outcome == "not claimed":
            metric = run.metric(each.suite, each.metric)
            claims.setdefault(each.suite, set()).add(metric.claim or metric.title)
    listed = "; ".join(f"{', '.join(sorted(names))} ({suite})" for suite, names in claims.items())
    return [f"Not claimed by the algorithm: {listed}."] if claims else []


def _scope_row(run: Run, scored: Scored) -> Row:
    result, key = scored.result, (scored.suite, scored.dataset)
    findings = run.findings(*key)
    failed = sum((each.suite, each.dataset) == key for each in run.failed_cases)
    changes = run.results.gate.changes if run.results.gate else []
    badge = worst_badge(run, findings)
    if failed:
        badge = Cell(count_of(failed, "failed case"), tone="fail")
    elif badge.tone != "fail" and any(c.regressed and (c.suite, c.dataset) == key for c in changes):
        badge = Cell("Regressed", tone="fail")
    names = [name for name in scored.info.headline if result.metrics.get(name) is not None]
    figures = [
        f"{scored.info.metrics[name].title}: {total_cell(scored, name, result.metrics).text}"
        for name in names[:_MOST_HEADLINES]
    ]
    absence = next(filter(None, map(scored.absence, scored.info.headline)), "undefined")
    dataset = f"{scored.dataset}, partial" if result.partial else scored.dataset
    cells = [
        Cell(scored.info.title),
        Cell(dataset, note=describe_records(result)),
        Cell("\n".join(figures) or absence.capitalize()),
        Cell(count_outcomes(run, findings) or "None"),
        badge,
    ]
    return Row(cells)
