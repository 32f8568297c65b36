"""From the scores of single cases to a dataset's gross, average and worst-record metrics."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from ecg_conformance.harness.diagnosis.hints import Clues, diagnose, find_clues
from ecg_conformance.harness.engine.attempts import Attempt
from ecg_conformance.harness.engine.subgroups import find_subgroups
from ecg_conformance.harness.model.counts import Tally, pool
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.harness.model.results import (
    CaseResult,
    DatasetResult,
    Disguised,
    Interval,
    Metric,
    Number,
    Worst,
    badness,
    counted_cases,
)
from ecg_conformance.harness.model.strays import STRAYS, describe_strays
from ecg_conformance.harness.suite import Exhibit, Score, Suite
from ecg_conformance.harness.verdicts.confidence import estimate


def describe_case(case: Case, record: Record, attempt: Attempt, score: Score) -> CaseResult:
    """Give a case's result. Its metrics wait until the whole dataset's claims are known."""
    values = attempt.output.values
    return CaseResult(
        status=attempt.status,
        metrics={},
        reason=attempt.reason,
        captured=attempt.captured,
        in_totals=case.in_totals,
        subject=case.subject,
        tags=case.tags,
        groups=dict(case.groups),
        fs=record.fs,
        duration_s=record.duration_s,
        learning_s=case.learning_s,
        leads=[record.leads[i] for i in attempt.output.leads if i < len(record.leads)],
        tally={key: _plain(value) for key, value in score.tally.items()},
        missed=score.missed,
        false=score.false,
        details=score.details | ({STRAYS: values[STRAYS]} if STRAYS in values else {}),
        elapsed_s=round(attempt.elapsed_s, 3),
    )


def diagnose_case(
    suite: Suite, case: Case, record: Record, attempt: Attempt, score: Score
) -> Clues:
    """Look for a bad connection in a case that counts in the totals."""
    if not case.in_totals:
        return Clues()
    compared = suite.comparisons(case, record, attempt.output, score)
    return find_clues(compared, case.name, record.fs, not case.label_files, attempt.refused)


def describe_disguised(suite: Suite, case: Case, record: Record, attempt: Attempt) -> Disguised:
    """Score the output that an algorithm gave for a disguised record."""
    own = describe_case(case, record, attempt, suite.score(case, record, attempt.output))
    return Disguised(status=own.status, reason=own.reason, counts=own.tally, details=own.details)


def _settle_disguised(suite: Suite, cases: Mapping[str, CaseResult], claims: set[str]) -> None:
    """Complete the counts in disguise as the suite completes the plain ones."""
    found = {name: case.disguised for name, case in cases.items() if case.disguised}
    twins = {
        name: cases[name].model_copy(
            update={"status": own.status, "tally": own.counts, "details": own.details}
        )
        for name, own in found.items()
    }
    if twins:
        suite.settle(twins, claims)
    for name, own in found.items():
        own.counts, own.details = twins[name].tally, twins[name].details


@dataclass
class Pool:
    """Gathers one suite's cases on one dataset, in any order, and keeps only the worst drawings."""

    suite: Suite
    dataset: Dataset
    with_intervals: bool = True
    cases: dict[str, CaseResult] = field(default_factory=dict)
    claims: set[str] = field(default_factory=set)
    returned: set[str] = field(default_factory=set)
    unknown: set[str] = field(default_factory=set)
    exhibits: dict[str, list[tuple[float, str, int, Exhibit]]] = field(default_factory=dict)
    clues: dict[str, Clues] = field(default_factory=dict)

    def add(
        self,
        name: str,
        result: CaseResult,
        output: Output,
        exhibits: list[Exhibit],
        clues: Clues | None = None,
    ) -> None:
        """Take in one case."""
        self.clues[name] = clues or Clues()
        self.cases[name] = result
        self.claims |= output.claims
        self.returned |= output.returned
        self.unknown |= output.unknown
        for index, exhibit in enumerate(exhibits):
            if self.dataset.not_labelled.intersection(exhibit.rests_on):
                continue
            group = self.exhibits.setdefault(exhibit.group, [])
            group.append((-exhibit.severity, name, index, exhibit))
            group.sort(key=lambda entry: entry[:3])
            del group[exhibit.most or self.suite.exhibits_per_group :]

    def finish(
        self, declared_claims: Collection[str] | None = None, held_to: Collection[str] = ()
    ) -> DatasetResult:
        """Compute every metric, the intervals and the evidence.

        The algorithm's `declared_claims` replace those that its outputs show. The user's
        `held_to` are claimed whatever it says.
        """
        claims = set(self.claims)
        if declared_claims is not None:
            claims = claims.difference(self.suite.capability.claims).union(declared_claims)
        claims |= self.suite.info.claims & set(held_to)
        cases = {case.name: self.cases[case.name] for case in self.dataset.cases}
        _settle_disguised(self.suite, cases, claims)
        claims |= self.suite.settle(cases, claims)
        for case in cases.values():
            case.metrics = self._measure(case.tally, claims)
        result = DatasetResult(
            title=self.dataset.title,
            version=self.dataset.version,
            partial=bool(self.dataset.missing),
            missing=list(self.dataset.missing),
            notes=list(self.dataset.notes),
            settings=dict(self.suite.settings),
            claims=sorted(claims),
            returned=sorted(self.returned),
            unknown_keys=sorted(self.unknown),
            unlabelled_metrics=list(self._unlabelled),
            not_labelled=sorted(set().union(*self._unlabelled.values())),
            metrics=self._measure(pool(c.tally for c in cases.values() if c.in_totals), claims),
            cases=cases,
        )
        self._add_statistics(result)
        result.subgroups = find_subgroups(
            counted_cases(result), partial(self._measure, claims=claims), self._headline_intervals
        )
        exact = self.suite.exact_intervals(result)
        result.intervals |= exact
        result.average_intervals |= exact
        result.ranges = {name: each for name, each in result.ranges.items() if name not in exact}
        result.notes += self.suite.notes(result)
        result.notes += describe_strays(
            {name: case.details[STRAYS] for name, case in cases.items() if STRAYS in case.details}
        )
        result.hints = diagnose([self.clues[n] for n in cases], cases)
        result.hints += self.suite.hints(result)
        drawn = [
            exhibit.block.model_copy(update={"record": record, "shows": list(exhibit.shows)})
            for group in sorted(self.exhibits)
            for _, record, _, exhibit in self.exhibits[group]
        ]
        result.evidence = [*self.suite.evidence(result), *drawn]
        return result

    @cached_property
    def _unlabelled(self) -> dict[str, frozenset[str]]:
        """The metrics that the labels cannot support, each with the kinds that it lacks."""
        lacks = {
            name: self.dataset.not_labelled & {metric.claim, self.suite.rests_on.get(name)}
            for name, metric in self.suite.info.metrics.items()
        }
        return {name: kinds for name, kinds in lacks.items() if kinds}

    def _measure(self, counts: Tally, claims: set[str]) -> dict[str, Number | None]:
        metrics: dict[str, Number | None] = {}
        for name, value in self.suite.measure(counts).items():
            metric = self.suite.info.metrics[name]
            unclaimed = metric.better and metric.claim and metric.claim not in claims
            undefined = value is None or not math.isfinite(value) or name in self._unlabelled
            metrics[name] = None if value is None or undefined or unclaimed else _plain(value)
        return metrics

    def _add_statistics(self, result: DatasetResult) -> None:
        cases = counted_cases(result)
        known = self.suite.info.metrics
        names = [n for n, value in result.metrics.items() if known[n].better and value is not None]
        for name in names:
            values = {key: v for key, c in cases.items() if (v := c.metrics.get(name)) is not None}
            if values:
                result.average[name] = math.fsum(values.values()) / len(values)
                result.worst[name] = _worst(known[name], values)
        if names and self.with_intervals:
            found = estimate(self.suite, cases, names)
            result.intervals, result.average_intervals = found.gross, found.average
            result.ranges = found.ranges

    def _headline_intervals(
        self, cases: Mapping[str, CaseResult], defined: Sequence[str]
    ) -> dict[str, Interval]:
        info = self.suite.info
        names = [name for name in info.headline if name in defined and info.metrics[name].better]
        if not self.with_intervals or not names:
            return {}
        return estimate(self.suite, cases, names, averages=False).gross


def _worst(metric: Metric, values: Mapping[str, Number]) -> Worst:
    case = max(values, key=lambda name: badness(metric, values[name]))
    return Worst(case=case, value=values[case])


def _plain(value: float) -> Number:
    return int(value) if isinstance(value, int | np.integer | np.bool_) else float(value)
