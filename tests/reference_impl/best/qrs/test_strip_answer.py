"""The answer for a short strip, against the generator's rhythms and the Challenge's labels."""

from dataclasses import replace

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.reference_impl.best.qrs import detect
from ecg_conformance.suites.detection.rhythm import RhythmSuite
from tests.reference_impl.best.qrs.signals import record


@pytest.mark.parametrize(
    ("duration_s", "fs", "gain"), [(30, 300, 1), (10, 512, -1000), (10, 128, 1)]
)
@pytest.mark.parametrize(
    ("rhythm", "answer"), [("sinus", "normal"), ("af", "AF"), ("bigeminy", "other")]
)
def test_a_strip_gets_its_rhythm_at_any_length_rate_and_polarity(
    rhythm, answer, duration_s, fs, gain
):
    source = record(rhythm=rhythm, duration_s=duration_s, fs=fs)
    assert detect(gain * source.signal_mv[:, 0], fs)["answer"] == answer


@pytest.mark.parametrize(
    "signal",
    [
        np.zeros(0),
        np.zeros(7500),
        np.full(7500, np.nan),
        np.random.default_rng(0).normal(size=7500),
    ],
)
def test_a_strip_with_no_ecg_is_unreadable(signal):
    assert detect(signal, 250)["answer"] == "unreadable"


def test_a_long_record_gets_no_answer():
    source = record(duration_s=70)
    assert "answer" not in detect(source.signal_mv, source.fs)


def test_watch_strips_that_it_never_saw(physionet):
    suite = RhythmSuite()
    dataset = suite.open(DatasetRequest("challenge-2017", physionet))
    unseen = dataset.cases[3::4]
    af = [case for case in unseen if case.tags["answer"] == "af"]
    others = [case for case in unseen if case.tags["answer"] == "not af"][:30]
    metrics = score_suite(suite, replace(dataset, cases=(*af, *others)), detect).metrics
    # docs/suites/strips.md gives 26 of these 33 AF strips.
    assert metrics["strip_tp"] >= 26
    assert metrics["strip_specificity"] >= 90
