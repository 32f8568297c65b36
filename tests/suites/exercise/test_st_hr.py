"""Each step of Wong's method against the paper's definitions, and the whole against the truth."""

import numpy as np
import pytest
from scipy.signal import resample_poly

from ecg_conformance.harness.errors import InputError
from ecg_conformance.reference_impl.papers.st_hr import analyse_exercise
from ecg_conformance.reference_impl.papers.st_hr.averaging import (
    BEFORE,
    Averages,
    average_beats,
    detect_beats,
)
from ecg_conformance.reference_impl.papers.st_hr.classifiers import (
    MEASUREMENTS,
    SHIPPED_DESIGN,
    Design,
    fit_classifier,
    rank_features,
    read_design,
)
from ecg_conformance.reference_impl.papers.st_hr.features import (
    measure_features,
    meets_traditional_criteria,
)
from ecg_conformance.reference_impl.papers.st_hr.trends import Trends, measure_trends, st_point
from ecg_conformance.suites.exercise.dataset import exercise_set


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


def beat_train(rr_samples, depression_uv=0.0, slope=0.0):
    """One lead in mV at 250 Hz: R waves of 1 mV, each with a straight segment through R + 80 ms."""
    peaks = np.cumsum(rr_samples)
    signal, offsets = np.zeros(peaks[-1] + 60), np.arange(-10, 51)
    for peak, depth in zip(peaks, np.broadcast_to(depression_uv, len(peaks)), strict=True):
        segment = -depth / 1000 + slope * (np.array([8, 40]) - 20) / 250
        signal[peak + offsets] += np.interp(offsets, (-8, 0, 8, 40, 50), (0, 1, *segment, 0))
    return signal


def exercise(depression_uv, peak_rr=100):
    """A minute at 75 bpm with a level segment, and then one at the peak rate with depression."""
    fast = 15_000 // peak_rr
    return beat_train([200] * 75 + [peak_rr] * fast, [0] * 75 + [depression_uv] * fast)


def test_the_level_is_a_mean_of_five_samples_which_cancels_50_hz():
    signal = exercise(200)
    signal += 0.06 * np.sin(2 * np.pi * 50 * np.arange(len(signal)) / 250 + 1)
    assert analyse_exercise(signal, 250.0)["max_depression_uv"] == pytest.approx(200, abs=1)


def test_beats_are_found_by_their_velocity_in_any_lead():
    beats_uv = 1000 * beat_train([250] * 20)
    # Between the beats lie slow waves that are taller than they are, and the first lead is flat.
    slow_uv = 1200 * np.sin(np.pi * np.arange(len(beats_uv)) / 250) ** 2
    found = detect_beats(np.column_stack([0 * beats_uv, slow_uv - beats_uv]))
    assert found == pytest.approx(250 * np.arange(1, 21), abs=8)


PEAKS = 200 * np.arange(1, 75)


def test_beats_are_aligned_before_they_are_averaged():
    marks = PEAKS + np.resize([0, 1, -1], len(PEAKS))
    averages = average_beats(1000 * beat_train([200] * 75)[:, None], marks)
    assert averages.beats_uv[:, BEFORE, 0] == pytest.approx(1000)


def test_each_ten_seconds_give_the_mean_of_their_beats():
    signal_uv = 1000 * beat_train([250] * 30, np.resize([0, 0, 0, 0, 100], 30))[:, None]
    averages = average_beats(signal_uv[125:], 125 + 250 * np.arange(29))
    assert averages.blocks.tolist() == [0, 1, 2]
    assert averages.beats_uv[:2, BEFORE + 20, 0] == pytest.approx(-20)


def test_the_template_follows_a_slowly_changing_beat():
    # From the third block on, two beats in five have the first block's shape, which by then is
    # unlike the last average. A template that is never renewed would keep those and no others.
    offsets = np.arange(-15, 16)
    first, other = np.exp(-((offsets / 3) ** 2)), np.sin(offsets * np.pi / 2) * (abs(offsets) < 12)
    other *= np.linalg.norm(first) / np.linalg.norm(other)
    turns = np.repeat(np.radians([0, 20, 40, 60, 60]), 10)
    turns[30:] *= np.resize([1, 1, 1, 0, 0], 20)
    peaks, signal_uv = 125 + 250 * np.arange(50), np.zeros((12_500, 1))
    for peak, turn in zip(peaks, turns, strict=True):
        signal_uv[peak + offsets, 0] = 1000 * (np.cos(turn) * first + np.sin(turn) * other)
    assert average_beats(signal_uv, peaks).beats_uv[-1, BEFORE, 0] == pytest.approx(500)


def steady_averages(hr_bpm, delay=0, offset_uv=0.0):
    """Average beats whose segment rises by 4 µV a sample, through -100 µV at R + 80 ms."""
    beat_uv = 1000 * beat_train([BEFORE + delay, 400], 100, 1.0)[:170, None] + offset_uv
    return Averages(np.arange(len(hr_bpm)), np.array([beat_uv] * len(hr_bpm)), np.array(hr_bpm))


