"""Limits in a profile that can hardly be what their author meant."""

from collections.abc import Iterator

from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.results import Metric
from ecg_conformance.harness.verdicts.profile import Profile, Requirement


def doubtful_limits(profile: Profile, library: Library, is_shipped: bool = False) -> list[str]:
    """Warn of each limit that a broken algorithm would meet, or that none could.

    The tests do this for the profiles that we ship. In one that `is_shipped`, only the limits of
    other packages' suites are left to check.
    """
    names = {
        name for name, each in library.listings.items() if not (is_shipped and each.is_shipped)
    }
    return [
        f"The requirement '{each.id}' {doubt}"
        for each in profile.requirement
        if each.suite in names and not each.disclose
        if (metric := library.suites[each.suite].info.metrics.get(each.metric))
        for doubt in _doubts(each, metric)
    ]


def _doubts(requirement: Requirement, metric: Metric) -> Iterator[str]:
    name, low, high = requirement.metric, requirement.min, requirement.max
    is_rate = metric.unit == "%" and metric.better == "higher"
    if metric.better == "higher" and low is None:
        yield f"sets only an upper limit on {name}, where higher is better. Did you mean min?"
    elif metric.better == "lower" and high is None and low is not None:
        yield f"sets only a lower limit on {name}, where lower is better. Did you mean max?"
    elif metric.better == "zero" and (low is None) != (high is None):
        yield f"limits {name} on one side, though it has a sign. Did you mean max_abs?"
    elif is_rate and low is not None and 0 < low <= 1:
        yield f"asks {name} to be at least {low:g}%. Did you mean {100 * low:g}%?"
    elif is_rate and low is not None and not 0 < low <= 100:
        yield f"asks {name} to be at least {low:g}%, which {'none' if low > 0 else 'any'} can meet."
    elif metric.better == "lower" and high is not None and high < 0:
        yield f"asks {name} to be below zero, which it never is."
