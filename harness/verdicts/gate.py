"""The regression gate: a fall in the totals, or on one record where the totals would hide it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.formatting import with_unit
from ecg_conformance.harness.model.records import RecordLoader
from ecg_conformance.harness.model.results import (
    CaseResult,
    Change,
    DatasetResult,
    Gate,
    GateOutcome,
    Metric,
    Number,
    Results,
    badness,
    counted_cases,
)
from ecg_conformance.harness.suite import Suite
from ecg_conformance.harness.verdicts.common_ground import (
    CommonGround,
    find_common_ground,
    note_new_suites,
)
from ecg_conformance.harness.verdicts.episode_changes import find_episode_changes
from ecg_conformance.harness.verdicts.gated_metrics import gated_metrics
from ecg_conformance.harness.verdicts.new_errors import (
    draw_new_errors,
    find_fixed_errors,
    find_new_errors,
)
from ecg_conformance.harness.verdicts.paired import Pair, find_differences
from ecg_conformance.harness.verdicts.profile import Profile
from ecg_conformance.harness.verdicts.protocol import note_leads, run_pairs

# A fall of exactly the tolerance passes, however the processor rounds.
_ROUNDING = 1e-6


def worsening(metric: Metric, old: float, new: float) -> float:
    """Give how much worse a metric has become, in its unit. An improvement is negative.

    A bias that changes sign is a new error, so all of it counts, however large the old bias was.
    """
    if metric.better == "zero" and old * new < 0:
        return abs(new)
    return badness(metric, new) - badness(metric, old)


def apply_gate(
    baseline: Results,
    sha256: str,
    current: Results,
    profile: Profile,
    library: Library,
    load: RecordLoader,
) -> Gate:
    """Compare a run with a baseline with the same protocol. `load` gives the records to draw."""
    changes: list[Change] = []
    gains: list[Change] = []
    notes = note_new_suites(baseline, current)
    notes += note_leads(baseline, current, ("the baseline", "this run"))
    for suite, dataset in run_pairs(current):
        if dataset not in baseline.suites.get(suite, {}):
            continue
        scorer = library.find_suite(suite)(
            current.provenance.seed, current.suites[suite][dataset].settings
        )
        ground = find_common_ground(scorer, dataset, baseline, current, library.corrections)
        notes += ground.notes
        changes += _new_failures(suite, dataset, ground.before, ground.now)
        watched = gated_metrics(current, suite, profile, library.corrections)
        changes += watch_metrics(scorer, dataset, watched, ground, profile)
        for name in filter(ground.compares, watched):
            gains += _Watch(scorer, dataset, name, watched[name], profile, ground).gains()
    regressed = {(c.suite, c.dataset, c.case) for c in changes if c.regressed}
    beats = find_new_errors(baseline, current)
    beats.sort(key=lambda each: (each.suite, each.dataset, each.case) not in regressed)
    strips = draw_new_errors(beats, current, load)
    if beats and not strips:
        notes.append("The signals are not at hand, so no beat is drawn.")
    episodes, unlisted = find_episode_changes(baseline, current)
    notes += unlisted
    versions = [run.provenance.harness_version for run in (baseline, current)]
    if versions[0] != versions[1]:
        notes.append(
            "The baseline is from ecg-conformance {}, and this run from {}.".format(*versions)
        )
    return Gate(
        baseline_algorithm=baseline.algorithm.name,
        baseline_sha256=sha256,
        passed=not regressed,
        changes=changes,
        beats=beats,
        strips=strips,
        notes=notes,
        outcome=name_outcome(bool(regressed), bool(gains)) if changes else None,
        gains=gains,
        fixed_beats=find_fixed_errors(baseline, current),
        episodes=episodes,
    )


def name_outcome(has_loss: bool, has_gain: bool) -> GateOutcome:
    """Name what a gate found. Only a gate with no loss passes."""
    if has_loss:
        return "mixed" if has_gain else "regressed"
    return "improved" if has_gain else "unchanged"


def watch_metrics(
    suite: Suite,
    dataset: str,
    metrics: Mapping[str, Metric],
    ground: CommonGround,
    profile: Profile,
) -> Iterator[Change]:
    """Give each metric's change in total, and on the records where it regressed."""
    for name in filter(ground.compares, metrics):
        yield from _Watch(suite, dataset, name, metrics[name], profile, ground).changes()


