"""The HRV indices, against the patterns' formula and cases worked out on paper."""

from dataclasses import replace

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.reference_impl.reference import detect
from ecg_conformance.suites.detection.heart_rate import HeartRateSuite
from ecg_conformance.suites.detection.heart_rate.hrv import TINN_BIN_MS, hrv_indices
from ecg_conformance.suites.detection.heart_rate.intervals import find_breaks, find_intervals
from tests.suites.detection.labels import dataset_of
from tests.support import outcomes, totals_set

# From the formula over 24 hours. A sine's power is half the square of its swing.
TRUTH = {
    "pattern-2": {"sdnn_ms": 24.75, "rmssd_ms": 29.08, "hf_ms2": 612.5},
    "pattern-3": {"sdnn_ms": 49.47, "rmssd_ms": 30.56, "lf_ms2": 2450},
    "pattern-4": {"sdnn_ms": 197.81, "rmssd_ms": 122.11, "vlf_ms2": 39200},
    "pattern-5": {"sdnn_ms": 98.85, "rmssd_ms": 0.26, "ulf_ms2": 9800},
}


@pytest.fixture(scope="module")
def result():
    suite = HeartRateSuite()
    return score_suite(suite, totals_set(suite), detect)


def indices_of(rr_ms, symbols="N"):
    labels = Annotations.build(np.append(0, np.cumsum(rr_ms)), symbols)
    return hrv_indices(find_intervals(labels, find_breaks(labels, 1000)), 1000, 0, sum(rr_ms))


@pytest.mark.parametrize("name", TRUTH)
def test_the_patterns_truth_and_the_reference_algorithm(result, name):
    metrics = result.cases[name].metrics
    for key, expected in TRUTH[name].items():
        truth = metrics[key.replace("_", "_ref_")]
        assert truth == pytest.approx(expected, rel=0.01)
        if (name, key) == ("pattern-5", "rmssd_ms"):
            # Rounding to samples 4 ms apart alone gives up to 4 ms / sqrt(2).
            assert metrics[key] < 1.1 * 4 / np.sqrt(2)
        else:
            assert metrics[key] == pytest.approx(truth, rel=0.02)


def test_the_steady_pattern_has_no_variability(result):
    metrics = result.cases["pattern-1"].metrics
    assert metrics["sdnn_ref_ms"] == metrics["rmssd_ref_ms"] == 0
    assert metrics["hf_ref_ms2"] < 1e-9


def test_the_reference_algorithm_passes(result):
    assert set(outcomes(HeartRateSuite(), result).values()) == {"pass", "not claimed"}


def test_segments():
    # Five minutes about 1,000 ms, then five about 750 ms.
    found = indices_of([970, 1030] * 150 + [740, 760] * 200)
    assert found["asdnn_ms"] == pytest.approx(20, rel=0.05)
    assert found["sdann_ms"] == pytest.approx(250 / np.sqrt(2), rel=0.01)
    assert found["pnn50_percent"] == pytest.approx(100 * 300 / 699)
    assert "ulf_ms2" not in found


def test_tinn_is_the_base_of_a_triangular_histogram():
    rr_ms = [
        round((100.5 + k) * TINN_BIN_MS) for k in range(-9, 10) for _ in range(50 - 5 * abs(k))
    ]
    assert indices_of(rr_ms)["tinn_ms"] == 20 * TINN_BIN_MS


def test_an_ectopic_beat_is_left_out_and_no_difference_spans_it():
    rr_ms = [800] * 40 + [500, 1100] + [900] * 40
    found = indices_of(rr_ms, ["N"] * 41 + ["V"] + ["N"] * 41)
    assert found["rmssd_ms"] == 0
    assert found["sdnn_ms"] == pytest.approx(50 * np.sqrt(80 / 79))
    assert indices_of(rr_ms)["rmssd_ms"] > 70


def test_an_own_index_is_held_against_the_whole_record():
    beats = np.cumsum([60] * 20 + [80] * 21)
    dataset = dataset_of(Annotations.build(beats))
    dataset = replace(dataset, cases=(replace(dataset.cases[0], learning_s=12.5),))
    sdnn_ms = np.diff(beats).std(ddof=1) * 10
    returned = {"samples": beats, "sdnn_ms": sdnn_ms}
    metrics = score_suite(HeartRateSuite(), dataset, lambda signal, fs: returned).metrics
    assert metrics["sdnn_ref_ms"] == pytest.approx(sdnn_ms)
    assert (metrics["hrv_own_within"], metrics["rmssd_ref_ms"]) == (100, 0)


def test_timing_between_samples_shows_the_rmssd_of_pattern_5():
    def centroids(signal, fs):
        peaks = np.flatnonzero(np.diff((signal > 0.5).astype(int)) > 0) + 6
        around = peaks[:, None] + np.arange(-20, 21)
        times_ms = np.average(around, axis=1, weights=signal[around] ** 2) * 1000 / fs
        return {"samples": peaks, "rmssd_ms": np.sqrt(np.mean(np.diff(times_ms, 2) ** 2))}

    dataset = totals_set(HeartRateSuite())
    result = score_suite(HeartRateSuite(), replace(dataset, cases=dataset.cases[-1:]), centroids)
    assert result.metrics["rmssd_ms"] == pytest.approx(result.metrics["rmssd_ref_ms"], rel=0.02)
