"""95% confidence intervals for any suite's metrics, found through the suite's `measure` alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.counts import Tally, pool
from ecg_conformance.harness.model.results import Interval, Metric, SubjectRange
from ecg_conformance.harness.suite import Suite
from ecg_conformance.harness.verdicts import bounds
from ecg_conformance.harness.verdicts.subjects import (
    Cases,
    Measurer,
    group_by_subject,
    subject_counts,
)
from ecg_conformance.harness.version import is_before

# Ours. With fewer subjects, no method that we tried held the true figure often enough.
FEWEST_SUBJECTS = 10
# The figures are those of `benchmarks/interval_coverage.py`, on runs that did not shape the method.
_METHOD = (
    "Confidence intervals (CI) come from a jackknife over subjects, widened for a subject worse "
    "than any seen, and are never narrower than the exact ones for the counts. In samples of 10 to "
    "44 subjects from public databases, the true figure was no worse than its bound 97% of the "
    "time or more, on average over algorithms and metrics. Fixed tests, counts, extremes and "
    f"figures from under {FEWEST_SUBJECTS} subjects get none. Shares of subjects and diagnoses get "
    "Clopper and Pearson's exact confidence intervals."
)
_FORMER_METHOD = (
    "This run's release took confidence intervals (CI) from a percentile bootstrap, which makes "
    "them too narrow. Run the test again for corrected ones."
)
_MANY = 1e6


@dataclass
class Estimates:
    """Confidence intervals, and the range between subjects where there are too few for one."""

    gross: dict[str, Interval] = field(default_factory=dict)
    average: dict[str, Interval] = field(default_factory=dict)
    ranges: dict[str, SubjectRange] = field(default_factory=dict)


@dataclass(frozen=True)
class _Sample:
    """What the subjects show about each metric (column). `own` has a row for each subject."""

    names: Sequence[str]
    metrics: Sequence[Metric]
    own: Floats
    n_subjects: Floats
    denominators: Floats


class _AskedCounts(dict[str, float]):
    """Counts that note which keys `measure` asks for."""

    def __init__(self, counts: Tally) -> None:
        super().__init__(counts)
        self.keys_asked: set[str] = set()

    def get(self, key: str, default: Any = None, /) -> Any:
        self.keys_asked.add(key)
        return super().get(key, default)


def describe_method(release: str) -> str:
    """Say how a release found its confidence intervals, and how well they cover."""
    return _FORMER_METHOD if is_before(release, "0.3.0") else _METHOD


def estimate(suite: Suite, cases: Cases, names: Sequence[str], averages: bool = True) -> Estimates:
    """Bound the named metrics, but for fixed tests, counts and extremes."""
    all_counts = list(subject_counts(cases).values())
    pooled = pool(all_counts)
    measurer = Measurer(suite, sorted(pooled), names)
    total = measurer.tabulate([pooled])[0]
    measurer = replace(measurer, names=measurer.estimates(total))
    if not (names := measurer.names):
        return Estimates()
    table = measurer.tabulate(all_counts)
    value, own = measurer.measure(total[None])[0], measurer.measure(table)
    effects = np.nan_to_num(value - measurer.measure(_leave_out(table, total, measurer.additive)))
    # An SD of one error for each subject is defined for no subject alone, but each affects it.
    n_subjects = (~np.isnan(own) | (effects != 0)).sum(axis=0).astype(np.float64)
    found = Estimates()
    if len(table) >= FEWEST_SUBJECTS:
        metrics = [suite.info.metrics[name] for name in names]
        denominators = _find_denominators(measurer, metrics, pooled, value, n_subjects)
        sample = _Sample(names, metrics, own, n_subjects, denominators)
        found.gross = _bound(sample, value, effects)
        if averages:
            found.average = _bound(sample, *_average_effects(cases, names))
    for name, count, column in zip(names, n_subjects, own.T, strict=True):
        if count < FEWEST_SUBJECTS:
            seen = column[~np.isnan(column)].tolist()
            ends = (min(seen), max(seen)) if len(seen) > 1 else None
            found.ranges[name] = SubjectRange(n_subjects=int(count), ends=ends)
    return found


def _leave_out(table: Floats, total: Floats, additive: Floats) -> Floats:
    """Give the pooled counts without each subject. A count that only that subject has is absent."""
    present = ~np.isnan(table)
    rest = total - np.nan_to_num(table) * additive
    return np.where(present.sum(axis=0) > present, rest, np.nan)


def _average_effects(cases: Cases, names: Sequence[str]) -> tuple[Floats, Floats]:
    """Give the means over records, and each subject's effect on them."""
    groups = group_by_subject(cases).values()
    rows = [[case.metrics.get(name) for name in names] for own in groups for case in own]
    values = np.array(rows, np.float64)
    starts = np.cumsum([0, *map(len, groups)])[:-1]
    sums = np.add.reduceat(np.nan_to_num(values), starts)
    counts = np.add.reduceat((~np.isnan(values)).astype(np.float64), starts)
    with np.errstate(all="ignore"):
        mean = sums.sum(axis=0) / counts.sum(axis=0)
        effects = (sums - counts * mean) / (counts.sum(axis=0) - counts)
    return mean, np.nan_to_num(effects, posinf=0, neginf=0)


