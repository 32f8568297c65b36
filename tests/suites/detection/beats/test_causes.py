"""Errors by cause."""

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.records import Dataset
from ecg_conformance.suites.common.spans import af_spans
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.detection.beats.causes import OF_FALSE, OF_MISSED, list_errors
from ecg_conformance.suites.detection.matching import match_beats
from tests.suites.detection.labels import FS, dataset_of, from_labels, kept_in_memory, marks

SUITE = BeatsSuite()
WORKED = marks("100N 200N 250+(AFIB 300V 400N 450+(N 500N 800N 850~x 900N 950~ 1000N")


@pytest.fixture(scope="module")
def subjects():
    names = ("normal", "af", "runs", "bigeminy", "fast", "slow", "av-block", "paced")
    cases = tuple(case for case in SUITE.synthetic().cases if case.name in names)
    return kept_in_memory(Dataset("synthetic", "Some", cases))


def errors_of(reference, samples):
    return list_errors(reference, match_beats(reference, Annotations.build(samples), FS, 0, 3000))


def sentences(result):
    return next(block.text for block in result.evidence if block.title == "Largest causes")


def test_a_missed_beat_has_its_type_rhythm_rate_and_quality():
    found = {each.sample: each for each in errors_of(WORKED, [200, 400, 500, 800, 1000])}
    assert {each.kind for each in found.values()} == {"missed"}
    assert {at: list(each.causes.values()) for at, each in found.items()} == {
        100: ["n", "unlabelled", "normal", "clean"],
        300: ["v", "af", "normal", "clean"],
        900: ["n", "sinus", "slow", "unreadable"],
    }


@pytest.mark.parametrize(("subtype", "quality"), [(0, "clean"), (2, "noisy"), (0x33, "unreadable")])
def test_quality_follows_the_noise_marks(subtype, quality):
    (error,) = errors_of(Annotations.build([50, 100], ["~", "N"], subtype=[subtype, 0]), [])
    assert (error.causes["quality"], error.causes["rate"]) == (quality, "unknown")


@pytest.mark.parametrize(
    ("at", "place"),
    [
        (205, "doubled"),
        (195, "doubled"),
        (230, "t_wave"),
        (183, "p_wave"),
        (155, "elsewhere"),
        (650, "pause"),
        (420, "mistimed"),
        (20, "elsewhere"),
        (2000, "elsewhere"),
    ],
)
def test_a_false_detection_is_placed_by_its_time_from_the_beats(at, place):
    errors = errors_of(WORKED, [100, 200, 300, 500, 800, 900, 1000, at])
    assert [(e.sample, e.causes["place"]) for e in errors if e.kind == "false"] == [(at, place)]


def test_a_pair_of_unlike_class_is_listed():
    (error,) = errors_of(WORKED, WORKED.beats().sample)
    assert error[:4] == (300, "mislabelled", "V", "n")


def test_each_factor_adds_up_to_the_totals(subjects):
    rng = np.random.default_rng(0)
    detect = from_labels(subjects, lambda truth, fs: rng.integers(0, truth["samples"][-1], 70))
    result = score_suite(SUITE, subjects, detect)
    for metrics in (result.metrics, *(case.metrics for case in result.cases.values())):
        for kind, total, factors in (
            ("missed", "qrs_fn", OF_MISSED),
            ("false", "qrs_fp", OF_FALSE),
        ):
            for factor in factors:
                parts = [v for k, v in metrics.items() if k.startswith(f"{kind}_{factor}_")]
                assert sum(parts) == metrics[total] > 0


def test_false_detections_in_a_record_with_no_labels_add_up():
    metrics = score_suite(SUITE, dataset_of(marks("")), lambda signal, fs: [100, 200]).metrics
    assert metrics["false_rate_unknown"] == metrics["false_place_elsewhere"] == 2


def test_a_detector_that_is_broken_only_in_af_is_shown_as_that(subjects):
    def broken(truth, fs):
        return truth["samples"][:: 2 if len(truth["af"]) else 1]

    assert sum(len(af_spans(case.load(True).annotations)) for case in subjects.cases) == 1
    result = score_suite(SUITE, subjects, from_labels(subjects, broken))
    assert result.metrics["se_rhythm_af"] == pytest.approx(50, abs=1)
    assert result.metrics["se_rhythm_sinus"] == 100
    assert "missed beats, 100% are in AF, against" in sentences(result)


def test_missed_ventricular_beats_and_counted_t_waves_are_named(subjects):
    def broken(truth, fs):
        kept = truth["samples"][truth["labels"] != "V"]
        return np.r_[kept, kept[:-1:10] + round(0.2 * fs)]

    text = sentences(score_suite(SUITE, subjects, from_labels(subjects, broken)))
    assert "100% are ventricular beats" in text
    assert "% are on a T wave." in text


def test_evenly_spread_misses_get_no_cause(subjects):
    detect = from_labels(subjects, lambda truth, fs: truth["samples"][::3])
    assert "stands out" in sentences(score_suite(SUITE, subjects, detect))
