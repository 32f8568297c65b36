"""A paired test of two algorithms on the same records, over any number of metrics.

If the algorithms are equally good, it is chance which of them gave which result on a subject. So
the two sides are exchanged within subjects, in many ways. A difference is clear if at most 4% of
the exchanges give one as large, in standard errors, on any metric (Westfall and Young's maximum
statistic). Equal algorithms then differ clearly on some metric in at most 5% of comparisons.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.results import DatasetResult, Interval, badness, counted_cases
from ecg_conformance.harness.suite import Suite
from ecg_conformance.harness.verdicts.subjects import Measurer, subject_counts

# Under 5%, since beyond 12 subjects the exchanges are only a sample.
LEVEL = 0.04
# Five subjects that all favour one side do so by chance in 1 comparison of 16, which is over 5%.
FEWEST_SUBJECTS = 6
_EXCHANGES = 4096
_ROUNDING = 1e-9
# Where only a few subjects differ, no exchange reaches this, and the interval would be too narrow.
_LEAST_STANDARD_ERRORS = 1.96

Side = Literal["first", "second"]


class Pair(NamedTuple):
    """Two results of one suite on the same records, and the gross metrics to test."""

    suite: Suite
    dataset: str
    names: Sequence[str]
    first: DatasetResult
    second: DatasetResult


@dataclass(frozen=True)
class Difference:
    """The second side's gross figure less the first's.

    Attributes
    ----------
    interval
        A confidence interval that allows for all the metrics tested together. None if the metric
        cannot be tested: it is a fixed test, a count or an extreme, or has too few subjects.
    better
        The side that is clearly better. None if neither is, or if a bias has changed its sign.
    """

    value: float
    interval: Interval | None = None
    better: Side | None = None


class _Effects(NamedTuple):
    """How much each subject (row) adds to the difference in each metric (column)."""

    subjects: list[str]
    names: list[str]
    table: Floats


def find_differences(pairs: Sequence[Pair], level: float = LEVEL) -> list[dict[str, Difference]]:
    """Test all pairs' metrics as one family. Gives, for each pair, those that both sides define.

    Swapping the sides negates each difference and its confidence interval, and changes no more.
    """
    effects = [_subject_effects(pair) for pair in pairs]
    critical = _critical_value(pairs, effects, level)
    found = []
    for pair, own in zip(pairs, effects, strict=True):
        columns = dict(zip(own.names, own.table.T, strict=True))
        names = _defined(pair)
        found.append({name: _difference(pair, name, columns.get(name), critical) for name in names})
    return found


def _defined(pair: Pair) -> list[str]:
    sides = (pair.first.metrics, pair.second.metrics)
    return [name for name in pair.names if all(side.get(name) is not None for side in sides)]


def _subject_effects(pair: Pair) -> _Effects:
    """Measure each subject's effect at the sum of both sides, which no exchange alters.

    So exchanging a subject's two sides negates that subject's effect and leaves the others' alone.
    """
    first, second = (subject_counts(counted_cases(side)) for side in (pair.first, pair.second))
    subjects = sorted(first.keys() & second)
    if len(subjects) < FEWEST_SUBJECTS:
        return _Effects([], [], np.empty((0, 0)))
    both = pool([pool(first.values()), pool(second.values())])
    measurer = Measurer(pair.suite, sorted(both), _defined(pair))
    total = measurer.tabulate([both])[0]
    measurer = replace(measurer, names=measurer.estimates(total))
    a, b = (np.nan_to_num(measurer.tabulate([s[key] for key in subjects])) for s in (first, second))
    change = (b - a) * measurer.additive
    table = measurer.measure(total + change) - measurer.measure(total - change)
    kept = ~np.isnan(table).any(axis=0)
    # Two releases may name a count differently, and a sum of their counts then means nothing.
    alone = measurer.measure(np.array([a.sum(axis=0), b.sum(axis=0)]))
    stated = [[side.metrics[name] for name in measurer.names] for side in (pair.first, pair.second)]
    kept &= np.isclose(alone, np.array(stated, np.float64), rtol=1e-6).all(axis=0)
    names = [name for name, keep in zip(measurer.names, np.ravel(kept), strict=True) if keep]
    return _Effects(subjects, names, np.where(np.abs(table) > _ROUNDING, table, 0)[:, kept])


def _critical_value(pairs: Sequence[Pair], effects: Sequence[_Effects], level: float) -> float:
    """Give the largest standardised difference that chance exceeds in at most `level` of trials."""
    # A subject that several suites score is exchanged in all of them at once.
    keys = [[(p.dataset, s) for s in own.subjects] for p, own in zip(pairs, effects, strict=True)]
    differing = {
        key
        for own_keys, own in zip(keys, effects, strict=True)
        for key, row in zip(own_keys, own.table, strict=True)
        if row.any()
    }
    place = {key: index for index, key in enumerate(sorted(differing))}
    signs = _exchanges(len(place))
    largest = np.zeros(len(signs))
    for own_keys, own in zip(keys, effects, strict=True):
        if (rows := np.ravel(own.table.any(axis=1))).any():
            table = own.table[rows][:, own.table.any(axis=0)]
            columns = [place[key] for key, differs in zip(own_keys, rows, strict=True) if differs]
            sums = signs[:, columns] @ (table / np.linalg.norm(table, axis=0))
            largest = np.maximum(largest, np.abs(sums).max(axis=1))
    critical = float(np.sort(largest)[-1 - int(level * len(largest))]) * (1 + _ROUNDING)
    return max(critical, _LEAST_STANDARD_ERRORS)


def _exchanges(n_subjects: int) -> Floats:
    """Give rows of signs, -1 for a subject that is exchanged: all ways, or else a fixed sample."""
    if 2**n_subjects <= _EXCHANGES:
        bits = np.arange(2**n_subjects)[:, None] >> np.arange(n_subjects) & 1
    else:
        # NumPy keeps this generator's stream fixed. The first row is the comparison as it is.
        bits = np.random.RandomState(0).randint(2, size=(_EXCHANGES, n_subjects))
        bits[0] = 0
    return 1.0 - 2.0 * bits


def _difference(pair: Pair, name: str, effects: Floats | None, critical: float) -> Difference:
    first, second = (float(side.metrics[name] or 0) for side in (pair.first, pair.second))
    value = second - first
    if effects is None or not effects.any():
        return Difference(value)
    # The effects add up only nearly to the difference, and the test is exact for their sum.
    centres, room = (value, float(effects.sum())), critical * float(np.linalg.norm(effects))
    low, high = min(centres) - room, max(centres) + room
    metric = pair.suite.info.metrics[name]
    changed_sign = metric.better == "zero" and first * second < 0
    if low <= 0 <= high or metric.better is None or changed_sign:
        return Difference(value, (low, high))
    is_second = badness(metric, second) < badness(metric, first)
    return Difference(value, (low, high), "second" if is_second else "first")
