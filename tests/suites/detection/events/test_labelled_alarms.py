"""Records that hold one labelled alarm: the Challenge 2015's, and a user's own."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from ecg_conformance.harness.adapters.streams import Transcript
from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.reports.viewer.session import Session
from ecg_conformance.suites.detection.events import EventsSuite
from ecg_conformance.suites.detection.events.rules import KINDS
from ecg_conformance.suites.library import LIBRARY
from tests.support import outcomes

SUITE = EventsSuite()
TABLE = """record,fs_hz,unit,alarm,alarm_s,true_alarm
a,100,mV,Asystole,30,false
b,100,mV,V-Tach,20,no
c,100,mV,asystole,25.5,TRUE
"""


@pytest.fixture
def alarms(tmp_path):
    folder = tmp_path / "alarms"
    folder.mkdir()
    for name in "abc":
        np.savetxt(
            folder / f"{name}.csv", np.sin(np.arange(4000) / 9), "%.3f", header="II", comments=""
        )
    (folder / "labels.csv").write_text(TABLE)
    return folder


@pytest.mark.parametrize(("sounds", "score"), [([], 57 / (57 + 5 * 43)), ([*KINDS], 43 / 100)])
def test_never_and_always_sounding_score_by_the_formula_and_fail(physionet, sounds, score):
    seen = set()

    def stream(signal, fs, leads):
        seen.add((len(signal) / fs, len(leads)))
        return Transcript([(10, {"alarms": sounds})])

    result = score_suite(SUITE, SUITE.open(DatasetRequest("challenge-2015", physionet)), stream)
    assert seen == {(300, 2)}
    assert result.metrics["alarm_score"] == pytest.approx(100 * score)
    assert outcomes(SUITE, result, "challenge-2015")["events-alarm-score"] == "fail"
    with (physionet / "challenge-2015/training/ALARMS").open() as file:
        rows = {name: (kind, truth) for name, kind, truth in csv.reader(file)}
    assert set(rows) == set(DATABASES["challenge-2015"].records)
    kinds = {"Ventricular_Tachycardia": "vt", "Ventricular_Flutter_Fib": "vf"}
    for name, case in result.cases.items():
        kind, truth = rows[name]
        assert case.tags["alarm"] == kinds.get(kind, kind.lower())
        assert case.tags["true_alarm"] == (truth == "1")


@pytest.mark.parametrize(
    ("kind", "before_s", "kept"), [("asystole", 9.9, 1), ("asystole", 10.1, 0), ("pause", 1, 0)]
)
def test_an_alarm_is_kept_by_its_own_kind_in_the_last_seconds(alarms, kind, before_s, kept):
    def report(signal, fs):
        return {kind: [[0, len(signal) - round(before_s * fs)]]}

    result = score_suite(SUITE, SUITE.open(DatasetRequest(str(alarms))), report)
    assert [case.duration_s for case in result.cases.values()] == [30, 20, 25.5]
    counts = [result.metrics[f"alarm_{name}"] for name in ("tp", "fn", "fp", "tn")]
    assert counts == [kept, 1 - kept, kept, 2 - kept]


def test_an_alarm_in_the_last_reply_is_kept_and_a_crash_suppresses_nothing(alarms):
    dataset = SUITE.open(DatasetRequest(str(alarms)))
    late = score_suite(SUITE, dataset, lambda x, fs: Transcript([(len(x), {"alarms": "asystole"})]))
    assert late.metrics["alarm_tp"] == 1
    assert score_suite(SUITE, dataset, lambda x, fs: 1 / 0).metrics["alarm_score"] == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("V-Tach", "apnoea", "record b has the alarm 'apnoea'. Give one of: asystole"),
        (",20,", ",20000,", "alarm at 20000 s is outside the record, which lasts 40 s"),
        (",20,", ",,", "record b has '' for the time of its alarm"),
        (",no", ",maybe", "record b has 'maybe' for whether its alarm was true"),
    ],
)
def test_a_bad_row_is_refused(alarms, old, new, message):
    (alarms / "labels.csv").write_text(TABLE.replace(old, new))
    with pytest.raises(InputError, match=message):
        SUITE.open(DatasetRequest(str(alarms)))


def test_a_missed_true_alarm_comes_first_in_the_report_and_the_viewer(cli, alarms):
    Path("only_vt.py").write_text(
        "def detect(signal, fs):\n    return {'vt': [[0, len(signal)]]}\n"
    )
    cli("run", "only_vt.py", "--suite", "events", "--dataset", "alarms", "--out", "out")
    results = json.loads(Path("out/results.json").read_text())
    assert results["verdict"] == "fail"
    assert [block["title"] for block in results["suites"]["events"]["alarms"]["evidence"]] == [
        "True alarms that were missed",
        "True and false alarms",
        "Missed true asystole alarm: c",
        "Kept false VT alarm: b",
    ]
    session = Session(Path("out"), LIBRARY)
    assert session.names("events", "alarms") == ["c", "b", "a"]
    (error,) = session.show(("events", "alarms", "c")).scene.errors
    assert (error.kind, error.start, error.stop) == ("Missed true alarm", 1550, 2550)
