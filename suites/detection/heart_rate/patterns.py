"""The five HRV test patterns, modelled on those of ANSI/AAMI EC57 and IEC 60601-2-47.

Each is a train of triangles whose intervals follow `rr(k) = mean + swing * sin(2 pi f T(k))`, with
`T(0) = 0` and `T(k + 1) = T(k) + rr(k)`. Pattern 1 is steady, and shows the noise floor.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.suites.detection.heart_rate.hrv_scoring import BEAT_TIMES
from ecg_conformance.synthetic.heart.render import nearest_samples
from ecg_conformance.synthetic.heart.rhythms import LEAD_IN_S

HEIGHT_MV, WIDTH_S = 1.0, 0.1
# Time for ten beats at the slowest pattern's 20 bpm.
LEARNING_S = 30.0


class Pattern(NamedTuple):
    """A pattern's intervals, and the length and sampling rate of its test period."""

    mean_s: float
    swing_s: float
    hz: float
    period_s: float
    fs: float


# Whole cycles give the indices of 24 hours to within 1%, so pattern 5 needs only one hour.
PATTERNS = {
    "pattern-1": Pattern(1.0, 0.0, 0.0, 300, 500),
    "pattern-2": Pattern(0.8, 0.035, 0.25, 300, 500),
    "pattern-3": Pattern(1.0, 0.07, 0.1, 300, 500),
    "pattern-4": Pattern(3.0, 0.28, 1 / 30, 600, 250),
    "pattern-5": Pattern(1.5, 0.14, 1 / 3600, 3600, 250),
}


def pattern_cases() -> list[Case]:
    """List the patterns, without generating them."""
    return [
        Case(name, partial(_make_record, each), LEARNING_S, any_lead=True)
        for name, each in PATTERNS.items()
    ]


def beat_times_s(pattern: Pattern, duration_s: float) -> Floats:
    """Give `T(k)`, up to a time."""
    times_s, now_s = [], 0.0
    while now_s < duration_s:
        times_s.append(now_s)
        now_s += pattern.mean_s + pattern.swing_s * math.sin(2 * math.pi * pattern.hz * now_s)
    return np.array(times_s)


def _make_record(pattern: Pattern, with_signal: bool) -> Record:
    fs, duration_s = float(pattern.fs), LEARNING_S + pattern.period_s
    # Rounding keeps the truth the same whichever library computes the sine.
    peaks_s = (LEAD_IN_S + beat_times_s(pattern, duration_s - 1.5 * LEAD_IN_S)).round(7)
    n_samples, signal_mv = round(duration_s * fs), None
    if with_signal:
        corners_s = (peaks_s[:, None] + (-WIDTH_S / 2, 0, WIDTH_S / 2)).ravel()
        corners_mv = np.tile((0, HEIGHT_MV, 0), len(peaks_s))
        signal_mv = np.interp(np.arange(n_samples) / fs, corners_s, corners_mv)[:, None]
    beats = Annotations.build(nearest_samples(peaks_s, fs))
    return Record(fs, n_samples, ("II",), signal_mv, beats, {BEAT_TIMES: peaks_s.tolist()})
