"""Ways to damage a flawless Holter report, or a flawless monitor: see `suites.common.faults`."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from ecg_conformance.harness.adapters.streams import Transcript
from ecg_conformance.harness.model.annotations import BEAT_CLASS
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.suites.common.faults import Damage, Fault, at, drop, hold, scale
from ecg_conformance.suites.common.spans import af_spans
from ecg_conformance.suites.detection.events.finding import Reading
from ecg_conformance.suites.detection.events.rules import KINDS, Rules
from ecg_conformance.suites.detection.events.summary import FIGURES, summarise

RECORDS = ("asystole", "pauses-af", "vt-bundle-block", "vf-fine", "after-lead-off")
_BEAT_KEYS = ("samples", "labels", "af", "vf", "shutdown")


def perfect(case: Case, record: Record) -> Plain:
    """Give the labels' beats, every event, and the summary."""
    labels, rules = Reading.of(record.annotations, record), Rules()
    summary = summarise(labels, rules, 0)
    return {
        "samples": labels.beats.sample.tolist(),
        "labels": [BEAT_CLASS[symbol] for symbol in labels.beats.symbol],
        "af": af_spans(record.annotations).clip(0, record.n_samples).tolist(),
        "shutdown": labels.unreadable.tolist(),
        **{kind: labels.find(kind, rules)[:, :2].tolist() for kind in KINDS},
        **{key: summary[name] for name, key in FIGURES.items()},
    }


def as_detector(damage: Damage = lambda value, record: value) -> Damage:
    """Give only what a detector does, so that the events are derived, and damage that."""
    return lambda value, record: damage({key: value[key] for key in _BEAT_KEYS}, record)


def as_monitor(
    delay_s: float = 2.0, longest_s: float = np.inf, names: Callable[[set[str]], Any] = sorted
) -> Damage:
    """Sound each event so long after it meets its rule, until it ends or has sounded so long."""

    def damage(value: Plain, record: Record) -> Transcript:
        labels, end, changes = Reading.of(record.annotations, record), record.n_samples, []
        for kind in KINDS:
            for _, stop, due in labels.find(kind, Rules()).tolist():
                first = due + round(delay_s * record.fs)
                last = min(max(stop, first + record.fs), first + longest_s * record.fs)
                changes += [(min(first, end), kind), (min(round(last), end), kind)]
        sounding: set[str] = set()
        replies: list[tuple[int, Plain]] = [(1, {"alarms": names(sounding)})]
        for when, kind in sorted(changes):
            sounding ^= {kind}
            replies.append((when, {"alarms": names(sounding)}))
        return Transcript(replies)

    return damage


def fill_pauses(value: Plain, record: Record) -> Plain:
    """Invent a beat each second in every gap of over 3 s."""
    edges, step = [*value["samples"], record.n_samples], round(record.fs)
    gaps = [(a, b) for a, b in pairwise(edges) if b - a > 3 * step]
    added = [beat for a, b in gaps for beat in range(a + step, b - step // 2, step)]
    return value | {
        "samples": value["samples"] + added,
        "labels": value["labels"] + ["N"] * len(added),
    }


def _normal_from_11th(labels: list[str], record: Record) -> list[str]:
    return [
        "N" if i >= 10 and set(labels[i - 10 : i]) == {"V"} else x for i, x in enumerate(labels)
    ]


def _one_lost(value: Plain, record: Record) -> Plain:
    return value | {key: drop(60)(value[key], record) for key in ("samples", "labels")}


def _lasting(longest_s: float) -> Damage:
    return lambda spans, r: [[a, min(b, a + round(longest_s * r.fs))] for a, b in spans]


def _starting_late(spans: list[list[int]], record: Record) -> list[list[int]]:
    return [[a + round(0.7 * record.fs), b] for a, b in spans]


def _whole(spans: object, record: Record) -> list[list[int]]:
    return [[0, record.n_samples]]


def _plus(amount: float) -> Damage:
    return lambda value, record: value + amount


def _none(spans: object, record: Record) -> list[object]:
    return []


FAULTS = (
    Fault("samples", "pauses are filled", as_detector(fill_pauses), "events-asystole-any"),
    Fault("samples", "one in 60 is lost", as_detector(_one_lost)),
    Fault(
        "labels",
        "VT is N from its 11th beat",
        as_detector(at("labels", _normal_from_11th)),
        "events-vt-bundle-branch",
    ),
    Fault(
        "labels",
        "one N in 50 is V",
        as_detector(
            at("labels", lambda x, r: ["V" if i % 50 == 49 else each for i, each in enumerate(x)])
        ),
    ),
    Fault("af", "never", as_detector(at("af", _none)), "events-af-burden"),
    Fault(
        "af",
        "ends early",
        as_detector(at("af", lambda spans, r: [[a, b - round(3 * r.fs)] for a, b in spans])),
    ),
    *(Fault(kind, "never", at(kind, _none), f"events-{kind}-any") for kind in KINDS),
    *(Fault(kind, "always", at(kind, _whole), f"events-{kind}-false") for kind in KINDS),
    *(Fault(kind, "starts late", at(kind, _starting_late)) for kind in KINDS),
    Fault("asystole", "ends after 10 s", at("asystole", _lasting(10)), "events-asystole-long"),
    Fault("vf", "ends after 20 s", at("vf", _lasting(20)), "events-vf-last"),
    Fault("alarms", "never", as_monitor(names=lambda each: []), "events-asystole-any"),
    Fault("alarms", "12 s late", as_monitor(12), "events-asystole-long"),
    Fault("alarms", "stop after 10 s", as_monitor(longest_s=10), "events-asystole-long"),
    Fault("alarms", "stuck on", as_monitor(names=lambda each: [*KINDS]), "events-vf-false"),
    Fault("alarms", "5 s late", as_monitor(5)),
    Fault("longest_pause_s", "in ms", at("longest_pause_s", scale(1000)), "events-longest-pause"),
    *(
        Fault(key, "held at 70", at(key, hold(70)), f"events-{name.replace('_', '-')}")
        for name, key in FIGURES.items()
    ),
    *(Fault(key, "a little high", at(key, _plus(3))) for key in FIGURES.values()),
)
