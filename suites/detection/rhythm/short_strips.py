"""Short strips: cutting a record into them, labelling them, and reading an algorithm's answers.

Strips follow one another from the record's start. What is left at its end is no strip.
"""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ecg_conformance.harness.dsp.spans import covered, merge_spans, to_samples
from ecg_conformance.harness.errors import AlgorithmError, InvalidOutputError
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.harness.model.formatting import format_clock
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.suite import Caller
from ecg_conformance.suites.common.spans import af_spans, vf_spans
from ecg_conformance.suites.detection.answers import (
    AF,
    ANSWER,
    CLASS,
    NORMAL,
    NOT_AF,
    OTHER,
    PROBABILITY,
    THRESHOLD,
    UNREADABLE,
    coarsen,
    store_answers,
)
from ecg_conformance.suites.detection.matching import MATCH_WINDOW_S
from ecg_conformance.suites.detection.rhythm.strip_labels import label_of
from ecg_conformance.suites.detection.rhythm.strip_metrics import cell, class_cell
from ecg_conformance.suites.detection.shutdowns import find_shutdowns

# The label of a strip that is only partly AF, or that holds VF.
MIXED = "mixed"
_WRONG_CLASSES = {
    (OTHER, NORMAL): "Other rhythm called normal",
    (NORMAL, OTHER): "Normal strip called other",
    (UNREADABLE, NORMAL): "Unreadable strip called readable",
    (UNREADABLE, OTHER): "Unreadable strip called readable",
}


@dataclass(frozen=True)
class Strips:
    """The strips of a test period: their spans in samples, their labels and their answers.

    `miscount` is the number of answers given and the number wanted, if those differ. `scores` are
    the probabilities of AF, if any were given, and `thresholds` those that were declared for them.
    With `has_classes`, the labels may keep normal and other rhythms apart.
    """

    spans: Ints
    labels: list[str]
    answers: list[str]
    is_answered: bool
    miscount: tuple[int, int] | None = None
    scores: list[float | None] = field(default_factory=list)
    thresholds: tuple[float, ...] = ()
    has_classes: bool = False

    def tally(self) -> dict[str, float]:
        """Count each pair of label and answer."""
        pairs = sorted(
            pair for pair in zip(self.labels, self.answers, strict=True) if pair[0] != MIXED
        )
        counts: dict[str, float] = {
            "strip_n": len(self.labels),
            "strip_answered": len(self.labels) * self.is_answered,
            **Counter(cell(coarsen(label), coarsen(answer)) for label, answer in pairs),
            **Counter(class_cell(*pair) for pair in pairs if self.has_classes),
        }
        if self.thresholds:
            counts["min_strip_threshold"] = min(self.thresholds)
            counts["max_strip_threshold"] = max(self.thresholds)
        return counts

    def errors(self) -> list[tuple[str, int, int]]:
        """Give the kind, start and stop of each wrong answer."""
        rows = zip(self.labels, self.answers, self.spans.tolist(), strict=True)
        return [
            (kind, start, stop)
            for label, answer, (start, stop) in rows
            if (kind := name_error(label, answer))
        ]


def name_error(label: str, answer: str) -> str:
    """Name the kind of a wrong answer. For an answer that lowers no metric, give nothing."""
    if label in (answer, MIXED):
        return ""
    if answer == UNREADABLE:
        return "Readable strip called unreadable"
    if AF in (label, answer):
        return "Missed AF strip" if label == AF else "False AF strip"
    return _WRONG_CLASSES.get((label, answer), "")


