"""Ways to get runs, AF, VF and short strips wrong, and the limits that must catch each."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ecg_conformance.harness.engine.attempts import Attempt, failed_attempt
from ecg_conformance.harness.engine.pooling import Pool, describe_case
from ecg_conformance.harness.errors import AlgorithmError
from ecg_conformance.harness.model.arrays import Ints, Plain
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.suite import Suite
from ecg_conformance.suites.common.faults import Damage, Fault, at, hold, scale, shift
from ecg_conformance.suites.common.spans import EPISODE_SPANS
from ecg_conformance.suites.detection.answers import (
    AF,
    ANSWER,
    NOT_AF,
    PROBABILITY,
    THRESHOLD,
    UNREADABLE,
)
from ecg_conformance.suites.detection.rhythm.short_strips import MIXED, cut_strips, label_strips

RECORDS = (
    *("ve-runs-2", "sve-runs-2", "paroxysmal-af-4", "persistent-af", "vf-2"),
    *("bigeminy", "pauses", "muscle"),
)
_INVALID = "no-failed-case"
_STRIP_S = 20.0


def perfect(case: Case, record: Record) -> Plain:
    """Give the labelled beats and episodes, and the right answer for each strip."""
    labels, beats = record.annotations, record.annotations.beats()
    spans = {kind: find(labels).clip(0, record.n_samples) for kind, find in EPISODE_SPANS.items()}
    strips = label_strips(labels, cut_strips(record, _STRIP_S), record.fs)
    answers = [NOT_AF if label == MIXED else label for label in strips]
    return {"samples": beats.sample, "labels": beats.symbol, **spans, ANSWER: answers}


def run(suite: Suite, dataset: Dataset, fault: Fault | None) -> DatasetResult:
    """Score each record twice: whole, and cut into strips."""
    cutter = type(suite)(suite.seed, {"strip_s": str(_STRIP_S)})
    copies = [replace(case, name=f"{case.name}-strips") for case in dataset.cases]
    pool = Pool(suite, replace(dataset, cases=(*dataset.cases, *copies)), with_intervals=False)
    for case, its_copy in zip(dataset.cases, copies, strict=True):
        record = case.load(False)
        value = perfect(case, record)
        value = fault.damage(copy.deepcopy(value), record) if fault else value
        try:
            frame = Frame(record.fs, record.n_samples, record.leads)
            attempt = Attempt(suite.capability.check(value, frame))
        except AlgorithmError as error:
            attempt = failed_attempt(error, ())
        for scorer, each in ((suite, case), (cutter, its_copy)):
            score = scorer.score(each, record, attempt.output)
            pool.add(each.name, describe_case(each, record, attempt, score), attempt.output, [])
    return pool.finish()


def _relabel(old: str, new: str, count: int = 1, every: int = 1) -> Damage:
    """Change the last `count` in `every` of the beats that have one label."""

    def change(labels: Any, record: Record) -> Any:
        rows = np.flatnonzero(labels == old)
        labels[rows[np.arange(len(rows)) % every >= every - count]] = new
        return labels

    return at("labels", change)


def _where(symbol: str, is_there: bool, damage: Damage) -> Damage:
    """Damage only the records that have a kind of beat, or only those that have none."""
    return lambda value, record: (
        damage(value, record) if (symbol in record.annotations.symbol) == is_there else value
    )


def _label_faults(kind: str, symbol: str) -> list[Fault]:
    mark, all_of_them = f"rhythm-{kind}-runs", at("labels", hold(symbol))
    couplets = _relabel("N", symbol, 2, 100)
    faults = {
        "all": (all_of_them, f"{mark}-specificity"),
        "all, in records with none": (_where(symbol, False, all_of_them), f"{mark}-false"),
        "all, in records with some": (_where(symbol, True, all_of_them), f"{mark}-specificity"),
        "couplets in records with none": (_where(symbol, False, couplets), f"{mark}-false"),
        "a couplet in every 10 beats": (_relabel("N", symbol, 2, 10), f"{mark}-ppv"),
        "every other called N": (_relabel(symbol, "N", 1, 2), f"{mark}-se"),
        "1 in 12 called N": (_relabel(symbol, "N", 1, 12), ""),
    }
    return [Fault("labels", f"{symbol}: {name}", *fault) for name, fault in faults.items()]


def _edges(start_s: float, stop_s: float) -> Damage:
    def change(spans: Ints, record: Record) -> Any:
        moved = (spans + np.array([start_s, stop_s]) * record.fs).clip(0, record.n_samples)
        return moved[moved[:, 1] > moved[:, 0]].round()

    return change


def _first(length_s: float) -> Damage:
    return lambda spans, record: spans[:, :1] + np.array([0, round(length_s * record.fs)])


def _blips(every_s: float) -> Damage:
    """Add an episode of a tenth of a second every so often."""

    def change(spans: Ints, record: Record) -> Any:
        starts = np.arange(every_s, record.duration_s - 1, every_s)
        return np.concatenate(
            [spans, (np.column_stack([starts, starts + 0.1]) * record.fs).round()]
        )

    return change


def _chop(spans: Ints, record: Record) -> Any:
    step = round(2 * record.fs)
    return [
        [at, min(at + step - 2, stop)] for start, stop in spans for at in range(start, stop, step)
    ]


def _always(applies: Callable[[Ints], bool]) -> Damage:
    return lambda spans, record: [[0, record.n_samples]] if applies(spans) else spans


def _swap(value: Plain, record: Record) -> Plain:
    return value | {"af": value["vf"], "vf": value["af"]}


def _episode_faults(kind: str, late_s: float) -> list[Fault]:
    mark = f"rhythm-{kind}"
    faults: dict[str, tuple[Damage, str]] = {
        "never": (lambda spans, _: [], f"{mark}-episode-se"),
        "every other dropped": (lambda spans, _: spans[1::2], f"{mark}-sustained-se"),
        "only the first 0.1 s": (_first(0.1), f"{mark}-duration-se"),
        "a false one every 10 s": (_blips(10), f"{mark}-false"),
        "always": (_always(lambda spans: True), f"{mark}-duration-ppv"),
        "always, in records with none": (_always(lambda s: not len(s)), f"{mark}-free-share"),
        "always, in records with some": (_always(lambda s: len(s) > 0), f"{mark}-specificity"),
        "in pieces of 2 s": (_chop, f"{mark}-pieces"),
        f"begun {late_s:g} s late": (_edges(late_s, 0), f"{mark}-delay"),
        "40 s late": (shift(40_000), f"{mark}-duration-se"),
        "in seconds": (lambda spans, record: spans // record.fs, f"{mark}-duration-se"),
        "negated": (scale(-1), _INVALID),
        "NaN": (scale(np.nan), _INVALID),
        "begun 1 s late": (_edges(1, 0), ""),
        "ended 2 s late": (_edges(0, 2), ""),
        "one false": (_blips(400), ""),
    }
    return [
        *(Fault(kind, name, at(kind, change), fails) for name, (change, fails) in faults.items()),
        Fault(kind, "AF and VF swapped", _swap, f"{mark}-duration-se"),
    ]


def _answer(old: str, new: str, every: int = 1) -> Damage:
    """Change an answer where it is given for one strip in every so many."""
    return at(
        ANSWER,
        lambda answers, _: [
            new if each == old and i % every == every - 1 else each
            for i, each in enumerate(answers)
        ],
    )


def _no_search(value: Plain, record: Record) -> Any:
    return value["samples"]


def _as_scores(
    old: str, score: float, threshold: float | None, every: int = 1, drift: float = 0.0
) -> Damage:
    """Put probabilities in place of the answers: `score` for `old`, in one strip in so many."""

    def change(value: Plain, record: Record) -> Plain:
        usual = {AF: 0.9, NOT_AF: 0.1, UNREADABLE: None}
        value[PROBABILITY] = [
            score if each == old and i % every == every - 1 else usual[each]
            for i, each in enumerate(value.pop(ANSWER))
        ]
        if threshold is not None:
            value[THRESHOLD] = threshold + drift * (len(record.annotations) % 7)
        return value

    return change


_STRIPS = "rhythm-strips"

FAULTS = (
    *_label_faults("ve", "V"),
    *_label_faults("sve", "A"),
    Fault("labels", "3 beats late", at("labels", lambda x, _: np.roll(x, 3)), "rhythm-ve-runs-se"),
    *_episode_faults("af", 35),
    *_episode_faults("vf", 11),
    Fault(ANSWER, "always AF", _answer(NOT_AF, AF), f"{_STRIPS}-specificity"),
    Fault(ANSWER, "never AF", _answer(AF, NOT_AF), f"{_STRIPS}-se"),
    Fault(ANSWER, "always unreadable", at(ANSWER, hold(UNREADABLE)), f"{_STRIPS}-unreadable"),
    Fault(ANSWER, "half of AF called unreadable", _answer(AF, UNREADABLE, 2), f"{_STRIPS}-se"),
    Fault(
        ANSWER, "1 in 4 called unreadable", _answer(NOT_AF, UNREADABLE, 4), f"{_STRIPS}-specificity"
    ),
    Fault(ANSWER, "3 strips late", at(ANSWER, lambda x, _: np.roll(x, 3)), f"{_STRIPS}-se"),
    Fault(ANSWER, "one dropped", at(ANSWER, lambda x, _: x[1:]), f"{_STRIPS}-unreadable"),
    Fault(ANSWER, "NaN", at(ANSWER, hold(np.nan)), _INVALID),
    Fault(ANSWER, "none, and no AF spans", _no_search, f"{_STRIPS}-answered"),
    Fault(PROBABILITY, "low in AF", _as_scores(AF, 0.2, 0.5), f"{_STRIPS}-se"),
    Fault(PROBABILITY, "in percent", _as_scores(AF, 90.0, 0.5), _INVALID),
    Fault(PROBABILITY, "high in 1 of 12", _as_scores(NOT_AF, 0.6, 0.5, 12)),
    Fault(THRESHOLD, "none", _as_scores(AF, 0.9, None), _INVALID),
    Fault(THRESHOLD, "below every score", _as_scores(AF, 0.9, 0.05), f"{_STRIPS}-specificity"),
    Fault(THRESHOLD, "varies", _as_scores(AF, 0.9, 0.5, drift=0.01), f"{_STRIPS}-one-threshold"),
    Fault(THRESHOLD, "too low for 1 in 12", _as_scores(NOT_AF, 0.4, 0.3, 12)),
    Fault(ANSWER, "1 in 12 called AF", _answer(NOT_AF, AF, 12)),
    Fault(ANSWER, "1 in 12 called unreadable", _answer(NOT_AF, UNREADABLE, 12)),
)
