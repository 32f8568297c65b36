"""Scoring the invented pairs of annotation files whose counts WFDB 10.7.0's comparators gave."""

import json
import math
from pathlib import Path
from typing import Any

from ecg_conformance.harness.files.opening import open_wfdb
from ecg_conformance.harness.files.wfdb_format.annotations import read_annotations
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.records import HOLTER_LEARNING_S, Case, Record
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.detection.rhythm import RhythmSuite
from ecg_conformance.suites.st import StSuite

PAIRS = Path(__file__).with_name("pairs")


def read_pair(name: str, references: Path, tests: Path) -> tuple[Case, Record, Output]:
    """Read a record's labels and the test annotations, as a suite's `score` takes them."""
    recording = open_wfdb(references / f"{name}.hea")
    fs, n_samples = recording.fs, recording.n_samples
    record = Record(fs, n_samples, (), None, read_annotations(references / f"{name}.atr", fs))
    assert DETECT.from_annotations
    output = DETECT.from_annotations(
        read_annotations(tests / f"{name}.tst", fs), Frame(fs, n_samples, ())
    )
    return Case(name, lambda _: record, HOLTER_LEARNING_S), record, output


def find_differences(pair: tuple[Case, Record, Output], expected: dict[str, Any]) -> list[str]:
    """Name the figures that differ from those of `bxb`, `rxr` and `epicmp`."""
    score = BeatsSuite().score(*pair)
    metrics = BeatsSuite().measure(score.tally)
    for suite in (RhythmSuite(), StSuite()):
        metrics |= suite.measure(suite.score(*pair).tally)
    ours: dict[str, Any] = {f"{k}_rounded": v and math.floor(v + 0.5) for k, v in metrics.items()}
    ours |= {**metrics, "matrix": score.details["matrix"]}
    theirs = {**expected["metrics"], "matrix": expected["matrix"]}
    if printed := expected.get("printed"):
        ours["rr_rms_ms"] = round(ours["rr_rms_ms"], 2)
        theirs |= {"rr_rms_ms": printed["rr_error_ms"], "shutdown_s_rounded": printed["shutdown_s"]}
    return [
        f"{key} is {ours[key]}, not {value}" for key, value in theirs.items() if ours[key] != value
    ]


def check_pairs(folder: str) -> tuple[int, list[str]]:
    """Give the number of pairs in one of our folders, and what differs."""
    path = PAIRS / folder
    expected = json.loads((path / "expected.json").read_bytes())
    return len(expected), [
        f"{folder}/{name}: {difference}."
        for name, figures in expected.items()
        for difference in find_differences(read_pair(name, path, path), figures)
    ]
