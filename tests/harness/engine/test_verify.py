"""Provenance, `verify` and `report`."""

import hashlib
import json
import shlex
import shutil
from pathlib import Path

import pytest
import wfdb

from ecg_conformance.harness.model.hashing import hash_file
from ecg_conformance.harness.store.checksums import encode_checksums, read_checksums
from tests.project import (
    HOLTER,
    holter_result,
    read_results,
    snapshot,
    without_times,
    write,
    write_detector,
)

OUT = Path("ecg-results")


@pytest.fixture
def run(cli):
    lines = ("print(record)", "beats = beats[skip:]", "assert record != 'd'")
    algorithm = write_detector(*lines, parameters=", skip=0, name=''")
    cli("run", algorithm, *HOLTER, "--option", "skip=2", "--option", 'name="1"', "--jobs", 1)


def reseal(cli):
    """Do what a careful forger would: render the reports again, and list the new hashes."""
    cli("report", OUT)
    listed = {name: hash_file(OUT / name) for name in read_checksums(OUT)}
    (OUT / "SHA256SUMS").write_bytes(encode_checksums(listed))


def edit_json(name, *path, value):
    content = node = json.loads((OUT / name).read_text())
    for key in path[:-1]:
        node = node[key]
    node[path[-1]] = value
    (OUT / name).write_text(json.dumps(content))


def test_the_recorded_command_gives_identical_results_for_any_jobs(cli, run):
    words = shlex.split(read_results()["provenance"]["command"])
    cli(*words[1:], "--jobs", 3, "--out", "again")
    assert without_times(read_results("again")) == without_times(read_results())
    for folder in ("annotations", "outputs", "tables"):
        assert sorted(snapshot(OUT / folder).values()) == sorted(
            snapshot(f"again/{folder}").values()
        )


def test_every_input_is_hashed(run):
    files = sorted(Path("holter").iterdir())
    assert holter_result()["inputs"] == {
        f.name: hashlib.sha256(f.read_bytes()).hexdigest() for f in files
    }


def test_exported_annotations_are_wfdb_files_that_score_the_same(cli, run):
    folder = OUT / "annotations/beats/holter"
    assert wfdb.read_annotations(str(folder / "a"), annotator="tst").sample[:2].tolist() == [
        625,
        875,
    ]
    cli("score", *HOLTER, "--test", folder, "--out", "scored")
    assert holter_result("scored")["metrics"] == holter_result()["metrics"]
    assert cli("verify", "scored").status == 0


def test_an_untouched_folder_verifies_without_the_algorithm_from_anywhere(cli, run, monkeypatch):
    Path("my.py").unlink()
    shutil.move(OUT, "holter/archive")
    monkeypatch.chdir("holter")
    done = cli("verify", "archive")
    assert done.status == 0
    assert "does not prove" in done.text


FILES = [
    "annotations/beats/holter/a.tst",
    "outputs/beats/holter/a.json",
    "report.html",
    "junit.xml",
]


@pytest.mark.parametrize("name", FILES)
def test_an_edited_or_missing_file_fails(cli, run, name):
    (OUT / name).write_bytes((OUT / name).read_bytes() + b" ")
    done = cli("verify", OUT)
    assert (done.status, name in done.text) == (1, True)
    (OUT / name).unlink()
    assert cli("verify", OUT).status == 1


HOLTER_PATH = ("suites", "beats", "holter")
FORGERIES = {
    "count": ("results.json", (*HOLTER_PATH, "metrics", "qrs_fn"), 0),
    "record's rate": ("results.json", (*HOLTER_PATH, "cases", "a", "metrics", "qrs_se"), 98.001),
    "verdict": ("results.json", ("verdict",), "pass"),
    "outcome": ("results.json", ("requirements", 0, "outcome"), "waived"),
    "limit": ("results.json", ("profile", "content", "requirement", 0, "min"), 1.0),
    "departure": ("results.json", ("departures",), []),
    "source hash": ("results.json", ("algorithm", "source_sha256"), "0" * 64),
    "output": ("outputs/beats/holter/a.json", ("annotations", "sample", 0), 700),
}


@pytest.mark.parametrize(("name", "path", "value"), FORGERIES.values(), ids=FORGERIES)
def test_an_edit_is_found_even_with_fresh_hashes(cli, run, name, path, value):
    edit_json(name, *path, value=value)
    reseal(cli)
    done = cli("verify", OUT)
    assert done.status == 1
    assert "rescoring gives" in done.text


def test_claiming_another_version_hides_no_edited_number(cli, run):
    edit_json("results.json", "provenance", "harness_sha256", value="0")
    reseal(cli)
    assert cli("verify", OUT).status == 0
    edit_json("results.json", *HOLTER_PATH, "intervals", "qrs_se", value=[99.0, 100.0])
    reseal(cli)
    assert cli("verify", OUT).status == 1


def test_a_swapped_annotation_file_is_found_even_with_fresh_hashes(cli, run):
    shutil.copy("holter/a.atr", OUT / FILES[0])
    reseal(cli)
    assert f"{FILES[0]} does not follow" in cli("verify", OUT).text


def test_changed_labels_fail_and_absent_data_is_incomplete(cli, run):
    shutil.move("holter", "moved/holter")
    assert cli("verify", OUT).status == 3
    assert cli("verify", OUT, "--dataset", "moved/holter").status == 0
    shutil.copy(OUT / FILES[0], "moved/holter/a.atr")
    assert cli("verify", OUT, "--dataset", "moved/holter").status == 1


def test_a_gated_run_verifies_without_its_baseline(cli, run):
    shutil.move(OUT, "old")
    cli("run", write_detector("beats = beats[9:]"), *HOLTER, "--baseline", "old")
    shutil.rmtree("old")
    assert not read_results()["gate"]["passed"]
    assert cli("verify", OUT).status == 0


def test_report_renders_the_same_files_and_launders_no_edit(cli, run):
    before = snapshot(OUT)
    (OUT / "report.html").unlink()
    assert cli("report", OUT).status == 0
    assert snapshot(OUT) == before

    write("alone/results.json", (OUT / "results.json").read_text())
    assert cli("report", "alone/results.json", "--out", "drawn").status == 0
    assert Path("drawn/report.html").read_bytes() == before[OUT / "report.html"]

    edit_json("results.json", "algorithm", "name", value="another")
    assert "has been changed" in cli("report", OUT).text
    assert cli("verify", OUT).status == 1
