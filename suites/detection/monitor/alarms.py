"""A stream's alarms: when each sounded, how late the one that was due came, and which are false.

An alarm is false in these cases:

- Tachycardia under 100 bpm. It is excused on waveform 3d and on T waves above 1.2 mV.
- Bradycardia over 60 bpm, or asystole, while there are beats. Both are excused on the narrow QRS.
- Any of those three, if it starts before the change of rate. It is then no response either.
- Any other alarm, in plain sinus rhythm. Elsewhere it is excused.

An alarm that ends within the first 10 s is excused too. The report lists each excused alarm, and
`false_alarms` does not count it.
"""

import re
from typing import NamedTuple

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.detection.monitor.dataset import SINUS
from ecg_conformance.suites.detection.streams import Timeline

# The names that are taken for each kind of alarm.
KINDS = {
    "tachycardia": re.compile(r"tach|^vt$|^svt$|high.?(hr|heart|rate)|(hr|rate).?high"),
    "bradycardia": re.compile(r"brady|low.?(hr|heart|rate)|(hr|rate).?low"),
    "asystole": re.compile(r"asys|standstill"),
}
# The names that the `events` suite takes for its further kinds.
_VENTRICULAR = r"(?<!supra)(?<!supra.)(ventric|\bvent\b).*"
_EVENT_KINDS = KINDS | {
    "pause": re.compile(r"pause\b"),
    "vt": re.compile(rf"\b(ns)?vt\b|\bv.?tac|{_VENTRICULAR}tach"),
    "vf": re.compile(rf"\bvfl?\b|\bv.?fib|{_VENTRICULAR}(fib|flut)"),
}
# A monitor's limits are its user's choice, so a rate alarm is fair at these rates and beyond.
FAST_BPM, SLOW_BPM = 100, 60
# While it starts up, a monitor may fairly see no beat.
START_UP_S = 10.0
# The tallest T wave that a monitor should reject. An alarm on a taller one is not counted as false.
RECOMMENDED_T_MV = 1.2


class Alarm(NamedTuple):
    """One sounding, in seconds. `kind` is empty for a name that is none of `KINDS`."""

    name: str
    kind: str
    start_s: float
    stop_s: float


def list_alarms(timeline: Timeline | None, record: Record) -> list[Alarm]:
    """Give every sounding, in the order of their starts."""
    found = []
    since: dict[str, int] = {}
    for at, names in [*((timeline and timeline.alarms) or []), (record.n_samples, [])]:
        for name in since.keys() - set(names):
            kind = next((kind for kind, words in KINDS.items() if words.search(name)), "")
            found.append(Alarm(name, kind, since.pop(name) / record.fs, at / record.fs))
        since = dict.fromkeys(names, at) | since
    return sorted(found, key=lambda alarm: (alarm.start_s, alarm.name))


def event_kinds(name: str) -> set[str]:
    """Give the kinds of event that an alarm's name stands for. `vfib/vtach` stands for two."""
    words = name.strip().lower().replace("_", " ")
    kinds = {kind for kind, pattern in _EVENT_KINDS.items() if pattern.search(words)}
    return kinds - {"tachycardia"} if "vt" in kinds else kinds


def time_to_alarm(alarms: list[Alarm], tags: Plain) -> float | None:
    """Give the time to the alarm that is due. One that was sounding already does not count."""
    starts_s = [a.start_s for a in alarms if a.kind == tags["alarm"]]
    return next((at_s - tags["onset_s"] for at_s in starts_s if at_s > tags["onset_s"]), None)


def false_alarms(alarms: list[Alarm], tags: Plain) -> list[Alarm]:
    """Give the soundings that the waveform does not justify, and that are not excused."""
    return [a for a in alarms if not _is_true(a, tags) and not _has_excuse(a, tags)]


def excused_alarms(alarms: list[Alarm], tags: Plain) -> list[Alarm]:
    """Give the soundings that the waveform does not justify, but that do not count as false."""
    return [a for a in alarms if not _is_true(a, tags) and _has_excuse(a, tags)]


def _is_true(alarm: Alarm, tags: Plain) -> bool:
    if alarm.start_s <= tags.get("onset_s", -1):
        return False
    has_no_beat = tags["test"] == "small" or not tags["bpm"]
    is_due = {
        "tachycardia": tags["bpm"] >= FAST_BPM,
        "bradycardia": has_no_beat or tags["bpm"] <= SLOW_BPM,
        "asystole": has_no_beat,
    }
    return bool(is_due.get(alarm.kind))


def _has_excuse(alarm: Alarm, tags: Plain) -> bool:
    if alarm.stop_s <= START_UP_S:
        return True
    if not alarm.kind:
        # Whatever it means, nothing is amiss in plain sinus rhythm.
        return bool(tags["words"] != SINUS)
    if alarm.kind == "tachycardia":
        return bool(tags.get("waveform") == "3d" or tags.get("t_mv", 0) > RECOMMENDED_T_MV)
    return bool(tags["test"] == "narrow")
