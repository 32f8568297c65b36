"""What the commands print."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ecg_conformance.console import grid, progress_bar, say
from ecg_conformance.harness.model.command_lines import command_line
from ecg_conformance.harness.model.coverage import describe_eventless, describe_unlabelled
from ecg_conformance.harness.model.evidence import Note
from ecg_conformance.harness.model.formatting import (
    NOT_LABELLED,
    count_of,
    format_interval,
    format_quantity,
)
from ecg_conformance.harness.model.results import (
    DatasetResult,
    Finding,
    Results,
    SuiteInfo,
)
from ecg_conformance.harness.model.speed import describe_speed
from ecg_conformance.harness.verdicts.decision_rules import list_marginal
from ecg_conformance.harness.verdicts.left_out import list_partly_met
from ecg_conformance.harness.verdicts.scope import describe_scope, list_eased, name_profile
from ecg_conformance.reports.condition_tables import (
    UNLIMITED,
    UNTESTED,
    describe_unlimited,
    describe_untested,
)
from ecg_conformance.reports.gate_tables import gate_headline
from ecg_conformance.reports.overview import is_causes
from ecg_conformance.terminal_gate import print_gate

if TYPE_CHECKING:
    from ecg_conformance.harness.engine.run import Progress
    from ecg_conformance.harness.engine.verify import Verification

_STYLES = {"pass": "green", "fail": "red", "incomplete": "yellow", "waived": "cyan"}
_MOST_LINES = 20


def _say_some(lines: Sequence[str], style: str = "") -> None:
    for line in lines[:_MOST_LINES]:
        say(f"  {line}", style)
    if len(lines) > _MOST_LINES:
        say(f"  ... and {len(lines) - _MOST_LINES} more")


def _say_notes(notes: Sequence[str]) -> None:
    _say_some([f"Note: {note}" for note in notes], "dim")


@contextmanager
def show_progress(resumable: bool) -> Iterator[Callable[["Progress"], None]]:
    """Show a run's progress, and say at its end what was reused or can be resumed."""
    seen: list[Progress] = []
    try:
        with progress_bar("starting") as update:

            def show(now: "Progress") -> None:
                seen[:] = [now]
                update(now.done, now.total, now.doing)

            yield show
    except KeyboardInterrupt:
        done = f" after {seen[0].done} of {seen[0].total} cases" if seen else ""
        advice = " Add --resume to do the rest." if resumable and seen else ""
        print(f"Interrupted{done}.{advice}", file=sys.stderr)
        raise
    if seen and seen[0].reused:
        say(f"Resumed: {seen[0].reused} of {seen[0].total} cases were already done.")
    elif seen and seen[0].refusal:
        say(f"Not resumed: {seen[0].refusal}. Every case was run again.")


def print_run(results: Results, out: Path) -> None:
    """Print each dataset's headline figures and unmet requirements, then the verdict."""
    from ecg_conformance.harness.verdicts.verdict import exit_status

    profile = name_profile(results, "'")
    say(f"{results.algorithm.name}, against the profile {profile}", "bold")
    for suite, datasets in results.suites.items():
        for name, result in datasets.items():
            _print_dataset(f"{suite} on {name}", results.catalogue[suite], result)
    unmet = [f for f in results.requirements if f.outcome in ("fail", "incomplete", "waived")]
    if unmet:
        say("\nNot met", "bold")
    for finding in unmet:
        _print_finding(finding)
    if results.gate is not None:
        print_gate(results.gate, "Against the baseline")
    for title, lines in (
        ("Marginal: the 95% confidence interval straddles the limit", list_marginal(results)),
        ("Limits that the profile eases", list_eased(results)),
        ("Met with records left out", list_partly_met(results)),
        (UNLIMITED, describe_unlimited(results)),
        ("Returned, but not checked", results.not_judged),
        ("How it was connected", results.algorithm.notes),
        ("Protocol deviations", results.departures),
        (UNTESTED, describe_untested(results)),
        ("Not tested", results.not_tested),
    ):
        if lines:
            say(f"\n{title}", "bold")
            _say_some(lines)
    said = {w for each in results.suites.values() for r in each.values() for w in r.warnings}
    for warning in (each for each in results.warnings if each not in said):
        say(f"\nWarning: {warning}", "yellow")
    counts = Counter(finding.outcome for finding in results.requirements)
    outcomes = ", ".join(f"{count} {outcome}" for outcome, count in counts.most_common())
    say(
        f"\nVerdict: {results.verdict.upper()}  (requirements: {outcomes})",
        f"bold {_STYLES[results.verdict]}",
        f"  {describe_scope(results)}",
    )
    if results.verdict == "incomplete" and "incomplete" not in counts:
        _say_some(results.reasons)
    if headline := gate_headline(results):
        status = exit_status(results)
        why = {0: "no regression or failed case", 1: "a regression or a failed case"}
        say(
            f"Gate:    {headline}",
            "bold red" if status else "bold green",
            f"  Exit status {status} by --gate-only: {why.get(status, 'nothing was compared')}.",
        )
    say(f"Report:  {out / 'report.html'}")
    if results.verdict == "fail":
        say(f"Errors:  {command_line('view', out.as_posix())}")


