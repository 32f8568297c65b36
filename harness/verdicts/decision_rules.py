"""What uncertainty does to an outcome: ILAC-G8's decision rules, and marginal results."""

from collections.abc import Sequence

from ecg_conformance.harness.model.formatting import format_interval
from ecg_conformance.harness.model.results import DatasetResult, Finding, Results
from ecg_conformance.harness.verdicts.profile import DecisionRule, Requirement
from ecg_conformance.harness.verdicts.requirements import explain_no_interval, list_limits

_WORDS: dict[DecisionRule, str] = {
    "simple": "Simple acceptance (ILAC-G8), with no guard band for uncertainty.",
    "guard-band": (
        "A guard band (ILAC-G8) as wide as the 95% confidence interval: where that straddles the "
        "limit, the result is a conditional pass, which leaves the verdict incomplete, or a "
        "conditional fail. Fixed tests, counts and extremes have no guard band."
    ),
}
_MOST_MARGINAL = 3


def describe_rule(results: Results) -> str:
    """State the decision rule that a run applied."""
    return _WORDS[results.profile.content.get("decision_rule", "simple")]


def apply_rule(
    finding: Finding, rule: DecisionRule, requirement: Requirement, result: DatasetResult
) -> Finding:
    """Give a finding as the rule decides it. `on = "interval"` needs no guard band."""
    is_decided = finding.outcome in ("pass", "fail") and not requirement.disclose
    if rule == "simple" or not is_decided or requirement.on == "interval":
        return finding
    is_met = finding.outcome == "pass"
    is_estimate = requirement.statistic in ("gross", "average")
    if finding.marginal:
        finding.conditional = "pass" if is_met else "fail"
        why = f"A conditional {finding.conditional}: the figure is inside the guard band."
    elif is_met and is_estimate and requirement.metric in result.ranges and not finding.interval:
        why = explain_no_interval(requirement.metric, finding.unit, result)
        why += " So no guard band can be set."
    else:
        return finding
    finding.outcome = "incomplete" if is_met else "fail"
    finding.detail += f" {why}"
    return finding


def list_marginal(results: Results) -> list[str]:
    """Describe the marginal results that lie closest to their limits, and count the others."""
    asked = results.profile.content.get("requirement", [])
    marginal = [each for each in results.requirements if each.marginal]
    ids = {each.id for each in marginal}
    limits = {
        each["id"]: _limits_of(Requirement.model_construct(**each))
        for each in asked
        if each["id"] in ids
    }
    marginal.sort(key=lambda each: _distance(each, limits.get(each.id, [])))
    lines = [
        f"{each.suite} on {each.dataset}: {each.statement}. {each.detail} 95% CI: "
        f"{format_interval(each.interval, each.unit, limits.get(each.id, []))}."
        for each in marginal[:_MOST_MARGINAL]
    ]
    if len(marginal) > len(lines):
        lines.append(f"These are the closest of {len(marginal):,}: the report lists them all.")
    return lines


def _limits_of(requirement: Requirement) -> list[float]:
    return [requirement.share] if requirement.share else list_limits(requirement)


def _distance(finding: Finding, limits: Sequence[float]) -> float:
    """Give the distance from the nearest limit, as a share of the confidence interval's width."""
    low, high = finding.interval or (0, 0)
    nearest = min((abs((finding.value or 0) - limit) for limit in limits), default=0)
    return nearest / (high - low) if high > low else 0
