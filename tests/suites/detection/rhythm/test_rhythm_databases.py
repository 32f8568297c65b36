"""vfdb and afdb, whose labels hold no beats, and a licensed copy of the AHA database."""

import json
from itertools import groupby
from pathlib import Path

import pytest
import wfdb

from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.wfdb_format.annotations import encode_annotations
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.suites.detection.rhythm import RhythmSuite
from tests.suites.detection.labels import marks


def self_scored(cli, physionet, name, records):
    options = [f"--dataset={name}", f"--data={physionet}", f"--records={records}", "--out=out"]
    done = cli("score", f"--test={physionet / name}", "--suite=rhythm", "--annotator=atr", *options)
    assert done.status == 0
    return json.loads(Path("out/results.json").read_text())["suites"]["rhythm"][name]


def test_afdbs_labels_score_100_percent_with_no_signal_or_length(cli, physionet):
    result = self_scored(cli, physionet, "afdb", "00735,03665,04043")
    rates = ("episode_se", "episode_ppv", "duration_se", "duration_ppv", "specificity")
    assert {result["metrics"][f"af_{rate}"] for rate in rates} == {100}
    assert result["cases"]["00735"]["duration_s"] == 36_000
    assert result["cases"]["03665"]["metrics"]["af_episode_tp_ref"] == 7


def test_vfdbs_episodes_are_those_of_its_notes(cli, physionet):
    result = self_scored(cli, physionet, "vfdb", "418,422,430,605")
    for name, case in result["cases"].items():
        notes = wfdb.read_annotations(str(physionet / "vfdb" / name), annotator="atr").aux_note
        count = sum(is_vf for is_vf, _ in groupby(note.startswith("(VF") for note in notes))
        assert case["metrics"]["vf_episode_tp_ref"] == count
    assert result["metrics"]["vf_duration_se"] == result["metrics"]["vf_duration_ppv"] == 100


@pytest.mark.parametrize("name", ["vfdb", "afdb"])
def test_no_suite_can_score_beats_on_them(physionet, name):
    with pytest.raises(InputError, match="no beat labels"):
        open_dataset(DatasetRequest(str(physionet / name), need_signals=False))
    with pytest.raises(InputError, match=r"rhythms are in its \.atr files"):
        RhythmSuite().open(DatasetRequest(name, physionet, reference="qrs"))


def write_labels(folder, minutes):
    folder.mkdir()
    for name, length in minutes.items():
        (folder / f"{name}.hea").write_text(f"{name} 0 250 {length * 60 * 250}\n")
        (folder / f"{name}.atr").write_bytes(encode_annotations(marks("80000N"), 250))
    return folder


def test_afdbs_records_without_signals_are_not_missing_from_a_run(tmp_path):
    folder = write_labels(tmp_path / "afdb", {"00735": 0})
    (folder / "04015.hea").write_text("04015 1 250 2\n04015.dat 16 200 12 0 0 0 0 ECG1\n")
    (folder / "04015.dat").write_bytes(bytes(4))
    (folder / "04015.atr").write_bytes(bytes(2))
    dataset = RhythmSuite().open(DatasetRequest("afdb", tmp_path))
    assert ([case.name for case in dataset.cases], len(dataset.missing)) == (["04015"], 22)
    assert "published without signals: 00735, 03665" in dataset.notes[-1]


@pytest.mark.parametrize("folder", ["ahadb", "AHA"])
def test_the_aha_database_is_scored_on_its_last_half_hour_in_one_form(tmp_path, folder):
    minutes = {"1201": 35, "1001": 180, "1002": 180, "2002": 180, "8205": 35, "3301": 35}
    path = write_labels(tmp_path / folder, minutes)
    for asked in ("ahadb", str(path)):
        dataset = open_dataset(DatasetRequest(asked, tmp_path, need_signals=False))
        assert {case.name: (case.learning_s, case.in_totals) for case in dataset.cases} == {
            "1201": (300, True),
            "1002": (9000, True),
            "2002": (9000, False),
            "8205": (300, False),
            "3301": (300, True),
        }
        assert (dataset.name, len(dataset.missing)) == ("ahadb", 76)
        assert dataset.not_labelled == {"sveb", "af", "st"}
        assert dataset.notes[0].startswith("Untried")


def test_an_aha_record_that_is_too_short_is_refused(tmp_path):
    write_labels(tmp_path / "ahadb", {"1201": 20})
    with pytest.raises(InputError, match=r"1201\.hea: it gives a length under the 1800 s"):
        open_dataset(DatasetRequest("ahadb", tmp_path, need_signals=False))


def test_the_aha_profile_makes_its_tables_from_a_copy(cli, tmp_path):
    folder = write_labels(tmp_path / "aha", {"1201": 35, "7001": 180})
    options = ["--annotator=atr", "--profile=ec57-aha", "--out=out"]
    cli("score", f"--test={folder}", f"--dataset={folder}", *options)
    results = json.loads(Path("out/results.json").read_text())
    assert all("ahadb" in results["suites"][name] for name in ("beats", "rhythm", "heart-rate"))
    assert results["suites"]["beats"]["ahadb"]["metrics"]["qrs_tp"] == 1
    assert {f["id"]: f["outcome"] for f in results["requirements"]}["ec57-aha-qrs-se"] == "pass"
