"""The regression gate: a fall in the totals, or on one record where the totals would hide it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ecg_conformance.harness.corrections import Corrections
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.formatting import with_unit
from ecg_conformance.harness.model.results import (
    CaseResult,
    Change,
    DatasetResult,
    Gate,
    Metric,
    Number,
    Results,
    badness,
)
from ecg_conformance.harness.verdicts.common_ground import (
    CommonGround,
    find_common_ground,
    note_new_suites,
)
from ecg_conformance.harness.verdicts.new_errors import (
    RecordLoader,
    draw_new_errors,
    find_new_errors,
)
from ecg_conformance.harness.verdicts.profile import Profile
from ecg_conformance.harness.verdicts.protocol import run_pairs

# A fall of exactly the tolerance passes, however the processor rounds.
_ROUNDING = 1e-6


def gated_metrics(
    results: Results, suite: str, profile: Profile, corrections: Corrections
) -> dict[str, Metric]:
    """Give every metric that has a better direction, those of the headline and profile first."""
    info = results.catalogue[suite]
    names = [
        *info.headline,
        *(each.metric for each in profile.requirement if each.suite == suite),
        *(each.metric for each in profile.gate.tolerance if each.suite == suite),
    ]
    # Stored results are gated on the metrics that their own release watched.
    release = results.provenance.harness_version
    unwatched = corrections.select(release, suite, "newly gated", info.metrics)
    names += [name for name in info.metrics if name not in unwatched]
    known = set(info.metrics) - set(corrections.select(release, suite, "new metrics", names))
    metrics = {name: info.metrics[name] for name in names if name in known}
    return {name: metric for name, metric in metrics.items() if metric.better and metric.gate}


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
    notes = note_new_suites(baseline, current)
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
        changes += watch_metrics(suite, dataset, watched, ground, profile)
    regressed = {(c.suite, c.dataset, c.case) for c in changes if c.regressed}
    beats = find_new_errors(baseline, current)
    beats.sort(key=lambda each: (each.suite, each.dataset, each.case) not in regressed)
    strips = draw_new_errors(beats, current, load)
    if beats and not strips:
        notes.append("The signals are not at hand, so no beat is drawn.")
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
    )


def watch_metrics(
    suite: str, dataset: str, metrics: Mapping[str, Metric], ground: CommonGround, profile: Profile
) -> Iterator[Change]:
    """Give each metric's change in total, and on the records where it regressed."""
    for name, metric in metrics.items():
        yield from _Watch(suite, dataset, name, metric, profile).changes(ground)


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

    suite: str
    dataset: str
    name: str
    metric: Metric
    profile: Profile

    def changes(self, ground: CommonGround) -> Iterator[Change]:
        """Give the change in the total, and those on the records that regressed."""
        before, now = ground.before, ground.now
        if not ground.compares(self.name):
            return
        total = self._change(None, before, now)
        if (total.baseline, total.current) != (None, None):
            yield total
        for case, result in now.cases.items():
            if result.metrics.get(self.name) == before.cases[case].metrics.get(self.name):
                continue
            change = self._change(case, before.cases[case], now.cases[case])
            if change.regressed:
                yield change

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
            suite=self.suite,
            dataset=self.dataset,
            case=case,
            metric=self.name,
            baseline=old,
            current=new,
            tolerance=tolerance,
            regressed=regressed,
            detail=f"{self.suite} on {self.dataset}, {where}: {self.metric.title} went from "
            f"{self._show(old)} to {self._show(new)} "
            f"(tolerance {with_unit(f'{tolerance:.3g}', unit)}).",
        )

    def _tolerance(self, baseline: float, total: bool) -> float:
        gate = self.profile.gate
        for own in reversed(gate.tolerance):
            if (own.suite, own.metric) == (self.suite, self.name):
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
