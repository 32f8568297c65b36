"""Finding events in annotations, by the same rules for the labels and for a plain detector.

Events are rows of start, stop and due time, in samples. The due time is when the rule is first met.

An event runs from its first beat to its last, and its first and last RR intervals must be beyond
the rule's rate. A pause runs from the beat before it to the beat after it, and pauses in a row are
one event. VF and unreadable signal are no pause.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ecg_conformance.harness.datasets.rhythm_notes import bracket_vf_notes
from ecg_conformance.harness.dsp.spans import (
    covered,
    distinct,
    inside,
    merge_spans,
    runs,
    spans_between,
    to_samples,
)
from ecg_conformance.harness.model.annotations import CLASSES, Annotations
from ecg_conformance.harness.model.arrays import Bools, Ints
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.common.spans import notes_beginning, vf_spans
from ecg_conformance.suites.detection.events.rules import GAPS, Rules
from ecg_conformance.suites.detection.matching import MATCH_WINDOW_S
from ecg_conformance.suites.detection.shutdowns import find_shutdowns

NO_EVENTS: Ints = np.zeros((0, 3), np.int64)
# The rhythm notes that mark events in a file that has no beats, as in vfdb.
_NOTES = {"asystole": "(ASYS", "vt": "(VT"}
_NOISE_NOTE = "(NOISE"


@dataclass(frozen=True, eq=False)
class Reading:
    """One side's account of a record: its beats, its VF, and what it could not read.

    With `by_notes`, the account has no beats, and rhythm notes mark its events.
    """

    annotations: Annotations
    fs: float
    n_samples: int
    vf: Ints
    unreadable: Ints
    by_notes: bool

    @classmethod
    def of(cls, annotations: Annotations, record: Record) -> Self:
        """Read the labels, or an algorithm's annotations."""
        annotations, end = bracket_vf_notes(annotations), record.n_samples
        lost = find_shutdowns(annotations, to_samples(MATCH_WINDOW_S, record.fs))
        lost = np.concatenate([lost, _noted(annotations, _NOISE_NOTE)])
        by_notes = not len(annotations.beat_samples) and "+" in annotations.marks.symbol
        vf, unreadable = (merge_spans(each.clip(0, end)) for each in (vf_spans(annotations), lost))
        return cls(annotations, record.fs, end, vf, unreadable, by_notes)

    @cached_property
    def blocked(self) -> Ints:
        """The spans in which no beat is expected."""
        return merge_spans(np.concatenate([self.vf, self.unreadable]))

    @cached_property
    def beats(self) -> Annotations:
        """The beats within the record and outside `blocked`."""
        beats = self.annotations.beats()
        within = (beats.sample >= 0) & (beats.sample < self.n_samples)
        return beats.select(within & ~inside(np.add(self.blocked, (1, -1)), beats.sample))

    @cached_property
    def is_unbroken(self) -> Bools:
        """For each RR interval, whether it is free of VF and of unreadable signal."""
        free: Bools = covered(self.blocked, self.beats.sample[:-1], self.beats.sample[1:]) == 0
        return free

    @cached_property
    def gaps(self) -> Ints:
        """The readable stretches with no QRS and no VF, those at the record's ends included."""
        edges = distinct(np.r_[0, self.beats.sample, self.blocked.ravel(), self.n_samples])
        gaps = np.column_stack([edges[:-1], edges[1:]]).astype(np.int64)
        free: Ints = gaps[covered(self.blocked, gaps[:, 0], gaps[:, 1]) == 0]
        return free

    def find(self, kind: str, rules: Rules) -> Ints:
        """Give the events of one kind. Pauses that follow one another at once are one event."""
        if (kind, rules) not in self._found:
            self._found[kind, rules] = self._find(kind, rules)
        return self._found[kind, rules]

    @cached_property
    def _found(self) -> dict[tuple[str, Rules], Ints]:
        return {}

    def _find(self, kind: str, rules: Rules) -> Ints:
        if kind == "vf":
            return self._lasting(self.vf, rules.vf_s)
        if self.by_notes:
            return self._noted_events(kind, rules)
        if kind in GAPS:
            return self._lasting(self.gaps, getattr(rules, f"{kind}_s"))
        usable = self.is_unbroken
        if kind == "vt":
            # As in EC57's runs, a fusion beat counts as ventricular.
            ventricular = np.isin(self.beats.beat_class, [CLASSES.index(each) for each in "VF"])
            usable = usable & ventricular[:-1] & ventricular[1:]
        limit = 60 * self.fs / getattr(rules, f"{kind}_bpm")
        excess = (np.diff(self.beats.sample) - limit) * (1 if kind == "bradycardia" else -1)
        return _sustained(self.beats.sample, excess, usable, getattr(rules, f"{kind}_beats") - 1)

    def _lasting(self, spans: Ints, least_s: float) -> Ints:
        least = max(1, to_samples(least_s, self.fs))
        joined = merge_spans(spans[spans[:, 1] - spans[:, 0] >= least])
        return np.column_stack([joined, joined[:, 0] + least])

    def _noted_events(self, kind: str, rules: Rules) -> Ints:
        if kind not in _NOTES:
            return NO_EVENTS
        spans = _noted(self.annotations, _NOTES[kind]).clip(0, self.n_samples)
        return self._lasting(spans, rules.asystole_s if kind == "asystole" else 0)


def _noted(annotations: Annotations, note: str) -> Ints:
    marks = annotations.marks
    return spans_between(marks.sample, notes_beginning(marks, "+", note), marks.symbol == "+")


def window_sums(values: np.ndarray, count: int) -> np.ndarray:
    """Give the sum of every `count` values in a row."""
    totals = np.r_[0, np.cumsum(values)]
    sums: np.ndarray = totals[count:] - totals[: max(0, len(totals) - count)]
    return sums


def _sustained(beats: Ints, excess: np.ndarray, usable: Bools, count: int) -> Ints:
    """Give the stretches in which `count` RR intervals in a row are, on average, beyond a limit.

    `excess` is how far each interval is beyond the limit. A stretch begins and ends with such an
    interval, and has `count` or more.
    """
    is_beyond = (window_sums(excess, count) > 1e-6) & (window_sums(~usable, count) == 0)
    windows = runs(is_beyond)
    events = []
    for first, end in merge_spans(np.add(windows, (0, count - 1))).tolist():
        beyond = first + np.flatnonzero(excess[first:end] > 0)
        if beyond[-1] - beyond[0] + 1 >= count:
            events.append(beats[[beyond[0], beyond[-1] + 1, beyond[0] + count]])
    return np.array(events, np.int64).reshape(-1, 3)
