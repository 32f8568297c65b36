"""The built-in programs that measure a resting ECG."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.leads import TWELVE_LEADS
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.reference_impl.best.resting_ecg import measure_ecg
from ecg_conformance.reference_impl.papers import spatial_velocity
from ecg_conformance.reference_impl.peers import wfdb_waves
from ecg_conformance.suites.delineation import DelineationSuite
from ecg_conformance.suites.measurements import MeasurementsSuite
from ecg_conformance.suites.measurements.output import DERIVE_FROM_WAVES, MEASURE_ECG
from ecg_conformance.suites.measurements.quantities import QUANTITIES
from tests.support import outcomes

SUITE = MeasurementsSuite()
SET = SUITE.synthetic()
ROBUST = partial(spatial_velocity.measure_ecg, rule="robust")


def record_named(name):
    return next(case for case in SET.cases if case.name == name).load(True)


def held_out(suite, physionet):
    ludb = suite.open(DatasetRequest("ludb", physionet))
    return replace(ludb, cases=tuple(case for case in ludb.cases if int(case.name) % 4 == 3))


def test_reference_meets_the_calibration_limits():
    dataset = replace(SET, cases=tuple(c for c in SET.cases if c.name.startswith("cal-")))
    found = outcomes(SUITE, score_suite(SUITE, dataset, measure_ecg), "synthetic", "iec")
    assert {outcome for id, outcome in found.items() if "-cal-" in id} == {"pass"}


def test_reference_meets_the_biological_limits_on_records_that_it_was_not_tuned_on(physionet):
    found = outcomes(
        SUITE, score_suite(SUITE, held_out(SUITE, physionet), measure_ecg), "ludb", "iec"
    )
    assert len(found) == 9
    assert set(found.values()) == {"pass"}


@pytest.mark.parametrize("name", ["long-qt-3", "af-1", "extreme-axis-2"])
def test_reference_measures_extreme_patients(name):
    record = record_named(name)
    found, truth = (
        measure_ecg(record.signal_mv, record.fs, record.leads),
        record.truth["measurements"],
    )
    for key in truth.keys() & {"pr_ms", "qt_ms", "qrs_axis_deg"}:
        assert found[key] == pytest.approx(
            truth[key] or np.nan, abs=QUANTITIES[key].tolerance, nan_ok=True
        )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("program", [measure_ecg, spatial_velocity.measure_ecg, ROBUST])
@pytest.mark.parametrize("damage", ["flat", "blank", "gap", "short", "two beats", "noise"])
def test_a_poor_record_gives_a_valid_result(program, damage):
    signal = record_named("normal-1").signal_mv[:2500]
    signal = {
        "flat": 0 * signal,
        "blank": np.nan * signal,
        "gap": np.where(np.arange(2500)[:, None] // 700 == 1, np.nan, signal),
        "short": signal[:100],
        "two beats": signal[250:900],
        "noise": np.random.default_rng(0).normal(0, 0.1, signal.shape),
    }[damage]
    frame = Frame(500.0, len(signal), TWELVE_LEADS)
    values = MEASURE_ECG.check(program(signal, 500, TWELVE_LEADS), frame).values
    assert "qt_ms" not in values or damage not in ("flat", "blank", "short")


def test_spatial_velocity_measures_the_middle_cycle_of_the_steadiest_three():
    record = record_named("normal-2")
    given = (record.signal_mv, record.fs, record.leads)
    waves, found = spatial_velocity.delineate(*given, rule="robust"), ROBUST(*given)
    rr = np.diff(waves["qrs_peak"])
    middle = 1 + (np.abs(np.diff(rr)) / rr[1:]).argmin()
    assert found["qt_ms"] == 2 * (waves["t_off"][middle] - waves["qrs_on"][middle])
    for key in ("heart_rate_bpm", "qrs_axis_deg"):
        assert found[key] == pytest.approx(record.truth["measurements"][key], abs=8)
    with pytest.raises(ValueError, match="paper or robust"):
        spatial_velocity.measure_ecg(*given, rule="best")


def test_the_robust_rule_finds_ludbs_waves(physionet):
    suite = DelineationSuite()
    robust = partial(spatial_velocity.delineate, rule="robust")
    metrics = score_suite(suite, held_out(suite, physionet), robust).metrics
    assert min(metrics["qrs_on_se"], metrics["qrs_on_ppv"]) >= 99
    assert min(metrics["p_on_se"], metrics["t_off_se"]) >= 90


def test_wfdbs_delineator_gives_a_normal_record_s_intervals():
    record = record_named("normal-1")
    waves = wfdb_waves.delineate(record.signal_mv[:, 1], 500)
    values = DERIVE_FROM_WAVES.check(waves, Frame(500.0, 5000, ("II",))).values
    for key in ("pr_ms", "qrs_duration_ms", "qt_ms"):
        assert values[key] == pytest.approx(record.truth["measurements"][key], abs=30)
