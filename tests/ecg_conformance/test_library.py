"""`compare_beats` and `algorithm`, in the caller's own process."""

import inspect
import json
import pickle
import sys

import numpy as np
import pandas as pd
import pytest
import wfdb

import ecg_conformance
from ecg_conformance import InputError, algorithm, compare_beats, generate
from ecg_conformance.qualification.scoring import PAIRS
from ecg_conformance.reference_impl.catalogue import ALGORITHMS
from ecg_conformance.suites.detection.beats.evidence import matrix_rows
from ecg_conformance.suites.detection.beats.metrics import INFO
from tests.project import spawn, write


def assert_agrees(references, tests):
    for name, expected in json.loads((tests / "expected.json").read_text()).items():
        header = wfdb.rdheader(str(references / name))
        found = compare_beats(
            wfdb.read_annotations(str(references / name), annotator="atr"),
            wfdb.read_annotations(str(tests / name), annotator="tst"),
            header.fs,
            learning_s=300,
            n_samples=header.sig_len,
        )
        assert matrix_rows(found.matrix) == expected["matrix"], name
        counts = {key: value for key, value in expected["metrics"].items() if key in found}
        assert "veb_tp" in counts
        assert {key: found[key] for key in counts} == counts, name
        if printed := expected.get("printed"):
            assert round(found["rr_rms_ms"], 2) == printed["rr_error_ms"]
            assert found["shutdown_s"] == pytest.approx(printed["shutdown_s"], abs=0.5)


@pytest.mark.parametrize("folder", ["oracle", "conventions"])
def test_it_gives_the_counts_of_bxb(folder):
    assert_agrees(PAIRS / folder, PAIRS / folder)


def test_it_gives_the_counts_of_bxb_on_real_labels(oracle, physionet):
    assert_agrees(physionet / "mitdb", oracle / "mitdb")


@pytest.mark.parametrize(
    "form", [list, pd.Series, np.uint8, np.uint64, np.float32, lambda beats: beats[::-1]]
)
def test_crowded_beats_give_no_false_one(form):
    found = compare_beats(form([100, 120, 140, 160]), form([100, 160]), 360)
    assert set(found) == set(INFO.metrics)
    assert (found["qrs_tp"], found["qrs_fn"], found["qrs_fp"], found["qrs_se"]) == (2, 2, 0, 50)
    assert found.matched.tolist() == [[100, 100], [160, 160]]
    assert (found["missed"].tolist(), found.false.tolist()) == ([120, 140], [])


def test_either_side_may_be_empty():
    assert compare_beats([], [], 360)["qrs_se"] is None
    assert compare_beats([5], np.zeros(0, np.uint32), 360).missed.tolist() == [5]
    assert compare_beats([], [5, 400], 360).false.tolist() == [5, 400]


def test_the_window_and_the_learning_period():
    sides = [1000, 2000], [1150, 2151]
    assert compare_beats(*sides, 1000).matched.tolist() == [[1000, 1150]]
    assert compare_beats(*sides, 1000, window_s=0.151)["qrs_tp"] == 2
    assert compare_beats(*sides, 1000, learning_s=1.5)["qrs_tp"] == 0


def test_labels_follow_their_beats_and_mark_vf():
    reference = {"reference": [900, 100, 1200, 1800, 500], "reference_labels": "VN[]V"}
    found = compare_beats(**reference, test=[1500, 100, 500, 900], test_labels="NNVN", fs=360)
    assert (found["qrs_fp"], found["veb_se"], found["veb_ppv"]) == (0, 50, 100)
    assert compare_beats(**reference, test=[100], fs=360)["veb_se"] is None
    assert compare_beats([100], [100], 360, test_labels="V")["veb_fp"] is None


def test_it_takes_what_detect_returns():
    found = compare_beats([100, 500, 900], {"samples": [100], "shutdown": [[400, 760]]}, 360)
    assert (found["qrs_fn"], found["shutdown_missed"], found["shutdown_s"]) == (2, 1, 1)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"test": [0.8, 1.6]}, "test holds 0.8.*not seconds"),
        ({"reference": [-1]}, "reference holds -1"),
        ({"test": [np.nan]}, "test holds nan"),
        ({"test": np.uint64([2**64 - 1])}, "test holds 1.8"),
        ({"test": [0, 1, 0, 0]}, "mask"),
        ({"test": [[1, 2], [3, 4]]}, "shape"),
        ({"test": None}, "test is None"),
        ({"test_labels": "NN"}, "1 positions and 2 labels"),
        ({"test_labels": ["PVC"]}, "'PVC'"),
        ({"fs": 0}, "fs is 0"),
        ({"learning_s": -1}, "learning_s"),
        ({"window_s": 150}, "in seconds"),
        ({"n_samples": 10}, "sample 500"),
    ],
)
def test_bad_arguments_are_named(change, words):
    with pytest.raises(ValueError, match=words) as caught:
        compare_beats(**{"reference": [500], "test": [500], "fs": 360, **change})
    assert isinstance(caught.value, InputError)


@pytest.mark.parametrize("name", ["reference", "haar", "xqrs"])
def test_a_built_in_detects_in_one_lead(name):
    ecg = generate(20, 250, "II")
    detector = pickle.loads(pickle.dumps(algorithm(name)))
    found = compare_beats(ecg.beats, detector.detect(list(ecg.signal_mv[:, 0]), 250.0), 250)
    assert found["qrs_f1"] > 95
    assert ("leads" in inspect.signature(detector.detect).parameters) == (name == "reference")


def test_every_name_loads():
    assert all(algorithm(name).methods for name in ALGORITHMS if name != "sleepecg")
    assert algorithm("wavelet-sl").methods == ("delineate",)
    assert all(getattr(ecg_conformance, name) for name in dir(ecg_conformance))


def test_mistakes_with_an_algorithm():
    with pytest.raises(InputError, match="Did you mean 'haar'"):
        algorithm("har")
    with pytest.raises(InputError, match="no option 'speed'"):
        algorithm("haar", speed=2)
    with pytest.raises(InputError, match="one lead"):
        algorithm("haar").detect(np.zeros((999, 2)), 360)
    with pytest.raises(InputError, match="samples by leads"):
        algorithm("reference").detect(np.zeros((2, 999)), 360)


def test_the_callers_own_harness_stays_its_own(cli):
    for name in ("harness.py", "reports/__init__.py", "suites.py", "reference_impl.py"):
        write(name, "MINE = True")
    script = """
        import harness, ecg_conformance as ec
        ecg = ec.generate(20, 250, "II")
        for name in ("reference", "xqrs"):
            found = ec.algorithm(name).detect(ecg.signal_mv, 250)
            assert ec.compare_beats(ecg.beats, found, 250)["qrs_f1"] > 95
        try:
            ec.compare_beats([0.5], [], 250)
        except ec.InputError:
            import reports, suites
            print(harness.MINE and reports.MINE and suites.MINE)
    """
    assert spawn(sys.executable, write("notebook.py", script)).text == "True\n"
