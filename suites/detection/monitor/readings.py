"""The heart rate that an algorithm shows, or that its beats imply if it shows none."""

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Plain
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.detection.monitor.dataset import READ_FROM_S, READ_TO_S
from ecg_conformance.suites.detection.rates import RATE_CLAIM, read_rates
from ecg_conformance.suites.detection.streams import Timeline

# A reading is right within the greater of these.
TOLERANCE_SHARE, TOLERANCE_BPM = 0.1, 5.0
_STEP_S = 0.04
# A whole-record algorithm's reading stands until its next, or for this long.
_STANDS_S = 10.0


def tolerance_bpm(bpm: float) -> float:
    """Give how far a reading may be from a true rate."""
    return max(TOLERANCE_SHARE * bpm, TOLERANCE_BPM)


def shown_at(output: Output, record: Record, times_s: Floats) -> Floats:
    """Give the algorithm's own reading at each time, with NaN for none."""
    samples = np.rint(times_s * record.fs).astype(np.int64)
    if (timeline := Timeline.of(output)) is not None:
        return timeline.rate_at(samples)
    rates = read_rates(output.annotations)
    rows = np.searchsorted(rates.sample, samples, side="right")
    age_s = (samples - np.append(0, rates.sample)[rows]) / record.fs
    return np.where(age_s <= _STANDS_S, np.append(np.nan, rates.bpm)[rows], np.nan)


def steady_readings(output: Output, record: Record) -> Floats:
    """Give all that it shows while a steady rate is read, or the one rate that its beats imply."""
    if RATE_CLAIM in output.claims:
        return shown_at(output, record, np.arange(READ_FROM_S, READ_TO_S, _STEP_S))
    times_s = output.annotations.beat_samples / record.fs
    count = np.count_nonzero((times_s >= READ_FROM_S) & (times_s < READ_TO_S))
    return np.array([60 * count / (READ_TO_S - READ_FROM_S)])


def response_time(timeline: Timeline, record: Record, tags: Plain) -> float | None:
    """Give the time from a step until the reading is right for good, or None if it never is.

    A reading that was at the new rate before the step has not responded to it.
    """
    right_since_s = None
    for at, bpm in timeline.rate or []:
        if bpm is None or abs(bpm - tags["bpm"]) > tolerance_bpm(tags["bpm"]):
            right_since_s = None
        elif right_since_s is None:
            right_since_s = at / record.fs
    if right_since_s is None or right_since_s <= tags["onset_s"]:
        return None
    return float(right_since_s - tags["onset_s"])
