"""The conditions in which exercise tests are checked one by one.

A record made for a condition is a trial of that one. Any other record is a trial of each condition
that its labels show.
"""

import math
from collections.abc import Iterator

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.suite import Score
from ecg_conformance.suites.common.condition_records import (
    SAMPLING_TITLES,
    WRONG,
    made_for,
    sampling_conditions,
)
from ecg_conformance.suites.common.conditions import Condition, Conditions
from ecg_conformance.suites.exercise.scoring import DIAGNOSIS, INDEX, MEASUREMENTS

_DEPRESSION, _RATE, _SLOPE = "max_depression_uv", "max_hr_bpm", "slope_5min_uv_per_bpm"
# One test is enough to fail a condition, so the two ratios get this many times their tolerance.
RATIO_TOLERANCES = 2

_TITLES = {
    "fast": "A peak rate of 200 bpm or more",
    "blunted": "A peak rate under 110 bpm",
    "slow_rest": "A resting rate of 40 bpm",
    "fast_rest": "A resting rate over 110 bpm",
    "deep": "ST depression of 500 µV or more",
    "elevation": "ST elevation on exercise",
    "one_lead": "ST depression in one lead alone",
    "recovery": "ST depression in recovery alone",
    "short": "A test of under 7 minutes in all",
    "long": "A test of over 20 minutes",
    "ventricular_beats": "Frequent ventricular beats",
    "af": "Atrial fibrillation",
    "wide_qrs": "Right bundle branch block",
    "low_voltage": "Low voltage",
    "high_voltage": "High voltage",
    **SAMPLING_TITLES,
}
CONDITIONS = Conditions(
    Condition(name, title, "with the right diagnosis and measurements", "tests")
    for name, title in _TITLES.items()
)


def score_conditions(case: Case, record: Record, truth: Plain, values: Plain) -> Score:
    """Count a test in each of its conditions. `values` are the algorithm's."""
    own = made_for(case)
    names = [name for name in ([own] if own else _shown(record, truth)) if name in _TITLES]
    wrong = "; ".join(_errors(truth, values)) if names else ""
    counts = pool(CONDITIONS[name].count([not wrong]) for name in names)
    return Score(counts, details={WRONG: wrong} if wrong else {})


def _shown(record: Record, truth: Plain) -> list[str]:
    peak_bpm = truth.get(_RATE, math.nan)
    shown = {
        "fast": peak_bpm >= 200,
        "blunted": peak_bpm < 110,
        "deep": truth.get(_DEPRESSION, 0) >= 500,
        "short": record.duration_s < 7 * 60,
        "long": record.duration_s > 20 * 60,
        **sampling_conditions(record.fs),
    }
    return [name for name, is_shown in shown.items() if is_shown]


def _errors(truth: Plain, values: Plain) -> Iterator[str]:
    """Name what is wrong. The diagnosis, the depression and the rate are required."""
    if values.get(DIAGNOSIS) != truth[DIAGNOSIS]:
        yield "Not called " + ("ischaemic" if truth[DIAGNOSIS] else "healthy")
    for key in (key for key in (_DEPRESSION, _RATE, INDEX, _SLOPE) if key in truth):
        each, is_ratio = MEASUREMENTS[key], key in (INDEX, _SLOPE)
        if key in values:
            error = (values[key] - truth[key]) / (RATIO_TOLERANCES if is_ratio else 1)
            if not each.is_near(truth[key], truth[key] + error):
                yield f"{each.title}: {values[key]:.4g} {each.unit} for {truth[key]:.4g}"
        elif not is_ratio:
            yield f"{each.title}: not given"
