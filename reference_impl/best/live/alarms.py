"""The heart rate and the six alarms, from the beats so far.

The rules are those of the PhysioNet/CinC Challenge 2015 (Clifford et al.), and a pause of 3 s. A
missed event is worse than a false alarm, so each rule allows for a beat that is missed or misread.
"""

from collections import deque
from statistics import fmean, median

from ecg_conformance.reference_impl.best.live.beats import Beat

# The rate is that of this many intervals. Two or more will do at first, if they span this long.
AVERAGED_INTERVALS, LEAST_SPAN_S = 8, 3.5
# A silence is known about 0.3 s late, so the alarm for asystole sounds at about 4 s.
PAUSE_S, ASYSTOLE_S = 3.0, 3.7
# Bradycardia takes this many intervals if this many of those end in a clear beat, either way.
SLOW_RULES = ((3, 3), (4, 2))
# Tachycardia takes this many intervals. The longest may hide a beat, and so is left out.
FAST_INTERVALS = 15
# VT takes one beat fewer than the rule asks, since a run's first beat is often a fusion beat.
VT_BEATS, VT_BPM = 4, 95.0
# The run's log odds of V, cut off at the first figure, must be positive on average. No beat's may
# be under the second: one plainly normal beat rules VT out.
VT_MOST_ODDS, VT_LEAST_ODDS = 2.0, -1.5
# An alarm goes on for this long after its rule was last met, so that it does not flicker.
HOLD_S = {"asystole": 1, "pause": 1, "bradycardia": 4, "tachycardia": 4, "vt": 4, "vf": 1}


class Alarms:
    """`high_bpm` and `low_bpm` are the limits of the rate alarms."""

    def __init__(self, high_bpm: float, low_bpm: float) -> None:
        self._high_bpm, self._low_bpm = high_bpm, low_bpm
        self._intervals_s: deque[float] = deque(maxlen=FAST_INTERVALS)
        self._beats: deque[Beat] = deque(maxlen=FAST_INTERVALS)
        self._until_s: dict[str, float] = {}
        self.bpm: float | None = None

    def add_beat(self, beat: Beat, now_s: float) -> None:
        """Update the rate, and check the rules that depend on beats."""
        if beat.rr_s is None:
            self._intervals_s.clear()
            self._beats.clear()
        self._beats.append(beat)
        if beat.rr_s is None:
            return
        self.add_silence(beat.rr_s, now_s)
        self._intervals_s.append(beat.rr_s)
        rr_s, beats = list(self._intervals_s), list(self._beats)
        is_enough = len(rr_s) >= AVERAGED_INTERVALS or (len(rr_s) > 1 and sum(rr_s) > LEAST_SPAN_S)
        self.bpm = round(_rate(rr_s[-AVERAGED_INTERVALS:]), 1) if is_enough else None
        if any(self._is_slow(rr_s, beats, *rule) for rule in SLOW_RULES):
            self.sound("bradycardia", now_s)
        if len(rr_s) == FAST_INTERVALS and _rate(sorted(rr_s)[:-1]) > self._high_bpm:
            self.sound("tachycardia", now_s)
        if len(beats) >= VT_BEATS and _rate(rr_s[1 - VT_BEATS :]) > VT_BPM:
            odds = [min(each.ventricular, VT_MOST_ODDS) for each in beats[-VT_BEATS:]]
            if fmean(odds) > 0 and min(odds) > VT_LEAST_ODDS:
                self.sound("vt", now_s)

    @property
    def has_clear_beats(self) -> bool:
        """Whether the last few beats were all clear, as VT's are and VF's waves are not."""
        return all(each.is_clear for each in list(self._beats)[-VT_BEATS:])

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

    def _is_slow(self, rr_s: list[float], beats: list[Beat], count: int, clear: int) -> bool:
        """Say whether the last intervals are slow, and not just from one pause or missed beat."""
        if len(rr_s) < count or sum(each.is_clear for each in beats[-count:]) < clear:
            return False
        return max(_rate(rr_s[-count:]), 60 / median(rr_s[-count:])) < self._low_bpm


def _rate(intervals_s: list[float]) -> float:
    return 60 * len(intervals_s) / sum(intervals_s)
