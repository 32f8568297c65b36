"""Strips of the beats that were annotated worst."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ecg_conformance.harness.model.counts import Tally
from ecg_conformance.harness.model.evidence import Mark, Strip, cut_strip
from ecg_conformance.harness.model.leads import find_leads
from ecg_conformance.harness.model.records import Record
from ecg_conformance.harness.suite import Exhibit
from ecg_conformance.suites.common.waves import BOUNDARIES, OPTIONAL_MARKS, TITLES
from ecg_conformance.suites.delineation.agreement import MARK_TOLERANCE_MS
from ecg_conformance.suites.delineation.scored_sets import ScoredSet

_HALF_STRIP_S = 0.7
_MOST_STRIPS = 2
_BRACKETS = {"on": "({}", "peak": "{}", "off": "{})"}


class _Error(NamedTuple):
    """A wrong annotation. `due_s` is the label's time and `given_s` the algorithm's, if any."""

    shows: tuple[str, ...]
    severity: float
    words: str
    scored: ScoredSet
    mark: str
    due_s: float | None
    given_s: float | None


def worst_beats(
    name: str, record: Record, sets: Sequence[ScoredSet], columns: Sequence[int]
) -> list[Exhibit]:
    """Draw, for each kind of annotation, the largest and the median error, a miss and an extra."""
    if record.signal_mv is None:
        return []
    by_severity = sorted(_errors(sets, record.fs), key=lambda error: error.severity)
    return [
        Exhibit(
            shows[0],
            error.severity,
            _draw(name, record, error, columns),
            most=_MOST_STRIPS,
            shows=shows,
        )
        for shows, error in {error.shows: error for error in by_severity}.items()
    ]


def wrong_conditions(
    name: str, record: Record, sets: Sequence[ScoredSet], columns: Sequence[int], counts: Tally
) -> list[Exhibit]:
    """Draw the worst boundary of a record whose annotations failed its conditions."""
    wrong = (key.removesuffix("_right") for key, right in counts.items() if not right)
    failed = [metric for metric in wrong if not metric.endswith("_measured")]
    if record.signal_mv is None or not failed:
        return []
    errors = [error for error in _errors(sets, record.fs) if error.mark in BOUNDARIES]
    if not errors:
        return []
    error = max(errors, key=lambda error: error.severity)
    strip = _draw(name, record, error, columns)
    return [Exhibit(metric, error.severity, strip, most=1, shows=(metric,)) for metric in failed]


def _errors(sets: Sequence[ScoredSet], fs: float) -> Iterator[_Error]:
    for scored in sets:
        for mark in (*BOUNDARIES, *OPTIONAL_MARKS):
            if mark in BOUNDARIES or len(scored.marks[mark]):
                yield from _misplaced(scored, mark)
            if mark in BOUNDARIES:
                yield from _unmatched(scored, mark, fs)


def _misplaced(scored: ScoredSet, mark: str) -> Iterator[_Error]:
    """Give the largest error and the median one. Their severity is in tolerances."""
    agreement = scored.comparison.marks[mark]
    rows = np.flatnonzero(~np.isnan(agreement.errors))
    if not len(rows):
        return
    errors_ms = agreement.errors[rows]
    chosen = {f"{mark}_agreement": (np.abs(errors_ms).argmax(), "largest")}
    if mark in BOUNDARIES:
        chosen = {
            f"{mark}_sd_ms": (np.abs(errors_ms).argmax(), "largest"),
            f"{mark}_mean_ms": (np.argsort(errors_ms, kind="stable")[len(rows) // 2], "median"),
        }
    for metric, (index, which) in chosen.items():
        error_ms, due_s = float(errors_ms[index]), float(agreement.reference[rows[index]]) / 1000
        if error_ms:
            side = "late" if error_ms > 0 else "early"
            words = f"{TITLES[mark]} {abs(error_ms):.0f} ms {side}, the record's {which} error"
            severity = abs(error_ms) / MARK_TOLERANCE_MS[mark]
            yield _Error((metric,), severity, words, scored, mark, due_s, due_s + error_ms / 1000)


def _unmatched(scored: ScoredSet, mark: str, fs: float) -> Iterator[_Error]:
    """Give the first missed annotation and the middle extra one. Their severity is their count."""
    agreement, title = scored.comparison.marks[mark], TITLES[mark]
    if len(missed := agreement.reference[np.isnan(agreement.errors)]):
        words = f"{title} missed in {len(missed)} of {len(agreement.errors)} beats"
        yield _Error((f"{mark}_se",), len(missed), words, scored, mark, missed[0] / 1000, None)
    if len(extra := scored.comparison.extra[mark]):
        shows: tuple[str, ...] = (f"{mark}_ppv",)
        if mark == "p_on" and not len(agreement.reference):
            shows = ("p_false_per_h", *shows)
        words = f"false {title}, one of {len(extra)} where none is labelled"
        yield _Error(shows, len(extra), words, scored, mark, None, extra[len(extra) // 2] / fs)


def _draw(name: str, record: Record, error: _Error, columns: Sequence[int]) -> Strip:
    assert record.signal_mv is not None
    column, caption = error.scored.column, ""
    if column is None:
        column = (find_leads(record.leads, ["II"]) or columns)[0]
        caption = (
            "These annotations are global, so a wave may begin earlier or end later than it seems."
        )
    time_s = (error.given_s if error.due_s is None else error.due_s) or 0.0
    marks = [
        each
        for mark in dict.fromkeys((*BOUNDARIES, error.mark))
        for side in ("reference", "test")
        for each in _marks_near(error, mark, side, record.fs, time_s)
    ]
    title, lead = f"{name}: {error.words}", record.leads[column]
    span_s = (time_s - _HALF_STRIP_S, time_s + _HALF_STRIP_S)
    strip = cut_strip(title, record.signal_mv[:, column], record.fs, lead, *span_s, marks, caption)
    strip.due_s = None if error.given_s is None else error.due_s
    return strip


def _marks_near(
    error: _Error, mark: str, side: Literal["reference", "test"], fs: float, time_s: float
) -> Iterator[Mark]:
    """Give one side's annotations of one kind, with the wrong one highlighted."""
    samples = (error.scored.labels.marks if side == "reference" else error.scored.marks)[mark]
    wave, _, point = mark.partition("_")
    label = _BRACKETS[point].format(wave.upper())
    for at_s in (samples[np.abs(samples / fs - time_s) <= _HALF_STRIP_S] / fs).tolist():
        shown = Mark(time_s=at_s, label=label, role=side)
        if mark == error.mark and error.given_s is None:
            if side == "reference" and abs(at_s - time_s) < 0.5 / fs:
                shown.role = "missed"
        elif mark == error.mark and side == "test" and abs(at_s - (error.given_s or 0)) < 0.5 / fs:
            shown.role = "wrong"
        yield shown
