"""Each fault in connecting an algorithm raises its own hint, and a good detector raises none."""

import re
from dataclasses import replace

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.reference_impl.best import qrs
from ecg_conformance.reference_impl.papers import haar
from ecg_conformance.suites.detection.beats import BeatsSuite
from tests.suites.detection.labels import dataset_of, from_labels, kept_in_memory
from tests.support import totals_set

SUITE = BeatsSuite()


@pytest.fixture(scope="module")
def synthetic():
    return kept_in_memory(totals_set(SUITE))


def score_moved(dataset, move):
    # The end beats are left out, so that moved ones stay within the record.
    detect = from_labels(dataset, lambda truth, fs: move(truth["samples"][3:-3], fs))
    return score_suite(SUITE, dataset, detect)


@pytest.mark.parametrize(
    ("move", "words"),
    [
        (lambda b, fs: b + round(0.06 * fs), r"offset.* about 6\d ms late"),
        (lambda b, fs: b - round(0.2 * fs), "offset.* about 200 ms early"),
        (lambda b, fs: b + 60, "offset.* about 60 samples late"),
        (lambda b, fs: np.rint(b * 125 / fs), "Wrong rate.*at 125 Hz"),
        (lambda b, fs: np.rint(b * 0.9), "Wrong rate.*at 324 Hz.*has 360 Hz"),
        (lambda b, fs: np.rint(b / fs), "Wrong units.*as seconds"),
        (lambda b, fs: b / fs, "Wrong units.*as seconds"),
        (lambda b, fs: np.rint(1000 * b / fs), "Wrong units.*as milliseconds"),
        (lambda b, fs: b + 1, "1-based"),
        (lambda b, fs: b + 1 - np.arange(len(b)) % 2, "1-based"),
        (lambda b, fs: [], "Wrong units.*µV"),
        (lambda b, fs: np.r_[b - 30, b, b + 70], "Wrong units.*volts"),
    ],
)
def test_a_fault_raises_its_hint_and_no_other(synthetic, move, words):
    (hint,) = [each for each in score_moved(synthetic, move).hints if "is invalid" not in each]
    assert re.search(words, hint)


def test_an_offset_is_never_corrected():
    beats = np.cumsum(np.random.default_rng(0).integers(70, 90, 30))
    result = score_moved(dataset_of(Annotations.build(beats)), lambda b, fs: b + 20)
    assert "200 ms (20 samples) late" in result.hints[0]
    assert result.metrics["qrs_tp"] == 0


def test_a_metronomic_rhythm_suggests_no_offset_of_whole_beats():
    dataset = dataset_of(Annotations.build(np.arange(50, 3000, 80)))
    assert not score_moved(dataset, lambda b, fs: b).hints


def test_a_mark_on_the_qrs_onset_is_no_fault(synthetic):
    assert not score_moved(synthetic, lambda b, fs: b - round(0.04 * fs)).hints


def test_a_merely_bad_detector_gets_no_hint(synthetic):
    rng = np.random.default_rng(0)
    assert not score_moved(synthetic, lambda b, fs: rng.integers(0, b[-1], len(b))).hints
    assert not score_moved(synthetic, lambda b, fs: b[::2]).hints


@pytest.mark.parametrize("detect", [qrs.find_beats, haar.detect])
def test_a_good_detector_gets_no_hint(synthetic, detect):
    assert not score_suite(SUITE, synthetic, detect).hints


def test_labels_that_are_a_sample_off_do_not_suggest_1_based_positions(physionet):
    mitdb = SUITE.open(DatasetRequest("mitdb", physionet))
    cases = tuple(case for case in mitdb.cases if case.name in ("115", "123"))
    assert not score_suite(SUITE, replace(mitdb, cases=cases), qrs.find_beats).hints


def with_gaps(dataset, count):
    """Four records, of which the first `count` have a short gap between two beats."""
    cases = []
    for index, case in enumerate(dataset.cases[:4]):
        record = case.load(True)
        signal_mv = record.signal_mv.copy()
        if index < count:
            middle = record.annotations.beats().sample[10:12].sum() // 2
            signal_mv[middle : middle + 3] = np.nan
        record = replace(record, signal_mv=signal_mv)
        cases.append(replace(case, load=lambda _, record=record: record))
    return replace(dataset, cases=tuple(cases))


def silenced_by_nan(signal, fs):
    return [] if np.isnan(signal).any() else qrs.detect(signal, fs)


def stopped_by_nan(signal, fs):
    return qrs.detect(signal[: np.argmax(np.r_[np.isnan(signal), True])], fs)


@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.parametrize("detect", [silenced_by_nan, stopped_by_nan])
def test_misses_that_gaps_explain_are_put_down_to_nan_and_not_to_units(synthetic, detect, count):
    (hint,) = score_suite(SUITE, with_gaps(synthetic, count), detect).hints
    assert re.search(f"NaN.*{count} of 4 records", hint)


def test_gaps_are_not_blamed_for_other_faults(synthetic):
    dataset = with_gaps(synthetic, 3)
    assert score_suite(SUITE, dataset, qrs.detect).hints == []
    (hint,) = score_suite(SUITE, dataset, lambda signal, fs: []).hints
    assert "Wrong units" in hint
