"""The properties that are tested, and how each one changes a record.

A property's `dials` are its parameters, each with the values that Hypothesis may choose. They go
from the mildest to the harshest, so that a failure shrinks to the least change.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.dsp.resampling import resample
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.detection.matching import MATCH_WINDOW_S
from ecg_conformance.suites.detection.robustness.trials import ALWAYS, Change, Trial
from ecg_conformance.synthetic.recipes import LEARNING_S

_LEARNING = (0.0, LEARNING_S)
# A detector may need this long to decide on a beat, and this long to resume after a gap.
LATENCY_S, RESUME_S = 1.0, 2.0
# Within this of a beat at the start, a second detection is the same beat counted twice.
SAME_BEAT_S = 0.2
# The property that only a stream has.
CHUNKS = "chunks"


@dataclass(frozen=True)
class Property:
    """Something that holds of a sound detector, whatever the values of its parameters."""

    title: str
    dials: Mapping[str, tuple[float, ...]]
    make: Callable[[Record, Floats, Change], Trial]

    def trial(self, record: Record, change: Change) -> Trial:
        """Change a record."""
        assert record.signal_mv is not None
        return self.make(record, record.signal_mv, change)


def _gain(record: Record, signal_mv: Floats, change: Change) -> Trial:
    words = f"the signal multiplied by {change['gain']:g}"
    return Trial(words, signal_mv * change["gain"], record.fs, unchecked_s=(_LEARNING,))


def _offset(record: Record, signal_mv: Floats, change: Change) -> Trial:
    words = f"an offset of {change['offset_mv']:g} mV"
    return Trial(words, signal_mv + change["offset_mv"], record.fs, unchecked_s=(_LEARNING,))


def _polarity(record: Record, signal_mv: Floats, change: Change) -> Trial:
    every, first = int(change["every"]), int(change["first"])
    signs = np.ones(signal_mv.shape[1])
    signs[first % every :: every] = -1
    inverted = [lead for lead, sign in zip(record.leads, signs, strict=True) if sign < 0]
    words = f"{', '.join(inverted) or 'no lead'} inverted"
    return Trial(words, signal_mv * signs, record.fs, unchecked_s=(_LEARNING,))


def _rate(record: Record, signal_mv: Floats, change: Change) -> Trial:
    fs, end_s = change["fs_hz"], record.duration_s
    words = f"the signal resampled from {record.fs:g} to {fs:g} Hz"
    unchecked_s = (_LEARNING, (end_s - LATENCY_S, end_s))
    return Trial(words, resample(signal_mv, record.fs, fs), fs, unchecked_s=unchecked_s)


def _start(record: Record, signal_mv: Floats, change: Change) -> Trial:
    first, end_s = max(1, round(change["later_s"] * record.fs)), record.duration_s
    start_s = first / record.fs
    words = f"the first {start_s:.3g} s left out"
    unchecked_s = (_LEARNING, (end_s - start_s - LATENCY_S, end_s))
    return Trial(words, signal_mv[first:], record.fs, start_s, unchecked_s=unchecked_s)


def _determinism(record: Record, signal_mv: Floats, change: Change) -> Trial:
    if not (gain := change["other_gain"]):
        return Trial("the same signal again", signal_mv, record.fs, exact=True)
    other_mv = gain * signal_mv[len(signal_mv) // 3 :]
    words = f"the same signal again, after another of {gain:g} times its size"
    return Trial(words, signal_mv, record.fs, exact=True, before_mv=other_mv)


def _flat(record: Record, signal_mv: Floats, change: Change) -> Trial:
    shape = (round(change["length_s"] * record.fs), signal_mv.shape[1])
    words = f"a flat line of {change['length_s']:g} s at {change['level_mv']:g} mV"
    flat_mv = np.full(shape, float(change["level_mv"]))
    return Trial(words, flat_mv, record.fs, silent_s=(ALWAYS,), may_change=("shutdown",))


def _short(record: Record, signal_mv: Floats, change: Change) -> Trial:
    """Cut the record too short to learn from. Missed beats, and one false beat, are excused."""
    words = f"only the first {change['length_s']:g} s"
    cut_mv = signal_mv[: round(change["length_s"] * record.fs)]
    return Trial(words, cut_mv, record.fs, may_miss_s=(ALWAYS,), allowed=1)


def _gap(record: Record, signal_mv: Floats, change: Change) -> Trial:
    first = round(change["at_s"] * record.fs)
    end = first + max(1, round(change["length_s"] * record.fs))
    broken_mv = signal_mv.copy()
    broken_mv[first:end] = np.nan
    start_s, stop_s = first / record.fs, end / record.fs
    edges_s = (
        (start_s - 2 * MATCH_WINDOW_S, start_s + MATCH_WINDOW_S),
        (stop_s - MATCH_WINDOW_S, stop_s + RESUME_S),
    )
    return Trial(
        f"a gap of {stop_s - start_s:.3g} s at {start_s:.3g} s",
        broken_mv,
        record.fs,
        silent_s=((start_s, stop_s),),
        unchecked_s=((0.0, LEARNING_S + (stop_s if start_s < LEARNING_S else 0.0)), *edges_s),
    )


def _clipping(record: Record, signal_mv: Floats, change: Change) -> Trial:
    centre_mv = np.median(signal_mv, axis=0)
    limit_mv = change["kept_share"] * np.quantile(np.abs(signal_mv - centre_mv), 0.995, axis=0)
    clipped_mv = np.clip(signal_mv, centre_mv - limit_mv, centre_mv + limit_mv)
    words = f"each lead clipped at {change['kept_share']:.0%} of its peaks"
    altered = ("label", "shutdown")
    return Trial(words, clipped_mv, record.fs, unchecked_s=(_LEARNING,), may_change=altered)


def _chunks(record: Record, signal_mv: Floats, change: Change) -> Trial:
    words = f"chunks of {change['chunk_ms']:g} ms"
    return Trial(words, signal_mv, record.fs, chunk_ms=change["chunk_ms"])


def _edge(record: Record, signal_mv: Floats, change: Change) -> Trial:
    beats, inside_s = record.annotations.beat_samples, change["inside_ms"] / 1000
    inside = round(inside_s * record.fs)
    if change["at_end"]:
        end = beats[beats < len(signal_mv) - record.fs][-1] + inside + 1
        words = f"a beat {change['inside_ms']:g} ms before the end"
        may_miss_s = (end / record.fs - LATENCY_S, end / record.fs)
        return Trial(
            words, signal_mv[:end], record.fs, unchecked_s=(_LEARNING,), may_miss_s=(may_miss_s,)
        )
    first = int(beats[beats > LEARNING_S * record.fs][0]) - inside
    end_s = (len(signal_mv) - first) / record.fs
    return Trial(
        f"a beat {change['inside_ms']:g} ms after the start",
        signal_mv[first:],
        record.fs,
        first / record.fs,
        unchecked_s=((inside_s + SAME_BEAT_S, LEARNING_S), (end_s - LATENCY_S, end_s)),
        may_miss_s=(_LEARNING,),
    )


PROPERTIES = {
    "gain": Property(
        "Gain", {"gain": (1.25, 0.8, 1.6, 0.63, 2, 0.5, 2.5, 0.4, 3.2, 0.32, 4, 0.25)}, _gain
    ),
    "offset": Property(
        "Offset", {"offset_mv": (0.3, -0.3, 1, -1, 3, -3, 10, -10, 30, -30, 300, -300)}, _offset
    ),
    "polarity": Property("Polarity", {"every": (1, 2), "first": (0, 1)}, _polarity),
    "rate": Property(
        "Sampling rate",
        {"fs_hz": (400, 360, 500, 512, 256, 250, 200, 720, 1000, 1024, 128, 125, 2000)},
        _rate,
    ),
    "start": Property(
        "Start time",
        {"later_s": (0, 0.011, 0.05, 0.13, 0.29, 0.47, 0.71, 1, 2.3, 3.9, 6.1)},
        _start,
    ),
    "determinism": Property("Determinism", {"other_gain": (0, 1, -1, 4, 0.25, 20)}, _determinism),
    "flat": Property("Flat line", {"level_mv": (0, 0.1, -1, 5.12), "length_s": (10, 30)}, _flat),
    "short": Property("Short record", {"length_s": (8, 5, 3, 2, 1.5, 1, 0.5, 0.25, 0.1)}, _short),
    "gaps": Property(
        "Gaps",
        {
            "length_s": (0, 0.02, 0.1, 0.3, 1, 2, 4, 8),
            "at_s": (15, 15.2, 15.4, 15.6, 21.3, 26.9, 0),
        },
        _gap,
    ),
    "clipping": Property("Clipping", {"kept_share": (0.9, 0.8, 0.7, 0.6, 0.5)}, _clipping),
    "edges": Property(
        "Beat at an edge", {"inside_ms": (200, 150, 100, 60, 30, 10, 0), "at_end": (0, 1)}, _edge
    ),
    CHUNKS: Property("Chunk size", {"chunk_ms": (80, 20, 130, 7, 500, 1, 1000, 5000)}, _chunks),
}
