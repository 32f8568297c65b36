"""Clinically extreme records, each kind checked by itself so that a good mean cannot hide it."""

from collections.abc import Callable
from math import inf

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.suites.common.conditions import Condition, Conditions
from ecg_conformance.suites.measurements.quantities import (
    AXIS,
    PR,
    QRS,
    QT,
    QTC,
    QUANTITIES,
    RATE,
    P,
)


def _between(key: str, low: float, high: float) -> Callable[[Plain], bool]:
    return lambda truth: truth.get(key) is not None and low <= truth[key] <= high


# name: (title, the value that must be within tolerance, which true values hold the condition)
EXTREMES = {
    "wide_p": ("P duration of 140 ms or more", P, _between(P, 140, inf)),
    "long_pr": ("PR of 220 ms or more", PR, _between(PR, 220, inf)),
    "short_pr": ("PR of 115 ms or less", PR, _between(PR, 0, 115)),
    "wide_qrs": ("QRS of 140 ms or more", QRS, _between(QRS, 140, inf)),
    "long_qt": ("QT of 480 ms or more", QT, _between(QT, 480, inf)),
    "long_qtc": ("QTc of 500 ms or more", QTC, _between(QTC, 500, inf)),
    "short_qtc": ("QTc of 340 ms or less", QTC, _between(QTC, 0, 340)),
    "slow": ("Rate of 45 bpm or less", RATE, _between(RATE, 0, 45)),
    "fast": ("Rate of 110 bpm or more", RATE, _between(RATE, 110, inf)),
    "left_axis": ("Axis of −45° to −90°", AXIS, _between(AXIS, -90, -45)),
    "right_axis": ("Axis of 105° to 180°", AXIS, _between(AXIS, 105, 180)),
    "extreme_axis": ("Axis of −91° to −180°", AXIS, _between(AXIS, -180, -91)),
}


def _check(key: str) -> str:
    each = QUANTITIES[key]
    return f"measured within {each.tolerance:g} {each.unit}".replace(" °", "°")


CONDITIONS = Conditions(
    Condition(name, title, _check(key), "records", key)
    for name, (title, key, _) in EXTREMES.items()
)


def count_conditions(truth: Plain, values: Plain) -> dict[str, float]:
    """Count one trial for each condition that a record holds."""
    counts: dict[str, float] = {}
    for name, (_, key, holds) in EXTREMES.items():
        if holds(truth):
            counts |= CONDITIONS[name].count([QUANTITIES[key].agrees(truth[key], values.get(key))])
    return counts
