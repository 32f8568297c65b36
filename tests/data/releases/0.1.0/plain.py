"""A crude analyser for every suite. The stored results are its own, so it must never change."""

import numpy as np


def find_beats(signal, fs):
    """The largest deflection within 0.2 s either side, if it is among the record's large ones."""
    uv = np.round(np.nan_to_num(signal) * 1000)
    step = max(1, round(0.016 * fs))
    size = np.zeros(len(uv))
    size[step:-step] = np.abs(2 * uv[step:-step] - uv[: -2 * step] - uv[2 * step :])
    reach = round(0.2 * fs)
    beats = []
    for at in np.flatnonzero(size > 0.5 * np.percentile(size, 99.5)):
        start = max(0, at - reach)
        if start + np.argmax(size[start : at + reach]) == at:
            beats.append(at)
    return np.array(beats, int)


class Plain:
    """With `damaged`, it is worse in every suite."""

    version = "1"

    def __init__(self, damaged=False):
        self.damaged = damaged

    def detect(self, signal, fs):
        """Misses and adds some beats on purpose, and goes on detecting inside its shutdown."""
        beats = find_beats(signal, fs)
        if len(signal) < 50 * fs:
            return beats[np.abs(signal[beats]) > 0.4] if self.damaged else beats
        if self.damaged:
            beats = beats[::3] + round(0.02 * fs) * (np.arange(len(beats[::3])) % 2)
        false = (beats[30:-1:31] + beats[31::31]) // 2
        beats = np.union1d(np.delete(beats, np.s_[22::23]), false)
        rr = np.diff(beats, prepend=-10 * fs)
        end = len(signal)
        return {
            "samples": beats,
            "labels": np.where(rr < 0.75 * np.median(rr), "V", "N"),
            "af": [[end // 2, end * 3 // 4]],
            "shutdown": [[end - round(20 * fs), end - round(14 * fs)]],
        }

    def delineate(self, signal, fs):
        beats = find_beats(signal, fs)
        beats = beats[(beats > 0.3 * fs) & (beats < len(signal) - 0.5 * fs)]
        if self.damaged:
            beats = beats[::2]
        marks_s = {"p_on": -0.2, "p_peak": -0.15, "p_off": -0.1, "qrs_on": -0.04, "qrs_peak": 0}
        marks_s |= {"qrs_off": 0.05, "t_on": 0.14, "t_peak": 0.25, "t_off": 0.34}
        return {name: beats + round(offset * fs) for name, offset in marks_s.items()}

    def analyse_late_potentials(self, signal, fs):
        if self.damaged:
            return "too noisy"
        return {"qrsd_ms": 100 + len(signal) % 40, "lasd_ms": 45, "rms40_uv": 25}

    def analyse_st(self, signal, fs):
        beats = find_beats(signal, fs)
        beats = beats[(beats > fs) & (beats < len(signal) - fs)]
        level = 1000 * (signal[beats + round(0.12 * fs)] - signal[beats - round(0.07 * fs)])
        starts = np.arange(0, len(beats) - 20, 20)
        level = np.array([np.median(level[start : start + 20]) for start in starts])
        at, deviation = beats[starts + 10], 10 * np.round((level - level[0]) / 10)
        edges = np.flatnonzero(np.diff(np.r_[0, np.abs(deviation) >= 100, 0])).reshape(-1, 2)
        episodes = [{"start": at[a], "stop": at[b - 1]} for a, b in edges if b - a > 2]
        return {
            "episodes": [] if self.damaged else episodes,
            "samples": at,
            "deviation_uv": deviation,
        }

    def analyse_exercise(self, signal, fs):
        if self.damaged:
            return {"ischaemic": False, "max_hr_bpm": 20.0}
        beats = find_beats(signal, fs)
        fastest = 60 * fs * 20 / np.min(beats[20:] - beats[:-20])
        return {"ischaemic": True, "max_hr_bpm": round(fastest), "max_depression_uv": 150.0}
