"""The heart rate: its forms, its reference, and agreement with mxm."""

import json
import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ecg_conformance.harness.adapters.output_files import read_output
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError, InvalidOutputError
from ecg_conformance.harness.files.wfdb_format.annotations import (
    decode_annotations,
    encode_annotations,
)
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.suites.detection.heart_rate import HeartRateSuite
from ecg_conformance.suites.detection.heart_rate.intervals import find_breaks
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.detection.rates import rate_marks, read_rates
from tests.suites.detection.labels import FS, dataset_of, marks
from tests.suites.detection.test_oracle import CONVENTIONS, CONVENTIONS_EXPECTED
from tests.support import failed_requirements, outcomes, totals_set

FRAME = Frame(FS, 3000, ("II",))
PRINTED = {n: e["printed"] for n, e in CONVENTIONS_EXPECTED.items() if n.startswith("rate")}
STEADY = Annotations.build(np.arange(0, 3000, 100))


def scored(labels, returned, **settings):
    suite = HeartRateSuite(0, settings)
    return score_suite(suite, dataset_of(labels), lambda signal, fs: returned)


def readings(samples, bpm):
    return {"heart_rate_samples": samples, "heart_rate_bpm": bpm}


def as_mxm_does(reference, test, start):
    """The error by the rule and by mxm's two departures from it, written out the slow way."""
    reference, test = (list(zip(*read_rates(each), strict=True)) for each in (reference, test))
    counted = [reading for reading in test if reading[0] >= start]
    if test[-1][0] <= reference[-1][0]:
        counted.append(test[-1])
    partners = [min(reference, key=lambda r: (abs(r[0] - at), -r[0]))[1] for at, _ in counted]
    squares = sum((bpm - ref) ** 2 for (_, bpm), ref in zip(counted, partners, strict=True))
    return 100 * math.sqrt(squares / len(test)) / (sum(partners) / len(test))


def test_score_gives_what_mxm_printed(cli, tmp_path):
    (folder := tmp_path / "rates").mkdir()
    for path in CONVENTIONS.glob("rate*"):
        shutil.copy(path, folder)
    cli("score", "--suite", "heart-rate", "--dataset", "rates", "--test", "rates", "--out", "out")
    results = json.loads((tmp_path / "out" / "results.json").read_text())
    result = results["suites"]["heart-rate"]["rates"]
    assert len(PRINTED) == 6
    for name, printed in PRINTED.items():
        for metric in ("hr_error", "hr_mean_ref_bpm"):
            assert round(result["cases"][name]["metrics"][metric], 4) == printed[metric]
    assert "The reference rate is the labels' own measurements." in result["notes"]
    assert (tmp_path / "out/annotations/heart-rate/rates/mxm/rate002.atr").is_file()


@pytest.mark.parametrize("last", [1990, 2000, 2010, 2999])
def test_the_exported_files_give_our_figure_despite_the_differences_of_mxm(last):
    rng = np.random.default_rng(0)
    labels = Annotations.build(np.append(np.cumsum(rng.integers(60, 100, 20)), [2000, 2900]))
    case = replace(dataset_of(labels).cases[0], learning_s=10)
    at = [*range(0, 1900, 50), last]
    output = DETECT.parse(readings(at, rng.uniform(60, 90, len(at))), FRAME)
    suite = HeartRateSuite()
    score = suite.score(case, case.load(False), output)
    files = {Path(path).suffix: content for path, content in score.files.items()}
    reference, test = (decode_annotations(files[end], Path())[0] for end in (".atr", ".tst"))
    ours = suite.measure(score.tally)["hr_error"]
    assert as_mxm_does(reference, test, 1000) == pytest.approx(ours, rel=1e-12)
    assert as_mxm_does(reference, output.annotations, 1000) != pytest.approx(ours, rel=0.01)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"intervals": "2"}, {200: 60, 250: 80, 400: 60, 480: 52.17}),
        ({"intervals": "2", "beats": "normal"}, {200: 60, 480: 66.67}),
        ({"window_s": "2.5"}, {250: 72, 400: 60, 480: 64.29}),
    ],
)
def test_the_reference_methods(settings, expected):
    labels = marks("0N 100N 200N 250V 400N 480N")
    found = HeartRateSuite(0, settings).method.derive(labels, find_breaks(labels, FS), FS)
    assert dict(zip(*found, strict=True)) == expected


@pytest.mark.parametrize(
    "settings",
    [
        {"intervals": "0"},
        {"intervals": "2.5"},
        {"window_s": "nan"},
        {"beats": "some"},
        {"intervals": "3", "window_s": "5"},
    ],
    ids=str,
)
def test_a_bad_setting_is_named(settings):
    with pytest.raises(InputError, match=rf"heart-rate\.{next(iter(settings))}"):
        HeartRateSuite(0, settings)


