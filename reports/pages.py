"""The HTML pages. Each is self-contained, and its content security policy blocks other files."""

import base64
import hashlib
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from harness.model.coverage import describe_eventless, name_kinds
from harness.model.evidence import Block, Chart, Note, Strip, Table
from harness.model.formatting import format_duration, format_moment, list_names
from harness.model.results import Comparison
from reports import gate_sheets, overview, provenance, requirement_sheets
from reports.drawing.chart import draw_chart
from reports.drawing.strip import draw_strip
from reports.drawing.svg import Figure
from reports.gate_sheets import Held
from reports.record_sheets import STATUS_WORDS, other_totals, record_blocks, total_with_interval
from reports.run import FailedCase, Run, Scored
from reports.sheets import Cell, Sheet, evidence_sheet
from reports.text import Slugs, printable, shorten

Shown = Note | Sheet | Figure
_TEMPLATES = Path(__file__).parent / "templates"
_LONGEST_FOOTER = 110


class _Section(NamedTuple):
    """The evidence of one suite on one dataset."""

    id: str
    scored: Scored
    facts: dict[str, str]
    headlines: list[tuple[str, Cell]]
    blocks: list[Shown]


class _GateView(NamedTuple):
    held: Held
    blocks: list[Shown]


def render_report(run: Run) -> str:
    """Give the acceptance report."""
    results, slugs = run.results, Slugs()
    name, gate = results.algorithm.name, results.gate
    started = format_moment(results.provenance.started_at)
    return render_page(
        "report.html",
        f"{name}: {results.verdict}, {started}",
        started=started,
        results=results,
        only_discloses=run.only_discloses,
        algorithm=provenance.describe_algorithm(results),
        options=provenance.describe_options(results.algorithm.options),
        sentence=overview.verdict_sentence(run),
        reasons=overview.main_reasons(run),
        counts=requirement_sheets.count_outcomes(run, results.requirements),
        scope=overview.scope_sheet(run),
        caveats=overview.caveats(run),
        data_notes=overview.data_notes(run),
        no_certification=overview.NO_CERTIFICATION,
        requirements=requirement_sheets.requirements_sheet(run),
        disclosure=requirement_sheets.disclosure_sheets(run),
        not_run=[f"{run.suite_title(suite)} on {dataset}" for suite, dataset in run.not_run()],
        gate=_gate_view(Held(name, gate, run.metric)) if gate else None,
        hinted=[scored for scored in run.scored.values() if scored.result.hints],
        sections=[_section(scored, slugs) for scored in run.scored.values()],
        failures=_group_failures(run.failed_cases),
        status_words=STATUS_WORDS,
        provenance=provenance.provenance_facts(results),
        hashes=provenance.hash_listings(run),
    )


def render_comparison(comparison: Comparison) -> str:
    """Give the page that sets runs side by side."""
    gates = gate_sheets.comparison_gates(comparison)
    return render_page(
        "comparison.html",
        f"Comparison of {list_names(comparison.names)}",
        comparison=comparison,
        passed=all(held.gate.passed for held in gates),
        paired=gate_sheets.paired_sheets(comparison),
        gates=[_gate_view(held) for held in gates],
    )


def render_page(template: str, title: str, **context: object) -> str:
    """Fill a template in."""
    # As CSS escapes, the title can stand in the printed footer whatever characters it has.
    footer = "".join(f"\\{ord(c):x} " for c in shorten(printable(title), _LONGEST_FOOTER))
    return _environment().get_template(template).render(title=title, footer=footer, **context)


def render_evidence(blocks: Iterable[Block]) -> str:
    """Give notes, tables, charts and strips as HTML, for a page that has `screen_style`."""
    return _environment().get_template("evidence.html").render(blocks=lay_out(blocks))


def screen_style() -> str:
    """Give the report's style sheet."""
    return (_TEMPLATES / "screen.css").read_text(encoding="utf-8")


def lay_out(blocks: Iterable[Block], limits: Sequence[float] = ()) -> list[Shown]:
    """Make evidence ready for a template."""
    return [_show(block, limits) for block in blocks]


def _show(block: Block, limits: Sequence[float]) -> Shown:
    match block:
        case Table():
            return evidence_sheet(block, limits)
        case Chart():
            return draw_chart(block)
        case Strip():
            return draw_strip(block)
    return block


def _section(scored: Scored, slugs: Slugs) -> _Section:
    result = scored.result
    headlines = [
        (scored.info.metrics[name].title, total_with_interval(scored, name))
        for name in scored.info.headline
        if name in result.metrics
    ]
    limits = [limit for of_metric in scored.limits.values() for limit in of_metric]
    blocks = [*record_blocks(scored), *lay_out(result.evidence, limits), *other_totals(scored)]
    anchor = slugs.take("evidence", scored.suite, scored.dataset)
    return _Section(anchor, scored, _dataset_facts(scored), headlines, blocks)


def _dataset_facts(scored: Scored) -> dict[str, str]:
    result = scored.result
    cases = result.cases.values()
    leads = list(dict.fromkeys(lead for case in cases for lead in case.leads))
    learning = [format_duration(each) for each in sorted({case.learning_s for case in cases})]
    rates = [f"{fs:g} Hz" for fs in sorted({case.fs for case in cases})]
    facts = {
        "Data": f"{result.title}, version {result.version}" if result.version else result.title,
        "Records": f"{overview.describe_records(result)}; {list_names(rates)}",
        "Partial": overview.describe_partial(result, ", ".join) if result.partial else "",
        "Leads given": ", ".join(leads),
        "Learning period": list_names(learning),
        "Claims": ", ".join(result.claims),
        "Not labelled": name_kinds(result.not_labelled),
        "Settings": ", ".join(f"{k} = {v or '(not set)'}" for k, v in result.settings.items()),
        "Notes": " ".join([*result.notes, *describe_eventless(scored.info, result)]),
    }
    return {label: fact for label, fact in facts.items() if fact}


def _gate_view(held: Held) -> _GateView:
    steady = [change for change in held.gate.changes if not change.regressed]
    blocks: list[Shown] = [
        gate_sheets.changes_sheet("Regressions", held.regressions, held.describe),
        gate_sheets.beats_sheet(held.gate),
        *lay_out(held.gate.strips),
        gate_sheets.changes_sheet("Within tolerance", steady, held.describe),
    ]
    return _GateView(held, [each for each in blocks if not isinstance(each, Sheet) or each.rows])


def _group_failures(failed: Sequence[FailedCase]) -> list[list[FailedCase]]:
    """Put together the cases that failed alike, since one fault often fails them all."""
    groups: dict[tuple[str, ...], list[FailedCase]] = {}
    for each in failed:
        alike = (each.suite, each.dataset, each.case.status, each.case.reason, each.case.captured)
        groups.setdefault(alike, []).append(each)
    return list(groups.values())


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        optimized=False,  # a template is used once, so optimising costs more than it saves
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    script = (_TEMPLATES / "tables.js").read_text(encoding="utf-8")
    styles = (_TEMPLATES / name for name in ("screen.css", "print.css"))
    environment.globals |= {
        "style": Markup("".join(path.read_text(encoding="utf-8") for path in styles)),
        "script": Markup(script),
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }
    return environment
