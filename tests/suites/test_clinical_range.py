"""Faults that strike in one condition of the waves, ST, late potentials or exercise."""

from dataclasses import replace
from functools import cache
from importlib import import_module

import numpy as np
import pytest

from ecg_conformance.injected_faults import check_limits, score_with_fault
from ecg_conformance.suites.common.condition_records import made_for
from ecg_conformance.suites.common.faults import Fault, at, scale, shift
from ecg_conformance.suites.late_potentials.criteria import STANDARD_LIMITS, Features, decide
from ecg_conformance.suites.library import LIBRARY

SUITES = ("delineation", "st", "exercise", "late-potentials")


@cache
def prepare(name):
    suite = LIBRARY.suites[name](0, {"snr_db": "none"} if name in ("st", "exercise") else None)
    dataset = suite.synthetic()
    cases = (replace(case, load=cache(case.load)) for case in dataset.cases if made_for(case))
    return suite, replace(dataset, cases=tuple(cases))


@pytest.fixture(autouse=True, scope="module")
def _drop_the_signals():
    yield
    prepare.cache_clear()


def outcomes(name, damage=None, condition=""):
    """Give the outcome of each requirement on a condition, by the end of its id."""
    suite, dataset = prepare(name)
    cases = tuple(case for case in dataset.cases if condition in ("", made_for(case)))
    perfect = import_module(f"{type(suite).__module__}.faults").perfect
    fault = damage and Fault("", "", damage)
    result = score_with_fault(suite, replace(dataset, cases=cases), perfect, fault)
    found = check_limits(suite, result)
    return {f.id.partition("-in-")[2].replace("-", "_"): f.outcome for f in found if "-in-" in f.id}


def every_condition(name, outcome):
    metrics = (each.right for each in LIBRARY.suites[name].info.conditions)
    return {metric.removeprefix("condition_"): outcome for metric in metrics}


@pytest.mark.parametrize("name", SUITES)
def test_a_flawless_output_passes_every_condition(name):
    assert outcomes(name) == every_condition(name, "pass")


def late_and_small(value, record):
    return at("t_off", shift(80))(at("t_amplitude_uv", negate)(value, record), record)


def negate(value, record):
    return value and -value


def opposite(value, record):
    return not value


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("delineation", late_and_small),
        ("st", at("peak_uv", scale(0.5))),
        ("exercise", at("ischaemic", opposite)),
        ("late-potentials", at("decision", opposite)),
    ],
)
def test_a_wrong_output_fails_every_condition(name, damage):
    assert outcomes(name, damage) == every_condition(name, "fail")


def qt_from_the_rate(value, record):
    onsets = value["qrs_on"]
    qt_s = 0.4 * np.sqrt(np.median(np.diff(onsets)) / record.fs)
    return value | {"t_off": onsets + round(qt_s * record.fs)}


def never_wide(value, record):
    return value | {"qrs_off": np.minimum(value["qrs_off"], value["qrs_on"] + 0.118 * record.fs)}


def p_before_every_beat(value, record):
    return value | {"p_on": shift(-160)(value["qrs_on"], record)}


def rate_taken_as_whole(value, record):
    return value | {"qrs_on": value["qrs_on"] * int(record.fs) / record.fs}


def clipped(key, most):
    return at(key, lambda value, record: value and float(np.clip(value, -most, most)))


def episodes(change):
    return at("episodes", lambda found, record: change(found, record.fs))


def new_baseline_after(minutes):
    def cut(found, fs):
        stops = (min(e["stop"], e["start"] + round(60 * minutes * fs)) for e in found)
        return [
            e | {"stop": s, "peak": min(e["peak"], s)} for e, s in zip(found, stops, strict=True)
        ]

    return episodes(cut)


def only(keep):
    return episodes(lambda found, fs: [each for each in found if keep(each, fs)])


def merged(found, fs):
    return [found[0] | {"stop": found[-1]["stop"]}]


def with_a_false_one(found, fs):
    return [*found, {"lead": 1, "start": round(480 * fs), "stop": round(530 * fs)}]


@pytest.mark.parametrize(
    ("name", "damage", "condition"),
    [
        ("delineation", qt_from_the_rate, "long_qt"),
        ("delineation", qt_from_the_rate, "short_qt"),
        ("delineation", qt_from_the_rate, "two_humped_t"),
        ("delineation", never_wide, "wide_qrs"),
        ("delineation", p_before_every_beat, "af"),
        ("delineation", p_before_every_beat, "long_pr"),
        ("delineation", rate_taken_as_whole, "fractional_fs"),
        ("delineation", clipped("r_amplitude_uv", 2500), "high_voltage_measured"),
        ("delineation", clipped("st_j_uv", 250), "st_elevation_measured"),
        ("st", new_baseline_after(10), "long"),
        ("st", new_baseline_after(45), "long"),
        ("st", only(lambda e, fs: e["stop"] - e["start"] > 60 * fs), "brief"),
        ("st", only(lambda e, fs: e["lead"] < 2), "one_lead"),
        ("st", only(lambda e, fs: e["start"] < 86_400 * fs), "day"),
        ("st", episodes(lambda found, fs: found[:500]), "day"),
        ("st", episodes(merged), "recurring"),
        ("st", episodes(with_a_false_one), "af"),
        ("st", clipped("peak_uv", 1000), "high_elevation"),
        ("st", at("deviation_uv", lambda rows, _: np.clip(rows, -500, 500)), "deep_depression"),
        ("exercise", clipped("max_hr_bpm", 200), "fast"),
        ("exercise", clipped("max_depression_uv", 500), "deep"),
        ("late-potentials", clipped("qrsd_ms", 150), "long"),
    ],
)
def test_a_fault_fails_the_requirement_that_names_its_condition(name, damage, condition):
    assert outcomes(name, damage, condition.removesuffix("_measured"))[condition] == "fail"


@pytest.mark.parametrize(
    ("record", "first", "last", "interval_ms"),
    [
        ("long-qt-slow", "qrs_on", "t_off", 700),
        ("short-qt-fast", "qrs_on", "t_off", 225),
        ("qrs-220", "qrs_on", "qrs_off", 220),
        ("qrs-55", "qrs_on", "qrs_off", 55),
        ("pr-90", "p_on", "qrs_on", 90),
        ("pr-420", "p_on", "qrs_on", 420),
    ],
)
def test_an_interval_is_as_long_as_the_manual_says(record, first, last, interval_ms):
    case = next(case for case in prepare("delineation")[1].cases if case.name == record)
    marks = case.load(True).truth["waves"]["global"]["marks"]
    assert 2 * np.subtract(marks[last], marks[first]) == pytest.approx(interval_ms, abs=2)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_criteria_call_each_late_potential_record_as_it_is_labelled(seed):
    for case in filter(made_for, LIBRARY.suites["late-potentials"](seed, None).synthetic().cases):
        truth = case.load(False).truth
        decision = decide(Features(*map(truth.get, Features._fields)), STANDARD_LIMITS)
        assert (decision == "positive") == truth["late_potentials"], case.name
