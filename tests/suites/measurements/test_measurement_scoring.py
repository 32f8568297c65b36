"""The figures of the `measurements` suite, against arithmetic done here."""

import statistics
from dataclasses import replace

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.suites.measurements import MeasurementsSuite
from ecg_conformance.suites.measurements.calibration import SHAPES, make_calibration_record
from ecg_conformance.suites.measurements.output import DERIVE_FROM_WAVES, MEASURE_ECG
from ecg_conformance.suites.measurements.quantities import FORMULAS, has_st_elevation

SUITE = MeasurementsSuite()
FRAME = Frame(500.0, 5000, ("I", "II"))


def counts_of(truth, found, suite=SUITE, **facts):
    record = Record(500.0, 5000, FRAME.leads, truth={"measurements": truth})
    output = replace(MEASURE_ECG.check(found, FRAME), leads=(0, 1))
    return suite.score(Case("r", None, **facts), record, output).tally


def metrics_of(key, true, found):
    pairs = zip(true, found, strict=True)
    return SUITE.measure(pool(counts_of({key: t}, {key: f}) for t, f in pairs))


def test_the_mean_and_sd_with_and_without_the_eight_largest_of_a_hundred():
    errors = np.random.default_rng(0).normal(3, 12, 100).round(2).tolist()
    found = metrics_of("qt_ms", [400] * 100, [400 + each for each in errors])
    kept = sorted(errors, key=abs)[:92]
    for name, values in (("qt", errors), ("qt_trimmed", kept)):
        assert found[f"{name}_mean_ms"] == pytest.approx(statistics.mean(values))
        assert found[f"{name}_sd_ms"] == pytest.approx(statistics.stdev(values))
    assert found["qt_slope"] is None


@pytest.mark.parametrize("n_absent", [1, 2, 3, 10])
def test_leaving_out_the_worst_values_improves_no_figure(n_absent):
    true = np.linspace(340, 560, 25).tolist()
    given = [400 + 0.7 * (each - 400) for each in true]
    whole = metrics_of("qt_ms", true, given)
    fewer = metrics_of("qt_ms", true, given[:-n_absent] + [None] * n_absent)
    assert whole["qt_slope"] == pytest.approx(-30)
    assert fewer["qt_measured"] == 100 - 4 * n_absent
    for name in ("mean_ms", "sd_ms", "trimmed_mean_ms", "trimmed_sd_ms", "slope"):
        assert abs(fewer[f"qt_{name}"]) >= abs(whole[f"qt_{name}"]) - 1e-9
    assert fewer["qt_agreement"] <= whole["qt_agreement"]


def test_an_axis_error_goes_the_short_way_round():
    found = metrics_of("qrs_axis_deg", [175, -178, -60], [-175, 178, 300])
    assert found["qrs_axis_mean_deg"] == pytest.approx((10 - 4 + 0) / 3)
    assert found["left_axis_se"] == found["right_axis_se"] == 100


def test_decisions_are_strict_at_the_threshold_and_an_absent_value_is_wrong():
    found = metrics_of("qrs_duration_ms", [120, 130, 150, 119, 90], [120, 119, None, 120, None])
    assert (found["wide_qrs_se"], found["wide_qrs_sp"]) == (pytest.approx(100 / 3), 0)


def test_silence_is_no_finding_of_an_absent_p_wave():
    assert SUITE.measure(counts_of({"pr_ms": None}, {"qt_ms": 400}))["no_p_se"] == 100
    assert SUITE.measure(counts_of({"pr_ms": None}, {}))["no_p_se"] == 0


def test_st_elevation_needs_two_neighbouring_leads():
    assert has_st_elevation({"V4": 100, "V5": 100})
    assert has_st_elevation({"I": 0, "II": 100})
    assert not has_st_elevation({"V2": 190, "V3": 190, "V4": 150, "V6": 150})


@pytest.mark.parametrize(
    ("formula", "qtc_ms"),
    [("bazett", 441), ("fridericia", 412), ("framingham", 411), ("hodges", 412)],
)
def test_each_formula_at_a_qt_of_360_ms_and_90_bpm(formula, qtc_ms):
    assert FORMULAS[formula](360, 90) == pytest.approx(qtc_ms, abs=0.5)
    printed = {"qt_ms": 360, "heart_rate_bpm": 90, "qtc_ms": qtc_ms}
    declared = counts_of({}, printed | {"qtc_formula": formula.title()})
    by_setting = counts_of({}, printed, MeasurementsSuite(0, {"qtc_formula": formula}))
    assert declared["qtc_consistent_right"] == by_setting["qtc_consistent_right"] == 1
    assert counts_of({}, printed)["qtc_consistent_right"] == (formula == "bazett")


def test_the_noise_test_pairs_each_record_with_its_clean_one():
    def one(subject, noise, ms):
        tags = {"noise": noise} | ({} if noise == "none" else {"part": "noise"})
        return counts_of({}, {"qt_ms": ms}, subject=subject, tags=tags)

    clean = [one("a", "none", 380), one("b", "none", 440)]
    found = SUITE.measure(pool([*clean, one("a", "hf", 382), one("b", "hf", 446)]))
    assert (found["hf_qt_mean_ms"], found["hf_qt_sd_ms"]) == (4, pytest.approx(8**0.5))
    lost = SUITE.measure(pool([*clean, one("a", "hf", 382), one("b", "hf", None)]))
    assert lost["hf_qt_mean_ms"] == (2 + 400) / 2


