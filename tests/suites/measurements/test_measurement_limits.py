"""Wrong programs against the limits, on the whole synthetic set."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ecg_conformance.injected_faults import score_with_fault
from ecg_conformance.suites.common.faults import Fault
from ecg_conformance.suites.measurements import MeasurementsSuite, evidence, faults
from ecg_conformance.suites.measurements.quantities import FORMULAS, QUANTITIES, wrap_degrees
from tests.support import outcomes, requirements_of

SUITE = MeasurementsSuite()
WHOLE = SUITE.synthetic()
SET = replace(WHOLE, cases=tuple(replace(case, load=cache(case.load)) for case in WHOLE.cases))
NORMAL = {key: each.usual for key, each in QUANTITIES.items()} | {
    "heart_rate_bpm": 60,
    "qtc_ms": 400,
}


def scored(change=None):
    fault = change and Fault("", "", lambda values, record: values | change(values))
    return score_with_fault(SUITE, SET, faults.perfect, fault)


def failed(result, dataset="synthetic", profile="default"):
    found = outcomes(SUITE, result, dataset, profile)
    return {id.partition("-")[2] for id, outcome in found.items() if outcome == "fail"}


def with_qt(values, qt_ms):
    return {"qt_ms": qt_ms, "qtc_ms": FORMULAS["fridericia"](qt_ms, values["heart_rate_bpm"])}


def test_the_truth_meets_every_limit_and_makes_the_four_tables():
    result = scored()
    for profile in ("default", "iec"):
        assert set(outcomes(SUITE, result, "synthetic", profile).values()) == {"pass"}
    assert [block.title for block in result.evidence[:4]] == [
        "Amplitudes on calibration ECGs",
        "Intervals on calibration ECGs",
        "Intervals on synthetic patients",
        "Stability in noise",
    ]


def test_a_program_that_always_prints_normal_values_misses_every_abnormality():
    found = failed(
        scored(lambda values: NORMAL | {"leads": {k: {"st_j_uv": 0} for k in values["leads"]}})
    )
    ids = {each.id.partition("-")[2] for each in requirements_of(SUITE)}
    assert {id for id in ids if id.endswith(("-se", "-slope")) or "extreme" in id} <= found


def test_a_program_that_always_prints_abnormal_values_fails_every_specificity():
    def abnormal(axis_deg, pr_ms):
        leads = {lead: {"st_j_uv": 300} for lead in ("V4", "V5")}
        wide = {"qrs_duration_ms": 150, "qtc_ms": 500, "p_duration_ms": None, "leads": leads}
        return failed(scored(lambda _: wide | {"qrs_axis_deg": axis_deg, "pr_ms": pr_ms}))

    ids = {each.id.partition("-")[2] for each in requirements_of(SUITE) if each.id.endswith("-sp")}
    assert ids <= abnormal(-60, 250) | abnormal(120, np.nan)


def test_a_cap_on_qtc_fails_even_if_qt_is_changed_to_match():
    result = scored(lambda v: with_qt(v, v["qt_ms"] * min(1, 470 / v["qtc_ms"])))
    assert result.metrics["qtc_consistent"] == 100
    assert {"extreme-long-qtc", "long-qt-se"} <= failed(result)
    assert "extreme-long-qtc" in failed(result, profile="iec")


def test_one_absent_extreme_value_fails_though_it_is_removed_as_an_outlier():
    result = scored(lambda v: {"pr_ms": None} if (v["pr_ms"] or 0) > 340 else {})
    assert result.metrics["pr_trimmed_sd_ms"] == 0
    assert "extreme-long-pr" in failed(result)
    assert "PR interval is absent for long-pr-3." in " ".join(result.notes)


def test_giving_no_rate_does_not_hide_another_formula():
    assert "qtc-formula" not in failed(scored(lambda v: {"heart_rate_bpm": None}))
    wrong = scored(lambda v: {"heart_rate_bpm": None, "qtc_formula": "bazett"})
    assert "qtc-formula" in failed(wrong)


def test_another_formula_is_named():
    result = scored(lambda v: {"qtc_ms": FORMULAS["hodges"](v["qt_ms"], v["heart_rate_bpm"])})
    assert "qtc-formula" in failed(result) & failed(result, profile="iec")
    assert "Hodges" in result.hints[0]


@pytest.mark.parametrize(("about_deg", "lead"), [(0, "aVF"), (180, "I")])
def test_a_mirrored_axis_fails_and_is_named(about_deg, lead):
    result = scored(lambda v: {"qrs_axis_deg": wrap_degrees(about_deg - v.get("qrs_axis_deg", 0))})
    assert {"qrs-axis-sd", "extreme-left-axis"} <= failed(result)
    assert "qrs-axis-sd" in failed(result, profile="iec")
    assert f"lead {lead} " in result.hints[0]


def test_bias_and_scatter_fail_every_limit_on_a_mean_an_sd_or_an_amplitude():
    rng = np.random.default_rng(0)

    def spoil(values):
        # The error grows from record to record, so that noisy records differ from clean ones.
        grown = len(seen) * 2 + 200 * rng.integers(2)
        seen.append(grown)
        return {
            key: {lead: spoil_lead(each, grown) for lead, each in value.items()}
            if key == "leads"
            else min(
                value + grown / (3 if key == "qrs_axis_deg" else 1), QUANTITIES[key].possible[1]
            )
            for key, value in values.items()
            if value is not None and key != "qtc_formula"
        }

    def spoil_lead(values, by):
        return {key: value + 30 + by for key, value in values.items() if value is not None}

    seen = []
    result = scored(spoil)
    for profile, dataset in (("default", "synthetic"), ("iec", "synthetic"), ("iec", "ludb")):
        limits = [each for each in requirements_of(SUITE, profile) if not each.disclose]
        ids = {
            each.id.partition("-")[2]
            for each in limits
            if (each.id.endswith(("-mean", "-sd")) or "-cal-" in each.id)
            and dataset in (each.datasets or [dataset])
        }
        assert ids
        assert ids <= failed(result, dataset, profile)


def test_the_tables_print_the_limits_that_the_profile_holds():
    held = {each.metric: each.max or each.max_abs for each in requirements_of(SUITE, "iec")}
    for start, limits in (("cal_", evidence.CALIBRATION_LIMITS), ("", evidence.BIOLOGICAL_LIMITS)):
        for key, pair in limits.items():
            name = start + key[:-3] + "_trimmed" * (key in QUANTITIES)
            assert (held[f"{name}_mean_ms"], held[f"{name}_sd_ms"]) == pair


@pytest.mark.parametrize(
    ("noise", "rms_uv"), [("hf", 25), ("mains", 25 / 2**0.5), ("wander", 500 / 2**0.5)]
)
def test_a_noisy_record_is_its_clean_one_plus_the_stated_noise(noise, rms_uv):
    clean, noisy = (
        next(case for case in SET.cases if case.name == name).load(True).signal_mv
        for name in ("normal-1", f"normal-1-{noise}")
    )
    added_uv = 1000 * (noisy - clean)[:, [0, 1, *range(6, 12)]]
    assert np.sqrt(np.square(added_uv).mean(axis=0)) == pytest.approx(rms_uv, rel=0.04)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_patients_hold_every_condition_and_both_sides_of_every_decision(seed):
    cases = [case for case in MeasurementsSuite(seed).synthetic().cases if "part" not in case.tags]
    result = score_with_fault(SUITE, replace(WHOLE, cases=tuple(cases)), faults.perfect, None)
    names = [
        n for n in SUITE.info.metrics if n.startswith("condition") or n.endswith(("_se", "_sp"))
    ]
    assert [name for name in names if not result.metrics.get(name)] == []
