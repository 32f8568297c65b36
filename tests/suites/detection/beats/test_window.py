"""The match window as a setting, and the chart of F1 against it."""

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.detection.matching import count_by_window, match_beats
from tests.project import read_results
from tests.suites.detection.labels import dataset_of, marks

DATASET = dataset_of(marks("100N 200N 300N 400N"))


def late(signal, fs):
    """Late by 0, 40, 70 and 140 ms."""
    return [100, 204, 307, 414]


@pytest.mark.parametrize(("window_ms", "f1"), [("25", 25), ("40", 50), ("100", 75), ("150", 100)])
def test_the_window_decides_what_matches_and_the_chart_shows_every_window(window_ms, f1):
    result = score_suite(BeatsSuite(0, {"window_ms": window_ms}), DATASET, late)
    assert result.metrics["qrs_f1"] == f1
    (series,) = next(b.series for b in result.evidence if b.title == "F1 against the match window")
    expected = {10: 25, 25: 25, 50: 50, 75: 75, 100: 75, 125: 75, 150: 100, float(window_ms): f1}
    assert dict(zip(series.x, series.y, strict=True)) == expected


@pytest.mark.parametrize("text", ["0.05", "0", "-50", "1001", "nan", "50 ms", ""])
def test_a_window_that_cannot_be_meant_is_refused(text):
    with pytest.raises(InputError, match="milliseconds from 1 to 1000"):
        BeatsSuite(0, {"window_ms": text})


def test_another_window_is_a_deviation_and_verifies(cli):
    run = ("run", "haar", "--suite", "beats", "--records", "normal", "--jobs", 1)
    cli(*run, "--set", "beats.window_ms=50")
    assert any("beats.window_ms" in each for each in read_results()["departures"])
    assert cli("verify", "ecg-results", "--jobs", 1).status == 0


def test_counting_by_window_agrees_with_matching_anew():
    rng, windows_s = np.random.default_rng(0), (0.01, 0.05, 0.1, 0.15)
    for _ in range(400):
        beats = np.cumsum(rng.integers(3, rng.choice([25, 60, 120]), 25))
        near = rng.permutation(beats)[:22] + rng.integers(-17, 18, 22)
        sides = [beats, np.r_[near, rng.integers(0, beats[-1], rng.integers(6))]]
        sides = [Annotations.build(each) for each in sides]
        for side in np.flatnonzero(rng.random(2) < 0.3):
            vf = Annotations.build(np.sort(rng.integers(0, beats[-1], 2)), ["[", "]"])
            sides[side] = Annotations.merge([sides[side], vf])
        period = (100, int(rng.integers(0, beats[8])), int(rng.integers(beats[20], beats[24] + 30)))
        expected = [list(match_beats(*sides, *period, w).qrs_counts().values()) for w in windows_s]
        assert count_by_window(*sides, *period, windows_s) == expected
