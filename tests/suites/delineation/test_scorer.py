import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecg_conformance.suites.common.wave_labels import (
    WaveLabels,
    beat_runs,
    blind_spots,
    global_labels,
    whole_stretch,
)
from ecg_conformance.suites.common.waves import MARKS, WAVES, no_marks
from ecg_conformance.suites.delineation.scoring import (
    compare_measurements,
    compare_waves,
    match_marks,
    nearest_lead_errors,
)
from tests.suites.delineation.waves import labels_of, regular_marks

NO_BEATS = np.zeros(0, int)
positions = st.lists(st.integers(0, 400), max_size=12).map(lambda x: np.array(sorted(x), int))


def test_known_shifts_come_back_exactly():
    marks = regular_marks(fs=500)
    shifts = dict(zip(MARKS, (-3, 0, 2, 4, 1, -5, 7, 0, 11), strict=True))
    found = compare_waves(labels_of(marks), {m: marks[m] + shifts[m] for m in MARKS}, 500)
    for mark in MARKS:
        assert found.marks[mark].errors.tolist() == [2 * shifts[mark]] * 8
        assert not len(found.extra[mark])
    intervals = {name: (set(a.reference), set(a.errors)) for name, a in found.intervals.items()}
    assert intervals == {
        "p_duration": ({100}, {10}),
        "pq": ({160}, {14}),
        "qrs_duration": ({90}, {-18}),
        "qt": ({380}, {14}),
    }


def test_a_miss_and_an_extra_leave_the_other_beats_alone():
    marks = regular_marks()
    test = {**marks, "t_off": np.sort([*np.delete(marks["t_off"], 2), 5800])}
    found = compare_waves(labels_of(marks), test, 1000)
    np.testing.assert_array_equal(found.marks["t_off"].errors, [0, 0, np.nan, 0, 0, 0, 0, 0])
    assert found.extra["t_off"].tolist() == [5800]
    assert found.intervals["qt"].matched_errors.tolist() == [0] * 7


@pytest.mark.parametrize(("fs", "window"), [(1000, 150), (250, 38), (360, 54)])
def test_the_window_includes_its_end(fs, window):
    marks = regular_marks(fs=fs)
    for shift, matched in ((window, 8), (-window, 8), (window + 1, 0)):
        found = compare_waves(labels_of(marks), {m: marks[m] + shift for m in MARKS}, fs)
        assert len(found.marks["qrs_on"].matched_errors) == matched


@given(positions, positions)
def test_matching_is_one_to_one_and_nearest_first(reference, test):
    expected, taken = [-1] * len(reference), set()
    pairs = [(abs(t - r), i, j) for i, r in enumerate(reference) for j, t in enumerate(test)]
    for distance, i, j in sorted(pairs):
        if distance <= 40 and expected[i] < 0 and j not in taken:
            expected[i] = j
            taken.add(j)
    assert match_marks(reference, test, 40).tolist() == expected


def test_an_interval_never_spans_two_beats():
    marks = regular_marks(np.arange(1, 5, 0.5))
    marks["p_on"] = marks["p_on"][::2]
    marks["qrs_on"] = np.delete(marks["qrs_on"], 3)
    found = compare_waves(labels_of(marks), marks, 1000)
    assert found.intervals["pq"].reference.tolist() == [160] * 4
    assert found.intervals["qt"].reference.tolist() == [380] * 7


def test_nothing_before_the_start_counts():
    test = {**no_marks(), "qrs_on": np.array([1500, 5500])}
    found = compare_waves(labels_of(regular_marks()), test, 1000, start=4500)
    assert len(found.marks["qrs_on"].errors) == 4
    assert found.extra["qrs_on"].tolist() == [5500]


def test_unlabelled_beats_are_not_extra():
    marks = regular_marks([2, 3, 4, 8, 9, 10])
    stretches = beat_runs(marks, 1000, NO_BEATS)
    assert stretches.tolist() == [[1800, 4340], [7800, 10340]]
    found = compare_waves(WaveLabels(marks, stretches), regular_marks([*range(1, 13), 8.5]), 1000)
    assert found.extra["qrs_peak"].tolist() == [8500]


def test_an_interpolated_beat_without_wave_labels_ends_a_stretch():
    beats = np.array([1000, 2010, 2500, 3000])
    assert beat_runs(regular_marks([1, 2, 3]), 1000, beats).tolist() == [[800, 2340], [2800, 3340]]


def test_a_mark_that_the_labels_omit_is_not_extra_but_an_absent_wave_is():
    marks = regular_marks(without=("p_on", "p_peak", "p_off"))
    marks["t_on"] = marks["t_on"][:2]
    for shown, extra_p_waves in ((WAVES, 7), (("qrs", "t"), 0)):
        labels = WaveLabels(marks, whole_stretch(marks), blind_spots(marks, 1000, shown))
        found = compare_waves(labels, regular_marks(), 1000)
        assert not len(found.extra["t_on"])
        assert len(found.extra["p_on"]) == extra_p_waves


def test_global_labels_take_the_second_outermost_marks():
    marks = regular_marks()
    leads = [labels_of({m: marks[m] + shift for m in MARKS}) for shift in (-60, -8, 0, 4, 70)]
    overall = global_labels(leads, 1000)
    assert [overall.marks[m][0] for m in ("qrs_on", "qrs_peak", "qrs_off")] == [952, 1000, 1054]
    assert overall.stretches.tolist() == [[800, 8340]]


def test_a_wave_in_few_leads_is_neither_required_nor_extra():
    without_p = labels_of(regular_marks(without=("p_on", "p_peak", "p_off")))
    overall = global_labels([labels_of(regular_marks()), *[without_p] * 3], 1000)
    found = compare_waves(overall, regular_marks(), 1000)
    assert len(found.marks["p_on"].errors) == len(found.extra["p_on"]) == 0


def test_the_papers_view_takes_the_nearer_lead():
    marks = regular_marks([1, 2, 3])
    leads = [{**marks, "t_off": np.array(ends)} for ends in ([1345, 2300], [1320, 2350])]
    found = [compare_waves(labels_of(marks), lead, 1000) for lead in leads]
    assert nearest_lead_errors(found, "t_off").tolist() == [5, 10]


def test_measurements_count_only_where_the_truth_speaks():
    reference = {"q_amplitude_uv": None, "r_amplitude_uv": 900, "s_amplitude_uv": -200}
    test = {"q_amplitude_uv": -30, "r_amplitude_uv": 880, "t_amplitude_uv": 250}
    found = compare_measurements({**reference, "r2_amplitude_uv": None}, test)
    assert found.presence == {"q": "fp", "r": "tp", "s": "fn", "r2": "tn"}
    assert found.errors == {"r_amplitude_uv": -20}