def cut_strips(record: Record, strip_s: float) -> Ints:
    """Give each strip's first sample, and the one after its last."""
    length = max(1, to_samples(strip_s, record.fs))
    return np.asarray(length * (np.arange(record.n_samples // length)[:, None] + [0, 1]))


def label_strips(labels: Annotations, strips: Ints, fs: float) -> list[str]:
    """Label each strip: AF throughout, none at all, mostly unreadable, or else mixed."""
    in_af = _shares(af_spans(labels), strips)
    is_mixed = (_shares(vf_spans(labels), strips) > 0) | ((in_af > 0) & (in_af < 1))
    return _choose({UNREADABLE: _is_shut(labels, strips, fs), MIXED: is_mixed, AF: in_af > 0})


def answers_in(output: Output, strips: Ints, fs: float) -> list[str]:
    """Give an output's own answers. Without any, a span answers for a strip that it half fills."""
    if ANSWER in output.values:
        return list(output.values[CLASS if CLASS in output.values else ANSWER])
    test = output.annotations
    is_af = _shares(af_spans(test), strips) >= 0.5
    return _choose({UNREADABLE: _is_shut(test, strips, fs) | output.failed, AF: is_af})


def _shares(spans: Ints, strips: Ints) -> Floats:
    first, end = strips.T
    return np.asarray(covered(spans, first, end) / (end - first))


def _is_shut(annotations: Annotations, strips: Ints, fs: float) -> Bools:
    shutdowns = merge_spans(find_shutdowns(annotations, to_samples(MATCH_WINDOW_S, fs)))
    return _shares(shutdowns, strips) >= 0.5


def _choose(conditions: dict[str, Bools]) -> list[str]:
    chosen: list[str] = np.select(list(conditions.values()), list(conditions), NOT_AF).tolist()
    return chosen


def seeks_af(output: Output) -> bool:
    """Say whether an output has an answer, AF spans even if none, or a rhythm note."""
    return ANSWER in output.values or AF in output.claims or "+" in output.annotations.symbol


def ask_for_each(record: Record, strip_s: float, algorithm: Caller) -> Output:
    """Call an algorithm on each strip alone, and gather its answers."""
    assert record.signal_mv is not None
    answers: list[str] = []
    scores: list[float | None] = []
    thresholds: set[float] = set()
    returned: set[str] = set()
    unknown: set[str] = set()
    is_sought = False
    for start, stop in cut_strips(record, strip_s).tolist():
        place = f"on the strip at {format_clock(start / record.fs)}"
        try:
            output = algorithm(record.signal_mv[start:stop], record.fs, record.leads)
        except AlgorithmError as error:
            error.args = (f"{place}: {error}",)
            raise
        own = answers_in(output, np.array([[0, stop - start]]), record.fs)
        if len(own) != 1:
            raise InvalidOutputError(f"{place}: there are {len(own)} answers. Give one.")
        answers += own
        scores += output.values.get(PROBABILITY, [None])
        thresholds.update(output.values.get(THRESHOLD, ()))
        returned |= output.returned
        unknown |= output.unknown
        is_sought |= seeks_af(output)
    values = store_answers(answers) if is_sought else {}
    values |= {PROBABILITY: scores, THRESHOLD: sorted(thresholds)} if thresholds else {}
    return Output(values=values, returned=frozenset(returned), unknown=frozenset(unknown))


def compare_strips(case: Case, record: Record, output: Output, strip_s: float) -> Strips:
    """Pair labels and answers. A case that is itself a labelled strip is not cut."""
    if ANSWER in case.tags:
        spans, labels, first = np.array([[0, record.n_samples]]), [label_of(case)], 0
    else:
        spans = cut_strips(record, strip_s)
        labels = label_strips(record.annotations, spans, record.fs)
        first = int(np.searchsorted(spans[:, 0], to_samples(case.learning_s, record.fs)))
    answers, miscount = answers_in(output, spans, record.fs), None
    if len(answers) != len(spans):
        answers, miscount = [UNREADABLE] * len(spans), (len(answers), len(spans))
    return Strips(
        spans[first:],
        labels[first:],
        answers[first:],
        seeks_af(output),
        miscount,
        [] if miscount else output.values.get(PROBABILITY, [])[first:],
        tuple(output.values.get(THRESHOLD, ())),
        ANSWER in case.tags,
    )
