"""The answer for a short strip, against the generator's rhythms and the Challenge's labels."""

from dataclasses import replace

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.reference_impl.best.qrs import detect
from ecg_conformance.suites.detection.rhythm import RhythmSuite
from ecg_conformance.synthetic.heart.courses import Stretch
from ecg_conformance.synthetic.patients import Patient, make_patient_record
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
    result = detect(gain * source.signal_mv[:, 0], fs)
    assert result["answer"] == answer
    assert result["af"] == ([[0, source.n_samples - 1]] if rhythm == "af" else [])


def analyse(*course, seed=0, **patient):
    source = make_patient_record(Patient(course, **patient), seed, "strip", True)
    return detect(source.signal_mv, source.fs)


def test_af_too_short_for_an_episode_gets_a_span_and_no_atrial_beats():
    result = analyse(Stretch("af", 7, 70))
    assert len(result["samples"]) < 12
    assert (result["answer"], len(result["af"]), set(result["labels"])) == ("AF", 1, {"N"})


def test_af_in_part_of_a_strip_is_the_answer_and_keeps_its_onset():
    result = analyse(Stretch("sinus", 38), Stretch("af", 22, 115), fs=250)
    assert result["answer"] == "AF"
    assert result["af"][0][0] / 250 == pytest.approx(38, abs=3)


@pytest.mark.parametrize("duration_s", [10, 25])
@pytest.mark.parametrize("kind", ["paced", "paced-af"])
def test_a_paced_strip_is_af_only_with_fibrillatory_waves(kind, duration_s):
    result = analyse(Stretch(kind, duration_s, 62), fs=500)
    assert (result["answer"] == "AF") == bool(result["af"]) == (kind == "paced-af")


@pytest.mark.parametrize(
    "course",
    [
        [Stretch("sinus", 30, 28)],
        [Stretch("vt", 30, 110)],
        [Stretch("sinus", 22), Stretch("asystole", 8)],
    ],
)
def test_a_dangerous_rate_or_an_arrest_is_never_normal(course):
    assert analyse(*course)["answer"] == "other"


@pytest.mark.parametrize("seed", range(4))
def test_complete_block_with_tall_p_waves_is_not_af(seed):
    block = Stretch("complete-block", 28, 35, p_bpm=90)
    result = analyse(block, seed=seed, qrs_mv=1.0, p_mv=0.33)
    assert (result["answer"], result["af"]) == ("other", [])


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
