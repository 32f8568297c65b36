"""Metric declarations and statistics that several suites share."""

from collections.abc import Iterable

from ecg_conformance.harness.model.counts import Metrics, percent
from ecg_conformance.harness.model.intervals import exact_interval
from ecg_conformance.harness.model.results import DatasetResult, Interval, Metric, counted_cases


def rate(title: str, claim: str | None = None) -> Metric:
    """Declare a percentage for which higher is better."""
    return Metric(title=title, unit="%", better="higher", claim=claim)


def bias(title: str, unit: str, claim: str | None = None) -> Metric:
    """Declare a signed error, for which nearer to zero is better."""
    return Metric(title=title, unit=unit, better="zero", claim=claim)


def loss(title: str, unit: str, claim: str | None = None) -> Metric:
    """Declare a figure for which lower is better, such as the SD of an error."""
    return Metric(title=title, unit=unit, better="lower", claim=claim)


def measure_rates(name: str, tp: float, fn: float, fp: float) -> Metrics:
    """Give sensitivity (`name_se`) and positive predictivity (`name_ppv`), in %."""
    return {f"{name}_se": percent(tp, tp + fn), f"{name}_ppv": percent(tp, tp + fp)}


def subject_intervals(result: DatasetResult, rates: Iterable[str]) -> dict[str, Interval]:
    """Give the named rates exact 95% confidence intervals, with one trial per subject."""
    intervals = {}
    cases = counted_cases(result).items()
    for name in rates:
        if (value := result.metrics.get(name)) is not None:
            subjects = {c.subject or key for key, c in cases if c.metrics.get(name) is not None}
            intervals[name] = exact_interval(value, len(subjects))
    return intervals
