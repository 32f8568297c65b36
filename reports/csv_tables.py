"""CSV tables with unrounded numbers, whose text no spreadsheet takes for a formula."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence

from ecg_conformance.harness.model.evidence import Table
from ecg_conformance.harness.model.results import Change, Comparison, Gate, Number, Results
from ecg_conformance.harness.verdicts.scope import describe_scope, name_profile
from ecg_conformance.reports.gate_tables import beat_changes
from ecg_conformance.reports.overview import cover_facts, every_remark
from ecg_conformance.reports.run import IndexedResults, Scored
from ecg_conformance.reports.text import Slugs, printable

Value = str | Number | bool | None
Rows = Iterable[Sequence[Value]]

# Spreadsheets in East Asian locales also start a formula at the full-width forms.
_FORMULA_STARTS = tuple("=+-@＝＋－＠")
_FINDING_FIELDS = ("id", "suite", "dataset", "metric", "statement", "outcome", "value", "unit")
_LATER_FIELDS = ("detail", "source", "reason", "waiver", "marginal", "conditional")
_CHANGE_FIELDS = ("metric", "baseline", "current", "tolerance", "regressed", "detail", "unclear")


def render_tables(run: IndexedResults) -> dict[str, bytes]:
    """Give a run's tables by path."""
    slugs = Slugs()
    tables = {slugs.take("requirements"): _requirement_rows(run.results)}
    tables[slugs.take("summary")] = _summary_rows(run)
    if gate := run.results.gate:
        tables |= _gate_tables(gate, slugs)
    for scored in run.scored.values():
        tables[slugs.take(scored.suite, scored.dataset, "records")] = _record_rows(scored)
        tables[slugs.take(scored.suite, scored.dataset, "totals")] = _total_rows(scored)
        if scored.result.subgroups:
            tables[slugs.take(scored.suite, scored.dataset, "subgroups")] = _subgroup_rows(scored)
        for block in scored.result.evidence:
            if isinstance(block, Table):
                name = slugs.take(scored.suite, scored.dataset, block.title)
                tables[name] = [block.columns, *block.rows]
    return encode_tables(tables)


def render_comparison_tables(comparison: Comparison) -> dict[str, bytes]:
    """Give a comparison's tables by path."""
    slugs = Slugs()
    tables = {slugs.take("comparison"): _paired_rows(comparison)}
    if comparison.matchups:
        tables[slugs.take("wins")] = _win_rows(comparison)
    for name, gate in zip(comparison.names[1:], comparison.gates, strict=False):
        tables |= _gate_tables(gate, slugs, name)
    return encode_tables(tables)


def _requirement_rows(results: Results) -> Rows:
    yield [*_FINDING_FIELDS, "interval_low", "interval_high", *_LATER_FIELDS]
    for finding in results.requirements:
        yield [
            *(getattr(finding, field) for field in _FINDING_FIELDS),
            *(finding.interval or (None, None)),
            *(getattr(finding, field) for field in _LATER_FIELDS),
        ]


def _summary_rows(run: IndexedResults) -> Rows:
    results = run.results
    yield ["item", "text"]
    yield from cover_facts(results).items()
    yield ["Algorithm", results.algorithm.name]
    yield ["Profile", name_profile(results)]
    yield ["Verdict", results.verdict]
    yield ["Scope", describe_scope(results)]
    yield from (["Reason", reason] for reason in results.reasons)
    yield from ([each.title, item] for each in every_remark(run) for item in each.items)


def _subgroup_rows(scored: Scored) -> Rows:
    groups = [
        (column, value, group)
        for column, own in scored.result.subgroups.items()
        for value, group in own.items()
    ]
    names = [n for n in scored.info.metrics if any(n in group.metrics for *_, group in groups)]
    ranged = [n for n in names if any(n in group.intervals for *_, group in groups)]
    absences = {name: scored.absence(name) for name in names}
    ends = [f"{name}_{end}" for name in ranged for end in ("low", "high")]
    yield ["by", "subgroup", "subjects", "records", "too_few", *names, *ends]
    for column, value, group in groups:
        yield [
            *(column, value, group.n_subjects, group.n_records, group.too_few),
            *(absences[name] or group.metrics.get(name) for name in names),
            *(end for name in ranged for end in group.intervals.get(name, (None, None))),
        ]


