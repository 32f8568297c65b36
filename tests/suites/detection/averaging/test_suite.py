"""The `averaging` suite, on a signal whose averages can be worked by hand, and its pass marks."""

from dataclasses import replace

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.evidence import Chart, Table
from ecg_conformance.harness.model.records import DatasetRequest, Record
from ecg_conformance.reference_impl.best import qrs
from ecg_conformance.reference_impl.papers import haar
from ecg_conformance.suites.common.datasets import EXCERPT_NOTE
from ecg_conformance.suites.detection.averaging import AveragingSuite
from tests.suites.st.held import dataset_of, hold, remember
from tests.support import outcomes, requirements_of

SUITE = AveragingSuite()
SYNTHETIC = hold(SUITE.synthetic())
reference = remember(qrs.detect)

# Two windows of 15 beats. Each has a spike of 1 mV, and a plateau of 0.4 mV from 40 to 300 ms.
BEATS = 50 + 200 * np.arange(30)
SIGNAL = np.zeros((6000, 1))
SIGNAL[BEATS] = 1.0
SIGNAL[BEATS[:, None] + np.arange(4, 31)] = 0.4
RECORD = Record(100.0, 6000, ("II",), SIGNAL, Annotations.build(BEATS))
# Ten marks on the flat line of the second window dilute its plateau by 10 in 25.
DILUTING = np.r_[BEATS, BEATS[15:25] + 100]


def score(marks, record=RECORD):
    return score_suite(SUITE, dataset_of(record), lambda signal, fs: marks)


def test_false_beats_dilute_the_average():
    metrics = score(DILUTING).metrics
    assert metrics["difference_max_uv"] == pytest.approx(160)
    assert metrics["difference_mean_uv"] == pytest.approx(80)
    assert metrics["correlation_min"] == pytest.approx(1)
    assert (metrics["windows_over_100uv"], metrics["records_over_100uv"]) == (50, 1)
    assert metrics["qrs_error_rate"] == pytest.approx(100 / 3)


def test_a_constant_delay_is_reported_apart():
    result = score(BEATS + 12)
    metrics = result.metrics
    assert (metrics["delay_ms"], metrics["jitter_ms"], metrics["difference_max_uv"]) == (120, 0, 0)
    assert metrics["raw_difference_max_uv"] == pytest.approx(400)
    assert "120 ms (12 samples) late" in result.hints[0]


def test_jitter_blurs_the_average_but_is_no_missed_beat():
    metrics = score(BEATS + np.tile([-1, 0, 1], 10)).metrics
    beat = SIGNAL[25:91, 0]
    blurred = np.convolve(beat, np.ones(3) / 3, "same")
    assert metrics["correlation_mean"] == pytest.approx(np.corrcoef(beat, blurred)[0, 1])
    assert (metrics["delay_ms"], metrics["jitter_ms"]) == pytest.approx((0, 10 * (2 / 3) ** 0.5))
    assert metrics["paired_correlation_min"] == pytest.approx(1)


def test_a_delay_between_two_samples_is_taken_off_too():
    smooth = replace(RECORD, signal_mv=np.sin(2 * np.pi * np.arange(6000) / 200)[:, None])
    metrics = score(BEATS + np.tile([2, 2, 3], 10), smooth).metrics
    assert metrics["delay_ms"] == pytest.approx(70 / 3)
    # A third of a sample left in would make 8 µV.
    assert metrics["difference_max_uv"] < 0.5


@pytest.mark.parametrize(("subtype", "readable"), [(0x11, 1), (-1, 1), (0x22, 2), (0x01, 2)])
def test_a_stretch_is_unreadable_only_if_labelled_so_for_this_signal(subtype, readable):
    noise = Annotations.build([4000, 4500], "~", subtype=[subtype, 0])
    labels = Annotations.merge([RECORD.annotations, noise])
    result = score(DILUTING, replace(RECORD, annotations=labels))
    assert (result.metrics["windows"], result.metrics["readable_windows"]) == (2, readable)
    table = [block for block in result.evidence if isinstance(block, Table)][-1]
    assert table.rows[0][-1] == ("yes" if readable == 1 else "no")
    spans = [s.label for b in result.evidence if isinstance(b, Chart) for s in b.spans]
    assert ("Unreadable" in spans) == (readable == 1)


@pytest.mark.parametrize("marks", [[], None])
def test_silence_and_failure_lose_every_window(marks):
    metrics = score(marks).metrics
    assert (metrics["correlation_mean"], metrics["windows_over_100uv"]) == (0, 100)


def test_beats_in_a_gap_are_left_out_of_both_averages():
    signal = SIGNAL.copy()
    signal[2000:] = np.nan
    metrics = score(BEATS, replace(RECORD, signal_mv=signal)).metrics
    assert (metrics["windows"], metrics["difference_max_uv"]) == (1, 0)


def test_a_record_with_no_labelled_beat_has_no_window():
    metrics = score(BEATS, replace(RECORD, annotations=Annotations())).metrics
    assert (metrics["windows"], metrics["correlation_mean"]) == (0, None)


def judged(algorithm):
    result = score_suite(SUITE, SYNTHETIC, algorithm)
    return outcomes(SUITE, result) | outcomes(SUITE, result, "edb")


def test_the_reference_passes():
    assert set(judged(reference).values()) == {"pass"}


def test_a_detector_that_also_marks_t_waves_fails_all_but_the_delay():
    def twice(signal, fs, leads):
        beats = np.asarray(reference(signal, fs, leads)["samples"])
        return np.r_[beats, beats[:-1] + round(0.25 * fs)]

    expected = {each.id: "fail" for each in requirements_of(SUITE)}
    assert judged(twice) == expected | {"averaging-delay": "pass"}


def test_jitter_alone_fails_on_recordings_too():
    def shaky(signal, fs, leads):
        beats = np.asarray(reference(signal, fs, leads)["samples"])[1:-1]
        return beats + np.rint(np.random.default_rng(0).normal(0, 0.015 * fs, len(beats)))

    assert judged(shaky)["averaging-recorded-timing"] == "fail"


def test_haar_runs_on_qtdbs_european_excerpts(physionet):
    result = score_suite(SUITE, SUITE.open(DatasetRequest("qtdb", physionet)), haar.detect)
    assert [case.status for case in result.cases.values()] == ["ok"] * 33
    assert result.metrics["paired_correlation_mean"] > 0.99
    assert EXCERPT_NOTE in result.notes
