"""Trying an output on each condition that a record holds.

A trial is a span of the test period that the labels pick, and is right or wrong. Some are found in
any labels, such as pauses. The others are the stretches that a condition record's truth lists.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from ecg_conformance.harness.dsp.spans import covered, merge_spans, to_samples
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.counts import Metrics, Tally
from ecg_conformance.harness.model.evidence import Block, Table
from ecg_conformance.harness.model.formatting import format_clock
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.harness.suite import Exhibit, Score
from ecg_conformance.suites.common.condition_records import TAG as TAG
from ecg_conformance.suites.common.conditions import PREFIX, Condition, Conditions
from ecg_conformance.suites.common.spans import af_spans, vf_spans
from ecg_conformance.suites.detection.conditions.titles import OTHER, TITLES
from ecg_conformance.suites.detection.conditions.viewer import add_wrong_trials
from ecg_conformance.suites.detection.matching import MATCH_WINDOW_S, BeatMatch, match_beats
from ecg_conformance.suites.detection.shutdowns import find_shutdowns
from ecg_conformance.suites.detection.strips import STRIP_S, beat_strip

# In `CaseResult.details`: the name, start and stop in seconds of the first wrong trials.
WRONG = "wrong_trials"
_MOST_WRONG, _MOST_ROWS = 3, 150
_T = TypeVar("_T")


class Span(NamedTuple):
    """A stretch of a condition record, in samples, cut to the test period."""

    condition: str
    kind: str
    bpm: float
    start: int
    stop: int


class Side:
    """The reference's annotations or the algorithm's, with their spans."""

    def __init__(self, annotations: Annotations, fs: float) -> None:
        self.annotations, self.beats = annotations, annotations.beat_samples
        self.af, self.vf = af_spans(annotations), vf_spans(annotations)
        self.shutdown = merge_spans(find_shutdowns(annotations, to_samples(MATCH_WINDOW_S, fs)))


class Compared:
    """One record's labels beside an output."""

    def __init__(
        self, case: Case, record: Record, output: Output, match: BeatMatch | None = None
    ) -> None:
        self.case, self.record, self.output, self._match = case, record, output, match
        self.fs, self.stop = record.fs, record.n_samples
        self.start = min(to_samples(case.learning_s, record.fs), self.stop)
        self.reference = Side(record.annotations, self.fs)
        self.test = Side(output.annotations, self.fs)

    def samples(self, time_s: float) -> int:
        """Give a time in samples."""
        return to_samples(time_s, self.fs)

    def _in_period(self, start_s: float, stop_s: float) -> tuple[int, int]:
        return max(self.samples(start_s), self.start), min(self.samples(stop_s), self.stop)

    @cached_property
    def match(self) -> BeatMatch:
        """The beats, paired."""
        sides = self.reference.annotations, self.test.annotations
        return self._match or match_beats(*sides, self.fs, self.start, self.stop)

    @cached_property
    def entry_samples(self) -> Ints:
        """Where each entry of `match` lies."""
        return np.where(self.match.reference >= 0, self.match.reference, self.match.test)

    @cached_property
    def stretches(self) -> list[Span]:
        """The stretches of a condition record that reach a second into the test period."""
        listed = self.record.truth["stretches"] if TAG in self.case.tags else []
        return [
            Span(name, kind, bpm, *self._in_period(from_s, to_s))
            for name, kind, bpm, from_s, to_s in listed
            if to_s > self.case.learning_s + 1
        ]


def share_covered(spans: Ints, start: int, stop: int) -> float:
    """Give the share of the time from `start` to `stop` that some spans cover."""
    return int(covered(spans, start, stop)) / max(stop - start, 1)


class Trial(NamedTuple):
    """A condition's name, where it was tried in samples, and whether the output was right."""

    name: str
    start: int
    stop: int
    is_right: bool


@dataclass(frozen=True)
class StretchCheck:
    """One thing to get right in every stretch to which it applies.

    `test` gives None where the labels say that the check does not apply. Each of the `named`
    conditions has a metric of its own, and the remaining stretches share one.
    """

    suffix: str
    words: str
    test: Callable[[Compared, Span], bool | None]
    named: str
    claim: str | None = None
    has_other: bool = True

    def conditions(self) -> Iterator[Condition]:
        """Declare its conditions."""
        for name in (*self.named.split(), *[OTHER] * self.has_other):
            yield Condition(
                f"{name}_{self.suffix}", TITLES[name], self.words, "stretches", self.claim
            )

    def trials(self, compared: Compared) -> Iterator[Trial]:
        """Try each stretch."""
        for span in compared.stretches:
            name = span.condition if span.condition in self.named.split() else OTHER
            if (self.has_other or name != OTHER) and (
                right := self.test(compared, span)
            ) is not None:
                yield Trial(f"{name}_{self.suffix}", span.start, span.stop, right)


