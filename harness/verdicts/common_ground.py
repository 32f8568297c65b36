"""What a run and its baseline share: their records, and the metrics of one definition."""

from collections.abc import Iterator
from dataclasses import dataclass

from ecg_conformance.harness.corrections import Corrections
from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.results import DatasetResult, Results
from ecg_conformance.harness.suite import Suite
from ecg_conformance.harness.verdicts.protocol import run_pairs
from ecg_conformance.harness.version import is_before


@dataclass(frozen=True)
class CommonGround:
    """One suite on one dataset, in a baseline and in a later run.

    Attributes
    ----------
    now
        The later run's result on the baseline's records alone.
    left_out
        The metrics that do not mean the same in the two runs.
    notes
        Sentences that name what is left out, and why.
    """

    before: DatasetResult
    now: DatasetResult
    left_out: set[str]
    notes: list[str]

    def compares(self, metric: str) -> bool:
        """Say whether a metric can be compared."""
        return metric not in self.left_out


def find_common_ground(
    suite: Suite, dataset: str, baseline: Results, current: Results, corrections: Corrections
) -> CommonGround:
    """Narrow a run to a baseline's records, and set aside what was corrected between the two."""
    before, now = (run.suites[suite.name][dataset] for run in (baseline, current))
    where = f"{suite.name} on {dataset}"
    notes = []
    if added := [name for name in now.cases if name not in before.cases]:
        notes.append(f"{where}: new since the baseline, so not compared: {list_names(added)}.")
        now = _narrow(suite, now, before)
    left_out: set[str] = set()
    for metrics, reason in _redefinitions(suite.name, dataset, baseline, current, corrections):
        left_out.update(metrics)
        if gated := _gated(suite, metrics, before, now):
            notes.append(f"{where}: not compared: {', '.join(gated)}. {reason}")
    if new := _gated(suite, [name for name in now.metrics if name not in before.metrics], now):
        notes.append(f"{where}: the baseline lacks these metrics: {list_names(new, 20)}.")
    return CommonGround(before, now, left_out, notes)


def note_new_suites(baseline: Results, current: Results) -> list[str]:
    """Name the suites and datasets that the baseline lacks."""
    known = run_pairs(baseline)
    new = [f"{suite} on {name}" for suite, name in run_pairs(current) if (suite, name) not in known]
    return [f"New since the baseline, so not compared: {list_names(new, 20)}."] if new else []


def _narrow(suite: Suite, now: DatasetResult, before: DatasetResult) -> DatasetResult:
    cases = {name: now.cases[name] for name in before.cases}
    totals = suite.measure(pool(case.tally for case in cases.values() if case.in_totals))
    # What is null on all the records, being unclaimed or not labelled, is null on some too.
    metrics = {k: None if value is None else totals.get(k) for k, value in now.metrics.items()}
    return now.model_copy(update={"cases": cases, "metrics": metrics})


def _gated(suite: Suite, names: list[str], *results: DatasetResult) -> list[str]:
    """Keep the metrics that can regress and that have a value in any of the results."""
    return [
        name
        for name in names
        if (metric := suite.info.metrics.get(name)) and metric.better and metric.gate
        if any(result.metrics.get(name) is not None for result in results)
    ]


def _redefinitions(
    suite: str, dataset: str, baseline: Results, current: Results, corrections: Corrections
) -> Iterator[tuple[list[str], str]]:
    """Give each group of metrics whose meaning differs between two runs, and why."""
    before, now = (run.suites[suite][dataset] for run in (baseline, current))
    for older, newer in ((baseline, current), (current, baseline)):
        for row in corrections.after(older.provenance.harness_version, suite):
            is_between = not is_before(newer.provenance.harness_version, row.release)
            if is_between and row.affects(older, suite, dataset):
                advice = "Make a new baseline to gate this again."
                yield row.select(now.metrics), f"Corrected in {row.release}: {row.reason} {advice}"
    if kinds := set(now.not_labelled) ^ set(before.not_labelled):
        metrics = sorted(set(now.unlabelled_metrics) ^ set(before.unlabelled_metrics))
        if metrics:
            reason = f"One run took the labels not to cover {', '.join(sorted(kinds))}."
            yield metrics, reason
