"""AF under a ventricular pacemaker, where the RR intervals say nothing and the baseline must.

Fibrillatory waves keep no step with the beats, so they remain when the average beat is taken off.
So do P waves in complete block, but those come in only some beats, and are no steady oscillation.
"""

import numpy as np
from scipy import ndimage

from ecg_conformance.harness.model.arrays import Bools, Floats
from ecg_conformance.reference_impl.best.qrs.conditioning import Leads, windows
from ecg_conformance.reference_impl.best.qrs.shapes import TINY
from ecg_conformance.reference_impl.best.qrs.smoothing import (
    line_basis,
    running_mean,
    running_median,
)

NEAR_BEATS = 31
# A short strip may have fewer paced beats: at least this many, and this share of all its beats.
FEWEST_BEATS, LEAST_PACED_SHARE = 8, 0.8
# A paced rhythm's RR intervals are usually within this of their median, and longer than this. Its
# QRS complexes have this log width.
MOST_CHANGE_S, SHORTEST_RR_S, LEAST_WIDTH = 0.01, 0.7, 0.3
# The baseline is cut between these times before each QRS peak.
BASELINE_S = (0.6, 0.13)
F_WAVE_HZ, WHOLE_HZ = (4.0, 10.0), (1.0, 30.0)
SPECTRUM_SAMPLES = 256
# In most beats, the f waves have this share of the remainder's energy, this many times the average
# baseline's energy in their band, and this RMS in a lead scaled to 1.
LEAST_SHARE, LEAST_OVER_AVERAGE, LEAST_SIZE = 0.6, 2.0, 0.01


def find_paced_af(leads: Leads, positions: Floats, times_s: Floats, width: Floats) -> Bools:
    """Flag the wide beats that come by a clock, on a baseline of fibrillatory waves."""
    found, rr_s = np.zeros(len(times_s), bool), np.pad(np.diff(times_s), (1, 0), "edge")
    change_s = running_median(np.abs(rr_s - running_median(rr_s, NEAR_BEATS)), NEAR_BEATS)
    clocked = change_s < MOST_CHANGE_S
    rows = np.flatnonzero(clocked & (rr_s > SHORTEST_RR_S) & (width > LEAST_WIDTH))
    if len(rows) < np.clip(LEAST_PACED_SHARE * len(times_s), FEWEST_BEATS, NEAR_BEATS):
        return found
    far, near = (round(each_s * leads.rate_hz) for each_s in BASELINE_S)
    cuts = windows(leads.values, np.rint(positions[rows]).astype(np.int64) - near, far - near, 0)
    line = line_basis(np.arange(cuts.shape[2], dtype=float))
    level = (cuts - cuts @ line @ line.T) * np.hanning(cuts.shape[2])
    average = ndimage.uniform_filter1d(level, NEAR_BEATS, axis=1)
    power = np.abs(np.fft.rfft([level - average, average], SPECTRUM_SAMPLES)) ** 2
    hz = np.fft.rfftfreq(SPECTRUM_SAMPLES, 1 / leads.rate_hz)
    (waves, steady), (whole, _) = (power @ (hz == hz.clip(*b)) for b in (F_WAVE_HZ, WHOLE_HZ))
    size = np.sqrt(2 * waves / SPECTRUM_SAMPLES / np.square(np.hanning(cuts.shape[2])).sum())
    signs = (waves > LEAST_SHARE * whole + TINY) & (waves > LEAST_OVER_AVERAGE * steady)
    found[rows] = running_mean((signs & (size > LEAST_SIZE)).any(axis=0) * 1.0, NEAR_BEATS) > 0.5
    return found
