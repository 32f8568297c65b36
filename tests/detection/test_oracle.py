"""Both suites give the counts of the WFDB comparators bxb, rxr and epicmp."""

import json
import math
from pathlib import Path

import pytest

from harness.capabilities.detection import DETECT
from harness.files.wfdb_annotations import read_annotations
from harness.outputs import Frame
from harness.records import HOLTER_LEARNING_S, Case, Record
from harness.scoring.episodes import compare_episodes, measure_episodes
from harness.scoring.spans import to_samples
from suites.beats import BeatsSuite
from suites.rhythm import RhythmSuite

INVENTED = Path(__file__).parents[1] / "data" / "oracle"
INVENTED_EXPECTED = json.loads((INVENTED / "expected.json").read_text())


def our_counts(name, references, tests):
    lines = (references / f"{name}.hea").read_text(errors="replace").splitlines()
    fields = next(line for line in lines if not line.startswith("#")).split()
    fs, n_samples = float(fields[2]), int(fields[3])
    record = Record(fs, n_samples, (), None, read_annotations(references / f"{name}.atr", fs))
    test = read_annotations(tests / f"{name}.tst", fs)
    output = DETECT.from_annotations(test, Frame(fs, n_samples, ()))
    case = Case(name, lambda _: record, HOLTER_LEARNING_S)

    beats, rhythm = BeatsSuite(), RhythmSuite()
    score = beats.score(case, record, output)
    metrics = beats.measure(score.tally) | rhythm.measure(rhythm.score(case, record, output).tally)
    period = (fs, to_samples(HOLTER_LEARNING_S, fs), n_samples)
    for kind in ("st", "st0", "st1"):
        metrics |= measure_episodes(compare_episodes(record.annotations, test, kind, *period), kind)
    rounded = {f"{k}_rounded": v and math.floor(v + 0.5) for k, v in metrics.items()}
    return rounded | metrics, score.details["matrix"]


def assert_agrees(name, references, tests, expected):
    metrics, matrix = our_counts(name, references, tests)
    assert matrix == expected["matrix"], name
    assert {key: metrics[key] for key in expected["metrics"]} == expected["metrics"], name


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
