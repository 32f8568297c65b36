"""The `analyse_exercise` capability: the measurements of an exercise test, and a diagnosis.

An algorithm returns a dict with any of `MEASUREMENTS`, `ischaemic`, `criteria` and `trend`.
Depression is positive, and so are the index and the slopes of a deepening depression.
"""

import reprlib
from collections.abc import Mapping

import numpy as np

from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.entries import (
    check_number,
    check_numbers,
    is_blank,
    known_entries,
    only_cell,
    read_yes_or_no,
)
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.suite import Capability
from ecg_conformance.suites.exercise.scoring import DIAGNOSIS, MEASUREMENTS

_KEYS = (DIAGNOSIS, *MEASUREMENTS, "criteria", "trend")
_TREND_RANGES = {"hr_bpm": (10.0, 400.0), "depression_uv": (-100_000.0, 100_000.0)}
_MOST_TREND_POINTS = 500
_MOST_CRITERIA = 20
DIAGNOSIS_WORDS = dict.fromkeys(("positive", "ischaemic", "ischemic"), True)
DIAGNOSIS_WORDS |= dict.fromkeys(("negative", "healthy"), False)


def parse_exercise(value: object, frame: Frame) -> Output:
    """Check a dict, or a table of one row. NaN claims a key with no value; None does not."""
    if isinstance(value, Mapping):
        value = {key: only_cell(entry) for key, entry in value.items()}
    entries = known_entries(value, _KEYS, "the result")
    values: Plain = {
        key: check_number(entries[key], *measurement.possible, f"'{key}'")
        for key, measurement in MEASUREMENTS.items()
        if key in entries
    }
    if DIAGNOSIS in entries:
        values[DIAGNOSIS] = _check_diagnosis(entries[DIAGNOSIS], f"'{DIAGNOSIS}'")
    assert isinstance(value, Mapping)
    offered = {str(key).strip().lower() for key, entry in value.items() if _is_offered(entry)}
    claims = frozenset(offered.intersection((*MEASUREMENTS, DIAGNOSIS)))
    if "criteria" in entries:
        values["criteria"] = _check_criteria(entries["criteria"])
    if "trend" in entries:
        values["trend"] = _check_trend(entries["trend"])
    return Output(values=values, claims=claims)


def _is_offered(entry: object) -> bool:
    return isinstance(entry, float | np.floating) or not is_blank(entry)


def _check_diagnosis(value: object, what: str) -> bool:
    if (answer := read_yes_or_no(value, DIAGNOSIS_WORDS)) is None:
        raise InvalidOutputError(
            f"{what} is {reprlib.repr(value)}, not True or False. "
            "Is it a probability? Apply the algorithm's threshold."
        )
    return answer


def _check_criteria(value: object) -> dict[str, bool]:
    if not isinstance(value, Mapping) or len(value) > _MOST_CRITERIA:
        raise InvalidOutputError(
            f"'criteria' is {reprlib.repr(value)}. Give a dict of up to {_MOST_CRITERIA} names, "
            "each with True or False."
        )
    return {
        str(name): _check_diagnosis(answer, f"the criterion {reprlib.repr(name)}")
        for name, answer in value.items()
        if answer is not None
    }


def _check_trend(value: object) -> dict[str, list[float]]:
    entries = known_entries(value, _TREND_RANGES, "'trend'")
    columns = [check_numbers(entries[k], *_TREND_RANGES[k], f"the trend's '{k}'") for k in entries]
    shapes = {column.shape for column in columns}
    if len(columns) != len(_TREND_RANGES) or len(shapes) != 1 or columns[0].ndim != 1:
        raise InvalidOutputError(
            "'trend' needs 'hr_bpm' and 'depression_uv': flat lists of one length, for one lead."
        )
    points = np.column_stack(columns)
    points = points[~np.isnan(points).any(axis=1)]
    # The trend is only drawn, so one with a point for each beat can be thinned.
    points = points[:: len(points) // _MOST_TREND_POINTS + 1]
    return dict(zip(entries, points.round(1).T.tolist(), strict=True))


ANALYSE_EXERCISE = Capability(
    method="analyse_exercise",
    parse=parse_exercise,
    keys=_KEYS,
    not_scored={
        "criteria": "They are scored side by side, but only 'ischaemic' has a limit.",
        "trend": "It has no times and its lead is the algorithm's choice, so it is only drawn.",
    },
)
