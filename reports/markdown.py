"""A summary for a pull request: the verdict and what needs attention, short enough to post."""

import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from ecg_conformance.harness.model.results import Comparison
from ecg_conformance.harness.verdicts.scope import abridge_scope, describe_scope, name_profile
from ecg_conformance.reports.gate_tables import (
    Held,
    comparison_gates,
    gate_headline,
    name_gates,
)
from ecg_conformance.reports.matchup_tables import contest_tables, describe_wins, win_tables
from ecg_conformance.reports.overview import (
    NO_CERTIFICATION,
    cover_facts,
    every_remark,
    main_reasons,
    scope_table,
    verdict_sentence,
)
from ecg_conformance.reports.paired_tables import paired_tables
from ecg_conformance.reports.requirement_tables import by_urgency, count_outcomes, outcome_badge
from ecg_conformance.reports.run import IndexedResults
from ecg_conformance.reports.tables import Cell, Column, Row, ShownTable
from ecg_conformance.reports.text import printable, shorten

_MOST_ROWS = 20
_LONGEST_TEXT = 500
_LONGEST_SCOPE = 5_000
# GitHub refuses a comment of more than 65,536 characters.
_LONGEST_SUMMARY = 60_000
_MARKUP = re.compile(r"[\\`*\[\]<>|~$&#]|(?<![^\W_])_|_(?![^\W_])")
_LIST_MARKER = re.compile(r"^(\d*)([-+](?=[ -]|$)|[.)](?= |$))")
# Code hosts turn these into mentions, references, emoji and links, even after a backslash.
_AUTOMATIC = re.compile(r"[@#!](?=\w)|:(?=//|[a-z]\w*:)|www(?=\.)", re.IGNORECASE)


def render_summary(run: IndexedResults) -> str:
    """Summarise a run."""
    results = run.results
    counts = count_outcomes(run, results.requirements) or "none"
    parts = [
        f"## ECG conformance of {escape(results.algorithm.name)}: {results.verdict.upper()} "
        f"({escape(abridge_scope(results))})",
        f"{verdict_sentence(run)} Requirements of {escape(name_profile(results))}: {counts}.",
        escape(describe_scope(results), _LONGEST_SCOPE),
        _bullets(main_reasons(run)),
        escape("; ".join(f"{label}: {fact}" for label, fact in cover_facts(results).items())),
        _table(scope_table(run)),
        _table(_unmet_table(run)),
        _table(_failed_table(run)),
    ]
    if results.gate:
        held = Held(results.algorithm.name, results.gate, run.metric)
        if headline := gate_headline(results):
            title = f"## ECG regression gate for {escape(held.name)}: {headline}"
            limits = f"### Against the limits, which do not decide this build: {results.verdict}"
            parts = [title, *_gate(held), limits, *parts[1:]]
        else:
            parts += [f"### Regression gate: {held.badge.text}", *_gate(held)]
    hints = [f"{s.suite} on {s.dataset}: {h}" for s in run.scored.values() for h in s.result.hints]
    parts += [f"### {each.title}\n\n{_bullets(each.items)}" for each in every_remark(run)]
    if hints:
        parts.append(f"### Hints\n\n{_bullets(hints)}")
    return _join(parts, f"The evidence is in `report.html`. {NO_CERTIFICATION}")


def render_comparison_summary(comparison: Comparison) -> str:
    """Summarise several runs: each with each in a neutral comparison, or else with the first."""
    verdicts = [
        f"Verdict of {name} by its own profile: {word or 'none'}. {scope}"
        for name, word, scope in zip_longest(
            comparison.names, comparison.verdicts, comparison.scopes, fillvalue=""
        )
    ]
    remarks = [
        *(f"- {escape(line, _LONGEST_SCOPE)}" for line in verdicts),
        *map(escape, comparison.notes),
    ]
    if comparison.matchups:
        parts = [f"## ECG comparison of {escape(', '.join(comparison.names))}"]
        for each in comparison.matchups:
            parts.append(escape(each.conclusion, _LONGEST_SCOPE))
            parts.append(_bullets([*describe_wins(each), *each.notes]))
        parts += remarks
        for each in comparison.matchups:
            parts += map(_table, [*contest_tables(each), *win_tables(each)])
    else:
        first, outcome = escape(comparison.names[0]), name_gates(comparison).upper()
        parts = [f"## ECG conformance against {first}: {outcome}", *remarks]
        for held in comparison_gates(comparison):
            parts += [f"### Regression gate: {escape(held.name)}", *_gate(held)]
        parts += map(_table, paired_tables(comparison))
    return _join(parts, "The evidence is in `comparison.html`.")


def escape(text: str, longest: int = _LONGEST_TEXT) -> str:
    """Keep text as text, on one line, whatever Markdown or HTML it looks like."""
    line = shorten(" ".join(printable(text).split()), longest)
    line = _MARKUP.sub(r"\\\g<0>", _AUTOMATIC.sub("\\g<0>\N{WORD JOINER}", line))
    return _LIST_MARKER.sub(r"\1\\\2", line)


def _gate(held: Held) -> list[str]:
    return [escape(held.sentence), _bullets(held.gate.notes), *map(_table, held.tables())]


def _unmet_table(run: IndexedResults) -> ShownTable:
    rows = []
    for each in by_urgency(run.results.requirements):
        if each.outcome in ("fail", "incomplete"):
            what, where = Cell(each.statement, note=each.id), f"{each.suite} on {each.dataset}"
            rows.append(Row([what, Cell(where), Cell(each.detail), outcome_badge(run, each)]))
    columns = [Column(title) for title in ("Requirement", "Where", "Found", "Outcome")]
    return ShownTable("Requirements not met", columns, rows)


def _failed_table(run: IndexedResults) -> ShownTable:
    rows = [
        Row([Cell(name), Cell(f"{suite} on {dataset}"), Cell(case.status), Cell(case.reason)])
        for suite, dataset, name, case in run.failed_cases
    ]
    columns = [Column(title) for title in ("Record", "Where", "Status", "Reason")]
    return ShownTable("Failed cases", columns, rows)


def _table(table: ShownTable) -> str:
    if not table.rows:
        return ""
    lines = [f"### {escape(table.title)}", ""] if table.title else []
    lines.append(_line(_cell(Cell(column.title, note=column.unit)) for column in table.columns))
    lines.append(_line("--:" if column.numeric else "---" for column in table.columns))
    lines += [_line(map(_cell, row.cells)) for row in table.rows[:_MOST_ROWS]]
    if len(table.rows) > _MOST_ROWS:
        lines += ["", f"And {len(table.rows) - _MOST_ROWS:,} more."]
    return "\n".join(lines)


def _cell(cell: Cell) -> str:
    text, note = escape(cell.text.replace("\n", "; ")), escape(cell.note)
    if cell.tone in ("fail", "incomplete"):
        text = f"**{text}**"
    return f"{text} ({note})" if text and note else text or note


def _line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _bullets(items: Sequence[str]) -> str:
    lines = [f"- {escape(item)}" for item in items[:_MOST_ROWS]]
    if len(items) > _MOST_ROWS:
        lines.append(f"- And {len(items) - _MOST_ROWS:,} more.")
    return "\n".join(lines)


def _join(parts: Iterable[str], last: str) -> str:
    text = "\n\n".join(filter(None, parts))
    if len(text) > _LONGEST_SUMMARY:
        text = text[:_LONGEST_SUMMARY].rpartition("\n")[0] + "\n\nThis summary is cut short."
    return f"{text}\n\n{last}\n"