def _new_failures(
    suite: str, dataset: str, before: DatasetResult, now: DatasetResult
) -> Iterator[Change]:
    for name, case in now.cases.items():
        if case.status != "ok" and before.cases[name].status == "ok":
            yield Change(
                suite=suite,
                dataset=dataset,
                case=name,
                metric="status",
                baseline=None,
                current=None,
                tolerance=0,
                regressed=True,
                detail=f"{suite} on {dataset}, record {name}: it now fails ({case.status}).",
            )


@dataclass(frozen=True)
class _Watch:
    """One metric on one dataset."""

    suite: Suite
    dataset: str
    name: str
    metric: Metric
    profile: Profile
    ground: CommonGround

    def changes(self) -> Iterator[Change]:
        """Give the change in the total, and those on the records that regressed."""
        total = self._change(None, self.ground.before, self.ground.now)
        if total.regressed and self._may_be_chance():
            total.regressed, total.unclear = False, True
        if (total.baseline, total.current) != (None, None):
            yield total
        yield from (change for change in self._on_records() if change.regressed)

    def gains(self) -> Iterator[Change]:
        """Give the total and the records that are better by more than their tolerance."""
        total = self._change(None, self.ground.before, self.ground.now)
        if self._is_gain(total) and not self._may_be_chance():
            yield total
        yield from filter(self._is_gain, self._on_records())

    def _on_records(self) -> Iterator[Change]:
        for case, now in self.ground.now.cases.items():
            before = self.ground.before.cases[case]
            if now.metrics.get(self.name) != before.metrics.get(self.name):
                yield self._change(case, before, now)

    def _is_gain(self, change: Change) -> bool:
        old, new = change.baseline, change.current
        if old is None or new is None or change.regressed:
            return False
        return badness(self.metric, old) - badness(self.metric, new) > change.tolerance + _ROUNDING

    def _may_be_chance(self) -> bool:
        """Say whether `clear_loss` sets aside the change in the total.

        The paired test cannot find a change clear in which only a few subjects take part. So the
        test is asked only if some records got better and others worse. Each metric is tested by
        itself, since an allowance for many metrics would let more true losses pass.
        """
        if not self.profile.gate.clear_loss:
            return False
        before, now = self.ground.before, self.ground.now
        counted = counted_cases(now)
        moves = [
            worsening(self.metric, each.baseline, each.current)
            for each in self._on_records()
            if each.case in counted and each.baseline is not None and each.current is not None
        ]
        if not min(moves, default=0) < 0 < max(moves, default=0):
            return False
        (found,) = find_differences([Pair(self.suite, self.dataset, [self.name], before, now)])
        interval = found[self.name].interval if self.name in found else None
        return interval is not None and interval[0] <= 0 <= interval[1]

    def _change(
        self, case: str | None, before: DatasetResult | CaseResult, now: DatasetResult | CaseResult
    ) -> Change:
        old, new = before.metrics.get(self.name), now.metrics.get(self.name)
        tolerance = self._tolerance(old or 0, case is None)
        regressed = old is not None and (
            new is None or worsening(self.metric, old, new) > tolerance + _ROUNDING
        )
        where = "in total" if case is None else f"record {case}"
        unit = "points" if self.metric.unit == "%" else self.metric.unit
        return Change(
            suite=self.suite.name,
            dataset=self.dataset,
            case=case,
            metric=self.name,
            baseline=old,
            current=new,
            tolerance=tolerance,
            regressed=regressed,
            detail=f"{self.suite.name} on {self.dataset}, {where}: {self.metric.title} went from "
            f"{self._show(old)} to {self._show(new)} "
            f"(tolerance {with_unit(f'{tolerance:.3g}', unit)}).",
        )

    def _tolerance(self, baseline: float, total: bool) -> float:
        gate = self.profile.gate
        for own in reversed(gate.tolerance):
            if (own.suite, own.metric) == (self.suite.name, self.name):
                return own.total if total else own.record
        if self.metric.unit == "%":
            return gate.total_points if total else gate.record_points
        share = gate.total_share if total else gate.record_share
        # A share of an error near zero would be no tolerance at all.
        return max(
            share * abs(baseline), 1.0 if share and self.metric.unit in ("ms", "µV") else 0.0
        )

    def _show(self, value: Number | None) -> str:
        return "undefined" if value is None else with_unit(f"{value:.5g}", self.metric.unit)
