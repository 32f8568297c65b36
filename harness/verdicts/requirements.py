"""Checking one dataset's metrics against one requirement."""

from ecg_conformance.harness.errors import suggest
from ecg_conformance.harness.model.formatting import (
    count_of,
    format_interval,
    format_quantity,
    with_unit,
)
from ecg_conformance.harness.model.results import (
    DatasetResult,
    Finding,
    Interval,
    Metric,
    Number,
    Outcome,
    Subgroup,
    counted_cases,
)
from ecg_conformance.harness.verdicts.confidence import FEWEST_SUBJECTS
from ecg_conformance.harness.verdicts.left_out import count_records, describe_left_out
from ecg_conformance.harness.verdicts.profile import Requirement
from ecg_conformance.harness.verdicts.shares import check_share

_STATISTIC_WORDS = {"average": ", averaged over records", "worst": ", on every record"}


def blank_finding(requirement: Requirement, metric: Metric, dataset: str) -> Finding:
    """State a requirement that has not been evaluated."""
    return Finding(
        id=requirement.id,
        suite=requirement.suite,
        dataset=dataset,
        metric=requirement.metric,
        statement=state_requirement(requirement, metric),
        outcome="incomplete",
        unit="%" if requirement.share else metric.unit,
        detail="Not run.",
        source=requirement.source,
        reason=requirement.reason,
    )


def evaluate_requirement(
    requirement: Requirement, metric: Metric, dataset: str, result: DatasetResult
) -> Finding:
    """Check a requirement on unrounded values. What cannot be evaluated is incomplete."""
    finding = blank_finding(requirement, metric, dataset)
    if metric.claim and metric.claim not in result.claims:
        finding.outcome = "not claimed" if requirement.if_claimed else "incomplete"
        finding.detail = f"The algorithm does not claim '{metric.claim}'."
        return finding
    if requirement.metric in result.unlabelled_metrics:
        finding.detail = "Not labelled: this dataset's labels do not cover it."
        return finding
    values = _values(requirement, result)
    finding.interval = _interval(requirement, result)
    if not values:
        finding.detail = "Undefined: there was nothing to compute it from."
        if requirement.by and requirement.by not in result.subgroups:
            known = suggest(requirement.by, result.subgroups)
            finding.detail = f"These records are not grouped by '{requirement.by}'. {known}"
        return finding
    statistic, by = requirement.statistic, requirement.by
    left_out = describe_left_out(requirement.metric, metric, statistic, by, dataset, result)
    if requirement.share:
        check_share(finding, requirement, result, lambda v: _margin(requirement, metric, v) >= 0)
        finding.detail = f"{finding.detail} {left_out}".rstrip()
        return finding
    if requirement.on == "interval":
        if finding.interval is None:
            finding.detail = explain_no_interval(requirement.metric, metric.unit, result)
            return finding
        low, high = finding.interval
        values = {
            " at the lower 95% confidence bound": low,
            " at the upper 95% confidence bound": high,
        }
    where = min(values, key=lambda key: _margin(requirement, metric, values[key]))
    finding.value = values[where]
    met = requirement.disclose or _margin(requirement, metric, values[where]) >= 0
    outcome: Outcome = "pass" if met else "fail"
    finding.outcome = outcome
    measured = format_quantity(values[where], metric.unit, list_limits(requirement))
    finding.detail = f"Measured {measured}{where}. {left_out}".rstrip()
    if left_out and statistic == "worst" and not by:
        extent = f"{len(values):,} of {count_of(count_records(dataset, result), 'record')}"
        each = "each of " if len(values) > 1 else ""
        finding.statement = state_requirement(requirement, metric, each + extent)
    if requirement.by:
        finding.interval = _subgroups(requirement, result)[where].intervals.get(requirement.metric)
    if finding.interval and not requirement.disclose:
        low, high = finding.interval
        # A confidence interval that ends on the limit straddles it only if its other end fails.
        ends = {_margin(requirement, metric, end) >= 0 for end in (low, high)}
        finding.marginal = len(ends) > 1 or any(low < at < high for at in list_limits(requirement))
    return finding


def explain_no_interval(name: str, unit: str, result: DatasetResult) -> str:
    """Say why a metric has no confidence interval, and how many subjects one would take."""
    if (seen := result.ranges.get(name)) is None:
        return "No confidence interval: this is a fixed test, a count or an extreme."
    ends = f", who range from {format_interval(seen.ends, unit)}" if seen.ends else ""
    return (
        f"No confidence interval: that takes {FEWEST_SUBJECTS} subjects, and this figure comes "
        f"from {seen.n_subjects}{ends}."
    )


def _values(requirement: Requirement, result: DatasetResult) -> dict[str, Number]:
    """Give the numbers that must meet the limit, each under words that say where it is from."""
    name = requirement.metric
    found: dict[str, Number | None]
    if requirement.by:
        found = {
            key: each.metrics.get(name) for key, each in _subgroups(requirement, result).items()
        }
    elif requirement.statistic in ("worst", "share"):
        found = {f" on {key}": c.metrics.get(name) for key, c in counted_cases(result).items()}
    elif requirement.statistic == "average":
        found = {"": result.average.get(name)}
    else:
        found = {"": result.metrics.get(name)}
    return {where: value for where, value in found.items() if value is not None}


def _subgroups(requirement: Requirement, result: DatasetResult) -> dict[str, Subgroup]:
    """Give the subgroups to check. A small subgroup is checked too, and named as small."""
    return {
        f" where {requirement.by} is {value}"
        + (f" (only {count_of(each.n_subjects, 'subject')})" if each.too_few else ""): each
        for value, each in result.subgroups.get(requirement.by or "", {}).items()
    }


def _interval(requirement: Requirement, result: DatasetResult) -> Interval | None:
    intervals = {"gross": result.intervals, "average": result.average_intervals}
    return intervals.get(requirement.statistic, {}).get(requirement.metric)


def _margin(requirement: Requirement, metric: Metric, value: float) -> float:
    """Give the distance to the nearest limit, negative outside it."""
    margins = []
    if requirement.min is not None:
        margins.append(value - requirement.min)
    if requirement.max is not None:
        margins.append(requirement.max - value)
    if requirement.max_abs is not None:
        margins.append(requirement.max_abs - abs(value))
    return min(margins, default=value if metric.better == "higher" else -abs(value))


def state_requirement(requirement: Requirement, metric: Metric, extent: str = "") -> str:
    """Word a requirement. `extent` replaces "every record" where some are left out."""
    limits = [
        f"{words}{with_unit(f'{limit:.10g}', metric.unit)}"
        for words, limit in (
            ("at least ", requirement.min),
            ("at most ", requirement.max),
            ("within ±", requirement.max_abs),
        )
        if limit is not None
    ]
    confidence = ", with 95% confidence" if requirement.on == "interval" else ""
    statistic = _STATISTIC_WORDS.get(requirement.statistic, "")
    if extent:
        statistic = f", on {extent}"
    if requirement.by:
        statistic = f", in every subgroup by {requirement.by}"
    if requirement.share:
        statistic = f", in at least {requirement.share:.10g}% of subjects"
    return f"{metric.title}{statistic}: {' and '.join(limits) or 'disclosed'}{confidence}"


def list_limits(requirement: Requirement) -> list[float]:
    """Give the values at which a metric begins to fail a requirement."""
    size = requirement.max_abs
    limits = (requirement.min, requirement.max, size, size and -size)
    return [limit for limit in limits if limit is not None]
