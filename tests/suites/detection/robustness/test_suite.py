import json
import subprocess
import sys
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from ecg_conformance.harness.datasets.export import export_dataset
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import AlgorithmError, InputError
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Dataset, DatasetRequest
from ecg_conformance.reference_impl.monitor import Monitor
from ecg_conformance.suites.common.spans import af_spans, vf_spans
from ecg_conformance.suites.detection.robustness import RobustnessSuite
from ecg_conformance.suites.detection.robustness.search import find_least
from ecg_conformance.synthetic.recipes import Recipe, make_case
from tests.suites.detection.robustness import catalogue
from tests.support import failed_requirements, outcomes

SUITE = RobustnessSuite()


def only(*names):
    dataset = SUITE.synthetic()
    return replace(dataset, cases=tuple(case for case in dataset.cases if case.name in names))


def command(folder, *arguments):
    return subprocess.run(
        [sys.executable, "-m", "ecg_conformance", *arguments],
        cwd=folder,
        capture_output=True,
        text=True,
        check=False,
    )


@pytest.mark.parametrize("seed", range(5))
def test_a_failure_is_shrunk_to_the_least_change(seed):
    dials = {"a": tuple(range(10)), "b": (0, 5, -5)}
    assert find_least(dials, lambda change: change["a"] >= 4, 20, seed) == {"a": 4, "b": 0}
    assert find_least(dials, lambda change: False, 20, seed) is None


def test_a_failure_is_described_and_drawn():
    result = score_suite(SUITE, only("sinus-offset"), catalogue.ignores_large_voltages)
    assert result.cases["sinus-offset"].details["change"] == "an offset of 10 mV"
    (strip,) = [block for block in result.evidence if block.kind == "strip"]
    assert min(strip.samples_uv) > 9000
    assert "missed" in {mark.role for mark in strip.marks}


def test_a_detector_that_finds_nothing_passes_no_property():
    result = score_suite(SUITE, SUITE.synthetic(), lambda signal, fs: [])
    found = outcomes(SUITE, result)
    assert found.pop("robustness-chunks") == "not claimed"
    assert set(found.values()) == {"fail"}
    assert outcomes(SUITE, result, "folder")["robustness-failures"] == "fail"
    assert "too few to compare" in result.cases["sinus-flat"].details["fault"]


@pytest.mark.parametrize("output", [Output(failed=True), Output()])
def test_an_output_that_was_not_probed_is_a_failure(output):
    (case,) = only("sinus-gain").cases
    counts = SUITE.score(case, case.load(True), output).tally
    assert SUITE.measure(counts)["gain_failures"] == 1


def test_a_detector_that_jitters_by_a_sample_is_not_deterministic():
    rng = np.random.default_rng(0)

    def jittery(lead, fs):
        beats = catalogue.sound(lead, fs)
        return beats - rng.integers(0, 2, len(beats))

    metrics = score_suite(SUITE, only("sinus-determinism", "sinus-gain"), jittery).metrics
    assert (metrics["determinism_failures"], metrics["gain_failures"]) == (1, 0)


@pytest.mark.parametrize(("kind", "find"), [("af", af_spans), ("vf", vf_spans)])
def test_episodes_that_move_between_identical_calls_are_not_deterministic(kind, find):
    dataset, calls = only(f"{kind}-determinism"), count()
    labels = dataset.cases[0].load(False).annotations
    spans = find(labels).clip(0, 9000)
    assert np.diff(spans).sum() > 5 * 250

    def wavering(lead, fs):
        return {
            "samples": labels.beats().sample,
            kind: (spans + next(calls)).clip(0, len(lead)),
        }

    failed = failed_requirements(SUITE, wavering, dataset)
    assert failed == {"robustness-determinism", f"robustness-{kind}"}


def test_labels_that_depend_on_the_gain_fail_apart_from_the_beats_and_are_saved():
    def by_height(lead, fs):
        beats = catalogue.sound(lead, fs)
        return {"samples": beats, "labels": ["V" if lead.std() > 1.5 * usual else "N"] * len(beats)}

    dataset = only("sinus-gain")
    usual = dataset.cases[0].load(True).signal_mv[:, 0].std()
    result = score_suite(SUITE, dataset, by_height)
    assert (result.metrics["gain_failures"], result.metrics["label_failures"]) == (0, 1)
    details = result.cases["sinus-gain"].details
    assert details["change"] == "the signal multiplied by 1.6"
    assert details["file"].endswith(".replay.json")


