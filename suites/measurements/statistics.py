"""The mean, SD and slope of errors over records, from counts that add up.

Outliers can be chosen only from all the errors, so each error is kept in a key of its own:
`NAME@-3.5` counts errors of −3.5, and `NAME@absent` the values that were not given. Every
function also takes counts that are arrays, as the confidence intervals use, and gives NaN for
what is undefined.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.counts import Tally

_ABSENT = "absent"


def count_errors(name: str, errors: Iterable[float | None]) -> dict[str, float]:
    """Count errors, to two decimals. None is an absent value."""
    return dict(Counter(f"{name}@{_ABSENT if e is None else round(e, 2) + 0.0}" for e in errors))


def group_counts(counts: Tally) -> dict[str, dict[str, Any]]:
    """Sort the counts whose keys hold `@` by what comes before it."""
    groups: dict[str, dict[str, Any]] = defaultdict(dict)
    for key, count in counts.items():
        name, at, rest = key.partition("@")
        if at:
            groups[name][rest] = count
    return groups


@dataclass(frozen=True)
class Errors:
    """Errors, largest first along the last axis, with how often each occurs, and absent values."""

    values: Floats
    weights: Floats
    absent: Floats

    @classmethod
    def from_counts(cls, counts: Mapping[str, Any]) -> Self:
        """Gather one group of `group_counts`."""
        # Of two errors of one size, the order of the records must not choose the outlier.
        keys = sorted(counts.keys() - {_ABSENT}, key=lambda key: (-abs(float(key)), key))
        weights = np.array([counts[key] for key in keys], float).T
        return cls(np.array(keys, float), weights, np.asarray(counts.get(_ABSENT, 0), float))

    @property
    def n(self) -> Any:
        """The number of true values."""
        return self.weights.sum(axis=-1) + self.absent

    def without_outliers(self, share: float) -> Self:
        """Drop this share of the errors, rounded down: the absent values, then the largest."""
        allowed = np.floor(share * self.n + 1e-9)
        left = np.maximum(allowed - self.absent, 0)[..., None]
        kept = np.clip(np.cumsum(self.weights, axis=-1) - left, 0, self.weights)
        return type(self)(self.values, kept, np.maximum(self.absent - allowed, 0))

    def mean_and_sd(self, absent_error: float) -> tuple[Any, Any]:
        """Give the mean and the sample SD.

        An absent value is an error of `absent_error`, on the side to which the others lean.
        """
        total = (self.weights * self.values).sum(axis=-1)
        total = total + np.where(total < 0, -1, 1) * self.absent * absent_error
        squares = (self.weights * self.values**2).sum(axis=-1) + self.absent * absent_error**2
        mean = divide(total, self.n)
        return mean, np.sqrt(np.maximum(divide(squares - total * mean, self.n - 1), 0))


def count_slope(name: str, true: float, error: float) -> dict[str, float]:
    """Keep what `slope` needs of one record."""
    sums = {"n": 1, "x": true, "y": error, "xx": true**2, "xy": true * error}
    return {f"{name}@{key}": value for key, value in sums.items()}


def slope(sums: Mapping[str, Any]) -> Any:
    """Give the least-squares slope of the error on the true value, in %.

    The best is 0. A program that prints one value whatever the truth has −100%.
    """
    spread = sums["n"] * sums["xx"] - sums["x"] ** 2
    # Rounding leaves a trace of spread where every true value is the same.
    spread = np.where(spread > 1e-9 * sums["n"] * sums["xx"], spread, 0)
    return divide(100 * (sums["n"] * sums["xy"] - sums["x"] * sums["y"]), spread)


def divide(part: Any, whole: Any) -> Any:
    """Divide, with NaN unless `whole` is positive."""
    return part / np.where(np.asarray(whole) > 0, whole, np.nan)
