"""Which of a record's own figures are to blame for a requirement that was not met."""

from ecg_conformance.harness.model.formatting import format_quantity
from ecg_conformance.harness.model.results import CaseResult, Results


def outside_limits(results: Results, suite: str, dataset: str, case: CaseResult) -> dict[str, str]:
    """Word, by metric, each figure that is outside such a limit."""
    asked = {each["id"]: each for each in results.profile.content.get("requirement", [])}
    found = {}
    for finding in results.requirements:
        name, limits = finding.metric or "", asked.get(finding.id, {})
        is_unmet = finding.outcome in ("fail", "waived")
        if not is_unmet or (finding.suite, finding.dataset) != (suite, dataset):
            continue
        if (value := case.metrics.get(name)) is None:
            continue
        metric = results.catalogue[suite].metrics[name]
        low, high, size = (limits.get(key) for key in ("min", "max", "max_abs"))
        is_outside = (
            (low is not None and value < low)
            or (high is not None and value > high)
            or (size is not None and abs(value) > size)
        )
        # A plain count grows with the number of records, so one record's says nothing.
        if is_outside and metric.better:
            bounds = [each for each in (low, high, size, size and -size) if each is not None]
            shown = format_quantity(value, metric.unit, bounds)
            found[name] = f"{finding.statement}. This record has {shown}"
    return found
