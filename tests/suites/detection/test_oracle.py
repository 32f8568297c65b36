"""The suites give the counts of the WFDB comparators bxb, rxr and epicmp."""

import json
import math

import pytest

from ecg_conformance.harness.files.wfdb_format.annotations import read_annotations
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import HOLTER_LEARNING_S, Case, Record
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.detection.rhythm import RhythmSuite
from ecg_conformance.suites.st import StSuite
from tests.project import DATA

INVENTED = DATA / "oracle"
INVENTED_EXPECTED = json.loads((INVENTED / "expected.json").read_text())
CONVENTIONS = INVENTED.with_name("conventions")
CONVENTIONS_EXPECTED = json.loads((CONVENTIONS / "expected.json").read_text())


def read_pair(name, references, tests):
    lines = (references / f"{name}.hea").read_text(errors="replace").splitlines()
    fields = next(line for line in lines if not line.startswith("#")).split()
    fs, n_samples = float(fields[2]), int(fields[3])
    record = Record(fs, n_samples, (), None, read_annotations(references / f"{name}.atr", fs))
    test = read_annotations(tests / f"{name}.tst", fs)
    output = DETECT.from_annotations(test, Frame(fs, n_samples, ()))
    return Case(name, lambda _: record, HOLTER_LEARNING_S), record, output


def our_counts(name, references, tests):
    pair = read_pair(name, references, tests)
    score = BeatsSuite().score(*pair)
    metrics = BeatsSuite().measure(score.tally)
    for suite in (RhythmSuite(), StSuite()):
        metrics |= suite.measure(suite.score(*pair).tally)
    rounded = {f"{k}_rounded": v and math.floor(v + 0.5) for k, v in metrics.items()}
    return rounded | metrics, score.details["matrix"]


def assert_agrees(name, references, tests, expected):
    metrics, matrix = our_counts(name, references, tests)
    assert matrix == expected["matrix"], name
    assert {key: metrics[key] for key in expected["metrics"]} == expected["metrics"], name
    if printed := expected.get("printed"):
        assert round(metrics["rr_rms_ms"], 2) == printed["rr_error_ms"]
        assert metrics["shutdown_s_rounded"] == printed["shutdown_s"]


@pytest.mark.parametrize("name", CONVENTIONS_EXPECTED)
def test_conventions(name):
    assert_agrees(name, CONVENTIONS, CONVENTIONS, CONVENTIONS_EXPECTED[name])


@pytest.mark.parametrize("name", INVENTED_EXPECTED)
def test_invented_edge_cases(name):
    assert_agrees(name, INVENTED, INVENTED, INVENTED_EXPECTED[name])


@pytest.mark.parametrize(
    ("folder", "database", "records"),
    [("mitdb", "mitdb", 48), ("gqrs", "mitdb", 44), ("edb", "edb", 90)],
)
def test_real_labels(oracle, physionet, folder, database, records):
    expected = json.loads((oracle / folder / "expected.json").read_text())
    assert len(expected) == records
    for name, each in expected.items():
        assert_agrees(name, physionet / database, oracle / folder, each)