class OneBeatAChunk(Monitor):
    def push(self, samples):
        return super().push(samples)["samples"][-1:] if self._seen > 3000 else super().push(samples)


def test_a_stream_must_find_the_same_beats_in_any_chunks():
    suite, dataset = RobustnessSuite(settings={"examples": "8"}), only("sinus-chunks")
    assert not failed_requirements(suite, Monitor(), dataset)
    assert "robustness-chunks" in failed_requirements(suite, OneBeatAChunk(), dataset)


def test_a_hang_is_a_failure_and_is_waited_for_once():
    (case,) = only("sinus-short").cases
    record, hangs = case.load(True), []

    def algorithm(signal_mv, fs, leads):
        if len(signal_mv) < 3 * fs:
            hangs.append(len(signal_mv))
            raise AlgorithmError("no answer", "timeout")
        return Output(record.annotations.select(record.annotations.sample < len(signal_mv)))

    score = SUITE.score(case, record, SUITE.probe(case, record, algorithm))
    assert len(hangs) == 1
    assert "timeout" in score.details["fault"]


def test_a_users_folder_is_tried_on_its_long_enough_records(tmp_path):
    cases = (
        make_case("long", Recipe(duration_s=70), 0),
        make_case("brief", Recipe(duration_s=20), 0),
    )
    export_dataset(Dataset("mine", "Mine", cases), tmp_path, 0, "beats")
    dataset = SUITE.open(DatasetRequest(str(tmp_path)))
    assert dataset.missing == ("brief",)
    result = score_suite(SUITE, dataset, catalogue.stops_at_a_gap)
    assert [name for name, case in result.cases.items() if case.details] == ["long-gaps"]


def test_runs_agree_for_any_jobs_and_a_saved_failure_replays_until_it_is_mended(tmp_path):
    source = Path(catalogue.__file__)
    run = ["run", f"{source}:stops_at_a_gap", "--suite", "robustness"]
    run += ["--records", "sinus-gaps,ectopic-gaps,sinus-edges"]
    for jobs in "12":
        assert command(tmp_path, *run, "--jobs", jobs, "--out", jobs).returncode == 1
    stored = [
        {p.name: p.read_bytes() for p in (tmp_path / jobs).glob("replay/*.json")} for jobs in "12"
    ]
    assert len(stored[0]) == 2
    assert stored[0] == stored[1]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["1", "2"]

    broken = command(tmp_path, "run", f"{source}:stops_at_a_gap", "--dataset", "1/replay")
    assert broken.returncode == 1, broken.stderr
    mended = command(tmp_path, "run", f"{source}:sound", "--dataset", "1/replay", "--out", "1")
    assert mended.returncode == 0, mended.stdout + mended.stderr
    results = json.loads((tmp_path / "1" / "results.json").read_text())
    assert results["suites"]["robustness"]["replay"]["metrics"]["trials"] == 2
    assert command(tmp_path, "verify", "1").returncode == 0


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ({"property": "colour"}, "no property"),
        ({"change": {"gain": 1e9}}, "not one that"),
        ({"samples_uv": [[1, 2], [3, 4]]}, "cut short"),
        ({"leads": ["II"]}, "for each lead"),
    ],
)
def test_a_damaged_replay_file_is_explained(tmp_path, damage, message):
    (case,) = only("sinus-gain").cases
    failure = {"change": {"gain": 2}, "words": "", "fault": ""}
    files = SUITE.score(case, case.load(True), Output(values={"failure": failure})).files
    saved = json.loads(next(iter(files.values())))
    (tmp_path / "x.replay.json").write_text(json.dumps(saved | damage))
    with pytest.raises(InputError, match=rf"(?s)x\.replay\.json.*{message}"):
        SUITE.open(DatasetRequest(str(tmp_path)))


def test_a_wrong_number_of_examples_is_refused():
    with pytest.raises(InputError, match="whole number"):
        RobustnessSuite(settings={"examples": "0"})


def test_a_failure_on_a_record_of_few_beats_can_be_saved():
    (case,) = only("vf-determinism").cases
    record = replace(case.load(True), annotations=Annotations())
    failure = {"change": {"other_gain": 0}, "words": "", "fault": ""}
    assert SUITE.score(case, record, Output(values={"failure": failure})).files
