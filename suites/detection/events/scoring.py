"""Scoring one record of the `events` suite, and settling where a dataset's events come from.

An algorithm that leaves out the key `asystole` on a record may be a plain detector, or may have
missed the asystole. Only the other records can tell. So a record is scored both ways, and
`settle_sources` keeps the counts that fit the whole dataset.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

from ecg_conformance.harness.dsp.spans import covered, to_samples
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.episode_errors import WrongEpisode
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.model.results import CaseResult, Number
from ecg_conformance.harness.model.scene import PRIORITY
from ecg_conformance.suites.common.wrong_episodes import keep_wrong_episodes
from ecg_conformance.suites.detection.events.alarm_metrics import count_alarm
from ecg_conformance.suites.detection.events.conditions import count_conditions
from ecg_conformance.suites.detection.events.errors import list_errors
from ecg_conformance.suites.detection.events.finding import Reading
from ecg_conformance.suites.detection.events.labels import ALARM, IS_TRUE
from ecg_conformance.suites.detection.events.matching import Comparison
from ecg_conformance.suites.detection.events.rules import CLAIMS, KINDS, Rules
from ecg_conformance.suites.detection.events.sources import Given, Source, list_given, other_alarms
from ecg_conformance.suites.detection.events.summary import (
    FIGURES,
    compare_summaries,
    count_summary,
)
from ecg_conformance.suites.detection.holter_keys import SUMMARY

# Keys of a case's details.
SOURCES, OTHER_ALARMS, OWN_FIGURES = "sources", "other_alarms", "own_figures"
_UNSETTLED, _UNSETTLED_ERRORS = "unsettled", "unsettled_errors"
_MOST_NAMES = 10


@dataclass(frozen=True, eq=False)
class Scoring:
    """An output beside a record's labels."""

    case: Case
    record: Record
    output: Output
    rules: Rules

    @cached_property
    def labels(self) -> Reading:
        """The labels' account of the record."""
        return Reading.of(self.record.annotations, self.record)

    @cached_property
    def given(self) -> dict[str, Given]:
        """The algorithm's events, as far as this record alone shows their source."""
        return list_given(self.output, self.record, self.rules, self.labels.vf)

    @property
    def start(self) -> int:
        """The first sample of the test period."""
        return to_samples(self.case.learning_s, self.record.fs)

    @cached_property
    def comparisons(self) -> dict[str, Comparison]:
        """Each kind's events, matched."""
        return {kind: self.compare(kind, self.given[kind].source) for kind in KINDS}

    def compare(self, kind: str, source: Source) -> Comparison:
        """Match one kind's events from this source. A source that the record lacks has none."""
        given = self.given
        if given[kind].source is not source:
            given = given | {kind: Given(source)}
        return Comparison(kind, self.labels, given, self.rules, self.start)

    def keeps_alarm(self, given: Given) -> bool:
        """Say whether any of these events lies in the last seconds before the labelled alarm."""
        end = self.record.n_samples
        window = to_samples(self.rules.alarm_window_s, self.record.fs)
        return bool(covered(given.spans, end - window, end))

    def count(self) -> tuple[dict[str, float], Plain]:
        """Give the record's counts and details, for `settle_sources` to complete."""
        counts: dict[str, float] = {}
        details: Plain = {SOURCES: {kind: int(each.source) for kind, each in self.given.items()}}
        if names := other_alarms(self.output, self.record):
            details[OTHER_ALARMS] = names[:_MOST_NAMES]
        if ALARM in self.case.tags:
            kinds = [self.case.tags[ALARM]]
        else:
            kinds = list(KINDS)
            pairs = compare_summaries(self.labels, self.output, self.record, self.rules, self.start)
            counts = count_summary(pairs)
            counts["period_s"] = max(0, self.record.n_samples - self.start) / self.record.fs
            details[SUMMARY] = {name: [round(v, 3) for v in pair] for name, pair in pairs.items()}
            if own := self.output.values.get(SUMMARY):
                details[OWN_FIGURES] = [name for name, key in FIGURES.items() if key in own]
        # For each kind, the counts under this record's source and under each higher one.
        details[_UNSETTLED] = {
            kind: {s.name: self._count(kind, s) for s in Source if s >= self.given[kind].source}
            for kind in kinds
        }
        if ALARM not in self.case.tags:
            details[_UNSETTLED_ERRORS] = {
                kind: {name: self._errors(kind, Source[name]) for name in by_source}
                for kind, by_source in details[_UNSETTLED].items()
            }
        for kind in kinds:
            counts |= details[_UNSETTLED][kind][self.given[kind].source.name]
        return counts, details

    def _errors(self, kind: str, source: Source) -> list[WrongEpisode]:
        is_own = source is self.given[kind].source
        comparison = self.comparisons[kind] if is_own else self.compare(kind, source)
        return [
            WrongEpisode(
                e.name, f"{kind}_{'fp' if e.side == 'test' else 'fn'}", int(e.start), int(e.stop)
            )
            for e in list_errors(comparison)
        ]

    def _count(self, kind: str, source: Source) -> dict[str, float]:
        is_own = source is self.given[kind].source
        if ALARM in self.case.tags:
            is_kept = is_own and self.keeps_alarm(self.given[kind])
            # A failed case is wrong, and so cannot suppress a false alarm.
            is_true = self.case.tags[IS_TRUE]
            return count_alarm(kind, is_true, not is_true if self.output.failed else is_kept)
        comparison = self.comparisons[kind] if is_own else self.compare(kind, source)
        return comparison.count() | count_conditions(self.case, comparison)


def settle_sources(cases: Mapping[str, CaseResult], claims: Collection[str]) -> set[str]:
    """Count every record by the highest source that any shows. Give the claims that follow."""
    sources = {
        kind: Source(max((case.details[SOURCES][kind] for case in cases.values()), default=0))
        for kind in KINDS
    }
    own = {name for case in cases.values() for name in case.details.get(OWN_FIGURES, ())}
    for case in cases.values():
        details = dict(case.details)
        counts: dict[str, Number] = dict(case.tally)
        for kind, by_source in details.pop(_UNSETTLED, {}).items():
            for key in by_source[Source(details[SOURCES][kind]).name]:
                del counts[key]
            counts |= by_source[sources[kind].name]
        errors = details.pop(_UNSETTLED_ERRORS, {})
        details |= keep_wrong_episodes(
            WrongEpisode(*each)
            for kind, rows in errors.items()
            for each in rows[sources[kind].name]
        )
        # A figure that the algorithm gives elsewhere, and leaves out here, was not measured.
        lacking = own.difference(details.get(OWN_FIGURES, ()))
        if pairs := {k: [v[0], 0.0] for k, v in details.get(SUMMARY, {}).items() if k in lacking}:
            details[SUMMARY] = details[SUMMARY] | pairs
            counts |= count_summary(pairs)
        case.tally = counts
        case.details = details | {SOURCES: {kind: int(each) for kind, each in sources.items()}}
        if ALARM in case.tags:
            case.details[PRIORITY] = _priority(case.tally, case.tags[ALARM])
    shown = {claim for kind, claim in CLAIMS.items() if sources[kind] is Source.ALARMS}
    if sources["vt"] is Source.REPORTS or ("veb" in claims and sources["vt"] is Source.BEATS):
        shown.add("vt")
    return shown | {name.removesuffix("_burden") for name in own if name.endswith("_burden")}


def _priority(counts: Mapping[str, Number], kind: str) -> Number:
    """Rank a missed true alarm above a false one that was kept, and that above a right answer."""
    return 2 * counts[f"alarm_{kind}_fn"] + counts[f"alarm_{kind}_fp"]
