"""Latency, on replies whose times are chosen."""

import numpy as np
import pytest

from ecg_conformance.harness.adapters.streams import Transcript
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.suites.common.spans import af_spans, vf_spans
from ecg_conformance.suites.detection.latency import (
    count_beat_latency,
    count_onset_latency,
    measure_latency,
)
from ecg_conformance.suites.detection.matching import match_beats
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.detection.rhythm import RhythmSuite
from tests.support import totals_set

FS, LENGTH = 1000, 200_000
BEATS = np.arange(100) * 1000 + 500


def said(replies):
    return DETECT.check(Transcript(sorted(replies, key=lambda r: r[0])), Frame(FS, LENGTH, ("II",)))


def beat_counts(late_ms, marked_ms=0):
    pairs = zip(BEATS.tolist(), late_ms, strict=True)
    replies = [(at + int(late), {"samples": [at + marked_ms]}) for at, late in pairs]
    output = said([*replies, (LENGTH, {"samples": [20]})])
    match = match_beats(Annotations.build(BEATS), output.annotations, FS, 0, LENGTH)
    return count_beat_latency(output, match)


def test_it_runs_from_the_labelled_beat_whatever_is_marked_and_in_whatever_order():
    late_ms = np.random.default_rng(0).permutation(np.arange(1, 101) * 20)
    assert measure_latency(beat_counts(late_ms, -100)) == {
        "latency_mean_ms": 1010,
        "latency_p95_ms": 1900,
        "latency_max_ms": 2000,
    }


def test_the_percentile_is_that_of_the_pooled_beats():
    quick, slow = beat_counts([101] * 100), beat_counts([101] * 90 + [3456] * 10)
    assert measure_latency(slow)["latency_p95_ms"] == 3456
    assert measure_latency(pool([quick, slow]))["latency_p95_ms"] == 110


def test_an_episode_is_timed_to_the_first_report_that_overlaps_it():
    edges = [1000, 5000, 20_000, 30_000, 50_000, 60_000, 70_000, 80_000]
    reference = Annotations.build(edges, list("[]" * 4))
    growing = [(at, {"vf": [[19_000, at]]}) for at in range(23_000, 31_000, 40)]
    others = [(4000, {"vf": [1000, 4000]}), (45_000, {"vf": [[40_000, 45_000]]})]
    output = said([*others, *growing, (65_000, {"vf": [[50_000, 60_000]]})])
    metrics = measure_latency(count_onset_latency(reference, output, "vf", FS, 2000, LENGTH), "vf")
    assert (metrics["vf_latency_mean_ms"], metrics["vf_latency_max_ms"]) == (9000, 15_000)
    assert output.annotations.sample.tolist()[2:4] == [19_000, 30_960]


@pytest.mark.parametrize("kind", ["", "af"])
def test_nothing_timed_gives_no_figure(kind):
    assert measure_latency({}, kind) == {}


@pytest.mark.parametrize(("kind", "find"), [("af", af_spans), ("vf", vf_spans)])
def test_the_rhythm_suite_times_the_onsets_that_a_stream_reports(kind, find):
    suite, all_counts = RhythmSuite(), []
    for case in totals_set(suite).cases:
        record = case.load(False)
        late = round(3 * record.fs)
        starts = [at for at, _ in find(record.annotations).tolist() if at + late < record.n_samples]
        replies = [(at + late, {kind: [[at, at + late]]}) for at in starts]
        output = DETECT.check(Transcript(replies), Frame(record.fs, record.n_samples, record.leads))
        all_counts.append(suite.score(case, record, output).tally)
    metrics = suite.measure(pool(all_counts))
    assert [metrics[f"{kind}_latency_{key}_ms"] for key in ("mean", "p95", "max")] == [3000] * 3
