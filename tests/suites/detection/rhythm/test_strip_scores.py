"""Strips with normal and other rhythms apart, probabilities of AF, and the Challenge 2017."""

import csv
import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import wfdb
from scipy.stats import mannwhitneyu

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError, InvalidOutputError
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.reports.viewer.session import Session
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.detection.rhythm import RhythmSuite
from ecg_conformance.suites.library import LIBRARY
from tests.suites.detection.labels import dataset_of, marks
from tests.support import outcomes

NAME = "challenge-2017"
ARCHIVE = (
    "af-classification-from-a-short-single-lead-ecg-recording-the-physionet-computing-in-"
    "cardiology-challenge-2017-1.0.0"
)
LABELS = "NNNNAAAOOO~~"
SUITE = RhythmSuite()


def write_challenge(folder, place="training2017", table="REFERENCE-v3.csv", prefix=""):
    """Write a strip for each of `LABELS`, whose samples are its index in mV."""
    (folder / place).mkdir(parents=True)
    for index in range(len(LABELS)):
        stem = folder / place / f"A{index + 1:05}"
        stem.with_suffix(".mat").write_bytes(bytes(24) + np.full(900, index, "<i2").tobytes())
        header = f"{stem.name} 1 300 900\n{stem.name}.mat 16+24 1/mV 16 0 0 0 0 ECG\n"
        stem.with_suffix(".hea").write_text(header)
    rows = (f"{prefix}A{number:05},{label}\n" for number, label in enumerate(LABELS, 1))
    (folder / table).write_text("".join(rows))


@pytest.fixture
def score(tmp_path, monkeypatch):
    # Looking for 8,516 absent records would take most of each test's time.
    database = DATABASES[NAME]
    monkeypatch.setitem(DATABASES, NAME, replace(database, records=database.records[:12]))
    write_challenge(tmp_path / NAME)
    dataset = SUITE.open(DatasetRequest(NAME, tmp_path))
    return lambda results: score_suite(SUITE, dataset, lambda signal, fs: results[round(signal[0])])


def block(result, title):
    return next(each for each in result.evidence if each.title.startswith(title))


def test_the_challenges_f1_and_the_rates_over_classified_strips(score):
    result = score("NNO~AANOOAN~")
    f1 = {"normal": 2 * 2 / (4 + 4), "af": 2 * 2 / (3 + 3), "other": 2 * 2 / (3 + 3)}
    expected = {f"f1_{name}": value for name, value in f1.items()} | {
        "f1": sum(f1.values()) / 3,
        "specificity": 5 / 7,
        "classified_specificity": 5 / 6,
        "classified_se": 2 / 3,
        "unclassified": 2 / 12,
        "noise_se": 1 / 2,
    }
    assert {k: result.metrics[f"strip_{k}"] / 100 for k in expected} == pytest.approx(expected)
    wrong = [row[-1] for row in block(result, "Wrong strips").rows]
    assert wrong == ["A00007", "A00010", "A00003", "A00004", "A00011"]


def test_an_algorithm_that_says_only_not_af_has_no_challenge_score_and_cannot_hedge(score):
    right = ["not AF" if label in "NO" else label for label in LABELS]
    metrics = score(right).metrics
    assert (metrics.get("strip_f1"), metrics["strip_f1_af"]) == (None, 100)
    assert score(["N", *right[1:]]).metrics["strip_f1_normal"] == 100 * 2 / (4 + 1)


def test_calling_noise_af_fails(score):
    assert outcomes(SUITE, score("NNNNAAAOOOAA"), NAME)["rhythm-strips-noise"] == "fail"


SCORES = [0.1, 0.2, 0.6, None, 0.9, 0.5, 0.2, 0.3, 0.1, 0.4, 0.9, None]


def test_the_verdict_uses_the_threshold_and_the_curves_pass_through_its_point(score):
    result = score([{"af_probability": each, "af_threshold": 0.5} for each in SCORES])
    assert result.metrics["strip_se"] == pytest.approx(100 * 2 / 3)
    assert result.metrics["strip_specificity"] == pytest.approx(100 * 5 / 7)
    # The unclassified strip without AF ranks above every other.
    pairs = mannwhitneyu([0.9, 0.5, 0.2], [0.1, 0.2, 0.6, 2, 0.3, 0.1, 0.4]).statistic
    assert f"{pairs / 21:.3f}" in block(result, "ROC").caption
    assert f"{(1 / 2 + 2 / 4 + 3 / 8) / 3:.3f}" in block(result, "Precision").caption
    for title in ("ROC", "Precision"):
        line, point = block(result, title).series
        assert (round(point.x[0], 2), round(point.y[0], 2)) in zip(line.x, line.y, strict=True)


