"""What the viewer's page is told, as plain data. Positions are samples, and voltages µV."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Ints, Plain
from ecg_conformance.harness.model.evidence import Block, Chart, Table
from ecg_conformance.harness.model.records import Record
from ecg_conformance.harness.model.scene import Marks, Scene, Span, Trend
from ecg_conformance.harness.store.rendered import is_edited
from ecg_conformance.harness.verdicts.scope import describe_scope
from ecg_conformance.reports.glossary import BEAT_LETTERS, TERMS
from ecg_conformance.reports.pages import render_evidence
from ecg_conformance.reports.record_tables import total_cell
from ecg_conformance.reports.requirement_tables import worst_badge
from ecg_conformance.reports.run import IndexedResults, Scored
from ecg_conformance.reports.text import printable
from ecg_conformance.reports.viewer.opening import HOW_TO_SUPPLY, describe_other_data
from ecg_conformance.reports.viewer.saving import contexts
from ecg_conformance.reports.viewer.session import Key, Session, Shown

# Counting stops after this long, so that the page gets its figures as they come.
_COUNTING_S = 0.15
# The most samples times leads that are read at once.
MOST_VALUES = 6_000_000
_TREND_POINTS = 700
_MOST_MARKS = 6000


def describe_run(session: Session) -> Plain:
    """List the run's suites, datasets and records."""
    results, baseline = session.run.results, session.baseline
    run = IndexedResults(results)
    edited = [f"{session.run.path} has been changed since its run."] * is_edited(session.run)
    return {
        "algorithm": printable(results.algorithm.name),
        "verdict": results.verdict,
        "scope": printable(describe_scope(results)),
        "baseline": baseline and printable(baseline.results.algorithm.name),
        "notices": edited,
        "letters": BEAT_LETTERS,
        "terms": list(TERMS.items()),
        "datasets": [_describe_dataset(session, run, scored) for scored in run.scored.values()],
    }


def _describe_dataset(session: Session, run: IndexedResults, scored: Scored) -> Plain:
    return {
        "suite": scored.suite,
        "dataset": scored.dataset,
        "title": printable(f"{scored.info.title} on {scored.dataset}"),
        "outcome": worst_badge(run, run.findings(scored.suite, scored.dataset)).tone,
        "records": [
            {
                "name": name,
                "shown": printable(name),
                "failed": urgency.has_failed,
                "counted": urgency.is_in_totals,
                "urgency": urgency,
            }
            for name, urgency in session.ranks(scored.suite, scored.dataset).items()
        ],
    }


def count_errors(session: Session, suite: str, dataset: str, skip: int) -> list[Plain]:
    """Count the errors of the next few records after the first `skip`."""
    counts, started = [], time.monotonic()
    for name in session.names(suite, dataset)[skip:]:
        counts.append(session.count((suite, dataset, name)))
        if time.monotonic() - started > _COUNTING_S:
            break
    return counts


def describe_record(session: Session, key: Key) -> Plain:
    """Give all that the overview draws, and every error."""
    shown = session.show(key)
    scene, record = shown.scene, shown.scene.record
    # Most errors read alike, so each wording is sent once.
    wordings: dict[tuple[object, ...], int] = {}
    rows = [
        (e.start, e.stop, wordings.setdefault((*e[:2], *e[4:], change), len(wordings)))
        for e, change in shown.errors
    ]
    fields = ("kind", "text", "side", "class", "lead", "causes", "why", "change")
    return {
        "fs": record.fs,
        "samples": record.n_samples,
        "leads": [printable(lead) for lead in record.leads],
        "given": scene.output.leads,
        "learning_s": 0 if scene.is_altered or scene.is_all_scored else scene.stored.learning_s,
        "most_samples": MOST_VALUES // max(1, len(record.leads)),
        "notices": [printable(notice) for notice in scene.notices],
        "speed": scene.speed_mm_s,
        "contexts": contexts(scene),
        "errors": rows,
        "wordings": [dict(zip(fields, wording, strict=True)) for wording in wordings],
        "spans": [span._replace(label=printable(span.label))._asdict() for span in _spans(shown)],
        "trends": [_thin_trend(trend, record.n_samples) for trend in _trends(shown)],
    }


def list_cell(session: Session, key: Key, row: str, column: str) -> list[int]:
    """Give the positions that a cell of the confusion matrix counts in a record."""
    matrix = session.show(key).scene.matrix
    return matrix.cells[row, column].tolist() if matrix and (row, column) in matrix.cells else []


