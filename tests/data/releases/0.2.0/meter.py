"""A crude heart-rate meter and monitor. The stored results are its own, so it must never change."""

import numpy as np
from plain import find_beats


class Meter:
    """Gives a rate and HRV for a whole record. With `damaged`, it misses every other beat."""

    def __init__(self, damaged=False):
        self.step = 2 if damaged else 1

    def detect(self, signal, fs):
        beats = find_beats(signal, fs)[:: self.step]
        rr_ms = 1000 * np.diff(beats) / fs
        return {
            "samples": beats,
            "heart_rate_bpm": np.round(60_000 / rr_ms),
            "sdnn_ms": round(rr_ms.std(ddof=1), 1),
            "rmssd_ms": round(np.sqrt(np.mean(np.diff(rr_ms) ** 2)), 1),
            "tinn_ms": round(np.ptp(rr_ms), 1),
            "lf_ms2": round(rr_ms.var() / 2, 1),
        }


class Monitor:
    """A stream that counts each rise through 0.5 mV, and so counts tall T waves and alarms."""

    def __init__(self, damaged=False):
        self.blind_s = 1.2 if damaged else 0.15

    def start(self, fs):
        self.fs, self.seen, self.was_high, self.beats = fs, 0, False, []

    def push(self, samples):
        high = np.r_[self.was_high, samples > 0.5]
        new = []
        for at in (self.seen + np.flatnonzero(high[1:] & ~high[:-1])).tolist():
            if not self.beats or at - self.beats[-1] > self.blind_s * self.fs:
                self.beats.append(at)
                new.append(at)
        before, self.seen, self.was_high = self.seen, self.seen + len(samples), high[-1]
        rr = np.diff(self.beats[-5:])
        rate = round(60 * self.fs / rr.mean()) if len(rr) else None
        alarms = ["tachycardia"] if rate and rate > 140 else []
        if self.seen - (self.beats or [0])[-1] > 4 * self.fs:
            rate, alarms = 0, ["asystole"]
        af = [[before, self.seen - 1]] if len(rr) and np.ptp(rr) > 0.3 * rr.mean() else []
        return {"samples": new, "heart_rate_bpm": rate, "alarms": alarms, "af": af}