def _find_denominators(
    measurer: Measurer, metrics: Sequence[Metric], pooled: Tally, value: Floats, n_subjects: Floats
) -> Floats:
    """Give the trials behind each percentage of counts, and the hours behind each rate per hour.

    Adding t to a count moves a ratio with the denominator n by g t / (n + b t), where b is 0 if the
    count is not in the denominator. Two values of t give n. Any other metric gets NaN.
    """
    hourly = np.array([_is_hourly(metric) for metric in metrics])
    if not hourly.any() and all(metric.unit != "%" for metric in metrics):
        return np.full(len(metrics), np.nan)
    # A count of errors may be absent for want of any error.
    asked = _AskedCounts(pooled)
    measurer.suite.measure(asked)
    measurer = replace(measurer, keys=sorted({*pooled, *asked.keys_asked}))
    total, steps = measurer.tabulate([pooled])[0], np.diag(measurer.additive)

    def move(by: Floats) -> Floats:
        return measurer.measure(np.where(by > 0, np.nan_to_num(total) + by, total)) - value

    moved = np.nan_to_num(move(steps))
    key, columns = np.where(hourly, moved, np.abs(moved)).argmax(axis=0), np.arange(len(metrics))
    by_one = moved[key, columns]
    by_many = move(_MANY * steps[key])[columns, columns]
    with np.errstate(all="ignore"):
        is_linear = np.isclose(by_many, _MANY * by_one, rtol=1e-6, atol=0)
        in_denominator = (_MANY - 1) / (_MANY * by_one / by_many - 1) - 1
        trials = np.where(is_linear, 100 / np.abs(by_one), in_denominator)
        # An F1 counts each hit twice, so halves count as whole.
        parts = np.array([value, 100 - value]) * trials / 50
        is_whole = (np.abs(parts - parts.round()) < 1e-6 + 1e-14 * trials**2).any(axis=0)
        found = np.where(hourly, 1 / by_one, np.where(is_whole, trials, np.nan))
    # Where no count moves a percentage, each subject is known to have had at least one trial.
    found = np.where((by_one == 0) & ~hourly, n_subjects, found)
    return np.where(np.isfinite(found) & (found > 0), found, np.nan)


def _is_hourly(metric: Metric) -> bool:
    return metric.unit.startswith("/") and metric.better == "lower"


def _bound(sample: _Sample, value: Floats, effects: Floats) -> dict[str, Interval]:
    """Bound each metric by the rule for its kind."""
    metrics, n_subjects, denominators = sample.metrics, sample.n_subjects, sample.denominators
    sign = np.array([-1.0 if metric.better == "higher" else 1.0 for metric in metrics])
    is_bias = np.array([metric.better == "zero" for metric in metrics])
    is_hourly = np.array([_is_hourly(metric) for metric in metrics])
    is_rate = np.array([metric.unit == "%" for metric in metrics]) & (np.abs(value - 50) <= 50.0001)
    # From here more is worse, and a percentage is its share of errors.
    perfect = np.where(is_rate & (sign < 0), 100, 0)
    scale = sign * np.where(is_rate & ~is_bias, 100, 1)
    bad, effects = (value - perfect) / scale, effects / scale
    is_one_trial_each = (np.isnan(sample.own) | (sample.own % 100 == 0)).all(axis=0)
    is_one_trial_each &= is_rate & (np.abs(denominators - n_subjects) < 1e-3)
    with np.errstate(all="ignore"):
        share = np.clip(bad, 0, 1)
        rules = [
            (is_bias, bounds.bound_biases, (bad, effects)),
            (is_one_trial_each, bounds.bound_counts, (share * n_subjects, n_subjects)),
            (is_rate, bounds.bound_error_rates, (share, effects, n_subjects, denominators)),
            (is_hourly, bounds.bound_hourly_rates, (bad, effects, n_subjects, denominators)),
        ]
        ends = np.array(bounds.bound_sizes(bad, effects, n_subjects))
        for applies, rule, arguments in reversed(rules):
            if applies.any():
                ends = np.where(applies, rule(*arguments), ends)
    low, high = np.sort(perfect + scale * ends, axis=0) + 0.0
    # A figure such as a correlation has a ceiling that we do not know, but that no subject passes.
    best = np.fmax(np.fmax.reduce(sample.own, axis=0), value)
    high = np.where((sign < 0) & ~is_rate & (best > value), np.minimum(high, best), high)
    given = (n_subjects >= FEWEST_SUBJECTS) & np.isfinite(low + high)
    # A pure number that is 0 for every subject cannot be told from a count.
    given &= (high > low) | np.array([bool(metric.unit) for metric in metrics])
    return {
        name: (float(low[index]), float(high[index]))
        for index, name in enumerate(sample.names)
        if given[index]
    }