def _record_rows(scored: Scored) -> Rows:
    absences = _absences(scored)
    yield ["record", "status", "in_totals", *absences]
    for record, case in scored.result.cases.items():
        yield [record, case.status, case.in_totals, *_values(absences, case.metrics)]


def _total_rows(scored: Scored) -> Rows:
    result, absences = scored.result, _absences(scored)
    yield ["statistic", "status", *absences]
    status = "partial total" if result.partial else "total"
    for label, totals, intervals in (
        ("Gross", result.metrics, result.intervals),
        ("Average", result.average, result.average_intervals),
    ):
        yield [label, status, *_values(absences, totals)]
        for end, word in enumerate(("low", "high")):
            bounds = {name: interval[end] for name, interval in intervals.items()}
            yield [f"{label} 95% {word}", status, *_values(absences, bounds)]


def _absences(scored: Scored) -> dict[str, str]:
    """Give each metric that has a column, with the words that stand for its figures, if any."""
    result = scored.result
    present = set(result.metrics).union(*(case.metrics for case in result.cases.values()))
    return {name: scored.absence(name) for name in scored.info.metrics if name in present}


def _values(absences: Mapping[str, str], found: Mapping[str, Number | None]) -> list[Value]:
    return [words or found.get(name) for name, words in absences.items()]


def _gate_tables(gate: Gate, slugs: Slugs, *run_name: str) -> dict[str, Rows]:
    place = ["suite", "dataset", "record"]
    beats: list[Sequence[Value]] = [[*place, "change", "sample", "time_s"]]
    fixed = list(beats)
    for where, (fs, kinds) in beat_changes(gate).items():
        for kind, samples in kinds.items():
            rows = beats if kind.startswith("newly") else fixed
            rows += [[*where, kind, sample, round(sample / fs, 4)] for sample in samples]
    episodes: list[Sequence[Value]] = [[*place, "change", "error", "start_s", "stop_s"]]
    for each in gate.episodes:
        times_s = round(each.start_s, 4), round(each.stop_s, 4)
        episodes.append([each.suite, each.dataset, each.case, each.change, each.kind, *times_s])
    tables = {"changes": _change_rows(gate.changes), "beats": beats}
    if gate.outcome:
        tables |= {"gains": _change_rows(gate.gains), "fixed-beats": fixed, "episodes": episodes}
    return {slugs.take("gate", *run_name, name): rows for name, rows in tables.items()}


def _change_rows(changes: Sequence[Change]) -> Rows:
    yield ["suite", "dataset", "record", *_CHANGE_FIELDS]
    for change in changes:
        fields = (getattr(change, field) for field in _CHANGE_FIELDS)
        yield [change.suite, change.dataset, change.case, *fields]


def _win_rows(comparison: Comparison) -> Rows:
    yield ["suite", "dataset", "record", "metric", "winner", "value", "loser", "loser_value"]
    for matchup in comparison.matchups:
        for each in matchup.contests:
            for win in each.wins:
                sides = [(matchup.names[n], win.values[n]) for n in (win.winner, 1 - win.winner)]
                yield [each.suite, each.dataset, win.case, each.metric, *sides[0], *sides[1]]


def _paired_rows(comparison: Comparison) -> Rows:
    figures = ("value", "difference", "difference_low", "difference_high")
    yield ["suite", "dataset", "metric", "unit", "run", *figures]
    for row in comparison.rows:
        runs = zip(comparison.names, row.values, row.differences, row.intervals, strict=True)
        for name, value, difference, interval in runs:
            where = (row.suite, row.dataset, row.metric, row.unit, name)
            yield [*where, value, difference, *(interval or (None, None))]


def encode_tables(tables: Mapping[str, Rows]) -> dict[str, bytes]:
    """Give each table as a CSV file, by relative path."""
    files = {}
    for name, rows in tables.items():
        text = io.StringIO()
        csv.writer(text).writerows(map(_field, row) for row in rows)
        files[f"tables/{name}.csv"] = text.getvalue().encode()
    return files


def _field(value: Value) -> str:
    if isinstance(value, str):
        text = printable(value)
        risky = text.startswith("\t") or text.lstrip().startswith(_FORMULA_STARTS)
        return f"'{text}" if risky else text
    if isinstance(value, int):
        return str(value).lower()
    return "" if value is None or not math.isfinite(value) else repr(float(value))
