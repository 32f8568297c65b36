"""The evidence of each suite on each dataset, divided between the report and its appendix."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from ecg_conformance.harness.model.coverage import describe_eventless, name_kinds
from ecg_conformance.harness.model.evidence import Block, Chart, Note, Strip, Table
from ecg_conformance.harness.model.formatting import format_duration, list_names
from ecg_conformance.reports import overview
from ecg_conformance.reports.drawing.chart import draw_chart, lane_pens
from ecg_conformance.reports.drawing.strip import draw_strip
from ecg_conformance.reports.drawing.svg import Figure
from ecg_conformance.reports.explanations import shows
from ecg_conformance.reports.gravity import by_gravity
from ecg_conformance.reports.record_tables import (
    other_totals,
    record_blocks,
    total_with_interval,
    worst_records,
)
from ecg_conformance.reports.requirement_tables import limit_cell
from ecg_conformance.reports.run import IndexedResults, Scored
from ecg_conformance.reports.subgroup_tables import subgroup_table
from ecg_conformance.reports.tables import Cell, ShownTable, evidence_table
from ecg_conformance.reports.text import Slugs

Shown = Note | ShownTable | Figure

# The printed pages that all tables and drawings before the appendix share, and the most that one
# section takes. A section with a requirement that was not met gets twice the share of the others.
_SHARED_PAGES, _MOST_PAGES = 11, 5
# The share of a printed page that each thing takes, roughly.
_ROW, _ROW_WITH_NOTE, _AROUND_TABLE = 0.019, 0.031, 0.08
_FIGURES = {"chart": 0.14, "chart wide": 0.26, "strip": 0.27}
_MOST_ROWS = 24
_MOST_WARNINGS = 10
_MOST_UNMET_TILES = 4


class Section(NamedTuple):
    """One suite on one dataset. `appendix` is all that `blocks` leaves out.

    A headline is a metric's title, its figure, and its outcome with its limit.
    """

    id: str
    scored: Scored
    facts: dict[str, str]
    headlines: list[tuple[str, Cell, Cell]]
    warnings: list[str]
    blocks: list[Shown]
    appendix: list[Shown]


def make_sections(run: IndexedResults) -> list[Section]:
    """Give a section to each suite and dataset, first those with a requirement not met."""
    slugs = Slugs()
    unmet = {key: _unmet_metrics(run, scored) for key, scored in run.scored.items()}
    shares = {key: 2 if names else 1 for key, names in unmet.items()}
    pages = _SHARED_PAGES / max(1, sum(shares.values()))
    return [
        _section(run, run.scored[key], slugs, unmet[key], min(_MOST_PAGES, shares[key] * pages))
        for key in sorted(run.scored, key=lambda key: not unmet[key])
    ]


def lay_out(
    blocks: Iterable[Block], limits: Sequence[float] = (), pens: Mapping[str, int] | None = None
) -> list[Shown]:
    """Make evidence ready for a template."""
    listed = list(blocks)
    pens = pens or lane_pens([block for block in listed if isinstance(block, Chart)])
    return [_show(block, limits, pens) for block in listed]


def _show(block: Block, limits: Sequence[float], pens: Mapping[str, int]) -> Shown:
    match block:
        case Table():
            return evidence_table(block, limits)
        case Chart():
            return draw_chart(block, pens)
        case Strip():
            return draw_strip(block)
    return block


def _unmet_metrics(run: IndexedResults, scored: Scored) -> list[str]:
    findings = by_gravity(run, run.findings(scored.suite, scored.dataset))
    return [each.metric for each in findings if each.metric and each.outcome in ("fail", "waived")]


def _section(
    run: IndexedResults, scored: Scored, slugs: Slugs, unmet: list[str], pages: float
) -> Section:
    result = scored.result
    anchor = slugs.take("evidence", scored.suite, scored.dataset)
    limit_of = cache(partial(limit_cell, run, scored))
    conditions = {each.right for each in scored.info.conditions}
    pooled = [name for name in unmet if name not in conditions]
    headlines = [
        (scored.info.metrics[name].title, total_with_interval(scored, name), limit_of(name))
        for name in dict.fromkeys([*pooled[:_MOST_UNMET_TILES], *scored.info.headline])
        if name in result.metrics
    ]
    limits = [limit for of_metric in scored.limits.values() for limit in of_metric]
    evidence, aside, links = _sort_evidence(scored, pooled, limits, slugs)
    causes = [each for each in evidence if overview.is_causes(each)]
    evidence = [each for each in evidence if not overview.is_causes(each)]

    every = subgroups = subgroup_table(scored)
    if len(every.rows) > _MOST_ROWS:
        subgroups = subgroup_table(scored, only_worst=True)
    worst = worst_records(scored, pooled or unmet, limit_of, links)
    leading = [each for each in (subgroups, worst) if each.rows]
    # The subgroups are always shown, so they take no more than half of the room from the rest.
    kept, rest = _divide(evidence, pages - min(pages / 2, sum(map(_height, leading))))
    appendix = [*record_blocks(scored, limit_of), *other_totals(scored, limit_of), *rest, *aside]
    if every is not subgroups:
        appendix.append(every)
    if len(warnings := result.warnings) > _MOST_WARNINGS:
        appendix.append(Note(title="Warnings", text="\n".join(warnings)))
        more = f"And {len(warnings) - _MOST_WARNINGS:,} more, in the appendix."
        warnings = [*warnings[:_MOST_WARNINGS], more]
    blocks = [*causes, *leading, *kept]
    return Section(anchor, scored, _dataset_facts(scored), headlines, warnings, blocks, appendix)


def _sort_evidence(
    scored: Scored, unmet: Sequence[str], limits: Sequence[float], slugs: Slugs
) -> tuple[list[Shown], list[Shown], dict[str, str]]:
    """Draw a suite's evidence, and set aside the strips that show no failure, or only a condition.

    Also give, for each record, the id of the figure that shows its gravest failure.
    """
    blocks = scored.result.evidence
    conditions = {each.right for each in scored.info.conditions}
    main, aside, ranked = list[Shown](), list[Shown](), []
    for block, shown in zip(blocks, lay_out(blocks, limits, scored.pens), strict=True):
        rank = next((n for n, name in enumerate(unmet) if shows(block, name)), len(unmet))
        if isinstance(block, Chart | Strip) and isinstance(shown, Figure) and block.record:
            shown = replace(shown, anchor=slugs.take("figure", scored.suite, block.record))
            ranked.append((rank, block.record, shown.anchor))
        is_aside = False
        if isinstance(block, Strip) and block.shows:
            is_aside = conditions.issuperset(block.shows) or 0 < len(unmet) == rank
        (aside if is_aside else main).append(shown)
    links: dict[str, str] = {}
    for _, record, anchor in sorted(ranked, key=lambda entry: entry[0]):
        links.setdefault(record, anchor)
    return main, aside, links


def _divide(blocks: list[Shown], pages: float) -> tuple[list[Shown], list[Shown]]:
    """Keep every note, and take tables, charts and each group of strips in turn while they fit."""
    seen: Counter[str] = Counter()
    turns = []
    for block in blocks:
        is_strip = isinstance(block, Figure) and block.style == "strip"
        kind = f"strip {block.title.partition(':')[0]}" if is_strip else block.kind
        turns.append(seen[kind])
        seen[kind] += 1
    kept = set()
    for index in sorted(range(len(blocks)), key=turns.__getitem__):
        block = blocks[index]
        is_long = isinstance(block, ShownTable) and len(block.rows) > _MOST_ROWS
        if isinstance(block, Note) or (not is_long and _height(block) <= pages):
            kept.add(index)
            pages -= _height(block)
    rest = [block for index, block in enumerate(blocks) if index not in kept]
    return [blocks[index] for index in sorted(kept)], rest


def _height(block: Shown) -> float:
    if isinstance(block, ShownTable):
        has_notes = (any(cell.note for cell in row.cells) for row in (*block.rows, *block.totals))
        return _AROUND_TABLE + sum(_ROW_WITH_NOTE if each else _ROW for each in has_notes)
    return _FIGURES[block.style] if isinstance(block, Figure) else 0.0


def _dataset_facts(scored: Scored) -> dict[str, str]:
    result = scored.result
    cases = result.cases.values()
    leads = list(dict.fromkeys(lead for case in cases for lead in case.leads))
    learning = [format_duration(each) for each in sorted({case.learning_s for case in cases})]
    rates = [f"{fs:g} Hz" for fs in sorted({case.fs for case in cases})]
    scored_claims = {metric.claim for metric in scored.info.metrics.values()}
    facts = {
        "Data": f"{result.title}, version {result.version}" if result.version else result.title,
        "Records": f"{overview.describe_records(result)}; {list_names(rates)}",
        "Partial": overview.describe_partial(result, ", ".join) if result.partial else "",
        "Leads given": ", ".join(leads),
        "Learning period": list_names(learning),
        "Claims": ", ".join(claim for claim in result.claims if claim in scored_claims),
        "Not labelled": name_kinds(result.not_labelled),
        "Settings": ", ".join(f"{k} = {v or '(not set)'}" for k, v in result.settings.items()),
        "Notes": " ".join([*result.notes, *describe_eventless(scored.info, result)]),
    }
    return {label: fact for label, fact in facts.items() if fact}
