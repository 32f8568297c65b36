"""An algorithm's events: those that it sounds as alarms or reports, or else those of its beats."""

from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.dsp.spans import merge_spans
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.detection.events.finding import NO_EVENTS, Reading
from ecg_conformance.suites.detection.events.rules import KINDS, Rules
from ecg_conformance.suites.detection.holter_keys import read_event_comments
from ecg_conformance.suites.detection.monitor.alarms import event_kinds, list_alarms
from ecg_conformance.suites.detection.streams import ALARMS, Timeline

NO_SPANS = NO_EVENTS[:, :2]


class Source(IntEnum):
    """Where events come from. The highest that any record shows holds for the whole dataset."""

    BEATS = 0
    # The stream has alarms, and did not sound this one.
    NO_ALARM = 1
    REPORTS = 2
    ALARMS = 3

    @property
    def words(self) -> str:
        """The source as the report names it."""
        if self is Source.BEATS:
            return "derived from beats"
        return "reported" if self is Source.REPORTS else "alarms"


class Given(NamedTuple):
    """The algorithm's events of one kind in one record."""

    source: Source
    spans: Ints = NO_SPANS


def gives_beats(output: Output) -> bool:
    """Say whether an output is a detector's, even one that found no beat."""
    is_empty_file = not output.returned and not len(output.annotations)
    has_beats = "samples" in output.returned or len(output.annotations.beat_samples) > 0
    return not output.failed and (has_beats or is_empty_file)


def list_given(output: Output, record: Record, rules: Rules, true_vf: Ints) -> dict[str, Given]:
    """Give the algorithm's events of every kind. None is derived in the labels' VF."""
    reading = Reading.of(output.annotations, record)
    outside_vf = replace(reading, vf=merge_spans(np.concatenate([reading.vf, true_vf])))
    alarms = list_alarms(Timeline.of(output), record)
    given = {}
    for kind in KINDS:
        sounded = [[a.start_s, a.stop_s] for a in alarms if kind in event_kinds(a.name)]
        reported = reading.vf if kind == "vf" else read_event_comments(output.annotations, kind)
        if reading.by_notes and kind != "vf" and not len(reported):
            reported = reading.find(kind, rules)[:, :2]
        if sounded:
            spans = np.rint(np.array(sounded) * record.fs).astype(np.int64)
            # An alarm in the very last reply has no length.
            spans[:, 0] = np.minimum(spans[:, 0], spans[:, 1] - 1)
            given[kind] = Given(Source.ALARMS, merge_spans(spans))
        elif len(reported) or kind in output.returned:
            given[kind] = Given(Source.REPORTS, reported.clip(0, record.n_samples))
        # Few monitors have an alarm for pauses.
        elif ALARMS in output.claims and kind != "pause":
            given[kind] = Given(Source.NO_ALARM)
        elif gives_beats(output) and kind != "vf":
            given[kind] = Given(Source.BEATS, outside_vf.find(kind, rules)[:, :2])
        else:
            given[kind] = Given(Source.BEATS)
    return given


def other_alarms(output: Output, record: Record) -> list[str]:
    """Name the alarms that were sounded and are none of the six kinds."""
    names = {alarm.name for alarm in list_alarms(Timeline.of(output), record)}
    return sorted(name for name in names if not event_kinds(name))
