"""The marks that `faults.py` does not reach, and the metrics that go beyond EC57's."""

from dataclasses import replace

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.detection.beats.faults import FAULTS
from tests.suites.detection.labels import dataset_of, marks
from tests.support import outcomes, requirements_of

SUITE = BeatsSuite()
BEATS = np.arange(100, 2900, 100)
LABELS = list("NNVNNSN" * 4)
TRUTH = {"samples": BEATS, "labels": LABELS}
ECTOPY = dataset_of(marks(" ".join(f"{a}{b}" for a, b in zip(BEATS, LABELS, strict=True))))


def measure(dataset, returned):
    return score_suite(SUITE, dataset, lambda signal, fs: returned)


def relabel(old, new):
    return TRUTH | {"labels": [new if label == old else label for label in LABELS]}


HARD = {
    "beats-hard-qrs-se": BEATS[:24],
    "beats-hard-qrs-ppv": np.r_[BEATS, BEATS[::2] + 50],
    "beats-hard-unreadable": TRUTH | {"shutdown": [[0, 2000]]},
    "beats-hard-veb-se": {"samples": BEATS[:7], "labels": LABELS[:7]},
    "beats-hard-veb-ppv": relabel("N", "V"),
    "beats-hard-sveb-se": {"samples": BEATS[:7], "labels": LABELS[:7]},
    "beats-hard-sveb-ppv": relabel("N", "S"),
}


def test_every_limit_has_a_fault_that_fails_it():
    limits = {each.id for each in requirements_of(SUITE) if not each.disclose}
    # Those for conditions are failed in test_conditions.py.
    limits -= {each.id for each in requirements_of(SUITE) if each.metric.startswith("condition_")}
    assert limits <= {fault.fails for fault in FAULTS} | set(HARD)


@pytest.mark.parametrize("mark", HARD)
def test_a_wrong_algorithm_fails_each_mark_for_noise(mark):
    assert outcomes(SUITE, measure(ECTOPY, TRUTH), "nstdb")[mark] == "pass"
    assert outcomes(SUITE, measure(ECTOPY, HARD[mark]), "nstdb")[mark] == "fail"


@pytest.mark.parametrize("database", ["mitdb", "svdb", "edb", "qtdb", "folder"])
def test_sveb_is_checked_on_recordings(database):
    assert outcomes(SUITE, measure(ECTOPY, relabel("N", "S")), database)["beats-sveb-ppv"] == "fail"


def test_false_ectopic_beats_are_counted_per_hour_of_the_records_that_have_none():
    dataset = dataset_of(marks("100N 200N 300N"), marks("100V 200N 300N"))
    metrics = measure(dataset, {"samples": [100, 200, 300], "labels": list("VVS")}).metrics
    # Two V in the first record's 30 s, and an S in each record.
    assert metrics["veb_false_per_hour"] == pytest.approx(240)
    assert metrics["sveb_false_per_hour"] == pytest.approx(120)
    assert measure(ECTOPY, TRUTH).metrics["veb_false_per_hour"] is None


def test_labels_that_ec57_does_not_count():
    dataset = dataset_of(marks("100N 200N 300N 400N 500/ 600/ 700Q 800N"))
    returned = {"samples": np.arange(100, 800, 100), "labels": list("NQFFVQV")}
    metrics = measure(dataset, returned).metrics
    assert (metrics["unclassified_rate"], metrics["paced_as_veb_rate"]) == (75, 50)


def test_a_shutdown_is_excused_in_the_learning_period_in_vf_and_where_the_labels_have_one():
    dataset = dataset_of(marks("100N 1000~x 1500~ 2000[ 2500] 2600N"))
    dataset = replace(dataset, cases=(replace(dataset.cases[0], learning_s=5),))
    returned = {"samples": [100, 2600], "shutdown": [[0, 600], [900, 1500], [2000, 2600]]}
    # Of the 15 s that are readable, it gives up the seconds from 5, 9 and 25 s.
    assert measure(dataset, returned).metrics["unreadable_share"] == pytest.approx(20)
    assert measure(dataset, [100, 2600]).metrics["unreadable_share"] == 0
