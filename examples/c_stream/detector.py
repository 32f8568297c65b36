"""The detector of detector.c, step for step, as a Python stream."""

import math
from collections import deque

CURVATURE_S = 0.02
WINDOW_S = 0.08
HOLD_S = 0.2
SILENCE_S = 2.0
THRESHOLD_PERCENT = 40
LEAST_UV = 60


class Detector:
    """Finds the peaks of the signal's curvature, summed over a QRS complex."""

    def start(self, fs):
        """Begin a record."""
        self.lag, self.window, self.hold, self.silence = (
            int(seconds * fs + 0.5) for seconds in (CURVATURE_S, WINDOW_S, HOLD_S, SILENCE_S)
        )
        self.signal = deque(maxlen=2 * self.lag + 1)
        self.curvature = deque([0] * self.window, self.window)
        self.n = self.quiet_since = self.strength = self.peak = self.usual = 0
        self.peak_at = None

    def push(self, samples):
        """Take the next samples, in mV, and give the beats that are now settled."""
        return [beat for sample in samples.tolist() for beat in self._step(sample * 1000)]

    def finish(self):
        """Decide whether the peak that is still held is a beat."""
        return [] if self.peak_at is None else self._settle()

    def _step(self, sample_uv):
        signal, beats = self.signal, []
        if math.isnan(sample_uv):
            sample_uv = signal[-1] if signal else 0
        # Rounding first drops the float's last bits, as writing the program's input does.
        signal.extend([math.floor(round(sample_uv, 6) + 0.5)] * (1 if signal else signal.maxlen))
        curvature = abs(2 * signal[self.lag] - signal[-1] - signal[0])
        rise = curvature - self.curvature[0]
        self.curvature.append(curvature)
        self.strength += rise
        if rise > 0 if self.peak_at is None else self.strength > self.peak:
            self.peak, self.peak_at = self.strength, self.n
        elif self.peak_at is not None and self.n - self.peak_at >= self.hold:
            beats = self._settle()
        if self.n - self.quiet_since >= self.silence:
            self.usual //= 2
            self.quiet_since = self.n
        self.n += 1
        return beats

    def _settle(self):
        at, self.peak_at = self.peak_at - self.lag - self.window // 2, None
        peak, usual = self.peak, self.usual
        if 100 * peak <= THRESHOLD_PERCENT * usual or peak <= LEAST_UV * self.window:
            return []
        self.usual = (7 * usual + min(peak, 2 * usual)) // 8 if usual else peak
        self.quiet_since = self.n
        return [max(at, 0)]
