"""Ways to damage a flawless monitor, which is a stream: see `suites.common.faults`."""

from typing import Any

import numpy as np

from ecg_conformance.harness.adapters.streams import Transcript
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.suites.common.faults import Damage, Fault
from ecg_conformance.suites.detection.conditions.beat_checks import FIBRILLATING, NO_BEATS
from ecg_conformance.suites.detection.conditions.trials import TAG, Compared
from ecg_conformance.suites.detection.heart_rate.intervals import find_breaks
from ecg_conformance.suites.detection.monitor.conditions import METHOD, due_alarms
from ecg_conformance.suites.detection.monitor.dataset import USUAL_BPM

RECORDS = (
    *("qrs-500uv-70ms", "qrs-500uv-40ms", "small-150uv-100ms", "rate-30", "rate-200", "rate-300"),
    *("tall-t-1200uv", "irregular-3a", "irregular-3b", "irregular-3c", "irregular-3d"),
    *("step-up", "step-down", "bradycardia", "asystole", "vt-4a", "ordinary-sinus"),
)
_RATE, _RESPONSE_S = "heart_rate_bpm", 5.0


def perfect(case: Case, record: Record) -> Transcript:
    """Report each beat at once, show the true rate, and answer a change in 5 s."""
    tags = case.tags
    if TAG in tags:
        return _follow_course(case, record)
    is_silent = tags["test"] == "small"
    first_bpm = None if is_silent else USUAL_BPM if "onset_s" in tags else tags["bpm"]
    replies: list[tuple[int, dict[str, Any]]] = [(1, {_RATE: first_bpm, "alarms": []})]
    if not is_silent:
        replies += [(at + 1, {"samples": [at]}) for at in record.annotations.beat_samples.tolist()]
    if "onset_s" in tags:
        change = {_RATE: tags["bpm"], "alarms": [tags["alarm"]] if "alarm" in tags else []}
        replies.append((round((tags["onset_s"] + _RESPONSE_S) * record.fs), change))
    return Transcript(sorted(replies, key=lambda reply: reply[0]))


def _follow_course(case: Case, record: Record) -> Transcript:
    """Report a condition record's beats and rate, and sound each alarm that is due after 5 s."""
    labels, fs = record.annotations, record.fs
    rates = METHOD.derive(labels, find_breaks(labels, fs), fs)
    replies: list[tuple[int, dict[str, Any]]] = [(1, {_RATE: None, "alarms": []})]
    replies += [(at + 1, {"samples": [at]}) for at in labels.beat_samples.tolist()]
    replies += [(int(at) + 1, {_RATE: float(bpm)}) for at, bpm in zip(*rates, strict=True)]
    for span in Compared(case, record, Output()).stretches:
        if (noticed := span.start + round(_RESPONSE_S * fs)) < span.stop:
            blank = {_RATE: None} if span.kind in (*NO_BEATS, *FIBRILLATING) else {}
            replies.append((noticed, {"alarms": list(due_alarms(span)[:1]), **blank}))
            replies.append((span.stop, {"alarms": []}))
    return Transcript(sorted(replies, key=lambda reply: reply[0]))


def _each(key: str, change: Any) -> Damage:
    """Change every value of a key."""
    return lambda said, record: Transcript(
        [(at, r | {key: change(r[key])} if key in r else r) for at, r in said.replies]
    )


def _late(key: str, by_s: float) -> Damage:
    """Hold back every change of a key but the first."""

    def damage(said: Transcript, record: Record) -> Transcript:
        replies = [(at, {k: v for k, v in r.items() if k != key}) for at, r in said.replies]
        for index, (at, value) in enumerate(said.timed[key]):
            replies.append((at + round(by_s * record.fs) * (index > 0), {key: value}))
        return Transcript(sorted(replies, key=lambda reply: reply[0]))

    return damage


def _beats(change: Damage) -> Damage:
    """Give only beats, as a whole-record detector does, and change them."""

    def damage(said: Transcript, record: Record) -> Any:
        beats = np.array([at for reply in said.get("samples", []) for at in reply], np.int64)
        changed = np.asarray(change(beats, record))
        return changed[changed < record.n_samples]

    return damage


def _with_t_waves(beats: Any, record: Record) -> Any:
    assert record.signal_mv is not None
    peaks = beats[:-1] + round(0.22 * record.fs)
    return np.union1d(beats, peaks[record.signal_mv[peaks, 0] > 1])


def _scaled(factor: float) -> Damage:
    return _each(_RATE, lambda bpm: bpm and bpm * factor)


FAULTS = (
    Fault("samples", "half are dropped", _beats(lambda b, r: b[::2]), "monitor-qrs-range"),
    Fault("samples", "each is doubled", _beats(lambda b, r: b.repeat(2)), "monitor-rate-range"),
    Fault("samples", "tall T waves count", _beats(_with_t_waves), "monitor-tall-t"),
    Fault("samples", "one in 20 is lost", _beats(lambda b, r: np.delete(b, np.s_[::20]))),
    Fault(_RATE, "doubled", _scaled(2), "monitor-rate-range"),
    Fault(_RATE, "in Hz", _scaled(1 / 60), "monitor-qrs-range"),
    Fault(_RATE, "held at 80", _each(_RATE, lambda bpm: 80), "monitor-step-up"),
    Fault(_RATE, "held at 40", _each(_RATE, lambda bpm: 40), "monitor-step-down"),
    Fault(_RATE, "NaN", _each(_RATE, lambda bpm: np.nan), "monitor-rate-shown"),
    Fault(_RATE, "20 s late", _late(_RATE, 20), "monitor-step-down"),
    Fault(_RATE, "3% high", _scaled(1.03)),
    Fault(_RATE, "2 s late", _late(_RATE, 2)),
    Fault("alarms", "never", _each("alarms", lambda names: []), "monitor-tachycardia-alarm"),
    Fault("alarms", "10 s late", _late("alarms", 10), "monitor-asystole-alarm"),
    Fault(
        "alarms",
        "always the wrong one",
        _each("alarms", lambda names: ["tachycardia"] * len(names)),
        "monitor-bradycardia-alarm",
    ),
    Fault(
        "alarms",
        "stuck on",
        _each("alarms", lambda names: ["tachycardia", "bradycardia", "asystole"]),
        "monitor-false-alarms",
    ),
    Fault(
        "alarms",
        "one of its own is stuck on",
        _each("alarms", lambda names: [*names, "leads off"]),
        "monitor-false-alarms",
    ),
    Fault("alarms", "2 s late", _late("alarms", 2)),
)
