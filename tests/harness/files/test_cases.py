"""The layouts of tests/data/layouts, which imitate bug reports and exports with invented values."""

import runpy
import shutil

import numpy as np
import pytest

from ecg_conformance.harness.datasets.folders import open_folder
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError
from ecg_conformance.suites.detection.beats import BeatsSuite
from tests.project import DATA, read_results

CASES = DATA / "layouts"
# Each has five beats to a record, and the first lead and the notes that are given here.
READ = {
    "apple-watch-german": ("I", ""),
    "bdf": ("ECG", ""),
    "edf-blank-unit": ("ECG", ""),
    "edf-ecg-rate-channel": ("ECG", "left out, as not ECG or not at its rate: ECG RR"),
    "edf-minus-one": ("ECG", ""),
    "format-61": ("II", ""),
    "iso-time": ("ECG", ""),
    "labels-csv-unit-only": ("II", ""),
    "labels-pandas-zero": ("II", "header that pandas writes"),
    "pandas-unnamed": ("MLII", "'Unnamed: 0' counts rows"),
    "pandas-zero-header": ("ECG", "header that pandas writes"),
    "polar-txt": ("ecg", "Phone timestamp"),
}
SCORED = ["labels-words", "peaks-index-ecg-r-peaks", "peaks-matlab-row", "peaks-npy", "rdann-v"]


def open_case(name, **options):
    return open_folder(CASES / name / "ds", True, True, **options)


def score(dataset, script="det.py", lead=None):
    detect = runpy.run_path(str(CASES / script))["detect"]
    return score_suite(BeatsSuite(), dataset, detect, lead)


def assert_all_found(dataset, lead=None):
    figures = score(dataset, lead=lead).metrics
    assert [figures[f"qrs_{n}"] for n in ("tp", "fn", "fp")] == [5 * len(dataset.cases), 0, 0]


@pytest.mark.parametrize("name", READ)
def test_every_beat_is_found_in_what_is_read(name):
    dataset = open_case(name)
    assert_all_found(dataset)
    assert not dataset.missing
    assert dataset.cases[0].load(False).leads[0] == READ[name][0]
    assert READ[name][1] in " ".join(dataset.notes)


@pytest.mark.parametrize("name", SCORED)
def test_saved_detections_are_all_found(cli, name):
    done = cli("score", "--dataset", CASES / name / "ds", "--test", CASES / name / "found")
    figures = read_results()["suites"]["beats"]["ds"]["metrics"]
    assert (done.status, figures["qrs_tp"], figures["qrs_fn"], figures["qrs_fp"]) == (0, 5, 0, 0)


def test_the_values_that_were_misread():
    def load(name):
        return open_case(name).cases[0].load(True)

    first_mv = load("apple-watch-german").signal_mv[:4, 0]
    np.testing.assert_allclose(first_mv, [0.001382, 0.003286, 0.001322, -0.005213])
    assert load("pandas-unnamed").leads == ("MLII", "V5")
    assert load("pandas-zero-header").n_samples == 500
    assert load("labels-words").annotations.symbol.tolist().count("V") == 2


def test_the_bedside_lead_v_can_be_chosen():
    assert_all_found(open_case("lead-v"), lead="V")


def test_an_eeg_is_refused():
    with pytest.raises(InputError, match=r"none of its channels is an ECG \(C4-A1\)"):
        open_case("eeg-only")


def test_a_bad_record_that_is_not_chosen_does_not_stop_the_run(cli):
    shutil.copy(CASES / "det.py", "det.py")
    run = ("run", "det.py:detect", "--suite", "beats", "--dataset", CASES / "edf-and-hea/ds")
    assert "both signal files" in cli(*run).text
    assert cli(*run, "--records", "q").status == 0


def test_labels_under_another_extension_are_pointed_out_and_can_be_chosen():
    with pytest.raises(InputError, match="add --reference ecg"):
        open_case("fantasia")
    assert_all_found(open_case("fantasia", reference="ecg"))
    notes = " ".join(open_case("reference-in-qrs").notes)
    assert "The .atr file holds no beats" in notes
    assert "--reference qrs" in notes
    assert_all_found(open_case("reference-in-qrs", reference="qrs"))


def test_a_short_mask_is_invalid():
    (case,) = score(open_case("ret-short-mask"), "ret-short-mask/det.py").cases.values()
    assert case.status == "invalid"
    assert "all 0 or 1" in case.reason
