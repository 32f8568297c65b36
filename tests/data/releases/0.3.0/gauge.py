"""A crude analyser for `events` and `measurements`. The stored results are its own: never edit."""

import numpy as np
from plain import find_beats


class Gauge:
    """With `damaged`, it misses two beats in three."""

    def __init__(self, damaged=False):
        self.step = 3 if damaged else 1

    def detect(self, signal, fs):
        beats = find_beats(signal, fs)[:: self.step]
        gaps = np.column_stack([beats[:-1], beats[1:]])
        return {"samples": beats, "asystole": gaps[np.diff(beats) >= 4 * fs]}

    def measure_ecg(self, signal, fs, leads):
        beats = find_beats(signal[:, 1], fs)[:: self.step]
        bpm = 60 * fs / np.diff(beats).mean()
        return {"heart_rate_bpm": round(bpm), "qrs_duration_ms": 90 * self.step, "qt_ms": 400}
