"""What a run can fairly be held to a baseline on: its records, and metrics of one definition."""

from collections.abc import Iterator
from dataclasses import dataclass

from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.results import DatasetResult, Results
from ecg_conformance.harness.model.tallies import pool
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
        By metric, the records on which the two figures do not mean the same. None is the total.
    notes
        All of that in words.
    """

    before: DatasetResult
    now: DatasetResult
    left_out: dict[str, set[str | None]]
    notes: list[str]

    def compares(self, metric: str, case: str | None = None) -> bool:
        """Say whether a metric can be compared on one record, or in total."""
        return case not in self.left_out.get(metric, ())


def find_common_ground(
    suite: Suite, dataset: str, baseline: Results, current: Results
) -> CommonGround:
    """Narrow a run to a baseline's records, and set aside what was corrected between the two."""
    before, now = (run.suites[suite.name][dataset] for run in (baseline, current))
    where = f"{suite.name} on {dataset}"
    notes = []
    if added := [name for name in now.cases if name not in before.cases]:
        notes.append(f"{where}: new since the baseline, so not compared: {list_names(added)}.")
        now = _narrow(suite, now, before)
    left_out: dict[str, set[str | None]] = {}
    releases = [run.provenance.harness_version for run in (baseline, current)]
    for metrics, cases, reason in _redefinitions(suite, before, now, releases):
        for metric in metrics:
            left_out.setdefault(metric, set()).update([None, *cases])
        records = "" if len(cases) == len(now.cases) else f" in total or on {list_names(cases)}"
        notes.append(f"{where}: not compared{records}: {list_names(metrics, 20)}. {reason}")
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


def _redefinitions(
    suite: Suite, before: DatasetResult, now: DatasetResult, releases: list[str]
) -> Iterator[tuple[list[str], list[str], str]]:
    """Give each group of metrics that changed meaning, the records affected, and why."""
    for correction in suite.corrections:
        if len({is_before(release, correction.release) for release in releases}) == 1:
            continue
        cases = [
            name
            for name, case in now.cases.items()
            if correction.everywhere
            or correction.name in (*case.corrected, *before.cases[name].corrected)
        ]
        if cases:
            reason = f"Corrected in {correction.release}: {correction.reason}"
            yield list(correction.metrics), cases, reason
    if kinds := set(now.not_labelled) ^ set(before.not_labelled):
        metrics = sorted(set(now.unlabelled_metrics) ^ set(before.unlabelled_metrics))
        if metrics:
            reason = f"One run took the labels not to cover {', '.join(sorted(kinds))}."
            yield metrics, list(now.cases), reason