def test_time_is_weighed_and_a_reading_goes_stale():
    # The reference is 60 bpm from 8 s. The test is right for 2 s, 10 high for 10 s, stale for
    # 4 s, 5 high for 3 s, and withdrawn for 3 s.
    metrics = scored(STEADY, readings([800, 1000, 2400, 2700], [60, 70, 65, None])).metrics
    assert metrics["hr_no_reading"] == pytest.approx(100 * 7 / 22)
    assert metrics["hr_within"] == pytest.approx(100 * 5 / 22)
    assert metrics["hr_mae_bpm"] == pytest.approx((10 * 10 + 3 * 5) / 15)
    assert metrics["hr_error"] == pytest.approx(100 * math.sqrt(125 / 3) / 60)


def test_one_right_reading_has_no_error_and_still_fails():
    result = scored(STEADY, readings([900], [60]))
    assert result.metrics["hr_error"] == 0
    assert outcomes(HeartRateSuite(), result)["heart-rate-no-reading"] == "fail"


def test_readings_during_labelled_vf_do_not_count():
    labels = marks("0N 100N 200N 250[ 1950] 2000N 2100N 2200N")
    at = np.arange(100, 3000, 100)
    result = scored(
        labels, readings(at, np.where((at > 250) & (at < 1900), 300, 60)), intervals="1"
    )
    assert (result.metrics["hr_error"], result.metrics["hr_within"]) == (0, 100)


def test_a_detector_has_no_reading_where_it_shuts_down():
    result = scored(STEADY, {"samples": STEADY.sample, "shutdown": [[1050, 2150]]})
    # From 10.5 s until the first whole interval after the shutdown ends, at 23 s.
    assert result.metrics["hr_no_reading"] == pytest.approx(100 * 12.5 / 22)
    assert any("so we derived one from its beats" in note for note in result.notes)


def test_the_labels_own_rate_and_its_kind_can_be_passed_over():
    labels = Annotations.merge([STEADY, rate_marks(STEADY.sample, [80] * 30)])
    for settings, bpm in (({}, 80), ({"reference": "beats"}, 60), ({"kind": "1"}, 60)):
        assert scored(labels, STEADY.sample, **settings).metrics["hr_mean_ref_bpm"] == bpm


@pytest.mark.parametrize(
    ("bpm", "first", "count"),
    [([70, 71, 72], 10, 3), ([70, 71], 20, 2), (70, 0, 30), (np.full(3000, 70), 0, 30)],
    ids=["beats", "intervals", "record", "samples"],
)
def test_where_rates_with_no_positions_go(bpm, first, count):
    output = DETECT.parse({"samples": [10, 20, 30], "heart_rate_bpm": bpm}, FRAME)
    found = read_rates(output.annotations)
    assert (found.sample[0], found.bpm[0], len(found.bpm)) == (first, 70, count)
    assert output.claims == {"heart_rate"}


@pytest.mark.parametrize(
    ("returned", "words"),
    [
        ({"samples": [1, 2, 3, 4], "heart_rate_bpm": [60, 60]}, "2 rates for 4 beats"),
        (readings([1], [60, 60]), "2 rates for the 1 positions"),
        (readings([1], [-1]), "Give None or NaN"),
        (readings([0.5], [60]), "whole number"),
        ({"samples": [], "heart_rate_samples": [1]}, "no 'heart_rate_bpm'"),
        ({"samples": [], "sdnn_ms": [1, 2]}, "Give one, for the whole record"),
    ],
)
def test_bad_rates_are_explained(returned, words):
    with pytest.raises(InvalidOutputError, match=words):
        DETECT.parse(returned, FRAME)


@pytest.mark.parametrize(
    ("name", "content", "beats"),
    [
        ("r.csv", b"time_s,heart_rate_bpm\n1,70\n2,\n3,72\n", 0),
        ("r.csv", b"sample,symbol,hr\n100,N,70\n200,V,\n300,N,72\n", 3),
        ("r.json", json.dumps(readings([100, 200, 300], [70, None, 72])).encode(), 0),
        ("r.tst", encode_annotations(rate_marks([100, 200, 300], [70, None, 72]), FS), 0),
    ],
    ids=["log", "beats", "json", "wfdb"],
)
def test_rates_in_files(tmp_path, name, content, beats):
    (tmp_path / name).write_bytes(content)
    output = read_output(tmp_path / name, DETECT, FRAME)
    np.testing.assert_equal(
        tuple(read_rates(output.annotations)), ([100, 200, 300], [70, np.nan, 72])
    )
    assert len(output.annotations.beats()) == beats
    assert "heart_rate" in output.claims


def test_always_75_bpm_fails_and_is_named():
    suite = HeartRateSuite()
    result = score_suite(suite, totals_set(suite), lambda signal, fs: {"heart_rate_bpm": 75})
    found = outcomes(suite, result)
    assert found["heart-rate-error"] == found["heart-rate-within"] == "fail"
    assert result.hints == ["The rate is always 75 bpm, whatever the signal."]


def test_the_marks_for_recordings():
    returned = {"heart_rate_bpm": 75, "sdnn_ms": 50}
    for name, mark in (("nstdb", "heart-rate-noise"), ("mitdb", "heart-rate-hrv-own-recordings")):
        dataset = replace(dataset_of(STEADY), name=name)
        assert mark in failed_requirements(HeartRateSuite(), lambda signal, fs: returned, dataset)
