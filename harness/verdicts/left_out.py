"""The records of a dataset that a requirement does not cover, and why."""

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.model.formatting import format_quantity, list_names
from ecg_conformance.harness.model.results import (
    DatasetResult,
    Metric,
    Results,
    badness,
    counted_cases,
)
from ecg_conformance.harness.verdicts.profile import FOLDER


def outside_totals(dataset: str, result: DatasetResult) -> tuple[list[str], str]:
    """Give the records that the dataset keeps out of its totals, and the reason.

    `score` needs no test file for a database's paced records, so those may have no score at all.
    """
    names = [name for name, case in result.cases.items() if not case.in_totals]
    if result.source == FOLDER or dataset not in DATABASES:
        return names, "kept out of the totals by the dataset"
    subjects = (case.subject for case in result.cases.values())
    known = {*result.cases, *subjects, *result.missing, *result.left_out}
    if known & set(DATABASES[dataset].records):
        names += [name for name in DATABASES[dataset].paced if name not in known]
    return names, "paced, which EC57 keeps out of the totals"


def count_records(dataset: str, result: DatasetResult) -> int:
    """Count all of a dataset's records, scored or not."""
    outside = outside_totals(dataset, result)[0]
    return len({*result.cases, *result.missing, *result.left_out, *outside})


def describe_left_out(
    name: str, metric: Metric, statistic: str, by: str | None, dataset: str, result: DatasetResult
) -> str:
    """Say which records a requirement on the metric `name` leaves out, or nothing if none."""
    outside, why = outside_totals(dataset, result)
    if statistic == "worst" and not by:
        scored = {key: result.cases[key].metrics.get(name) for key in outside & result.cases.keys()}
        if values := {key: value for key, value in sorted(scored.items()) if value is not None}:
            worst = max(values, key=lambda key: badness(metric, values[key]))
            why += f"; the worst is {format_quantity(values[worst], metric.unit)} on {worst}"
    groups = [(outside, why)]
    if by:
        subgroups = result.subgroups.get(by, {})
        undefined = [key for key, each in subgroups.items() if each.metrics.get(name) is None]
        groups.append((undefined, f"subgroups by {by} where the metric is undefined"))
    elif statistic != "gross":
        cases = counted_cases(result)
        undefined = [key for key, case in cases.items() if case.metrics.get(name) is None]
        groups.append((undefined, "the metric is undefined there"))
    if statistic == "worst":
        groups += [(result.missing, "missing"), (result.left_out, "not chosen by --records")]
    listed = "; ".join(f"{list_names(names)} ({reason})" for names, reason in groups if names)
    return f"Left out: {listed}." if listed else ""


def list_partly_met(results: Results) -> list[str]:
    """Name each limit on every record that is met with some scored records left out."""
    asked = results.profile.content.get("requirement", [])
    on_every = {r["id"] for r in asked if r.get("statistic") == "worst" and not r.get("by")}
    lines = []
    for each in results.requirements:
        if each.id in on_every and each.outcome == "pass" and (name := each.metric):
            result = results.suites[each.suite][each.dataset]
            metric = results.catalogue[each.suite].metrics[name]
            cases = result.cases.values()
            if not all(case.in_totals and case.metrics.get(name) is not None for case in cases):
                left_out = describe_left_out(name, metric, "worst", None, each.dataset, result)
                lines.append(f"{each.suite} on {each.dataset}: {each.statement}. {left_out}")
    return lines
