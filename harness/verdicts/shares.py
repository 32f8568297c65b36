"""Checking that a stated share of subjects meets a limit.

Each subject either meets the limit or does not. So Clopper and Pearson's bound on the share is
exact, however the errors are spread within and between subjects.
"""

from bisect import bisect_left
from collections.abc import Callable

from ecg_conformance.harness.model.formatting import count_of, format_quantity, list_names
from ecg_conformance.harness.model.intervals import exact_interval
from ecg_conformance.harness.model.results import DatasetResult, Finding, counted_cases
from ecg_conformance.harness.verdicts.profile import Requirement

_MOST_SUBJECTS = 1_000_000


def check_share(
    finding: Finding,
    requirement: Requirement,
    result: DatasetResult,
    meets: Callable[[float], bool],
) -> None:
    """Fill in a finding. A subject meets the limit if all of that subject's records do."""
    assert requirement.share is not None
    wanted = requirement.share
    subjects: dict[str, bool] = {}
    for name, case in counted_cases(result).items():
        if (value := case.metrics.get(requirement.metric)) is not None:
            subject = case.subject or name
            subjects[subject] = subjects.get(subject, True) and meets(value)
    n, short = len(subjects), [name for name, met in subjects.items() if not met]
    share = 100 * (n - len(short)) / n
    low, _ = finding.interval = exact_interval(share, n)
    finding.value = low if requirement.on == "interval" else share
    finding.outcome = "pass" if finding.value >= wanted else "fail"
    finding.marginal = wanted < 100 and low < wanted <= finding.interval[1]
    said = [f"Met in {n - len(short):,} of {count_of(n, 'subject')}."]
    if short:
        said.append(f"Not met in {list_names(short)}.")
    if requirement.on == "interval":
        said.append(f"The lower 95% confidence bound is {format_quantity(low, '%', [wanted])}.")
        if share >= wanted > low:
            finding.outcome = "incomplete"
    if share >= wanted and finding.marginal:
        said.append(_describe_need(wanted, share))
    finding.detail = " ".join(said)


def subjects_needed(wanted: float, share: float) -> int | None:
    """Give the fewest subjects who show the share `wanted`, if `share` of them meet the limit."""
    sizes = range(1, _MOST_SUBJECTS + 1)
    index = bisect_left(sizes, wanted, key=lambda n: exact_interval(share, n)[0])
    return sizes[index] if index < len(sizes) else None


def _describe_need(wanted: float, share: float) -> str:
    if (fewest := subjects_needed(wanted, 100)) is None:
        return f"To show {wanted:.10g}% would take over {_MOST_SUBJECTS:,} subjects."
    text = f"To show {wanted:.10g}% would take {fewest:,} subjects if all met the limit"
    if share < 100 and (at_this_share := subjects_needed(wanted, share)):
        return f"{text}, or about {at_this_share:,} at the share found."
    return f"{text}."
