"""Each condition of `detect` is checked by itself, and a wrong output fails on its requirement."""

import copy
from dataclasses import replace
from functools import cache
from importlib import import_module
from itertools import pairwise

import numpy as np
import pytest

from ecg_conformance.harness.adapters.streams import Transcript
from ecg_conformance.harness.dsp.spans import runs
from ecg_conformance.harness.engine.attempts import Attempt
from ecg_conformance.harness.engine.pooling import Pool, describe_case
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.verdicts.requirements import evaluate_requirement
from ecg_conformance.suites.common.spans import af_spans, vf_spans
from ecg_conformance.suites.detection.conditions.records import PATIENTS
from ecg_conformance.suites.detection.conditions.trials import TAG
from ecg_conformance.suites.library import LIBRARY
from ecg_conformance.synthetic.patients import make_patient_record
from tests.suites.detection.labels import dataset_of, marks
from tests.support import requirements_of

RATE, AT = "heart_rate_bpm", "heart_rate_samples"
SUITES = ("beats", "rhythm", "heart-rate", "monitor")
DAY = "condition-day"


@cache
def prepare(name):
    """Give a suite, its condition records without signals, and a flawless output for each."""
    name, _, strip_s = name.partition(":")
    suite = LIBRARY.suites[name](0, {"strip_s": strip_s} if strip_s else None)
    perfect = import_module(f"{type(suite).__module__}.faults").perfect
    dataset = suite.synthetic()
    records = {case.name: case.load(False) for case in dataset.cases if TAG in case.tags}
    cases = [case for case in dataset.cases if case.name in records]
    return suite, dataset, [(c, records[c.name], perfect(c, records[c.name])) for c in cases]


def findings(name, damage=None, only=None, with_day=False):
    suite, dataset, rows = prepare(name)
    rows = [
        row for row in rows if (row[0].name == only if only else with_day or row[0].name != DAY)
    ]
    pool = Pool(suite, replace(dataset, cases=tuple(row[0] for row in rows)), False)
    for case, record, value in rows:
        value = damage(copy.copy(value), record) if damage else value
        output = suite.capability.check(value, Frame(record.fs, record.n_samples, record.leads))
        score = suite.score(case, record, output)
        pool.add(case.name, describe_case(case, record, Attempt(output), score), output, [])
    result = pool.finish()
    # The limits for recordings are checked here too, as if these were a user's records.
    return [
        evaluate_requirement(each, suite.info.metrics[each.metric], "", result)
        for each in condition_limits(suite)
        if each.metric in result.metrics
    ]


def condition_limits(suite):
    return [each for each in requirements_of(suite) if each.metric.startswith("condition_")]


def failed(*args, **options):
    return {each.id for each in findings(*args, **options) if each.outcome == "fail"}


@pytest.mark.parametrize("name", SUITES)
def test_a_flawless_output_passes_every_condition_and_the_set_holds_each(name):
    found = findings(name, with_day=True) + (findings("rhythm:20") if name == "rhythm" else [])
    assert [(f.id, f.detail) for f in found if f.outcome in ("fail", "incomplete")] == []
    passed = {f.metric for f in found if f.outcome == "pass"}
    assert passed == {each.right for each in LIBRARY.suites[name].info.conditions}


def beats_of(value):
    if isinstance(value, Transcript):
        return np.array([at for reply in value.get("samples", []) for at in reply], int)
    return np.asarray(value["samples"])


def fill_pauses(value, record):
    beats, extra = beats_of(value), []
    for first, last in pairwise(beats):
        if last - first > 3 * record.fs:
            extra += np.linspace(first, last, round((last - first) / record.fs) + 1)[1:-1].tolist()
    return np.sort(np.r_[beats, extra]).astype(int)


def vt_normal_from_beat_11(value, record):
    labels = value["labels"].copy()
    for first, end in runs(labels == "V"):
        labels[first + 10 : end] = "N"
    return value | {"labels": labels}


def drop_fast_af(value, record):
    counts = np.diff(np.searchsorted(value["samples"], value["af"]))[:, 0]
    return value | {"af": value["af"][60 * record.fs * counts <= 140 * np.diff(value["af"])[:, 0]]}


def end_vf_after_45_s(value, record):
    return value | {"vf": np.minimum(value["vf"], value["vf"][:, :1] + int(45 * record.fs))}


def stop_after_71_minutes(value, record):
    return value["samples"][value["samples"] < 71 * 60 * record.fs]


def drop_4_s_late(value, record):
    return value["samples"][np.abs(value["samples"] / record.fs - 4000) > 2]


def show_70_at_the_end(value, record):
    extra = np.arange(value[AT][-1] + record.fs, record.n_samples, record.fs).astype(int)
    return value | {AT: np.r_[value[AT], extra], RATE: np.r_[value[RATE], [70] * len(extra)]}


