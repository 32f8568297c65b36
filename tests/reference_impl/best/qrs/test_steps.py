"""The steps whose speed costs them some clarity, against slow and plain versions."""

from itertools import product

import numpy as np
import pytest

from reference_impl.best.qrs import atrial
from reference_impl.best.qrs.conditioning import convolve, windows
from reference_impl.best.qrs.sequence import Rhythm, best_sequence
from reference_impl.best.qrs.shapes import locate_maxima
from reference_impl.best.qrs.smoothing import median_of_three


@pytest.mark.parametrize("length", [9, 32, 33, 500])
def test_convolving_by_frames_is_convolving(length):
    rows = np.random.default_rng(0).normal(size=(2, length)).astype(np.float32)
    taps = np.array([np.hanning(7), np.ones(7)], np.float32)
    expected = [np.convolve(row, each, "same") for row in rows for each in taps]
    np.testing.assert_allclose(convolve(rows, taps, "constant"), expected, atol=1e-5)


@pytest.mark.parametrize("length", [3, 20])
def test_windows_are_zero_beyond_the_ends(length):
    rows = np.arange(1, 2 * length + 1, dtype=np.float32).reshape(2, length)
    padded = np.pad(rows, ((0, 0), (4, 2)))
    expected = np.stack([padded[:, centre : centre + 7] for centre in range(length)], axis=1)
    np.testing.assert_array_equal(windows(rows, np.arange(length), 4, 2), expected)


def test_the_median_of_three_removes_a_spike_and_keeps_a_step():
    values = np.array([0.0, 0, 0, 9, 9, 0, 0, 0, 0, 1, 1, 1, 1])
    assert median_of_three(values, apart=2).tolist() == [0] * 9 + [1] * 4


def test_the_vertex_of_a_parabola_is_found_between_samples():
    vertices = np.array([2.3, 4.5, 0.0, 9.0])
    found = locate_maxima(-((np.arange(7) - vertices[:, None]) ** 2))
    np.testing.assert_allclose(found, [2.3, 4.5, 0, 6])


@pytest.mark.parametrize("seed", range(10))
def test_af_states_are_the_best_of_all_choices(seed):
    scores = np.random.default_rng(seed).normal(0, 4, 10)

    def score(states):
        changes = np.count_nonzero(np.diff(states)) + (states[0] + states[-1]) / 2
        return scores @ states - atrial.AF_CHANGE_COST * changes

    best = max(product([0, 1], repeat=len(scores)), key=score)
    assert atrial._best_states(scores).tolist() == list(best)


@pytest.mark.parametrize(
    ("extra_s", "evidence", "timing_weight", "taken"),
    [
        pytest.param(5.0, -0.5, 1.0, True, id="a weak beat that is due"),
        pytest.param(5.0, -0.5, 0.0, False, id="the same with no rhythm to go by"),
        pytest.param(2.5, 1.0, 1.0, False, id="a weak peak between two beats"),
        pytest.param(2.5, 4.0, 1.0, True, id="a clear interpolated beat"),
        pytest.param(2.1, 4.0, 0.0, False, id="a peak in the refractory period"),
    ],
)
def test_rhythm_decides_only_doubtful_candidates(extra_s, evidence, timing_weight, taken):
    beats_s = [1.0, 2.0, 3.0, 4.0, 6.0, 7.0, 8.0]
    times_s = np.sort([*beats_s, extra_s])
    rhythm = Rhythm(np.ones(8), np.full(8, timing_weight))
    chosen = best_sequence(times_s, np.ones(8), np.where(times_s == extra_s, evidence, 5.0), rhythm)
    assert times_s[chosen].tolist() == sorted(beats_s + [extra_s] * taken)
