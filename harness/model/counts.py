"""Counts: the per-case numbers from which every metric, pooled or not, is computed.

A `Tally` holds one case's counts and sums by name. Pooling adds the counts key by key, except that
a key beginning `max_` or `min_` keeps the extreme. A key may be absent. A ratio with no denominator
is None: never 0, never 100.

The confidence intervals may put an array in place of each number. The ratios here then give
arrays, with NaN for None.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

Tally = Mapping[str, float]
Metrics = dict[str, float | None]


def pool(all_counts: Iterable[Tally]) -> dict[str, float]:
    """Combine the counts of several cases."""
    pooled: dict[str, float] = {}
    for counts in all_counts:
        for key, value in counts.items():
            if key not in pooled:
                pooled[key] = value
            elif key.startswith("max_"):
                pooled[key] = max(pooled[key], value)
            elif key.startswith("min_"):
                pooled[key] = min(pooled[key], value)
            else:
                pooled[key] += value
    return pooled


def ratio(part: Any, whole: Any) -> float | None:
    """Divide, unless `whole` is 0."""
    if isinstance(whole, np.ndarray):
        return cast("float", part / np.where(whole == 0, np.nan, whole))
    return part / whole if whole else None


def percent(part: float, whole: float) -> float | None:
    """Give `part` as a percentage of `whole`."""
    return ratio(100 * part, whole)


def tally_errors(name: str, errors: ArrayLike) -> dict[str, float]:
    """Keep what the pooled mean, SD and RMS of some errors need."""
    values = np.asarray(errors, np.float64)
    return {
        f"{name}_n": values.size,
        f"{name}_sum": float(values.sum()),
        f"{name}_squares": float(np.square(values).sum()),
    }


def error_mean(counts: Tally, name: str) -> float | None:
    """Give the mean of errors kept by `tally_errors`."""
    return ratio(counts.get(f"{name}_sum", 0), counts.get(f"{name}_n", 0))


def error_sd(counts: Tally, name: str) -> float | None:
    """Give their sample standard deviation, with n - 1 as the divisor."""
    n = counts.get(f"{name}_n", 0)
    if not isinstance(n, np.ndarray) and n < 2:
        return None
    squares = counts[f"{name}_squares"] - counts[f"{name}_sum"] ** 2 / n
    return _root(ratio(squares, n - 1))


def error_rms(counts: Tally, name: str) -> float | None:
    """Give their root mean square."""
    return _root(ratio(counts.get(f"{name}_squares", 0), counts.get(f"{name}_n", 0)))


def _root(square: Any) -> float | None:
    """Give the root of what only rounding can have made negative."""
    if isinstance(square, np.ndarray):
        return cast("float", np.sqrt(np.maximum(square, 0)))
    return None if square is None else math.sqrt(max(0.0, square))