@pytest.mark.parametrize(("hr_bpm", "level_uv"), [(72.0, -84), (104.0, -92), (170.0, -100)])
def test_the_level_is_read_at_the_rates_st_point(hr_bpm, level_uv):
    assert measure_trends(steady_averages([hr_bpm] * 5)).st_uv == pytest.approx(level_uv)


def test_the_st_point_counts_from_the_r_wave_and_not_from_the_detection():
    assert measure_trends(steady_averages([170.0] * 5, delay=6)).st_uv == pytest.approx(-100)


def test_the_level_counts_from_the_flat_point_before_the_q_wave():
    averages = steady_averages([170.0] * 5, offset_uv=300)
    averages.beats_uv[:, BEFORE - 13 : BEFORE - 8, 0] -= (40, 80, 120, 80, 40)
    found = measure_trends(averages)
    assert found.st_uv == pytest.approx(-100)
    assert found.st_slope_mv_per_s == pytest.approx(1)


@pytest.mark.parametrize(("depth_uv", "has_q_wave"), [(200, False), (300, True)])
def test_a_q_wave_is_over_a_quarter_of_the_r_wave(depth_uv, has_q_wave):
    averages = steady_averages([170.0] * 5)
    averages.beats_uv[:, BEFORE - 10] -= depth_uv
    assert measure_trends(averages).has_q_wave.tolist() == [has_q_wave]


@pytest.mark.parametrize(("blocks", "kept"), [(2, False), (3, True)])
def test_a_median_of_five_takes_impulses_out_of_both_trends(blocks, kept):
    averages = steady_averages([150.0] * 11)
    averages.hr_bpm[4 : 4 + blocks] = 190
    averages.beats_uv[4 : 4 + blocks, BEFORE + 10 :] -= 200
    found = measure_trends(averages)
    assert (found.hr_bpm.max(), found.st_uv.min()) == pytest.approx(
        (190, -300) if kept else (150, -100)
    )


def test_a_whole_test_worked_by_hand():
    found = analyse_exercise(exercise(300), 250.0)
    expected = {"max_depression_uv": 300, "max_hr_bpm": 150, "index_uv_per_bpm": 4}
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.01)
    assert found["slope_5min_uv_per_bpm"] == pytest.approx(4, rel=0.05)


@pytest.fixture
def design(tmp_path):
    """The means are (151, 1) and (149, 5) for rate and index, and 0 and 2 for the slope."""
    path = tmp_path / "records.csv"
    path.write_text(
        f"record,status,ischaemic,under_threshold_se,{','.join(MEASUREMENTS)}\n"
        "a,ok,0,,50,151,1,0,9,9\nb,ok,0,,50,151,1,0,9,9\n"
        "c,ok,1,,300,149,5,2,9,9\nd,ok,1,,300,149,5,2,9,9\n"
        # As in the paper, a subject under the traditional threshold is not fitted on.
        "e,ok,1,0,60,149,-60,0,9,9\n"
    )
    return path


@pytest.mark.parametrize(
    ("depression_uv", "peak_rr", "positive"),
    [
        (30, 100, set()),
        (90, 100, {"slope"}),
        (150, 100, {"slope", "traditional"}),
        # With the rate midway between the means, the index decides: it is 2 at 150 µV, and 4 here.
        (300, 100, {"slope", "traditional", "index", "hr-index"}),
        # At 120 bpm or at 187 the rate outweighs it.
        (30, 125, {"hr-index"}),
        (200, 80, {"slope", "traditional"}),
        (450, 80, {"slope", "traditional", "index"}),
    ],
)
def test_each_classifier_rests_on_its_own_parameters(design, depression_uv, peak_rr, positive):
    signal = exercise(depression_uv, peak_rr)
    for name in ("traditional", "slope", "index", "hr-index"):
        found = analyse_exercise(signal, 250.0, classifier=name, design=design)
        assert found["ischaemic"] == found["criteria"][name] == (name in positive), name


def test_the_papers_best_classifier_is_the_default(design):
    assert analyse_exercise(exercise(30, 125), 250.0, design=design)["ischaemic"]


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


def test_the_shipped_design_is_near_the_design_cohorts_truth():
    design, cases = read_design(SHIPPED_DESIGN), exercise_set(0, None, "design").cases
    assert (len(design.ischaemic), design.ischaemic.sum()) == (50, 19)
    for row in range(0, 50, 8):
        truth = cases[row].load(False).truth
        assert design.ischaemic[row] == truth["ischaemic"]
        for name, room in (("max_depression_uv", 25), ("max_hr_bpm", 5), ("index_uv_per_bpm", 0.5)):
            assert design.features[name][row] == pytest.approx(truth[name], abs=room), (
                "Remake it with: python benchmarks/exercise.py --write-design"
            )


@pytest.mark.parametrize("case", exercise_set(5, None).cases[31:73:9], ids=lambda case: case.name)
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
