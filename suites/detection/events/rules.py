"""What counts as an event: the `events` suite's settings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.suite import Setting

KINDS = {
    "asystole": "asystole",
    "pause": "pause",
    "bradycardia": "bradycardia",
    "tachycardia": "tachycardia",
    "vt": "VT",
    "vf": "VF",
}
GAPS = ("asystole", "pause")
# The kinds that an algorithm need not attempt. The others follow from any beats.
CLAIMS = {"vt": "vt", "vf": "vf"}
# An event is clear if it exceeds its rule's time or rate by this share. A reported event is not
# false if the labels fall short of the rule by no more than the second share.
CLEAR_SHARE, NEAR_SHARE = 0.05, 0.1
# An alarm may begin this long after its event has ended, and may go on for as long.
ALARM_GRACE_S = 10.0
# An alarm is timely if it begins so soon after its rule is met, and then lapses for no longer.
ALARM_DELAY_S, ALARM_LAPSE_S = 10.0, 5.0
# How far an event's onset and its duration may be out. A duration may also be out by the share.
TOLERANCE_S = dict.fromkeys(KINDS, 5.0) | {"asystole": 1.0, "pause": 1.0, "vt": 2.0}
DURATION_SHARE = 0.1


def title_of(kind: str) -> str:
    """Name a kind of event at the start of a sentence."""
    return KINDS[kind][0].upper() + KINDS[kind][1:]


def _rule(default: float, low: float, high: float, text: str) -> Any:
    return field(default=default, metadata={"range": (low, high), "help": text})


@dataclass(frozen=True)
class Rules:
    """The definitions of the events.

    The defaults are those of the PhysioNet/CinC Challenge 2015 (Clifford et al.), except for
    `pause_s` and `rate_beats`, which are ours.
    """

    asystole_s: float = _rule(4.0, 1, 60, "Asystole is at least so many seconds with no QRS.")
    pause_s: float = _rule(3.0, 1, 60, "A pause is at least so many seconds with no QRS.")
    bradycardia_bpm: float = _rule(40.0, 10, 120, "Bradycardia is a rate under this.")
    bradycardia_beats: int = _rule(5, 2, 1000, "Bradycardia lasts at least so many beats.")
    tachycardia_bpm: float = _rule(140.0, 60, 300, "Tachycardia is a rate over this.")
    tachycardia_beats: int = _rule(17, 2, 1000, "Tachycardia lasts at least so many beats.")
    vt_bpm: float = _rule(100.0, 40, 300, "VT is a ventricular run at a rate over this.")
    vt_beats: int = _rule(5, 2, 1000, "VT lasts at least so many beats.")
    vf_s: float = _rule(4.0, 0, 60, "VF or flutter lasts at least so many seconds.")
    rate_beats: int = _rule(9, 2, 1000, "The lowest and highest rates are over so many beats.")
    alarm_window_s: float = _rule(
        10.0, 1, 300, "A labelled alarm is kept if its event shows in so many seconds before it."
    )

    @classmethod
    def read(cls, settings: Mapping[str, str]) -> Self:
        """Check the suite's settings."""
        values: dict[str, Any] = {}
        for each in fields(cls):
            text, (low, high) = settings[each.name], each.metadata["range"]
            try:
                number = float(text)
            except ValueError:
                number = math.nan
            is_count = each.type is int
            if not low <= number <= high or (is_count and number % 1):
                raise InputError(
                    f"events.{each.name} is '{text}'. Give a {'whole ' * is_count}number from "
                    f"{low} to {high}."
                )
            values[each.name] = int(number) if is_count else number
        return cls(**values)

    def clear(self) -> Self:
        """Give the rules that an event meets with room to spare."""
        return self._scaled(1 + CLEAR_SHARE)

    def near(self) -> Self:
        """Give the rules that a stretch meets if it is nearly an event."""
        share = 1 - NEAR_SHARE
        counts: dict[str, Any] = {
            name: max(2, math.floor(share * getattr(self, name)))
            for name in ("bradycardia_beats", "tachycardia_beats", "vt_beats")
        }
        return replace(self._scaled(share), vf_s=0.0, **counts)

    def describe(self, kind: str) -> str:
        """Word the rule for one kind of event."""
        return {
            "asystole": f"{self.asystole_s:g} s with no QRS",
            "pause": f"{self.pause_s:g} s with no QRS",
            "bradycardia": f"{self.bradycardia_beats} beats under {self.bradycardia_bpm:g} bpm",
            "tachycardia": f"{self.tachycardia_beats} beats over {self.tachycardia_bpm:g} bpm",
            "vt": f"{self.vt_beats} ventricular beats over {self.vt_bpm:g} bpm",
            "vf": f"{self.vf_s:g} s of VF or flutter",
        }[kind]

    def _scaled(self, factor: float) -> Self:
        rising = ("asystole_s", "pause_s", "vf_s", "tachycardia_bpm", "vt_bpm")
        scaled: dict[str, Any] = {name: getattr(self, name) * factor for name in rising}
        return replace(self, bradycardia_bpm=self.bradycardia_bpm * (2 - factor), **scaled)


SETTINGS = {
    each.name: Setting(f"{each.default:g}", each.metadata["help"]) for each in fields(Rules)
}
