"""The HTML pages. Each is self-contained, and its content security policy blocks other files."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ecg_conformance.harness.model.evidence import Block
from ecg_conformance.harness.model.formatting import format_moment, list_names
from ecg_conformance.harness.model.matchups import Matchup
from ecg_conformance.harness.model.results import Comparison
from ecg_conformance.harness.verdicts.decision_rules import describe_rule
from ecg_conformance.harness.verdicts.safeguards import describe_isolation, describe_seed
from ecg_conformance.harness.verdicts.scope import abridge_scope, describe_scope, name_profile
from ecg_conformance.reports import (
    first_screen,
    gate_tables,
    glossary,
    gravity,
    overview,
    provenance,
    requirement_tables,
)
from ecg_conformance.reports.condition_tables import condition_tables, describe_untested
from ecg_conformance.reports.explanations import explain_failures
from ecg_conformance.reports.gate_tables import Held
from ecg_conformance.reports.matchup_tables import contest_tables, describe_wins, win_tables
from ecg_conformance.reports.paired_tables import paired_tables
from ecg_conformance.reports.plain_words import name_places
from ecg_conformance.reports.record_tables import STATUS_WORDS
from ecg_conformance.reports.run import FailedCase, IndexedResults
from ecg_conformance.reports.sections import Shown, lay_out, make_sections
from ecg_conformance.reports.statement import make_statement
from ecg_conformance.reports.tables import ShownTable
from ecg_conformance.reports.templating import render_page, render_part

# The untested conditions that the first page has room to name.
_MOST_CONDITIONS = 16
# The failures whose evidence comes before the appendix.
_MOST_EXPLAINED = 8
_NO_APPENDIX = (
    " This copy leaves out the appendix of full tables and hashes, which is in report.html."
)


class _GateView(NamedTuple):
    held: Held
    blocks: list[Shown]
    steady: ShownTable


class _MatchupView(NamedTuple):
    matchup: Matchup
    sentences: list[str]
    tables: list[ShownTable]


def render_report(run: IndexedResults, appendix: bool = True) -> str:
    """Give the acceptance report, with or without its appendix of full tables and hashes."""
    results = run.results
    name, gate = results.algorithm.name, results.gate
    started = format_moment(results.provenance.started_at)
    number = f"Report {results.cover.number}. " if results.cover.number else ""
    reasons, more_reasons = first_screen.list_reasons(run)
    explanations = explain_failures(run)
    return render_page(
        "report.html",
        f"{number}{name}: {results.verdict} ({abridge_scope(results)}), {started}",
        appendix=appendix,
        started=started,
        seed=describe_seed(results),
        isolation=describe_isolation(results),
        results=results,
        cover=overview.cover_facts(results),
        only_discloses=run.only_discloses,
        algorithm=provenance.describe_algorithm(results),
        sentence=overview.verdict_sentence(run),
        verdict_scope=describe_scope(results),
        profile_name=name_profile(results),
        tested=first_screen.describe_tested(run),
        bounds=first_screen.describe_bounds(run),
        rule=describe_rule(results),
        reasons=reasons,
        more_reasons=more_reasons,
        order=gravity.ORDER,
        explanations=explanations[:_MOST_EXPLAINED],
        more_explanations=explanations[_MOST_EXPLAINED:],
        terms=glossary.TERMS,
        suite_meaning=f"A suite is {glossary.SUITE}.",
        counts=requirement_tables.count_outcomes(run, results.requirements),
        scope=overview.scope_table(run, in_full=True),
        alerts=[_in_words(run, each) for each in overview.alerts(run) if each.items],
        weaknesses=[_in_words(run, each) for each in overview.weaknesses(run) if each.items],
        caveats=[_in_words(run, each) for each in overview.caveats(run, _MOST_CONDITIONS)],
        data_notes=overview.data_notes(run),
        statement=make_statement(run),
        signing_note=overview.NO_CERTIFICATION + _NO_APPENDIX * (not appendix),
        urgent=requirement_tables.urgent_table(run),
        conditions=condition_tables(run),
        untested=describe_untested(results),
        settled=requirement_tables.settled_table(run),
        sources=requirement_tables.sources_table(run),
        disclosure=requirement_tables.disclosure_tables(run),
        not_run=[f"{run.suite_title(suite)} on {dataset}" for suite, dataset in run.not_run()],
        gate=_gate_view(Held(name, gate, run.metric)) if gate else None,
        hinted=[scored for scored in run.scored.values() if scored.result.hints],
        sections=make_sections(run),
        failures=_group_failures(run.failed_cases),
        status_words=STATUS_WORDS,
        provenance=provenance.provenance_facts(results),
        hashes=provenance.hash_listings(run),
    )


def render_comparison(comparison: Comparison) -> str:
    """Give the page that sets runs side by side."""
    if comparison.matchups:
        return render_page(
            "neutral.html",
            f"Comparison of {list_names(comparison.names)}",
            comparison=comparison,
            matchups=[
                _MatchupView(each, describe_wins(each), [*contest_tables(each), *win_tables(each)])
                for each in comparison.matchups
            ],
        )
    gates = gate_tables.comparison_gates(comparison)
    return render_page(
        "comparison.html",
        f"Comparison of {list_names(comparison.names)}",
        comparison=comparison,
        passed=all(held.gate.passed for held in gates),
        outcome=gate_tables.name_gates(comparison),
        paired=paired_tables(comparison),
        gates=[_gate_view(held) for held in gates],
    )


def render_evidence(blocks: Iterable[Block]) -> str:
    """Give notes, tables, charts and strips as HTML, for a page that has `screen_style`."""
    return render_part("evidence.html", blocks=lay_out(blocks))


def _in_words(run: IndexedResults, caveat: overview.Caveat) -> overview.Caveat:
    return caveat._replace(items=[name_places(run, item) for item in caveat.items]).shortened()


def _gate_view(held: Held) -> _GateView:
    return _GateView(held, [*held.tables(), *lay_out(held.gate.strips)], held.steady_table())


def _group_failures(failed: Sequence[FailedCase]) -> list[list[FailedCase]]:
    """Put together the cases that failed alike, since one fault often fails them all."""
    groups: dict[tuple[str, ...], list[FailedCase]] = {}
    for each in failed:
        alike = (each.suite, each.dataset, each.case.status, each.case.reason, each.case.captured)
        groups.setdefault(alike, []).append(each)
    return list(groups.values())
