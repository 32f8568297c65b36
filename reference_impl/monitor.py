"""`haar` as a bedside monitor: a stream that shows a heart rate and sounds alarms.

This monitor is the example to copy. Only the beats are the paper's; the average and the alarms are
ours.
"""

from collections import deque
from typing import Any

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.papers.haar import THRESHOLD_FACTOR, HaarDetector

# The rate is that of the last 8 RR intervals, or of as few as span 6 s, so a slow one is not late.
AVERAGED_INTERVALS, AVERAGED_S = 8, 6.0
ASYSTOLE_S = 4.0
# The detector reports nothing until it has seen its first block, of up to 8.3 s.
LEARNING_S = 9.0


class Monitor:
    """Reports beats as they come. `high_bpm` and `low_bpm` are the limits of the rate alarms."""

    claims = ("heart_rate", "alarms")

    def __init__(
        self, high_bpm: float = 140, low_bpm: float = 45, factor: float = THRESHOLD_FACTOR
    ) -> None:
        self._high_bpm, self._low_bpm, self._factor = high_bpm, low_bpm, factor

    def start(self, fs: float) -> None:
        """Begin a record at `fs` Hz, forgetting the one before."""
        self._fs = fs
        self._detector = HaarDetector(fs, self._factor)
        self._beats: deque[int] = deque(maxlen=AVERAGED_INTERVALS + 1)
        self._seen = 0
        self._bpm: float | None = None

    def push(self, samples: Floats) -> dict[str, Any]:
        """Take the next samples, in mV. Give the new beats, the rate shown and the alarms."""
        found = self._detector.push(samples)
        self._seen += len(samples)
        if len(found):
            self._beats.extend(found.tolist())
            self._bpm = self._average()
        quiet_s = (self._seen - (self._beats[-1] if self._beats else 0)) / self._fs
        if quiet_s > ASYSTOLE_S and self._seen > LEARNING_S * self._fs:
            return {"samples": found, "heart_rate_bpm": 0.0, "alarms": ["asystole"]}
        return {"samples": found, "heart_rate_bpm": self._bpm, "alarms": self._rate_alarms()}

    def finish(self) -> dict[str, Any]:
        """Give the beats that the detector still holds."""
        return {"samples": self._detector.finish()}

    def _average(self) -> float | None:
        spans_s = (self._beats[-1] - np.array(self._beats)[-2::-1]) / self._fs
        if not len(spans_s):
            return None
        count = min(len(spans_s), int(np.searchsorted(spans_s, AVERAGED_S)) + 1)
        return round(60 * count / float(spans_s[count - 1]), 1)

    def _rate_alarms(self) -> list[str]:
        if self._bpm is None or self._low_bpm <= self._bpm <= self._high_bpm:
            return []
        return ["tachycardia" if self._bpm > self._high_bpm else "bradycardia"]
