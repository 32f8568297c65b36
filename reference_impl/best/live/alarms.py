"""The heart rate and the six alarms, from the beats so far.

The rules are those of the PhysioNet/CinC Challenge 2015 (Clifford et al.), and a pause of 3 s.
"""

from collections import deque
from statistics import median

from ecg_conformance.reference_impl.best.live.beats import Beat

AVERAGED_INTERVALS = 8
# A silence is known about 0.3 s late, so the alarm for asystole sounds at about 4 s.
PAUSE_S, ASYSTOLE_S = 3.0, 3.7
SLOW_INTERVALS, FAST_INTERVALS = 4, 16
# One beat fewer than the rule asks, since a run's first beat is often a fusion beat.
VT_INTERVALS, VT_BPM = 3, 100.0
# An alarm goes on for this long after its rule was last met, so that it does not flicker.
HOLD_S = {"asystole": 1, "pause": 1, "bradycardia": 4, "tachycardia": 4, "vt": 4, "vf": 1}


class Alarms:
    """`high_bpm` and `low_bpm` are the limits of the rate alarms."""

    def __init__(self, high_bpm: float, low_bpm: float) -> None:
        self._high_bpm, self._low_bpm = high_bpm, low_bpm
        self._intervals_s: deque[float] = deque(maxlen=FAST_INTERVALS)
        self._ventricular = 0
        self._until_s: dict[str, float] = {}
        self.bpm: float | None = None

    def add_beat(self, beat: Beat, now_s: float) -> None:
        """Update the rate, and check the rules that depend on beats."""
        self._ventricular = (self._ventricular + 1) * (beat.label == "V" and beat.is_clear)
        if beat.rr_s is None:
            self._intervals_s.clear()
            self._ventricular = min(self._ventricular, 1)
            return
        self.add_silence(beat.rr_s, now_s)
        self._intervals_s.append(beat.rr_s)
        rr_s = list(self._intervals_s)
        self.bpm = round(_rate(rr_s[-AVERAGED_INTERVALS:]), 1) if len(rr_s) > 1 else None
        slow_s = rr_s[-SLOW_INTERVALS:]
        if len(slow_s) > 2 and max(_rate(slow_s), 60 / median(slow_s)) < self._low_bpm:
            self.sound("bradycardia", now_s)
        if len(rr_s) == FAST_INTERVALS and _rate(rr_s) > self._high_bpm:
            self.sound("tachycardia", now_s)
        if self._ventricular > VT_INTERVALS and _rate(rr_s[-VT_INTERVALS:]) > VT_BPM:
            self.sound("vt", now_s)

    def add_silence(self, silent_s: float, now_s: float) -> None:
        """Check a time with no beat in readable signal."""
        if silent_s >= PAUSE_S:
            self.sound("pause", now_s)
        if silent_s >= ASYSTOLE_S:
            self.sound("asystole", now_s)
            self.bpm = 0.0

    def sound(self, name: str, now_s: float) -> None:
        """Start an alarm, or keep it going."""
        self._until_s[name] = now_s + HOLD_S[name]

    def sounding(self, now_s: float) -> list[str]:
        """Name the alarms that sound."""
        return [name for name in HOLD_S if self._until_s.get(name, 0) > now_s]


def _rate(intervals_s: list[float]) -> float:
    return 60 * len(intervals_s) / sum(intervals_s)