def _print_dataset(title: str, info: SuiteInfo, result: DatasetResult) -> None:
    counted = sum(case.in_totals for case in result.cases.values())
    size = count_of(len(result.cases), "record")
    size += f", {counted} in the totals" if counted < len(result.cases) else ""
    say(f"\n{title}: {size}{', PARTIAL' if result.partial else ''}", "bold")
    rows = []
    for name in info.headline:
        metric, interval = info.metrics[name], result.intervals.get(name)
        if name in result.unlabelled_metrics:
            rows.append((metric.title, NOT_LABELLED, ""))
        elif name in result.metrics and (not metric.claim or metric.claim in result.claims):
            spread = f"95% CI {format_interval(interval, metric.unit)}" if interval else ""
            rows.append((metric.title, format_quantity(result.metrics[name], metric.unit), spread))
    grid(rows or [("Nothing that it scores is claimed.",)])
    notes = [*describe_unlabelled(result), *describe_eventless(info, result), *result.notes]
    is_streamed = "streaming" in result.claims and "trials" not in result.metrics
    speed = describe_speed(result) if is_streamed else ""
    _say_notes([*notes, speed] if speed else notes)
    _say_some([note.text for note in result.evidence if isinstance(note, Note) and is_causes(note)])
    _say_some([f"Warning: {warning}" for warning in result.warnings], "yellow")
    _say_some([f"Hint: {hint}" for hint in result.hints], "yellow")


def _print_finding(finding: Finding) -> None:
    waiver = f" Waiver: {finding.waiver}" if finding.waiver else ""
    where = f"{finding.suite} on {finding.dataset}"
    rest = f"  {where}: {finding.statement}. {finding.detail}{waiver}"
    is_conditional = finding.conditional and not finding.waiver
    outcome = f"conditional {finding.conditional}" if is_conditional else finding.outcome
    say(f"  {outcome.upper()}", _STYLES[finding.outcome], rest)


def print_verification(found: "Verification") -> None:
    """Print what was found, and what a clean result does and does not prove."""
    if found.problems:
        say("NOT VERIFIED: something differs from what the run recorded.", "bold red")
    elif found.unchecked:
        rest = "the check with WFDB did not succeed" if found.n_cases else "that is all"
        say(f"INCOMPLETE: {found.n_files} files match their hashes, but {rest}.", "bold yellow")
    else:
        say(
            f"VERIFIED: {found.n_files} files match their hashes, and rescoring "
            f"{count_of(found.n_cases, 'stored output')} gives the same numbers and verdict.",
            "bold green",
        )
        if found.from_counts:
            say("The corrected figures named below are an exception: they were not rescored.")
        checked = "the report" if found.covers_report else "results.json"
        say(
            f"This proves that {checked} follows from the stored outputs and the reference labels. "
            "It does not prove that the named algorithm made those outputs, nor when."
            + " No known signer vouches for the folder, so whoever holds it can replace it whole."
            * (not any(each.signer for each in found.signatures))
        )
    for each in (each for each in found.signatures if not each.problem):
        if each.signer:
            say(f"Signed by {each.signer}, with the key {each.key}.")
        else:
            say(f"Signed with the key {each.key}. Add --signers to check whose key that is.")
    for line in found.second_scores:
        say(f"  {line}")
    _say_some([*found.problems, *found.unchecked, *found.notes])
    for line in found.from_counts:
        say(f"  {line}")
    if found.corrections and not found.problems:
        say("\nCorrected since that release (see the changelog), and no sign of an edit", "bold")
        for line in found.corrections:
            say(f"  {line}", "yellow")


def print_listing(title: str, rows: Sequence[Sequence[str]]) -> None:
    """Print rows under a title."""
    say(title, "bold")
    grid(rows)
    say()
