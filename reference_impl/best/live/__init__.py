"""`reference-monitor`: beats, labels, heart rate and alarms in real time.

Four times a second, these steps run on the signal that has come:

1. `trace`: remove pacemaker pulses, resample to 125 Hz, and note the leads that are off.
2. `glance`: `reference`'s reader looks at the last 4 s for beats, VF and the lack of an ECG.
3. `memory`, `beats`: compare each possible beat with the patient's shapes, and decide.
   `fibrillation` follows VF.
4. `timing`, `network`, `labels`: call each beat N or V.
5. `alarms`: update the heart rate and the alarms.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.reference_impl import tuning
from ecg_conformance.reference_impl.best.live.alarms import Alarms
from ecg_conformance.reference_impl.best.live.beats import Finder
from ecg_conformance.reference_impl.best.live.trace import OFF_STEPS, STEP, Trace
from ecg_conformance.reference_impl.best.qrs.reader import RATE_HZ
from ecg_conformance.reference_impl.best.qrs.segments import as_leads

__all__ = ["Monitor"]

# While VF is likely, the rate is shown only as long as clear beats come this often.
UNCOUNTED_S = 0.35


class Monitor:
    """A stream. `high_bpm` and `low_bpm` are the limits of the rate alarms."""

    claims = ("veb", "vt", "vf", "shutdown", "heart_rate", "alarms")
    trained_on = tuning.MONITOR

    def __init__(self, high_bpm: float = 130, low_bpm: float = 44) -> None:
        if not 0 < low_bpm < high_bpm:
            raise ValueError(
                f"low_bpm is {low_bpm} and high_bpm is {high_bpm}. Give 0 < low_bpm < high_bpm."
            )
        self._limits_bpm = high_bpm, low_bpm

    def start(self, fs: float, leads: Sequence[str] = ("ECG",)) -> None:
        """Begin a record of these leads at `fs` Hz, at least 50, forgetting the one before."""
        self._fs = fs
        self._n_leads = as_leads(np.zeros((0, len(leads))), fs).shape[1]
        self._trace = Trace(fs, self._n_leads)
        self._finder = Finder(self._trace)
        self._alarms = Alarms(*self._limits_bpm)
        self._waiting: list[ArrayLike] = []
        self._seen = 0

    def push(self, samples: Any) -> dict[str, Any] | None:
        """Take the next samples by leads, in mV with NaN in gaps. Give what is new, if anything."""
        self._waiting.append(np.array(samples, float).reshape(len(samples), self._n_leads))
        self._seen += len(samples)
        if self._seen < self._trace.needed:
            return None
        reply = self._begin_reply()
        while self._seen >= self._trace.needed:
            self._step(reply)
        return reply

    def finish(self) -> dict[str, Any] | None:
        """Give the beats of the record's last moments."""
        if not self._seen:
            return None
        reply = self._begin_reply()
        self._step(reply, (self._seen - 1) / self._trace.per_sample)
        return reply

    def _begin_reply(self) -> dict[str, Any]:
        if self._waiting:
            self._trace.add(np.concatenate(self._waiting))
            self._waiting = []
        return {"samples": [], "labels": [], "vf": [], "shutdown": []}

    def _step(self, reply: dict[str, Any], last: float | None = None) -> None:
        trace, finder, alarms = self._trace, self._finder, self._alarms
        trace.advance()
        now_s = trace.end / RATE_HZ
        for beat in finder.step(last):
            reply["samples"].append(self._to_input(beat.position))
            reply["labels"].append(beat.label)
            alarms.add_beat(beat, now_s)
        reply["vf"] += self._to_spans(*finder.vf.new)
        if finder.vf.is_on:
            alarms.sound("vf", now_s)
        if finder.vf.is_likely:
            # The reader cannot always tell the fastest VT from VF.
            alarms.sound("vt", now_s)
            if finder.vf.is_on or finder.silent_s > UNCOUNTED_S or not alarms.has_clear_beats:
                alarms.bpm = None
        elif finder.is_off or finder.is_noisy:
            reply["shutdown"] += self._to_spans(trace.end - OFF_STEPS * STEP, trace.end)
            alarms.bpm = None
        elif not finder.vf.is_suspected:
            alarms.add_silence(finder.silent_s, now_s)
        reply["heart_rate_bpm"], reply["alarms"] = alarms.bpm, alarms.sounding(now_s)

    def _to_spans(self, start: int, stop: int) -> list[list[int]]:
        span = [self._to_input(start), self._to_input(stop)]
        return [span] if span[0] < span[1] else []

    def _to_input(self, position: float) -> int:
        return min(max(round(position * self._trace.per_sample), 0), self._seen - 1)
