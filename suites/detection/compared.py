"""What the diagnosis of a bad connection compares for the `detect` capability."""

from ecg_conformance.harness.diagnosis.compared import Times
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.common.spans import EPISODE_SPANS

# A detector may mark any point from the QRS onset to the S wave.
_USUAL_BEAT_LAG_MS = (-45.0, 25.0)
# An episode may be taken to start at its first beat, or at the beat before.
_USUAL_EPISODE_LAG_MS = (-2000.0, 2000.0)


def beat_times(record: Record, output: Output, window_ms: float = 0.0) -> Times:
    """Compare the detections with the labelled beats."""
    sides = record.annotations.beat_samples, output.annotations.beat_samples
    return Times("samples", *sides, "points", _USUAL_BEAT_LAG_MS, "the detections", window_ms)


def span_times(key: str, reference: Ints, test: Ints, record: Record) -> Times:
    """Compare the spans under a key. One that is never closed ends with the record."""
    sides = reference.clip(0, record.n_samples), test.clip(0, record.n_samples)
    return Times(key, *sides, "spans", _USUAL_EPISODE_LAG_MS, f"the spans in '{key}'")


def episode_times(record: Record, output: Output) -> list[Times]:
    """Compare the episodes of AF and of VF."""
    return [
        span_times(key, find(record.annotations.marks), find(output.annotations.marks), record)
        for key, find in EPISODE_SPANS.items()
    ]
