"""Ways to get an exercise test's analysis wrong."""

import math
from collections.abc import Iterator

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.suites.common.faults import Damage, Fault, at, hold, scale
from ecg_conformance.suites.exercise.scoring import (
    DIAGNOSIS,
    INDEX,
    MEASUREMENTS,
    SHORTEST_SLOPE,
    UNDER_THRESHOLD,
)

RECORDS = (
    *(f"{group}{n:02}" for group in ("healthy", "positive", "negative") for n in (1, 2, 3)),
    *(f"pair{n:02}-{group}" for n in (1, 3) for group in ("healthy", "positive")),
    *(f"pair{n:02}-{group}" for n in (2, 4) for group in ("healthy", "negative")),
)
SETTINGS = {"snr_db": "none"}

# For each measurement: the requirement on it, and a usual value.
_MARKS = {
    "max_depression_uv": ("exercise-depression", 80.0),
    "max_hr_bpm": ("exercise-heart-rate", 155.0),
    INDEX: ("exercise-index", 0.9),
    "slope_5min_uv_per_bpm": ("exercise-slope", 1.2),
    "slope_2min_uv_per_bpm": ("exercise-slope-2min", 1.2),
    SHORTEST_SLOPE: ("exercise-slope-1min", 1.2),
}


def perfect(case: Case, record: Record) -> Plain:
    """Give the truth."""
    return {key: record.truth[key] for key in (DIAGNOSIS, *MEASUREMENTS) if key in record.truth}


def _diagnosis(name: str, change: Damage, fails: str = "") -> Fault:
    return Fault(DIAGNOSIS, name, at(DIAGNOSIS, change), fails)


def _slower_than(bpm: float) -> Damage:
    return lambda ill, record: record.truth["max_hr_bpm"] < bpm


def _measurement_faults(key: str) -> Iterator[Fault]:
    fails, usual = _MARKS[key]
    yield Fault(key, "NaN", at(key, scale(math.nan)), fails)
    # No heart has such a rate, so the output is refused before it is scored.
    absurd = "no-failed-case" if key == "max_hr_bpm" else fails
    yield Fault(key, "negated", at(key, scale(-1)), absurd)
    yield Fault(key, "a thousand times too large", at(key, scale(1000)), absurd)
    scaled, constant = fails, fails
    if key == SHORTEST_SLOPE:
        scaled, constant = f"{fails}-gain", f"{fails}-correlation"
    yield Fault(key, "a third of the size", at(key, scale(1 / 3)), scaled)
    yield Fault(key, "constant", at(key, hold(usual)), constant)
    yield Fault(key, "2% too large", at(key, scale(1.02)))


FAULTS = (
    _diagnosis("never", hold(False), "exercise-se"),
    _diagnosis("always", hold(True), "exercise-sp"),
    _diagnosis("negated", lambda ill, record: not ill, "exercise-over-threshold-se"),
    _diagnosis("NaN", hold(math.nan), "exercise-se"),
    _diagnosis("peak rate under 125", _slower_than(125), "exercise-matched-se"),
    _diagnosis("peak rate under 175", _slower_than(175), "exercise-matched-sp"),
    _diagnosis(
        "only under the threshold",
        lambda ill, record: record.truth.get(UNDER_THRESHOLD, False),
        "exercise-matched-over-threshold-se",
    ),
    _diagnosis(
        "only over the threshold", lambda ill, record: ill and not record.truth[UNDER_THRESHOLD]
    ),
    *(fault for key in MEASUREMENTS for fault in _measurement_faults(key)),
)
