"""A few annotations outside the record cost nothing but a note, by any route. Many are refused."""

import json
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

from ecg_conformance.harness.adapters.output_files import read_output
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.files.wfdb_format.annotations import (
    decode_annotations,
    encode_annotations,
)
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.strays import STRAYS
from ecg_conformance.suites.common.wave_output import DELINEATE
from ecg_conformance.suites.delineation import DelineationSuite
from ecg_conformance.suites.detection.averaging import AveragingSuite
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.detection.beats.arrays import compare_beats
from ecg_conformance.suites.detection.heart_rate import HeartRateSuite
from ecg_conformance.suites.detection.monitor import MonitorSuite
from ecg_conformance.suites.detection.noise import NoiseSuite
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.detection.rhythm import RhythmSuite
from ecg_conformance.suites.st import StSuite
from ecg_conformance.suites.st.output import ANALYSE_ST
from tests.suites.detection.labels import FS, dataset_of

N = 12_000
FRAME = Frame(FS, N, ("II",))
BEATS = list(range(50, N, 100))
DATASET = dataset_of(Annotations.build(BEATS), n_samples=N)
FILES = {
    "r.tst": lambda path, at: path.write_bytes(encode_annotations(Annotations.build(at), FS)),
    "r.csv": lambda path, at: path.write_text("sample\n" + "".join(f"{s}\n" for s in at)),
    "r.txt": lambda path, at: path.write_text("time_s\n" + "".join(f"{s / FS}\n" for s in at)),
    "r.json": lambda path, at: path.write_text(json.dumps({"samples": at})),
    "r.npz": lambda path, at: np.savez(path, samples=at, origin=0),
}
STRAY_SAMPLES = [-1, N, N + 30, -5000, 3 * N]


def counts(counts):
    return [counts[f"qrs_{name}"] for name in ("tp", "fn", "fp")]


@pytest.mark.parametrize("stray", STRAY_SAMPLES)
@pytest.mark.parametrize("name", FILES)
def test_the_rest_of_a_file_is_scored(tmp_path, name, stray):
    FILES[name](tmp_path / name, sorted([*BEATS, stray]))
    output = read_output(tmp_path / name, DETECT, FRAME)
    case = DATASET.cases[0]
    totals = BeatsSuite().score(case, case.load(True), output).tally
    assert output.values[STRAYS] == [1, stray]
    # As in bxb, a detection on the sample that ends the test period is inside the period.
    assert counts(totals) == [len(BEATS), 0, int(stray == N)]
    exported, _ = decode_annotations(encode_annotations(output.annotations, FS), tmp_path)
    assert exported.sample.tolist() == output.annotations.sample.tolist()


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("wrong", [[2 * s for s in BEATS], [s - 500 for s in BEATS]])
def test_a_file_with_many_outside_is_refused(tmp_path, name, wrong):
    FILES[name](tmp_path / name, wrong)
    with pytest.raises(InvalidOutputError, match=r"limit is|first sample is 0"):
        read_output(tmp_path / name, DETECT, FRAME)


class Stream:
    def __init__(self, stray):
        self.stray = stray

    def start(self, fs):
        self.seen = 0

    def push(self, samples):
        before, self.seen = self.seen, self.seen + len(samples)
        return [s for s in BEATS if before <= s < self.seen]

    def finish(self):
        return {"samples": [self.stray], "af": [[-1, N + 2]]}


@pytest.mark.parametrize("stray", [-1, N + 30, -5000])
@pytest.mark.parametrize("route", ["list", "dict", "stream"])
def test_the_rest_of_a_result_is_scored_with_a_note(route, stray):
    samples = [stray, *BEATS]
    entries = {"labels": ["V"] + ["N"] * len(BEATS), "heart_rate_bpm": [60] * len(samples)}
    result = score_suite(
        BeatsSuite(),
        DATASET,
        {
            "list": lambda signal, fs: samples,
            "dict": lambda signal, fs: {"samples": samples, **entries},
            "stream": Stream(stray),
        }[route],
    )
    assert counts(result.cases["r0"].tally) == [len(BEATS), 0, 0]
    assert result.cases["r0"].tally["veb_fp"] == 0
    assert any("outside the record on r0" in note for note in result.notes)


def with_strays(value, last):
    """Add a position just outside each end to a flawless result's beats or R peaks."""
    if not isinstance(value, dict):
        return [-1, *value, last]
    if "deviation_uv" in value:
        rows = np.asarray(value["deviation_uv"])
        return value | {
            "samples": [-1, *value["samples"], last],
            "deviation_uv": [rows[0], *rows, rows[-1]],
        }
    if "samples" not in value:
        return value | {"qrs_on": [-1, *value["qrs_on"]], "t_off": [*value["t_off"], last]}
    labels = {"labels": ["N", *value["labels"], "N"]} if "labels" in value else {}
    return value | labels | {"samples": [-1, *value["samples"], last]}


@pytest.mark.parametrize(
    "kind", [RhythmSuite, HeartRateSuite, NoiseSuite, AveragingSuite, StSuite, DelineationSuite]
)
def test_strays_change_no_figure_of_a_suite(kind):
    suite, faults = kind(), import_module(f"{kind.__module__}.faults")
    dataset = suite.synthetic()
    case = dataset.cases[0]
    record = case.load(True)
    dataset = replace(dataset, cases=(replace(case, load=lambda _: record),))
    value = faults.perfect(case, record)
    clean, stray = (
        score_suite(suite, dataset, lambda signal, fs, leads, each=each: each)
        for each in (value, with_strays(value, record.n_samples + 20))
    )
    assert stray.cases[case.name].details[STRAYS] == [2, -1]
    assert stray.metrics == clean.metrics


def test_a_monitor_is_read_despite_a_stray():
    suite = MonitorSuite()
    dataset = replace(suite.synthetic(), cases=suite.synthetic().cases[1:2])
    beats = dataset.cases[0].load(False).annotations.sample
    result = score_suite(suite, dataset, lambda signal, fs: [-1, *beats])
    assert result.metrics["qrs_range_failures"] == 0


@pytest.mark.parametrize(
    ("capability", "value"),
    [
        (ANALYSE_ST, [{"start": -1, "stop": N + 1, "peak": 500, "peak_uv": -150}]),
        (DELINEATE, {"qrs_on": [-1, 40], "t_off": [80, N]}),
        (DETECT, {"samples": BEATS, "vf": [[-1, N + 1]]}),
    ],
)
def test_spans_and_waves_may_stray_when_returned_and_in_a_file(capability, value):
    output = capability.check(value, FRAME)
    assert output.values[STRAYS] == [2, -1]
    assert capability.from_annotations(output.annotations, FRAME).values[STRAYS] == [2, -1]


def test_a_span_that_stops_at_the_signals_length_is_no_stray():
    assert STRAYS not in DETECT.check({"samples": BEATS, "af": [[0, N]]}, FRAME).values


@pytest.mark.parametrize("test", [[-1, *BEATS], {"samples": [-1, *BEATS]}])
@pytest.mark.parametrize("learning_s", [None, 0])
def test_compare_beats_warns_and_scores_the_rest(test, learning_s):
    with pytest.warns(UserWarning, match="sample -1"):
        assert counts(compare_beats(BEATS, test, FS, learning_s=learning_s)) == [len(BEATS), 0, 0]
    with pytest.raises(ValueError, match="reference holds -1"):
        compare_beats(test, BEATS, FS)
