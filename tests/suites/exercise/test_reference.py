"""The `reference` exercise analyser, on tests whose ST course is known by hand."""

import numpy as np
import pytest
from scipy.signal import resample_poly

from ecg_conformance.reference_impl.best.exercise_analyser import analyse_exercise, hysteresis_uv
from ecg_conformance.suites.exercise.dataset import exercise_set
from tests.suites.exercise.test_st_hr import beat_train, trends


def test_hysteresis_worked_by_hand():
    # Out along 2 µV/bpm from 100 bpm, and back at 120 µV throughout: a mean gap of 60 µV.
    hr_bpm, st_uv = [100, 120, 140, 160, 130, 100], [0, -40, -80, -120, -120, -120]
    assert hysteresis_uv(trends(hr_bpm, st_uv)) == pytest.approx(60)
    assert hysteresis_uv(trends(hr_bpm, np.add(st_uv, 110))) == 0
    assert hysteresis_uv(trends(hr_bpm[:4], st_uv[:4])) == 0


@pytest.mark.parametrize("peak_bpm", [120, 180])
@pytest.mark.parametrize(
    ("peak_uv", "lingers", "positive"),
    [
        (0, False, set()),
        (70, False, set()),
        (70, True, {"hysteresis"}),
        (150, False, {"traditional"}),
    ],
)
def test_the_diagnosis_follows_the_st_segment_at_any_rate(peak_bpm, peak_uv, lingers, positive):
    effort = np.r_[np.zeros(50), np.linspace(0, 1, 250), np.ones(80), np.linspace(1, 0, 250)]
    depression_uv = peak_uv * (np.maximum.accumulate(effort) if lingers else effort)
    rr_samples = np.rint(15_000 / (70 + (peak_bpm - 70) * effort)).astype(int)
    found = analyse_exercise(beat_train(rr_samples, depression_uv), 250.0)
    assert {name for name, is_met in found["criteria"].items() if is_met} == positive
    assert found["ischaemic"] == bool(positive)
    assert found["max_depression_uv"] == pytest.approx(peak_uv, abs=2)


def test_another_rate_a_gap_a_dead_lead_and_wander_change_little():
    record = exercise_set(5, None).cases[35].load(True)
    signal = resample_poly(record.signal_mv, 2, 1)
    signal += np.sin(2 * np.pi * 0.2 * np.arange(len(signal)) / 500)[:, None]
    signal[60_000:75_000] = np.nan
    signal = np.column_stack([signal, np.zeros(len(signal)), np.full(len(signal), np.nan)])
    found = analyse_exercise(signal, 500.0)
    assert found["ischaemic"]
    assert found["index_uv_per_bpm"] == pytest.approx(record.truth["index_uv_per_bpm"], rel=0.1)


@pytest.mark.parametrize("signal", [np.zeros(0), np.zeros((50_000, 3)), np.full(50_000, np.nan)])
def test_a_signal_with_no_beats_gets_no_diagnosis(signal):
    assert analyse_exercise(signal, 250.0) == {}
