"""A stream that reports an episode with every chunk costs little memory, and loses no timing."""

import json
import tracemalloc

import numpy as np
import pytest

from ecg_conformance.harness.adapters.streams import transcribe
from ecg_conformance.harness.adapters.worker.streaming import Stream
from ecg_conformance.harness.errors import AlgorithmError
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.suites.common.spans import af_spans, shutdown_spans, vf_spans
from ecg_conformance.suites.detection.latency import count_onset_latency
from ecg_conformance.suites.detection.output import DETECT
from tests.harness.adapters.test_streams import FS, call, command, in_a_folder, python_stream

__all__ = ["in_a_folder"]

CHUNKS = 20_000
FLAT = np.zeros((10 * CHUNKS, 1))
REPORTS = {
    "af from its start": ("af", af_spans, lambda n: [[0, n]]),
    "vf chunk by chunk": ("vf", vf_spans, lambda n: np.array([[n - 10, n]])),
    "shutdown as one pair, unevenly": ("shutdown", shutdown_spans, lambda n: (0, n - n % 7)),
}


@pytest.mark.parametrize(("kind", "read", "report"), REPORTS.values(), ids=REPORTS)
def test_a_lasting_episode_takes_a_few_bytes_for_each_chunk(kind, read, report):
    ends = iter(range(10, len(FLAT) + 1, 10))
    stream = Stream(
        lambda fs: None, lambda _: {"samples": [], kind: report(next(ends))}, None, False, {}
    )
    frame = Frame(FS, len(FLAT), ("II",))
    tracemalloc.start()
    said = transcribe(stream, DETECT, FLAT, frame)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    output = DETECT.check(said, frame)
    assert held < 10 * CHUNKS
    assert len(json.dumps(output.values)) < 10 * CHUNKS
    assert read(output.annotations).tolist() == [[0, np.ravel(report(len(FLAT)))[1]]]


LAGGING = {
    "python": lambda: python_stream("return {'af': [[0, max(0, n - 25)]]}"),
    "command in milliseconds": lambda: command(
        "n=-100; while read x; do n=$((n+40)); "
        """echo '{"af": [[0, '$((n>0?n:0))']]}'; done; echo""",
        'positions = "milliseconds"',
    ),
}


@pytest.mark.parametrize("make", LAGGING.values(), ids=LAGGING)
def test_an_onset_within_a_growing_span_is_timed_from_the_report_that_reached_it(make):
    output = call(make(), FLAT, timeout_s=120)[0]
    assert af_spans(output.annotations).tolist() == [[0, len(FLAT) - 25]]
    assert len(json.dumps(output.values)) < 10 * CHUNKS
    truth = Annotations.build([100_003, 150_000], "+", note=["(AFIB", "(N"])
    counts = count_onset_latency(truth, output, "af", FS, 0, len(FLAT))
    # The first span to pass sample 100,003 stops at 100,005, and is reported at 100,030.
    assert counts["max_af_latency_ms"] == 27 * 1000 / FS


@pytest.mark.parametrize(
    ("span", "words"),
    [
        ("[0, n + 1]", "had been given only"),
        ("[0.5, n]", "whole number"),
        ("[9, 3]", "stops before it starts"),
        ("[0, True, 2]", "pairs"),
    ],
)
def test_a_wrong_span_among_thousands_is_refused(span, words):
    with pytest.raises(AlgorithmError, match=words):
        call(python_stream(f"return {{'af': [{span} if n == 50_000 else [0, n]]}}"), FLAT)
