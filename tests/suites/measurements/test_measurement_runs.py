"""The `measurements` suite through the command line, and its truth on recordings."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
import wfdb

from ecg_conformance.harness.engine.plan import make_plan
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.harness.model.request import Request
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.verdicts.findings import evaluate_run
from ecg_conformance.harness.verdicts.profile import read_profile
from ecg_conformance.suites.library import LIBRARY
from ecg_conformance.suites.measurements import MeasurementsSuite
from tests.harness.files import invented
from tests.project import write
from tests.reports.viewer.test_scenes import scenes

OWN = ("--suite", "measurements", "--dataset", "holter", "--out", "out")
LABELS = "record,qt_ms,pr_ms,p_wave\na,390,160,\nb,400,160,\nc,404,,no\nd,398,160,yes\n"
IEC = read_profile(LIBRARY.profiles["iec"], LIBRARY.profiles)


def result_of(dataset="holter"):
    return json.loads(Path("out/results.json").read_text())["suites"]["measurements"][dataset]


@pytest.mark.parametrize("way", ["function", "command", "files", "delineator"])
def test_every_way_of_giving_values_scores_alike_and_verifies(cli, way):
    write("holter/labels.csv", LABELS)
    write("mine.py", "def measure_ecg(signal, fs):\n    return {'qt_ms': 400}")
    write(
        "waves.py",
        "def delineate(signal, fs):\n    return {'qrs_on': [10, 260], 't_off': [110, 360]}",
    )
    command = json.dumps([sys.executable, "-c", "print('qt_ms\\n400')"])
    write(
        "mine.toml",
        f'format = 1\n[measure_ecg]\ncommand = {command}\ninput = "csv"\noutput = "csv"',
    )
    for name in "abcd":
        write(f"given/{name}.csv", "QT_ms\n400\n")
    names = {"function": "mine.py", "command": "mine.toml", "delineator": "waves.py"}
    cli(
        *(("run", names[way], "--jobs", "1") if way in names else ("score", "--test", "given")),
        *OWN,
    )
    result = result_of()
    assert result["metrics"]["qt_mean_ms"] == 2
    assert any("wave positions" in note for note in result["notes"]) == (way == "delineator")
    assert cli("verify", "out").status == 0


def test_a_device_s_stored_values_serve_as_labels_or_as_its_output(cli):
    Path("device").mkdir()
    Path("device/one.dcm").write_bytes(invented.dicom())
    Path("device/two.xml").write_bytes(invented.aecg())
    write("mine.py", "def measure_ecg(signal, fs):\n    return {'qt_ms': 405}")
    arguments = ("--suite", "measurements", "--dataset", "device", "--out", "out")
    cli("run", "mine.py", "--jobs", "1", *arguments)
    assert result_of("device")["metrics"]["qt_mean_ms"] == 5
    write("device/labels.csv", "record,qt_ms\none,410\ntwo,410\n")
    cli("score", "--test", "device", "--annotator", "dcm", "--records", "one", *arguments)
    assert result_of("device")["metrics"]["qt_mean_ms"] == -10


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        ("record,qt_ms\na,0.4\n", "labels.csv, record a: 'qt_ms' is 0.4"),
        ("record,pr_ms,p_wave\na,160,no\n", "Remove one"),
        ("record,qt_ms,qrs_duration\na,400,90\n", "Did you mean 'qrs_duration_ms'"),
        ("record,sex\na,f\n", "no record has true measurements"),
    ],
)
def test_bad_labels_are_refused(cli, labels, words):
    write("holter/labels.csv", labels)
    with pytest.raises(InputError, match=words):
        MeasurementsSuite().open(DatasetRequest("holter"))


@pytest.mark.parametrize(
    ("algorithm", "methods", "suites"),
    [
        ("mine", ["delineate"], {"delineation"}),
        ("mine", ["measure_ecg"], {"measurements"}),
        ("mine", ["delineate", "measure_ecg"], {"delineation", "measurements"}),
        (None, list(LIBRARY.capabilities), {"delineation"}),
    ],
)
def test_iec_runs_the_suites_whose_methods_an_algorithm_has(physionet, algorithm, methods, suites):
    request = Request(algorithm=algorithm, data=str(physionet), records=["1"])
    plan = make_plan(request, IEC, methods, LIBRARY)
    assert {entry.suite.name for entry in plan.entries} == suites


def test_a_delineator_takes_the_suite_only_when_it_is_named():
    default = read_profile(LIBRARY.profiles["default"], LIBRARY.profiles)
    plan = make_plan(Request(algorithm="mine"), default, ["delineate"], LIBRARY)
    assert [entry.suite.name for entry in plan.entries] == ["delineation"]


def test_iec_needs_one_of_its_suites_and_all_of_that_one():
    def not_run(suites):
        findings, _ = evaluate_run(IEC, suites, [], LIBRARY)
        return {(f.suite, f.dataset) for f in findings if f.detail == "Not run."}

    ludb = {"ludb": DatasetResult(title="LUDB", source="database", metrics={}, cases={})}
    assert not_run({"delineation": ludb}) == set()
    assert not_run({"measurements": ludb}) == {("measurements", "synthetic")}
    assert len(not_run({})) == 3


def test_the_truth_of_recordings_is_what_their_labels_show(physionet):
    ludb, qtdb = (MeasurementsSuite().open(DatasetRequest(n, physionet)) for n in ("ludb", "qtdb"))
    for case in ludb.cases[:30]:
        truth = case.load(False).truth["measurements"]
        header = case.label_files[0].read_text()
        assert truth.get("pr_ms") is None or "Atrial fibrillation" not in header
    strip = next(case for case in qtdb.cases if case.name == "sel100").load(True)
    labels = wfdb.read_annotations(physionet / "qtdb" / "sel100", annotator="q1c")
    peaks = np.flatnonzero(np.array(labels.symbol) == "N")
    widths_ms = 4 * (labels.sample[peaks + 1] - labels.sample[peaks - 1])
    assert strip.signal_mv.shape == (2500, 2)
    assert strip.truth["measurements"]["qrs_duration_ms"] == pytest.approx(
        np.median(widths_ms), abs=4
    )


def test_the_viewer_names_wrong_values_and_decisions(cli):
    write("mine.py", "def measure_ecg(signal, fs):\n    return {'pr_ms': 160, 'r_amplitude_uv': 1}")
    cli("run", "mine.py", "--suite=measurements", "--records=long-pr-3,cal-r", "--jobs=1")
    shown = {name: {e.kind for e in each.errors} for name, each in scenes("ecg-results").items()}
    assert shown["long-pr-3"] >= {"PR interval: out of tolerance", "Wrong decision"}
    assert shown["cal-r"] == {"Amplitude out of tolerance"}
