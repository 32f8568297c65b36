"""Tallies: the per-case numbers from which every metric, pooled or not, is computed.

Pooling adds tallies key by key, except that a key beginning `max_` or `min_` keeps the extreme.
A key may be absent. A ratio with no denominator is None: never 0, never 100.
"""

import math
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

Tally = Mapping[str, float]
Metrics = dict[str, float | None]


def pool(tallies: Iterable[Tally]) -> dict[str, float]:
    """Combine the tallies of several cases."""
    pooled: dict[str, float] = {}
    for tally in tallies:
        for key, value in tally.items():
            if key not in pooled:
                pooled[key] = value
            elif key.startswith("max_"):
                pooled[key] = max(pooled[key], value)
            elif key.startswith("min_"):
                pooled[key] = min(pooled[key], value)
            else:
                pooled[key] += value
    return pooled


def percent(part: float, whole: float) -> float | None:
    """Give `part` as a percentage of `whole`."""
    return 100 * part / whole if whole else None


def tally_errors(name: str, errors: ArrayLike) -> dict[str, float]:
    """Keep what the pooled mean, SD and RMS of some errors need."""
    values = np.asarray(errors, np.float64)
    return {
        f"{name}_n": values.size,
        f"{name}_sum": float(values.sum()),
        f"{name}_squares": float(np.square(values).sum()),
    }


def error_mean(tally: Tally, name: str) -> float | None:
    """Give the mean of errors kept by `tally_errors`."""
    n = tally.get(f"{name}_n", 0)
    return tally[f"{name}_sum"] / n if n else None


def error_sd(tally: Tally, name: str) -> float | None:
    """Give their sample standard deviation, with n - 1 as the divisor."""
    n = tally.get(f"{name}_n", 0)
    if n < 2:
        return None
    return math.sqrt(max(0.0, tally[f"{name}_squares"] - tally[f"{name}_sum"] ** 2 / n) / (n - 1))


def error_rms(tally: Tally, name: str) -> float | None:
    """Give their root mean square."""
    n = tally.get(f"{name}_n", 0)
    return math.sqrt(tally[f"{name}_squares"] / n) if n else None