def test_resamples_are_measured_as_single_counts_are():
    each = [
        counts_of({"qt_ms": 350 + 5 * k}, {"qt_ms": 350 + 7 * k if k else None}) for k in range(30)
    ]
    weights = np.random.default_rng(0).integers(0, 3, (4, 30))
    keys = {key for counts in each for key in counts}
    arrays = SUITE.measure({key: weights @ [c.get(key, 0) for c in each] for key in keys})
    for row, times in enumerate(weights):
        single = SUITE.measure(pool(c for c, n in zip(each, times, strict=True) for _ in range(n)))
        assert single == pytest.approx({name: arrays[name][row] for name in single})


def test_the_report_has_a_bland_altman_plot_of_the_values():
    def case(k):
        truth = {"measurements": {"qt_ms": 400 + 20 * k}}
        return Case(str(k), lambda _: Record(500.0, 9, ("II",), np.full((9, 1), k), truth=truth))

    dataset = Dataset("own", "Own", (case(0), case(1), case(2)))
    result = score_suite(SUITE, dataset, lambda signal, fs: {"qt_ms": 400 + 30.0 * signal[0]})
    (plot,) = (block for block in result.evidence if block.kind == "chart")
    assert (plot.series[0].x, plot.series[0].y) == ([400, 425, 450], [0, 10, 20])
    assert [rule.value for rule in plot.rules] == [10, -9.6, 29.6]


ONSETS = np.arange(300, 4500, 400)
WAVES = {
    "p_on": ONSETS - 80,
    "p_off": ONSETS - 30,
    "qrs_on": ONSETS,
    "qrs_off": ONSETS + 45,
    "t_off": ONSETS + 190,
}


def test_values_are_derived_from_wave_positions_even_if_some_are_missing():
    output = DERIVE_FROM_WAVES.check(WAVES | {"t_off": WAVES["t_off"][3:]}, FRAME)
    wanted = {
        "p_duration_ms": 100,
        "pr_ms": 160,
        "qrs_duration_ms": 90,
        "qt_ms": 380,
        "heart_rate_bpm": 75,
    }
    assert {key: output.values[key] for key in wanted} == wanted
    assert output.claims == {*wanted, "qtc_ms"}
    assert "pr_ms" not in DERIVE_FROM_WAVES.check(WAVES | {"p_on": WAVES["p_on"][:2]}, FRAME).values


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (WAVES | {"qtc_ms": 9999}, "holds 9999"),
        (WAVES | {"summary": {"qtc_ms": 9999}}, "holds 9999"),
        ({"qt_ms": 0.4}, "another unit"),
        ({"qt": 400, "qrs_duration": 90}, "Did you mean 'qrs_duration_ms'"),
        ({"qtc_formula": "mine"}, "Give one of"),
        ({"leads": {"V9": {}}}, "Name each lead once"),
        ({"r_amplitude_uv": 900}, "not the lead"),
        ([400], "not a dict"),
    ],
)
def test_nonsense_is_refused(value, words):
    with pytest.raises(InvalidOutputError, match=words):
        MEASURE_ECG.check(value, FRAME)


@pytest.mark.parametrize("name", SHAPES)
def test_a_calibration_record_shows_its_stated_values(name):
    record = make_calibration_record(SHAPES[name])
    truth = record.truth["measurements"]
    beat_uv = (
        1000 * record.signal_mv[200 - truth["pr_ms"] // 2 :][: 30_000 // truth["heart_rate_bpm"]]
    )
    on, off = truth["pr_ms"] // 2, (truth["pr_ms"] + truth["qrs_duration_ms"]) // 2
    shown = np.flatnonzero(np.abs(beat_uv[:, 1]) > 1e-6)
    assert (shown[0], shown[-1]) == (1, on + truth["qt_ms"] // 2 - 1)
    assert (shown[shown < on][-1], shown[shown >= on][0]) == (
        truth["p_duration_ms"] // 2 - 1,
        on + 1,
    )
    assert not beat_uv[:, 2].any()
    for lead, values in truth["leads"].items():
        level = beat_uv[:, record.leads.index(lead)]
        assert level[off] == pytest.approx(values["st_j_uv"], abs=1e-6)
        for wave, piece in (("p", level[:on]), ("t", level[off + 1 :])):
            assert max(piece, key=abs) == pytest.approx(values[f"{wave}_amplitude_uv"])
        for wave, sign in (("q", -1), ("r", 1), ("s", -1)):
            if size_uv := values.get(f"{wave}_amplitude_uv"):
                qrs = sign * level[on:off]
                assert qrs.max() == pytest.approx(sign * size_uv)
                assert 2 * (qrs > 1e-6).sum() == pytest.approx(values[f"{wave}_duration_ms"], abs=2)