@pytest.mark.parametrize(
    ("name", "damage", "record", "fails"),
    [
        *((name, fill_pauses, "pauses", "asystole") for name in SUITES),
        *((name, fill_pauses, "pauses", "pause") for name in SUITES),
        ("beats", vt_normal_from_beat_11, "vt", "long-vt"),
        ("rhythm", vt_normal_from_beat_11, "vt", "long-vt"),
        ("rhythm", drop_fast_af, "rapid-af", "fast-af"),
        ("rhythm", end_vf_after_45_s, "long-vf", "long-vf"),
        ("beats", stop_after_71_minutes, "80-minutes", "hours-beats"),
        ("beats", drop_4_s_late, "80-minutes", "unbroken-beats"),
        ("heart-rate", stop_after_71_minutes, "day", "hours-rate"),
        ("heart-rate", show_70_at_the_end, "final-asystole", "asystole-rate"),
    ],
)
def test_a_fault_of_real_products_fails_on_its_condition(name, damage, record, fails):
    assert f"{name}-{fails}" in failed(name, damage, f"condition-{record}")


def metronome(value, record):
    """Report 52 beats a minute, whatever the heart does, and a rate that no stretch has."""
    at = np.arange(0, record.n_samples, round(1.15 * record.fs))
    return {"samples": at, RATE: np.full(len(at), 52.0), "sdnn_ms": 900}


def all_labelled(label):
    return lambda value, record: (
        value
        | {"labels": ["V", "S", *label * (len(value["samples"]) - 2)][: len(value["samples"])]}
    )


def everywhere(key, is_on):
    return lambda value, record: value | {key: [[0, record.n_samples]] if is_on else []}


def alarms(change):
    def damage(said, record):
        replies = [(at, {k: v for k, v in r.items() if k != "alarms"}) for at, r in said.replies]
        return Transcript([(at, r | {"alarms": change(i)}) for i, (at, r) in enumerate(replies)])

    return damage


def wrong_answers(value, record):
    return value | {"answer": ["not_af" if each == "af" else "af" for each in value["answer"]]}


WRONG = {
    "beats": [
        metronome,
        lambda value, record: [],
        *map(all_labelled, "VS"),
        *(everywhere("shutdown", x) for x in (0, 1)),
    ],
    "rhythm": [
        metronome,
        *map(all_labelled, "VS"),
        *(everywhere(key, is_on) for key in ("af", "vf") for is_on in (0, 1)),
    ],
    "heart-rate": [metronome],
    "monitor": [metronome, alarms(lambda i: []), alarms(lambda i: ["asystole"] * (i % 2))],
}


@pytest.mark.parametrize("name", SUITES)
def test_every_condition_can_fail(name):
    ids = set().union(*(failed(name, damage, with_day=True) for damage in WRONG[name]))
    ids |= failed("rhythm:20", wrong_answers) if name == "rhythm" else set()
    assert ids == {each.id for each in condition_limits(prepare(name)[0])}


def pauses_in(labels, returned):
    suite = LIBRARY.suites["beats"]()
    result = score_suite(suite, dataset_of(marks(labels)), lambda signal, fs: returned)
    return [result.metrics.get(f"condition_{name}") for name in ("pause", "asystole")]


@pytest.mark.parametrize(
    ("labels", "returned", "shown"),
    [
        ("100N 399N", [100, 399], [None, None]),
        ("100N 400N 800N", [100, 400, 800], [100, 100]),
        ("100N 400N 800N", [100, 130, 400, 600, 800], [100, 0]),
        ("100N 600N", {"samples": [100, 600], "shutdown": [[120, 580]]}, [None, 0]),
        ("100N 150~x 550~ 600N", [100, 300, 600], [None, None]),
        ("100N 150[ 550] 600N", [100, 300, 600], [None, None]),
        ("100N 200N", [100, 200, 900], [None, None]),
        ("100N 200N 210+(ASYS", [100, 200, 900], [None, 0]),
    ],
)
def test_pauses_come_from_any_labels_but_not_from_vf_noise_or_missing_labels(
    labels, returned, shown
):
    assert pauses_in(labels, returned) == shown


@pytest.mark.parametrize(("name", "size_mv"), [("small", 0.25), ("wide", 1.4), ("large", 6)])
def test_a_qrs_has_its_stated_size(name, size_mv):
    record = make_patient_record(PATIENTS[name], 1, name, True)
    beats = record.annotations.beats()
    around = beats.sample[beats.symbol != "V"][1:-1, None] + np.arange(-25, 25)
    sizes_mv = np.ptp(record.signal_mv[around, 0], axis=1)
    assert np.median(sizes_mv) == pytest.approx(size_mv, rel=0.3)


def test_the_day_lasts_a_day_and_holds_over_500_episodes():
    record = make_patient_record(PATIENTS["day"], 0, "day", False)
    assert record.duration_s > 86400
    assert len(af_spans(record.annotations)) > 500
    assert vf_spans(record.annotations)[0, 0] > 86400 * record.fs
