"""Each step of Wong's method against the paper's definitions, and the whole against the truth."""

import numpy as np
import pytest
from scipy.signal import resample_poly

from harness.errors import InputError
from reference_impl.papers.st_hr import analyse_exercise
from reference_impl.papers.st_hr.averaging import BEFORE, average_beats, detect_beats
from reference_impl.papers.st_hr.classifiers import (
    SHIPPED_DESIGN,
    Design,
    fit_classifier,
    rank_features,
    read_design,
)
from reference_impl.papers.st_hr.features import measure_features, meets_traditional_criteria
from reference_impl.papers.st_hr.trends import Trends, st_point
from suites.exercise.dataset import exercise_set


def test_the_st_point_follows_equations_1_and_2():
    assert (4 * st_point(np.array([72.0, 104.0, 136.0, 190.0]))).tolist() == [96, 88, 80, 80]


def test_a_beat_unlike_the_template_is_not_averaged_even_if_it_comes_first():
    phase = np.arange(7500) % 250
    signal = np.interp(phase, (115, 125, 135), (0, 1000, 0))[:, None]
    for odd in (0, 14):
        signal[250 * odd : 250 * odd + 250, 0] = np.interp(
            phase[:250], (95, 115, 135, 155), (0, -900, 900, 0)
        )
    averages = average_beats(signal, detect_beats(signal))
    assert averages.beats_uv[:, BEFORE - 15 : BEFORE + 15].max(axis=(1, 2)) == pytest.approx(1000)
    assert averages.hr_bpm == pytest.approx(60, abs=0.5)


def trends(hr_bpm, st_uv, slope=0.0, has_q_wave=False):
    st_uv = np.array(st_uv, float).reshape(len(hr_bpm), -1)
    return Trends(
        np.array(hr_bpm, float), st_uv, np.full(st_uv.shape, slope), np.array([has_q_wave])
    )


def test_the_six_parameters_worked_by_hand():
    hr_bpm = np.r_[[70] * 3, np.linspace(72, 150, 40), 120, 90]
    steady, late = -1.5 * (hr_bpm - 70), -4 * (hr_bpm - 128).clip(0)
    steady[-2] = -160
    features = measure_features(trends(hr_bpm, np.column_stack([steady, late])))
    assert list(features.values()) == pytest.approx([160, 150, 2, 1.5, 4, 4])


def test_a_rate_that_never_rises_gives_no_index_or_slope():
    features = measure_features(trends([70] * 9, [-50] * 9))
    assert list(features.values()) == [50, 70, None, None, None, None]


@pytest.mark.parametrize(
    ("level_uv", "slope", "has_q_wave", "positive"),
    [
        (-110, 0, False, True),
        (-110, -2, False, True),
        (-90, -2, False, False),
        (-190, 2, False, False),
        (-200, 2, False, True),
        (200, 0, False, True),
        (190, 0, False, False),
        (250, -2, False, False),
        (250, 0, True, False),
    ],
)
def test_the_traditional_criteria(level_uv, slope, has_q_wave, positive):
    assert meets_traditional_criteria(trends([100], [level_uv], slope, has_q_wave)) == positive


DESIGN = Design(
    {"rate": np.array([160.0, 180, 140, 160]), "index": np.array([0.5, 1.5, 2.5, 3.5])},
    np.array([False, False, True, True]),
)


def test_features_are_ranked_by_fishers_ratio():
    assert list(rank_features(DESIGN).items()) == [("index", 4), ("rate", 1)]


def test_a_subject_goes_to_the_nearer_mean():
    # Between (170, 1) and (150, 3), the boundary passes through (160.1, 3).
    classifier = fit_classifier(DESIGN, ("rate", "index"))
    assert classifier.classify({"rate": 160.05, "index": 3.0}) is True
    assert classifier.classify({"rate": 160.15, "index": 3.0}) is False
    assert classifier.classify({"rate": 150, "index": None}) is None


def test_a_design_with_one_group_is_refused():
    with pytest.raises(InputError, match="4 healthy and 0 ischaemic"):
        fit_classifier(Design(DESIGN.features, np.zeros(4, bool)), ("rate",))


def test_the_shipped_design_is_the_design_cohort():
    design, cases = read_design(SHIPPED_DESIGN), exercise_set(0, 20.0, "design").cases
    assert (len(design.ischaemic), design.ischaemic.sum()) == (50, 19)
    for row in (0, 40):
        found = analyse_exercise(cases[row].load(True).signal_mv, 250.0)
        for name, tolerance in (("max_depression_uv", 20), ("max_hr_bpm", 2)):
            assert found[name] == pytest.approx(design.features[name][row], abs=tolerance), (
                "Remake it with: python benchmarks/exercise.py --write-design"
            )


@pytest.mark.parametrize("case", exercise_set(5, None).cases[31::6], ids=lambda case: case.name)
def test_the_index_is_within_a_tenth_without_noise(case):
    record = case.load(True)
    found = analyse_exercise(record.signal_mv, record.fs)
    assert found["index_uv_per_bpm"] == pytest.approx(record.truth["index_uv_per_bpm"], rel=0.1)


def test_another_rate_a_gap_and_one_lead_give_the_same_answer():
    record = exercise_set(5, None).cases[35].load(True)
    signal = resample_poly(record.signal_mv, 2, 1)
    signal[60_000:75_000] = np.nan
    found = max(
        (analyse_exercise(lead, 500.0) for lead in signal.T), key=lambda f: f["max_depression_uv"]
    )
    assert found["index_uv_per_bpm"] == pytest.approx(record.truth["index_uv_per_bpm"], rel=0.1)


@pytest.mark.parametrize("signal", [np.zeros(0), np.zeros((50_000, 3)), np.full(50_000, np.nan)])
def test_a_signal_with_no_beats_gets_no_diagnosis(signal):
    assert analyse_exercise(signal, 250.0) == {}


def test_an_unknown_classifier_is_refused():
    with pytest.raises(InputError, match="Did you mean 'hr-index'"):
        analyse_exercise(np.zeros(0), 250.0, classifier="hr_index")
