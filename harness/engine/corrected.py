"""Verifying figures whose definition was corrected after the release that stored them.

The former rules are not kept, so such a figure cannot be rescored. It is checked against the counts
stored with its record. Every other figure of that record is still rescored.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from ecg_conformance.harness.corrections import Corrections
from ecg_conformance.harness.engine.tasks import Scored
from ecg_conformance.harness.model.formatting import format_quantity
from ecg_conformance.harness.model.results import DatasetResult, Results
from ecg_conformance.harness.store.file_names import RESULTS
from ecg_conformance.harness.verdicts.protocol import run_pairs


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


def uncorrected_figures(
    result: DatasetResult, corrected: list[str], corrected_intervals: list[str]
) -> dict[str, object]:
    """Give the figures that no correction affects, laid out as in the results."""
    left_out = dict.fromkeys(("metrics", "average"), corrected)
    left_out |= dict.fromkeys(("intervals", "average_intervals"), corrected + corrected_intervals)
    totals = {
        field: {name: value for name, value in values.items() if name not in left_out[field]}
        for field, values in result.model_dump(mode="json", include=set(left_out)).items()
    }
    cases = {
        name: {
            "status": case.status,
            "metrics": {k: v for k, v in case.metrics.items() if k not in corrected},
        }
        for name, case in result.cases.items()
    }
    return {**totals, "cases": cases}


def keep_stored_intervals(result: DatasetResult, stored: DatasetResult, names: list[str]) -> None:
    """Replace these metrics' confidence intervals with the stored ones, which are not checked."""
    pairs = [
        (result.intervals, stored.intervals),
        (result.average_intervals, stored.average_intervals),
    ]
    for kind, groups in result.subgroups.items():
        theirs = stored.subgroups.get(kind, {})
        for key in groups.keys() & theirs:
            pairs.append((groups[key].intervals, theirs[key].intervals))
            if names:
                groups[key].too_few = theirs[key].too_few
    for computed, kept in pairs:
        for name in names:
            computed.pop(name, None)
        computed.update({name: kept[name] for name in names if name in kept})


def find_deleted_metrics(
    stored: DatasetResult, rescored: DatasetResult, may_lack: Collection[str], path: str
) -> Iterator[str]:
    """Describe each figure that rescoring gives and that the stored result should hold."""
    tables: dict[str, tuple[Mapping[str, object], Mapping[str, object]]] = {
        "metrics": (stored.metrics, rescored.metrics),
        "average": (stored.average, rescored.average),
    }
    for name, case in rescored.cases.items():
        if name in stored.cases:
            tables[f"cases/{name}/metrics"] = (stored.cases[name].metrics, case.metrics)
    for place, (was, now) in tables.items():
        for name, value in now.items():
            if value is not None and name not in was and name not in may_lack:
                yield f"{RESULTS} lacks {path}/{place}/{name}, but rescoring gives it."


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
        outcome = outcomes.get((finding.suite, finding.dataset, finding.id), "not checked")
        if outcome != finding.outcome:
            yield (
                f"{finding.suite} on {finding.dataset}: the requirement '{finding.id}' was "
                f"'{finding.outcome}', and is '{outcome}'."
            )
