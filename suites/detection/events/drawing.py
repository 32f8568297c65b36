"""The strips that a record offers to the report: its worst events, or its wrong alarm."""

from collections.abc import Iterator

from ecg_conformance.harness.model.evidence import Mark, Strip, cut_strip
from ecg_conformance.harness.model.formatting import format_clock
from ecg_conformance.harness.model.scene import Side
from ecg_conformance.harness.suite import Exhibit
from ecg_conformance.suites.detection.events.errors import list_errors
from ecg_conformance.suites.detection.events.labels import ALARM, IS_TRUE, RATES
from ecg_conformance.suites.detection.events.rules import KINDS
from ecg_conformance.suites.detection.events.scoring import Scoring
from ecg_conformance.suites.detection.events.sources import Source

# What the labels must cover for each kind of event to be scored.
NEEDS = dict.fromkeys(KINDS, RATES) | {"asystole": "asystole", "vt": "vt", "vf": "vf"}
_STRIP_S, _BEFORE_S = 10.0, 2.0
# Of each kind, so many true alarms that were missed are drawn.
_MOST_MISSED_ALARMS = 25
# The metrics of a kind of event that a missed, a mistimed and a false one lower.
_SHOWN = (
    ("{}_se", "{}_missed", "condition_{}_*"),
    ("condition_{}_*",),
    ("{}_ppv", "{}_fp", "{}_false_*"),
)


def draw_errors(scoring: Scoring) -> Iterator[Exhibit]:
    """Draw the longest missed, mistimed and false event of each kind. Missed ones come first."""
    case, fs = scoring.case, scoring.record.fs
    for place, (kind, comparison) in enumerate(scoring.comparisons.items()):
        if not _is_attempted(scoring, kind):
            continue
        by_length = sorted(list_errors(comparison), key=lambda error: error.stop - error.start)
        for rank, error in {error.rank: error for error in by_length}.items():
            title = f"{error.name}: {case.name} at {format_clock(error.start / fs)}"
            caption = f"{error.text}. The algorithm's events are {comparison.source.words}."
            strip = _strip(scoring, title, caption, error.start / fs - _BEFORE_S)
            shows = tuple(pattern.format(kind) for pattern in _SHOWN[rank])
            length_s = (error.stop - error.start) / fs
            yield Exhibit(f"{rank} {place}", length_s, strip, (NEEDS[kind],), shows=shows)


def draw_alarm(scoring: Scoring) -> Iterator[Exhibit]:
    """Draw the seconds before a true alarm that was missed, or a false one that was kept."""
    case, kind = scoring.case, scoring.case.tags[ALARM]
    is_true = case.tags[IS_TRUE]
    if scoring.keeps_alarm(scoring.given[kind]) == is_true:
        return
    title = f"{'Missed true' if is_true else 'Kept false'} {KINDS[kind]} alarm: {case.name}"
    strip = _strip(scoring, title, "The alarm is at the strip's end.", scoring.record.duration_s)
    group = f"{int(not is_true)} {list(KINDS).index(kind)}"
    lowered = ("alarm_se", f"alarm_{kind}_se", f"alarm_{kind}_missed") if is_true else ("alarm_sp",)
    most = _MOST_MISSED_ALARMS if is_true else 0
    yield Exhibit(group, 0.0, strip, most=most, shows=(*lowered, "alarm_score"))


def _is_attempted(scoring: Scoring, kind: str) -> bool:
    source = scoring.given[kind].source
    if kind not in ("vt", "vf") or source >= Source.REPORTS:
        return True
    return kind == "vt" and source is Source.BEATS and "veb" in scoring.output.claims


def _strip(scoring: Scoring, title: str, caption: str, start_s: float) -> Strip:
    record, output = scoring.record, scoring.output
    start_s = max(0.0, min(start_s, record.duration_s - _STRIP_S))
    marks = []
    for annotations in (record.annotations, output.annotations):
        role: Side = "reference" if annotations is record.annotations else "test"
        times_s = annotations.sample / record.fs
        beats = annotations.select((times_s >= start_s) & (times_s <= start_s + _STRIP_S)).beats()
        marks += [
            Mark(time_s=at / record.fs, label=symbol, role=role)
            for at, symbol in zip(beats.sample.tolist(), beats.symbol, strict=True)
        ]
    column = output.leads[0] if output.leads else 0
    lead_mv, lead = record.lead_mv(column), record.leads[column]
    return cut_strip(title, lead_mv, record.fs, lead, start_s, start_s + _STRIP_S, marks, caption)
