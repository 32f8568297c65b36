"""The synthetic set's conditions, and real labels scored against themselves."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ecg_conformance.harness.engine.attempts import Attempt
from ecg_conformance.harness.engine.pooling import Pool, describe_case
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.suites.detection.events import EventsSuite
from ecg_conformance.suites.detection.events.conditions import CONDITIONS
from ecg_conformance.suites.detection.events.faults import as_detector, as_monitor, perfect
from ecg_conformance.suites.detection.events.rules import KINDS
from ecg_conformance.suites.detection.output import DETECT
from tests.support import outcomes, requirements_of

SUITE = EventsSuite()


def score(dataset, answer):
    """Score with no signal. `answer` gives a returned value, or an annotation file's contents."""
    pool = Pool(SUITE, dataset, with_intervals=False)
    for case in dataset.cases:
        record = case.load(False)
        value, frame = answer(case, record), Frame(record.fs, record.n_samples, record.leads)
        read = DETECT.from_annotations if isinstance(value, Annotations) else DETECT.check
        output = read(value, frame)
        result = describe_case(case, record, Attempt(output), SUITE.score(case, record, output))
        pool.add(case.name, result, output, [])
    return pool.finish()


def failed(result, dataset="synthetic"):
    return {name for name, each in outcomes(SUITE, result, dataset).items() if each == "fail"}


@cache
def generated(*names, seed=0):
    dataset = EventsSuite(seed).synthetic()
    cases = [case for case in dataset.cases if not names or case.name in names]
    return replace(dataset, cases=tuple(replace(c, load=cache(c.load)) for c in cases))


@pytest.mark.parametrize(
    ("seed", "form"), [(0, lambda value, record: value), (1, as_detector()), (2, as_monitor())]
)
def test_a_flawless_output_meets_every_condition_and_every_event_is_clear(seed, form):
    result = score(generated(seed=seed), lambda case, record: form(perfect(case, record), record))
    assert {result.metrics.get(each.metric) for each in CONDITIONS} == {100}
    assert failed(result) == set()
    for kind in KINDS:
        assert result.metrics[f"{kind}_tp"] == result.metrics[f"condition_{kind}_any_n"]


def test_every_condition_has_a_limit_that_one_wrong_event_fails():
    limits = {r.metric: r.min for r in requirements_of(SUITE) if "synthetic" in r.datasets}
    assert {limits.get(each.metric) for each in CONDITIONS} == {100}


def loses(is_lost):
    def answer(case, record):
        value = perfect(case, record)
        starts = sorted(start for kind in KINDS for start, _ in value[kind])
        return value | {
            kind: [s for s in value[kind] if not is_lost(s[0] / record.fs, starts.index(s[0]))]
            for kind in KINDS
        }

    return answer


@pytest.mark.parametrize(
    ("name", "is_lost", "condition"),
    [
        ("after-lead-off", lambda at_s, n: at_s > 30, "after-loss"),
        ("day", lambda at_s, n: at_s > 2**32 / 1e6, "late"),
        ("day", lambda at_s, n: at_s > 2**16, "late"),
        ("day", lambda at_s, n: n >= 500, "many"),
    ],
)
def test_a_device_that_stops_reporting_fails_for_every_kind(name, is_lost, condition):
    result = score(generated(name), loses(is_lost))
    assert {f"events-{kind}-{condition}" for kind in KINDS} <= failed(result)


def test_one_missed_asystole_fails():
    result = score(generated("asystole", "after-lead-off"), loses(lambda at_s, n: at_s < 25))
    assert result.metrics["asystole_fn"] == 1
    assert "events-asystole-brief" in failed(result)


def with_pauses_filled(case, record):
    beats, step = record.annotations.beat_samples, round(record.fs)
    gaps = np.flatnonzero(np.diff(beats) > 3 * step)
    added = [at for gap in gaps for at in range(beats[gap] + step, beats[gap + 1] - 99, step)]
    return Annotations.merge([record.annotations, Annotations.build(added)])


def test_mitdbs_labels_score_100_and_fail_with_their_pauses_filled(physionet):
    dataset = SUITE.open(DatasetRequest("mitdb", physionet, need_signals=False))
    result = score(dataset, lambda case, record: record.annotations)
    assert {result.metrics[f"{kind}_se"] for kind in KINDS} == {100}
    errors = [v for k, v in result.metrics.items() if k.endswith(("_fp", "_max", "_max_s"))]
    assert set(errors) == {0}
    assert failed(result, "mitdb") == set()
    # Record 232 has all the asystoles. A plain loop counts its runs of long RR intervals.
    beats = next(c for c in dataset.cases if c.name == "232").load(False).annotations.beat_samples
    is_long = "".join("01"[int(rr >= 4 * 360)] for rr in np.diff(beats[beats > 300 * 360]))
    assert result.metrics["asystole_tp"] == f"0{is_long}".count("01")

    filled = failed(score(dataset, with_pauses_filled), "mitdb")
    assert {"events-asystole-missed", "events-pause-recorded"} <= filled


def test_vfdb_is_scored_by_its_rhythm_notes(physionet):
    dataset = SUITE.open(DatasetRequest("vfdb", physionet, need_signals=False))
    found = score(dataset, lambda case, record: record.annotations).metrics
    assert [found[f"{kind}_se"] for kind in KINDS] == [100, None, None, None, 100, 100]
