"""Algorithms that take almost no time, and make enough errors to give the scorers work."""

import numpy as np

# In s from the QRS's peak.
WAVES_S = {"p_on": -0.2, "p_off": -0.1, "qrs_on": -0.04, "qrs_off": 0.05, "t_off": 0.35}
EPISODE_S = 20


def find_beats(signal, fs, level=0.6):
    """Give the first sample of each stretch that rises well above the signal 40 ms before."""
    lag = round(0.04 * fs)
    rise = signal[lag:] - signal[:-lag]
    high = np.flatnonzero(rise > level * np.percentile(rise[: 10 * round(fs)], 99.5))
    return high[np.diff(high, prepend=-fs) > 0.2 * fs] + lag


def detect(signal, fs, level=0.6):
    """Call early beats ventricular, and every third stretch of 20 s AF."""
    beats = find_beats(signal, fs, level)
    rr = np.diff(beats, prepend=-fs)
    length = round(EPISODE_S * fs)
    return {
        "samples": beats,
        "labels": np.where(rr < 0.8 * np.roll(rr, 1), "V", "N"),
        "af": [[start, start + length] for start in range(0, len(signal) - length, 3 * length)],
    }


def delineate(signal, fs):
    """Put each wave at a fixed time from the QRS."""
    beats = find_beats(signal, fs)[1:-1]
    return {key: beats + round(time_s * fs) for key, time_s in WAVES_S.items()}


def measure_ecg(signal, fs):
    """Give the same intervals for every ECG."""
    return {"p_duration_ms": 100, "pr_ms": 160, "qrs_duration_ms": 90, "qt_ms": 400}


def analyse_st(signal, fs):
    """Find no episode."""
    return {"episodes": []}


class Stream:
    """Reports a beat each second."""

    def start(self, fs):
        """Begin a record."""
        self.fs, self.seen = fs, 0

    def push(self, samples):
        """Take a chunk."""
        self.seen += len(samples)
        return [self.seen - self.fs // 2] if self.seen % self.fs < len(samples) else None
