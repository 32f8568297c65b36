"""With long chunks a stream's rate is stale between them, and that is no fault of the stream."""

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.records import Dataset
from ecg_conformance.suites.library import LIBRARY


class Swinging:
    """Finds the labelled beats, and shows a rate that changes by half every second."""

    def __init__(self, beats, slows_in_long_chunks):
        self.beats, self.slows = beats, slows_in_long_chunks

    def start(self, fs):
        self.fs, self.seen = fs, 0

    def push(self, samples):
        before, self.seen = self.seen, self.seen + len(samples)
        bpm = 60 + 30 * (round(self.seen / self.fs) % 2)
        is_slowed = self.slows and len(samples) > 2 * self.fs
        new = self.beats[(self.beats >= before) & (self.beats < self.seen)]
        return {"samples": np.asarray(new), "heart_rate_bpm": bpm / (1 + is_slowed)}


@pytest.mark.parametrize(("slows", "failures"), [(False, 0), (True, 1)])
def test_only_a_rate_that_depends_on_the_chunks_fails(slows, failures):
    suite = LIBRARY.find_suite("robustness")()
    (case,) = (each for each in suite.synthetic().cases if each.name == "sinus-chunks")
    stream = Swinging(case.load(False).annotations.beat_samples, slows)
    result = score_suite(suite, Dataset("synthetic", "One record", (case,)), stream)
    assert result.metrics["heart_rate_failures"] == failures
