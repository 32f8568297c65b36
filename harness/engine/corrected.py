"""Verifying figures whose definition was corrected after the release that stored them.

The former rules are not kept, so such a figure cannot be rescored. It is checked against the counts
stored with its record. Every other figure of that record is still rescored.
"""

from collections.abc import Iterator
from dataclasses import replace

from ecg_conformance.harness.corrections import Corrections
from ecg_conformance.harness.engine.tasks import Scored
from ecg_conformance.harness.model.formatting import format_quantity
from ecg_conformance.harness.model.results import Change, DatasetResult, Results, badness
from ecg_conformance.harness.verdicts.protocol import run_pairs
from ecg_conformance.harness.verdicts.verdict import decide
from ecg_conformance.harness.version import is_before


def corrected_metrics(
    stored: Results, suite: str, dataset: str, corrections: Corrections
) -> list[str]:
    """Name the stored metrics that their release defined otherwise."""
    rows = corrections.after(stored.provenance.harness_version, suite)
    rows = [row for row in rows if row.affects(stored, suite, dataset)]
    names = stored.suites[suite][dataset].metrics
    return [name for name in names if any(row.select([name]) for row in rows)]


def with_stored_counts(scored: Scored, stored: Results) -> Scored:
    """Copy a rescored record, and put back the counts that another build stored.

    Builds may name their counts otherwise, so those of two builds are never pooled together.
    """
    result = scored.result.model_copy()
    if was := stored.suites[scored.suite][scored.dataset].cases.get(scored.case):
        result.tally, result.corrected = was.tally, was.corrected
    return replace(scored, result=result)


def uncorrected_figures(result: DatasetResult, corrected: list[str]) -> dict[str, object]:
    """Give the figures that no correction affects, laid out as in the results."""
    fields = {"metrics", "average", "intervals", "average_intervals"}
    totals = {
        field: {name: value for name, value in values.items() if name not in corrected}
        for field, values in result.model_dump(mode="json", include=fields).items()
    }
    cases = {
        name: {
            "status": case.status,
            "metrics": {k: v for k, v in case.metrics.items() if k not in corrected},
        }
        for name, case in result.cases.items()
    }
    return {**totals, "cases": cases}


def excuse_changes_of_sign(again: Results) -> list[str]:
    """Undo the regressions that a gate before 0.3.0 could not see, and name them.

    Those gates compared only the sizes of a bias, so they passed one that changed sign.
    """
    gate = again.gate
    if gate is None or not is_before(again.provenance.harness_version, "0.3.0"):
        return []
    unseen = [each for each in gate.changes if each.regressed and _is_no_larger(each, again)]
    for change in unseen:
        change.regressed = False
    gate.changes = [each for each in gate.changes if each.regressed or each.case is None]
    gate.passed = not any(each.regressed for each in gate.changes)
    again.verdict, again.reasons = decide(again.requirements, gate)
    return [f"Today's gate also finds this regression: {each.detail}" for each in unseen]


def _is_no_larger(change: Change, results: Results) -> bool:
    if change.baseline is None or change.current is None:
        return False
    metric = results.catalogue[change.suite].metrics[change.metric]
    growth = badness(metric, change.current) - badness(metric, change.baseline)
    return round(growth - change.tolerance, 6) <= 0


def describe_check(where: str, corrected: list[str], release: str) -> str:
    """Say which figures were not rescored."""
    return (
        f"{where}: corrected since {release}, so checked against the stored counts and not "
        f"rescored: {', '.join(corrected)}."
    )


def describe_corrections(stored: Results, released: Results, today: Results) -> Iterator[str]:
    """Name the totals that today's rules give otherwise, and the requirements that then turn.

    `released` are the `stored` results made again from their counts, with today's set of metrics.
    """
    for suite, dataset in run_pairs(released):
        was, now = (results.suites[suite][dataset] for results in (released, today))
        for name, value in was.metrics.items():
            metric, corrected = released.catalogue[suite].metrics[name], now.metrics.get(name)
            shown = [format_quantity(each, metric.unit) for each in (value, corrected)]
            if shown[0] != shown[1] and name in stored.suites[suite][dataset].metrics:
                is_unlabelled = corrected is None and now.not_labelled
                yield (
                    f"{suite} on {dataset}: {metric.title} ({name}) was {shown[0]}, and is "
                    f"{'not labelled' if is_unlabelled else shown[1]}."
                )
    outcomes = {(f.suite, f.dataset, f.id): f.outcome for f in today.requirements}
    for finding in released.requirements:
        outcome = outcomes.get((finding.suite, finding.dataset, finding.id), "not judged")
        if outcome != finding.outcome:
            yield (
                f"{finding.suite} on {finding.dataset}: the requirement '{finding.id}' was "
                f"'{finding.outcome}', and is '{outcome}'."
            )
