"""The steps whose speed costs them some clarity, against slow and plain versions."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest

from ecg_conformance.reference_impl.best.qrs import conditioning
from ecg_conformance.reference_impl.best.qrs.conditioning import convolve, windows
from ecg_conformance.reference_impl.best.qrs.layers import trained
from ecg_conformance.reference_impl.best.qrs.sequence import Rhythm, best_sequence
from ecg_conformance.reference_impl.best.qrs.shapes import locate_maxima
from ecg_conformance.reference_impl.best.qrs.smoothing import best_states, median_of_three


@pytest.mark.parametrize("length", [9, 32, 33, 500, 40000])
def test_convolving_by_frames_is_convolving(length):
    rows = np.random.default_rng(0).normal(size=(2, length)).astype(np.float32)
    taps = np.hanning(7).astype(np.float32)
    expected = [np.convolve(row, taps, "same") for row in rows]
    np.testing.assert_allclose(convolve(rows, taps, "constant"), expected, atol=1e-5)


@pytest.mark.parametrize("fs", [128, 360, 1000])
def test_conditioning_in_pieces_leaves_no_seams(monkeypatch, fs):
    signal = np.random.default_rng(0).normal(size=(2003, 2))
    whole = conditioning.condition(signal, fs).values
    monkeypatch.setattr(conditioning, "CACHED_SAMPLES", 50)
    np.testing.assert_array_equal(conditioning.condition(signal, fs).values, whole)


@pytest.mark.parametrize("dilation", [1, 4, 20])
def test_a_stored_layer_is_a_dilated_convolution(dilation):
    layers = trained("af")
    taps, bias = layers.weights["context0"], layers.weights["context0_bias"]
    x = np.random.default_rng(0).normal(size=(2, 12, taps.shape[1])).astype(np.float32)
    padded = np.pad(x, ((0, 0), (dilation, dilation), (0, 0)))
    expected = bias + sum(padded[:, k * dilation :][:, :12] @ taps[k] for k in range(3))
    np.testing.assert_allclose(layers.convolve("context0", x, dilation), expected, atol=1e-4)


def test_the_weights_take_under_a_megabyte():
    folder = Path(conditioning.__file__).with_name("weights")
    assert 0 < sum(path.stat().st_size for path in folder.iterdir()) < 1e6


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
def test_episodes_are_the_best_of_all_choices(seed):
    scores = np.random.default_rng(seed).normal(0, 4, 10)

    def score(states):
        changes = np.count_nonzero(np.diff(states)) + (states[0] + states[-1]) / 2
        return scores @ states - 6 * changes

    best = max(product([0, 1], repeat=len(scores)), key=score)
    assert best_states(scores, 6).tolist() == list(best)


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
    chosen = best_sequence(times_s, np.where(times_s == extra_s, evidence, 5.0), rhythm)
    assert times_s[chosen].tolist() == sorted(beats_s + [extra_s] * taken)