def describe_stretch(session: Session, key: Key, first: int, stop: int, points: int) -> Plain:
    """Give every lead's trace in about so many points, and the annotations."""
    shown = session.show(key)
    record = shown.scene.record
    first = min(max(0, first), record.n_samples)
    stop = min(max(first, stop), record.n_samples, first + MOST_VALUES // max(1, len(record.leads)))
    signal_mv = session.read(shown.scene, first, stop)
    step, traces = (1.0, []) if signal_mv is None else _thin_signal(signal_mv, points)
    absent = f"The signal file is not here, so only the annotations are drawn. {HOW_TO_SUPPLY}"
    return {
        "first": first,
        "stop": stop,
        "step": step,
        "traces": traces,
        "marks": [_marks_between(marks, first, stop) for marks in _marks(shown)],
        "notices": [absent] if signal_mv is None else [],
    }


def describe_details(session: Session, key: Key) -> Plain:
    """Give a record's tables and charts as the report draws them, and check its files' hashes."""
    shown = session.show(key)
    scene = shown.scene
    blocks = [*scene.blocks, *_charts(session, shown), _figures(session, key)]
    notices = []
    if not scene.is_altered:
        seed = shown.suite.seed
        notices = describe_other_data(scene.case, scene.record, scene.result, seed)
    return {"html": render_evidence(blocks), "notices": notices}


def _charts(session: Session, shown: Shown) -> list[Block]:
    """Give the charts that the suite offers the report, unless the record is too long to hold."""
    scene, record = shown.scene, shown.scene.record
    if scene.is_altered or record.n_samples * len(record.leads) > MOST_VALUES:
        return []
    whole: Record = replace(record, signal_mv=session.read(scene, 0, record.n_samples))
    if whole.signal_mv is None and shown.suite.scores_signal:
        return []
    unlabelled = set(scene.result.not_labelled)
    figures = shown.suite.score(scene.case, whole, scene.output).exhibits
    kept = (each.block for each in figures if unlabelled.isdisjoint(each.rests_on))
    return [block for block in kept if isinstance(block, Chart)]


def _figures(session: Session, key: Key) -> Table:
    """Give the record's figures, beside the baseline's."""
    runs = [IndexedResults(each.results) for each in (session.run, session.baseline) if each]
    scored = [
        each for run in runs if (each := run.scored.get(key[:2])) and key[2] in each.result.cases
    ]
    info, metrics = scored[0].info, scored[0].result.cases[key[2]].metrics
    names = dict.fromkeys([*info.headline, *(n for t in info.record_tables for n in t.metrics)])
    rows: list[list[str | int | float | None]] = [
        [
            info.metrics[name].title,
            *(
                total_cell(each, name, each.result.cases[key[2]].metrics).text
                if name in each.info.metrics
                else ""
                for each in scored
            ),
        ]
        for name in names
        if metrics.get(name) is not None
    ]
    columns = ["Figure", "Algorithm", "Baseline"][: 1 + len(scored)]
    return Table(title="This record's figures", columns=columns, rows=rows)


def _of_baseline(shown: Shown) -> Scene:
    return shown.baseline or replace(shown.scene, marks=[], spans=[], trends=[])


def _marks(shown: Shown) -> Iterator[Marks]:
    yield from shown.scene.marks
    yield from (m._replace(side="baseline") for m in _of_baseline(shown).marks if m.side == "test")


def _spans(shown: Shown) -> Iterator[Span]:
    yield from shown.scene.spans
    yield from (s._replace(side="baseline") for s in _of_baseline(shown).spans if s.side == "test")


def _trends(shown: Shown) -> Iterator[Trend]:
    yield from shown.scene.trends
    yield from (t._replace(side="baseline") for t in _of_baseline(shown).trends if t.side == "test")


def _marks_between(marks: Marks, first: int, stop: int) -> Plain:
    begin, end = np.searchsorted(marks.sample, [first, stop + 1]).tolist()
    # So many would be drawn over each other.
    rows = slice(begin, end, max(1, -(-(end - begin) // _MOST_MARKS)))
    labels = [printable(str(label)) for label in marks.label[rows]]
    return {
        "side": marks.side,
        "lead": marks.lead,
        "at": marks.sample[rows].tolist(),
        "labels": labels,
    }


def _thin_signal(signal_mv: Floats, points: int) -> tuple[float, list[list[float | None]]]:
    """Give the samples between points, and the traces. A block keeps its lowest and highest."""
    size = 2 * len(signal_mv) // max(2, points)
    if size <= 2:
        return 1.0, [_plain(1000 * lead, 1) for lead in signal_mv.T]
    starts = np.arange(0, len(signal_mv), size)
    low, high = (extreme.reduceat(signal_mv, starts) for extreme in (np.fmin, np.fmax))
    rises = signal_mv[starts] <= signal_mv[np.minimum(starts + size, len(signal_mv)) - 1]
    pairs = np.stack([np.where(rises, low, high), np.where(rises, high, low)], axis=1)
    return size / 2, [_plain(1000 * lead, 1) for lead in pairs.reshape(-1, low.shape[1]).T]


def _thin_trend(trend: Trend, n_samples: int) -> Plain:
    """Keep the median of each part of the record that has a value."""
    part: Ints = trend.sample * _TREND_POINTS // max(1, n_samples)
    starts = np.flatnonzero(np.diff(part, prepend=part[0] - 1))
    known = (values[np.isfinite(values)] for values in np.split(trend.value, starts[1:]))
    medians = [np.sort(each)[len(each) // 2] if len(each) else np.nan for each in known]
    return {
        "side": trend.side,
        "title": printable(trend.title),
        "unit": trend.unit,
        "at": trend.sample[starts].tolist(),
        "values": _plain(np.array(medians), 2),
    }


def _plain(values: Floats, decimals: int) -> list[float | None]:
    rounded = values.round(decimals).astype(object)
    rounded[~np.isfinite(values)] = None
    plain: list[float | None] = rounded.tolist()
    return plain