@dataclass(frozen=True)
class LabelCheck:
    """A condition that is found in any labels. `test` gives each trial's span and outcome."""

    condition: Condition
    test: Callable[[Compared], Iterable[tuple[int, int, bool]]]

    def conditions(self) -> Iterator[Condition]:
        """Declare its condition."""
        yield self.condition

    def trials(self, compared: Compared) -> Iterator[Trial]:
        """Find and try each instance."""
        return (Trial(self.condition.name, *each) for each in self.test(compared))


class Checks:
    """All that one suite checks condition by condition.

    `describe_output` words what the algorithm did in a trial, where a strip cannot show it.
    """

    def __init__(
        self,
        *checks: StretchCheck | LabelCheck,
        describe_output: Callable[[Compared, Trial], str] | None = None,
    ) -> None:
        self.checks, self.describe_output = checks, describe_output
        self.conditions = Conditions(each for check in checks for each in check.conditions())

    def add_trials(self, score: Score, compared: Compared) -> Score:
        """Add a record's trials to its score. A failed output has every trial wrong."""
        outcomes: dict[str, list[bool]] = {}
        wrong = []
        first_wrong: dict[str, Trial] = {}
        for check in self.checks:
            for name, start, stop, is_right in check.trials(compared):
                own = outcomes.setdefault(name, [])
                own.append(bool(is_right) and not compared.output.failed)
                if not own[-1] and own.count(False) <= _MOST_WRONG:
                    first_wrong.setdefault(name, Trial(name, int(start), int(stop), False))
                    wrong.append([name, *(round(int(at) / compared.fs, 1) for at in (start, stop))])
        counts = dict(score.tally)
        for name, own in outcomes.items():
            counts |= self.conditions[name].count(own)
        details = score.details | ({WRONG: wrong} if wrong else {})
        exhibits = [*score.exhibits, *self._draw_wrong(first_wrong.values(), outcomes, compared)]
        return replace(score, tally=counts, details=details, exhibits=exhibits)

    def _draw_wrong(
        self, trials: Iterable[Trial], outcomes: dict[str, list[bool]], compared: Compared
    ) -> Iterator[Exhibit]:
        """Draw the first missed or false beat of each wrong trial, or else the trial's start."""
        record, output, fs = compared.record, compared.output, compared.fs
        if not record.has_signal or output.failed:
            return
        for trial in trials:
            name, start, stop, _ = trial
            each = self.conditions[name]
            if each.claim and each.claim not in output.claims:
                continue
            missed, false = compared.match.missed, compared.match.false
            errors = np.concatenate([missed, false])
            inside = errors[(errors >= start) & (errors <= stop)]
            centre = inside.min() if len(inside) else start + (STRIP_S / 2 - 1) * fs
            title = f"{each.title}: {compared.case.name} at {format_clock(centre / fs)}"
            caption = (
                f"Wanted: {each.unit} {each.check}. This one is wrong, and lasts from "
                f"{format_clock(start / fs)} to {format_clock(stop / fs)}."
            )
            if self.describe_output:
                caption += f" {self.describe_output(compared, trial)}"
            strip = beat_strip(title, caption, record, output, centre, missed, false)
            severity = outcomes[name].count(False)
            yield Exhibit(each.metric, severity, strip, most=1, shows=(each.metric,))

    def measure(self, counts: Tally, measure_totals: Callable[[Tally], Metrics]) -> Metrics:
        """Measure the conditions, and the suite's other metrics if the counts hold any."""
        has_totals = not counts or any(not key.startswith(PREFIX) for key in counts)
        return (measure_totals(counts) if has_totals else {}) | self.conditions.measure(counts)

    def describe(
        self, result: DatasetResult, describe_totals: Callable[[DatasetResult], list[Block]]
    ) -> list[Block]:
        """Give the suite's usual evidence, and a table of where the wrong trials are."""
        rows: list[list[str | int | float | None]] = [
            [each.title, f"{each.unit} {each.check}", record, *map(format_clock, times_s)]
            for record, case in result.cases.items()
            for name, *times_s in case.details.get(WRONG, [])
            if result.metrics.get((each := self.conditions[name]).metric) is not None
        ]
        table = Table(
            title="Where a condition went wrong",
            caption=f"Up to {_MOST_WRONG} for each condition and record, and {_MOST_ROWS} in all.",
            columns=["Condition", "Wanted", "Record", "From", "To"],
            rows=rows[:_MOST_ROWS],
        )
        return [*on_totals(describe_totals, result), *([table] if rows else [])]

    def annotate(self, scene: Scene) -> None:
        """Add a record's wrong trials to the viewer's scene."""
        add_wrong_trials(scene, self.conditions, scene.stored.details.get(WRONG, []))


def on_totals(describe: Callable[[DatasetResult], list[_T]], result: DatasetResult) -> list[_T]:
    """Describe a result without its condition records, which have no part in the totals."""
    cases = {name: case for name, case in result.cases.items() if TAG not in case.tags}
    return describe(result.model_copy(update={"cases": cases})) if cases else []


def note_condition_records(result: DatasetResult) -> list[str]:
    """Say that the condition records, if there are any, are outside the totals."""
    if not any(TAG in case.tags for case in result.cases.values()):
        return []
    return ["Records named condition-… are scored condition by condition, and in no other figure."]
