"""Strips of the beats that were marked worst."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.evidence import Mark, Strip, cut_strip
from ecg_conformance.harness.model.leads import find_leads
from ecg_conformance.harness.model.records import Record
from ecg_conformance.harness.suite import Exhibit
from ecg_conformance.suites.common.waves import BOUNDARIES, TITLES
from ecg_conformance.suites.delineation.limits import CSE_SD_MS
from ecg_conformance.suites.delineation.scored_sets import ScoredSet

_HALF_STRIP_S = 0.7
_SHORT_TITLES = {"p_on": "(P", "p_off": "P)", "qrs_on": "(QRS", "qrs_off": "QRS)", "t_off": "T)"}


def worst_beats(
    name: str, record: Record, sets: Sequence[ScoredSet], columns: Sequence[int]
) -> list[Exhibit]:
    """Draw each wave's largest error relative to its CSE tolerance, and the point missed most."""
    if record.signal_mv is None:
        return []
    worst: dict[str, tuple[float, ScoredSet, float, str]] = {}
    for scored in sets:
        for group, severity, time_s, finding in _faults(scored):
            if severity > worst.get(group, (0,))[0]:
                worst[group] = (severity, scored, time_s, finding)
    return [
        Exhibit(group, severity, _draw(f"{name}: {finding}", record, scored, columns, time_s))
        for group, (severity, scored, time_s, finding) in worst.items()
    ]


def _faults(scored: ScoredSet) -> Iterator[tuple[str, float, float, str]]:
    for mark in BOUNDARIES:
        agreement, title = scored.comparison.marks[mark], TITLES[mark]
        missed = np.isnan(agreement.errors)
        if not missed.all():
            row = np.nanargmax(np.abs(agreement.errors))
            error_ms = agreement.errors[row]
            finding = f"{title} {abs(error_ms):.0f} ms {'late' if error_ms > 0 else 'early'}"
            wave = mark.partition("_")[0]
            yield wave, abs(error_ms) / CSE_SD_MS[mark], agreement.reference[row] / 1000, finding
        if missed.any():
            finding = f"{title} missed in {missed.sum()} of {len(missed)} beats"
            yield "unmatched", missed.mean(), agreement.reference[missed][0] / 1000, finding


def _draw(
    title: str, record: Record, scored: ScoredSet, columns: Sequence[int], time_s: float
) -> Strip:
    assert record.signal_mv is not None
    column, caption = scored.column, ""
    if column is None:
        column = (find_leads(record.leads, ["II"]) or columns)[0]
        caption = (
            "These annotations are global, so a wave may begin earlier or end later than it seems."
        )
    marks = []
    for mark in BOUNDARIES:
        marks += _marks_near(scored.labels.marks[mark], mark, "reference", record.fs, time_s)
        marks += _marks_near(scored.marks[mark], mark, "test", record.fs, time_s)
    lead_mv, span_s = record.signal_mv[:, column], (time_s - _HALF_STRIP_S, time_s + _HALF_STRIP_S)
    return cut_strip(title, lead_mv, record.fs, record.leads[column], *span_s, marks, caption)


def _marks_near(
    samples: Ints, mark: str, role: Literal["reference", "test"], fs: float, time_s: float
) -> list[Mark]:
    near = samples[np.abs(samples / fs - time_s) <= _HALF_STRIP_S]
    return [Mark(time_s=sample / fs, label=_SHORT_TITLES[mark], role=role) for sample in near]
