"""Ways to get a resting ECG's measurements wrong."""

import copy
import math
from collections.abc import Callable, Iterator

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.suites.common.faults import Damage, Fault, at, hold
from ecg_conformance.suites.measurements.quantities import (
    AMPLITUDES,
    AXIS,
    DURATIONS,
    FORMULA,
    FORMULAS,
    PR,
    QRS,
    QT,
    QTC,
    QUANTITIES,
    RATE,
    ST_ELEVATION,
    ST_J,
    ST_LEADS,
    TRUTH_KEY,
    P,
)

RECORDS = (
    *("cal-rs-500uv", "cal-rs-2000uv", "cal-r-st-up", "cal-qs", "normal-1", "normal-2", "normal-3"),
    *("long-pr-2", "lbbb-1", "long-qt-2", "left-axis-1", "right-axis-1", "st-inferior", "no-p"),
    "fast-1",
)


def perfect(case: Case, record: Record) -> Plain:
    """Give the truth, with ST levels that agree with it."""
    values: Plain = copy.deepcopy(record.truth[TRUTH_KEY])
    level_uv = 300.0 * values.pop(ST_ELEVATION, False)
    values.setdefault("leads", {lead: {ST_J: level_uv} for lead in sorted(ST_LEADS)})
    return values | {QTC: FORMULAS["fridericia"](values[QT], values[RATE]), FORMULA: "fridericia"}


def _change(key: str, change: Callable[[float], float]) -> Damage:
    return at(key, lambda value, record: None if value is None else change(value))


def _fault(key: str, name: str, change: Callable[[float], float], fails: str = "") -> Fault:
    return Fault(key, name, _change(key, change), fails and f"measurements-{fails}")


def _for_each_value(key: str) -> Iterator[Fault]:
    each, name = QUANTITIES[key], QUANTITIES[key].stem.replace("_", "-")
    yield _fault(key, "always normal", lambda value: each.usual, f"{'cal-' * (key == P)}{name}-sd")
    yield _fault(key, "NaN", lambda value: math.nan, f"{name}-given")
    yield _fault(key, "a little high", lambda value: value + 1.5)


def _for_each_wave(key: str) -> Iterator[Fault]:
    name = f"cal-{key[:-3].replace('_', '-')}"
    if key in DURATIONS:
        yield _fault(key, "8 ms long", lambda ms: ms + 8, f"{name}-mean")
        yield _fault(key, "2 ms long", lambda ms: ms + 2)
    else:
        yield _fault(key, "a fifth too small", lambda uv: 0.8 * uv, name)
        yield _fault(key, "just out of tolerance", lambda uv: 1.05 * uv + math.copysign(41, uv))


def _without_lead(leads: Plain, record: Record) -> Plain:
    return {name: each for name, each in leads.items() if name != "V6"}


FAULTS = (
    *(fault for key in QUANTITIES for fault in _for_each_value(key)),
    *(fault for key in (*AMPLITUDES, *DURATIONS) for fault in _for_each_wave(key)),
    _fault(PR, "capped at 240 ms", lambda ms: min(ms, 240), "extreme-long-pr"),
    _fault(QRS, "never wide", lambda ms: min(ms, 118), "wide-qrs-se"),
    _fault(QT, "pulled towards normal", lambda ms: 400 + 0.85 * (ms - 400), "qt-slope"),
    _fault(QTC, "capped at 470 ms", lambda ms: min(ms, 470), "extreme-long-qtc"),
    _fault(AXIS, "mirrored", lambda deg: -deg, "left-axis-se"),
    _fault(RATE, "capped at 100 bpm", lambda bpm: min(bpm, 100), "extreme-fast"),
    _fault(ST_J, "capped at 90 µV", lambda uv: min(uv, 90), "st-elevation-se"),
    Fault(PR, "given with no P wave", at(PR, lambda ms, record: ms or 160), "measurements-no-p-se"),
    Fault(FORMULA, "another", at(FORMULA, hold("bazett")), "measurements-qtc-formula"),
    Fault(FORMULA, "a similar one", at(FORMULA, hold("framingham"))),
    Fault("leads", "one left out", at("leads", _without_lead), "measurements-cal-r-amplitude"),
    Fault("leads", "one left out, against a baseline", at("leads", _without_lead)),
)
