"""The API for notebooks gives a run's figures, and the example notebook runs."""

import ast
import json
import sys
import threading
from pathlib import Path
from xml.dom.minidom import parseString

import numpy as np
import pytest
import wfdb

import ecg_conformance as ecg
from tests.project import ROOT, spawn, write, write_detector

HOLTER = {"suites": "beats", "datasets": "holter", "learning_s": 0, "jobs": 1}
WAVES = {"qrs_on": [480, 980], "qrs_peak": [500, 1000], "qrs_off": [530, 1030]}
EPISODE = {"start": 10_000, "stop": 40_000, "peak": 20_000, "peak_uv": -200}


def run_cells(notebook):
    """Run a notebook's code as Jupyter does, and give what each cell shows."""
    names, shown = {"__name__": "__main__"}, []
    for cell in json.loads(notebook.read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            *body, last = ast.parse("".join(cell["source"])).body
            exec(compile(ast.Module(body, []), "<cell>", "exec"), names)
            value = eval(compile(ast.Expression(last.value), "<cell>", "eval"), names)
            shown.append(getattr(value, "_repr_html_", value.__repr__)())
    return names, shown


def test_the_example_notebook_runs(cli):
    names, shown = run_cells(ROOT / "examples" / "tour.ipynb")
    assert "Missed" in shown[3]
    drawing = parseString(names["record"].strip().svg)
    assert "fill: #fffafa" in drawing.getElementsByTagName("rect")[0].getAttribute("style")
    assert "class=" not in shown[3]
    row = names["mine"].records().set_index("record").loc[names["record"].case.name]
    assert row["qrs_fn"] == names["scores"]["qrs_fn"] > 0
    assert names["comparison"].metrics().columns.tolist() == ["detect", "haar"]
    assert "clearly better" in shown[-1]
    assert ecg.compare("haar", "mine").conclusion == names["comparison"].conclusion


def test_runs_of_a_lambda_and_an_instance_outlive_their_folder(cli):
    class Flawed:
        def __init__(self, shift):
            self.shift = shift

        def detect(self, signal, fs, cut, extra):
            beats = np.flatnonzero(signal > 0.9)
            return np.append(beats[cut:] + self.shift, beats[extra] + fs // 4)

    options = {"cut": np.int64(3), "extra": np.array([10, 20])}
    flawed = ecg.run(Flawed(2), options=options, records=["a", "b"], **HOLTER)
    right = ecg.run(lambda signal, fs: np.flatnonzero(signal > 0.9), records="a,b", **HOLTER)
    assert cli("verify", "ecg-results").status == 0

    records = flawed.records()
    assert records[["record", "qrs_tp"]].to_numpy().tolist() == [["a", 97], ["b", 107]]
    assert records["qrs_fn"].sum() == flawed.metrics()["qrs_fn"] == 6
    beats = flawed.beats()
    assert beats.groupby(["outcome", "cause"]).size().to_dict() == {
        ("false", "on a T wave"): 4,
        ("missed", "normal beats"): 6,
    }
    assert beats["class"].value_counts().to_dict() == {"N": 210}
    assert set(beats["error_ms"].dropna()) == {8}
    assert [mark.role for mark in flawed.strip("a", 2, 2).data.marks] == [
        "missed",
        "reference",
        "test",
    ]
    assert len(repr(flawed).splitlines()) <= 6
    assert repr(flawed).startswith("Run of Flawed: fail")

    table = ecg.compare(flawed, right).metrics().loc["beats", "holter", "qrs_se"]
    assert table.to_dict() == {"Flawed": pytest.approx(100 * 204 / 210), "lambda": 100}
    assert ecg.compare(right, flawed, gate=True).conclusion == "Flawed against lambda: regressed."

    wfdb.wrann("a", "atr", np.array([125, 375]), ["N", "N"], write_dir="holter")
    with pytest.raises(ecg.InputError, match="Record a of holter has changed"):
        flawed.beats()


def test_what_cannot_reach_the_runs_process_is_refused():
    lock = threading.Lock()
    with pytest.raises(ecg.RunError, match="cannot be copied"):
        ecg.run(lambda signal, fs: lock)
    with pytest.raises(ecg.RunError, match="'level' cannot be passed on"):
        ecg.run("haar", options={"level": np.inf})


@pytest.mark.parametrize("place", [("holter", "b"), ("holter/b",), (Path("holter/b.hea"),)])
def test_a_record_is_loaded_and_scored(cli, place):
    record = ecg.load_record(*place)
    assert record.signal_mv.shape == (110 * 250, 2)
    assert record.signal_mv[record.beats].tolist() == [[1.0, -0.5]] * 110
    found = ecg.score(record, record.beats[:-11], learning_s=10)
    assert (found["qrs_tp"], found["qrs_se"]) == (89, 89)
    assert found.beats().outcome.value_counts().to_dict() == {"matched": 89, "missed": 11}


@pytest.mark.parametrize(
    ("suite", "reference", "test", "expected"),
    [
        ("beats", [500, 1000, 1500, 2000], np.array([502, 1000, 1995]), {"qrs_se": 75}),
        (
            "rhythm",
            {"samples": [], "af": [[10_000, 50_000]]},
            {"samples": [], "af": [[20_000, 50_000]]},
            {"af_duration_se": 75},
        ),
        ("delineation", WAVES, WAVES | {"qrs_on": [485, 985]}, {"qrs_on_mean_ms": 10}),
        ("st", [EPISODE], [EPISODE | {"stop": 25_000}], {"st_duration_se": 50}),
        ("measurements", {"qt_ms": 400}, {"qt_ms": 410}, {"qt_mean_ms": 10}),
        ("late-potentials", True, False, {"vlp_fn": 1, "vlp_tp": 0}),
        ("exercise", {"ischaemic": False}, {"ischaemic": True}, {"ischaemia_fp": 1}),
    ],
)
def test_arrays_are_scored_for_every_capability(suite, reference, test, expected):
    found = ecg.score(reference, test, 500, suite=suite, n_samples=100_000)
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ecg.load_record("holter"), "name a record too"),
        (lambda: ecg.load_record("holter", "e"), "no 'e' in holter"),
        (lambda: ecg.load_record("holter/a").strip(25_000), "in seconds"),
        (lambda: ecg.score(ecg.load_record("holter/a"), [], suite="st"), "suite='st'"),
        (lambda: ecg.score([100], [100]), "sampling rate"),
        (lambda: ecg.score({"qt_ms": 400}, WAVES, suite="measurements"), "sampling rate"),
        (lambda: ecg.score([100], [0.5, 1.25], 250), "test: "),
        (lambda: ecg.score([], [], 250, suite="st"), "Give n_samples"),
        (lambda: ecg.score([], [], 250, suite="robustness"), "Use `run`"),
    ],
)
def test_a_wrong_argument_is_named(cli, call, message):
    with pytest.raises(ecg.InputError, match=message):
        call()


@pytest.mark.parametrize("workers", ["0", "1"])
def test_the_fixture_gives_the_run(cli, workers):
    write(
        "test_own.py",
        """
        def test_own(ecg_run):
            assert (ecg_run.exit_status, "Verdict: FAIL" in ecg_run.summary) == (1, True)
            assert (ecg_run.beats().outcome == "missed").sum() == 20
        """,
    )
    chosen = ("suite=beats", "dataset=holter", "learning=0", "records=a", "jobs=1")
    flags = [
        f"--ecg-{each}" for each in (f"algorithm={write_detector('beats = beats[20:]')}", *chosen)
    ]
    done = spawn(sys.executable, "-m", "pytest", "-n", workers, "-k", "test_own", *flags)
    assert (done.status, "1 passed" in done.text) == (0, True), done.text
