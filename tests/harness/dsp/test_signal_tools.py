import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ecg_conformance.harness.dsp.alignment import best_shifts, cross_correlate, cut_beats
from ecg_conformance.harness.dsp.gaps import bridge_gaps
from ecg_conformance.harness.dsp.resampling import resample
from ecg_conformance.harness.dsp.spans import distinct, inside, runs

NAN = np.nan


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_gaps_become_lines_ends_are_held_and_an_empty_lead_is_zero(dtype):
    signal = np.array([[NAN, 1, NAN, np.inf, 4, NAN], [NAN] * 6, [1, 2, 3, 4, 5, 6]], dtype).T
    bridged = bridge_gaps(signal)
    assert_array_equal(bridged.T, [[1, 1, 2, 3, 4, 4], [0] * 6, [1, 2, 3, 4, 5, 6]])
    assert bridged.dtype == dtype
    assert np.isnan(signal[0, 0])


def test_samples_that_are_not_known_are_bridged_too():
    assert_array_equal(bridge_gaps(np.array([0.0, 9, 2]), np.array([True, False, True])), [0, 1, 2])


@pytest.mark.parametrize(("from_hz", "to_hz"), [(360, 250), (128, 1000), (250.003, 250)])
def test_a_resampled_sine_keeps_its_phase_and_offset_to_the_end(from_hz, to_hz):
    def wave(count, fs):
        return 300 + np.sin(2 * np.pi * 5 * np.arange(count) / fs)

    result = resample(wave(round(600 * from_hz), from_hz), from_hz, to_hz)
    assert abs(len(result) - 600 * to_hz) <= 1
    assert_allclose(result[200:-200], wave(len(result), to_hz)[200:-200], atol=0.005)


def test_a_gap_stays_in_its_own_lead_and_time():
    signal = np.ones((1000, 3))
    signal[400:600, 0] = signal[:, 1] = NAN
    gaps = np.isnan(resample(signal, 500, 250))
    assert runs(gaps[:, 0]).tolist() == [[200, 300]]
    assert gaps[:, 1].all()
    assert not gaps[:, 2].any()


@pytest.mark.parametrize("one_for_each_beat", [False, True])
def test_misplaced_marks_are_moved_onto_their_beats(one_for_each_beat):
    beats, shape = np.array([20, 50, 80]), np.array([[1.0, 0], [3, -2], [-1, 1]])
    signal = np.zeros((100, 2))
    signal[beats[:, None] + [-1, 0, 1]] = shape
    marks = beats + np.array([-3, 0, 4])
    template = np.array([shape] * 3) if one_for_each_beat else shape
    match = cross_correlate(cut_beats(signal, marks, 6, 6), template)
    assert_array_equal(marks + best_shifts(match), beats)
    assert_array_equal(match.max(axis=1), [16] * 3)


def test_a_window_past_either_end_repeats_that_end():
    assert cut_beats(np.arange(4.0), np.array([0, 3]), 1, 1).tolist() == [[0, 0, 1], [2, 3, 3]]


def test_inside_takes_overlapping_unordered_unbounded_and_no_spans():
    times = [-1, 0, 2.5, 5, 5.5, 7, 99]
    assert inside([(7, np.inf), (0, 5), (1, 2)], times).tolist() == [0, 1, 1, 1, 0, 1, 1]
    assert not inside((), times).any()


@pytest.mark.parametrize("samples", [[], [4], [7, -2, 7, 3, -2, 7]])
def test_distinct_samples_are_those_of_a_set(samples):
    assert distinct(np.array(samples, np.int64)).tolist() == sorted(set(samples))