def test_a_perfect_ranking_with_a_bad_threshold_fails_and_so_does_a_moving_threshold(score):
    ranked = [0.4 if label == "A" else 0.1 for label in LABELS]
    result = score([{"af_probability": each, "af_threshold": 0.5} for each in ranked])
    assert "1.000" in block(result, "ROC").caption
    assert outcomes(SUITE, result, NAME)["rhythm-strips-se"] == "fail"
    result = score([{"af_probability": 0.3, "af_threshold": 0.5 - each} for each in ranked])
    assert outcomes(SUITE, result, NAME)["rhythm-strips-one-threshold"] == "fail"


def test_cut_strips_keep_their_probabilities_and_places():
    scores = iter([0.7, 0.2, 0.9])
    result = score_suite(
        RhythmSuite(0, {"strip_s": "10"}),
        dataset_of(marks("1000+(AFIB"), n_samples=3000),
        lambda signal, fs: {"af_probability": np.float32(next(scores)), "af_threshold": 0.5},
    )
    assert "0.500" in block(result, "ROC").caption
    assert [row[-1][:10] for row in block(result, "Wrong").rows] == ["r0 at 0:10", "r0 at 0:00"]


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (0.7, "under the key 'af_probability'"),
        ({"af_probability": 0.7}, "needs one 'af_threshold'"),
        ({"af_probability": 70, "af_threshold": 0.5}, "from 0 to 1"),
        ({"af_probability": float("nan"), "af_threshold": 0.5}, "None for an unreadable"),
        ({"af_probability": 0.7, "af_threshold": 0.5, "answer": "normal"}, "two agree"),
    ],
)
def test_a_score_that_cannot_be_used_is_invalid(value, cause):
    with pytest.raises(InvalidOutputError, match=cause):
        DETECT.check(value, Frame(100, 3000, ("II",)))


def test_probabilities_in_files_are_drawn_and_verify(cli, tmp_path):
    write_challenge(tmp_path / NAME)
    Path("said").mkdir()
    for number, label in enumerate(LABELS, 1):
        said = {
            "af_probability": 0.75 if label == "A" and number != 6 else 0.25,
            "af_threshold": 0.5,
        }
        Path(f"said/A{number:05}.json").write_text(json.dumps(said))
    options = ["--suite=rhythm", f"--dataset={NAME}", f"--data={tmp_path}", "--jobs=1"]
    cli("score", "--test=said", "--out=out", *options)
    metrics = json.loads(Path("out/results.json").read_text())["suites"]["rhythm"][NAME]["metrics"]
    assert (metrics["strip_se"], metrics["strip_specificity"]) == pytest.approx((200 / 3, 100))
    assert "Precision-recall curve" in Path("out/report.html").read_text(encoding="utf-8")
    assert cli("verify", "out", f"--data={tmp_path}").status == 0
    session = Session(Path("out"), LIBRARY, tmp_path)
    first = session.names("rhythm", NAME)[0]
    (error,) = session.show(("rhythm", NAME, first)).scene.errors
    assert (first, error.kind) == ("A00006", "Missed AF strip")


@pytest.mark.parametrize(
    ("folder", "place", "table"),
    [
        (f"{ARCHIVE}/{ARCHIVE}", "training2017", "REFERENCE-v3.csv"),
        (NAME, "training2017/training2017", "REFERENCE-v3.csv"),
        (f"{NAME}/1.0.0", "training/A00", "training/REFERENCE-v3.csv"),
        (".", "training2017", "REFERENCE-v3.csv"),
    ],
)
def test_the_strips_are_found_however_they_were_unpacked(tmp_path, folder, place, table):
    write_challenge(tmp_path / folder, place, table, "A00/" * ("A00" in place))
    dataset = SUITE.open(DatasetRequest(NAME, tmp_path))
    assert (len(dataset.cases), len(dataset.missing)) == (12, 8516)


def test_the_older_labels_are_never_used(tmp_path):
    write_challenge(tmp_path / NAME, table="training2017/REFERENCE.csv")
    with pytest.raises(InputError, match=r"REFERENCE-v3\.csv.*older version"):
        SUITE.open(DatasetRequest(NAME, tmp_path))


def test_the_counts_on_real_strips_equal_those_of_a_plain_loop(physionet):
    def detect(signal, fs):
        return "NAO~"[round(abs(signal[1000]) * 1000) % 4]

    with (physionet / NAME / "REFERENCE-v3.csv").open() as file:
        labels = dict(csv.reader(file))
    dataset = SUITE.open(DatasetRequest(NAME, physionet))
    assert len(dataset.cases) == 1422
    cases, counts = dataset.cases[:80], Counter()
    for case in cases:
        path = physionet / NAME / "training2017" / case.name
        signal = wfdb.read_record(path, layout="uniform").signals.values
        counts[labels[case.name], detect(signal[:, 0], 300)] += 1
    result = score_suite(SUITE, replace(dataset, cases=cases), detect)
    rows = block(result, "Short strips, with normal").rows
    assert [row[1:5] for row in rows] == [[counts[a, b] for b in "NAO~"] for a in "NAO~"]
