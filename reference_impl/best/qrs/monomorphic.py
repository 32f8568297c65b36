"""Ventricular tachycardia (VT) whose complexes merge, which the reader takes for flutter or VF.

Flutter is faster and has no distinct QRS complex, and the waves of VF change from one to the next.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecg_conformance.harness.dsp.spans import inside, runs
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.best.qrs.conditioning import Leads, windows
from ecg_conformance.reference_impl.best.qrs.reading import Reading
from ecg_conformance.reference_impl.best.qrs.smoothing import running_median
from ecg_conformance.reference_impl.best.qrs.waveforms import correlate

# A wave is one of the reader's candidates with at least the first log odds. In VT, the median is
# above the second.
WAVE_ODDS, DISTINCT_ODDS = -2.0, 1.2
# VT has this many waves in a row, at intervals in this range whose logs change by under this.
FEWEST_WAVES, RR_RANGE_S, MOST_CHANGE = 12, (0.24, 0.6), 0.25
# Each wave, cut this far to either side, correlates this well with the one this many later.
REACH_S, MAX_LAG_S, SAME_WAVE, WAVES_APART = 0.17, 0.035, 0.9, 4
# VT begins or ends an episode, to within this. A regular spell in the middle of VF stays VF.
EDGE_S = 2.0


def find_monomorphic(leads: Leads, reading: Reading, vf_s: Floats) -> Floats:
    """Give the start and stop, in seconds, of each part of the VF episodes that is VT."""
    if not len(vf_s):
        return vf_s
    times_s, odds = reading.candidates()
    is_wave = (odds > WAVE_ODDS) & inside(vf_s, times_s)
    times_s, odds = times_s[is_wave], odds[is_wave]
    if len(times_s) < FEWEST_WAVES:
        return vf_s[:0]
    reach, lag = (round(each_s * leads.rate_hz) for each_s in (REACH_S, MAX_LAG_S))
    centres = np.rint(times_s * leads.rate_hz).astype(np.int64)
    cuts = windows(leads.values, centres, reach + lag, reach + lag)
    views = sliding_window_view(cuts, 2 * reach + 1, axis=2)
    # Waves by lags by the samples of all leads.
    waves = np.concatenate(views - views.mean(axis=3, keepdims=True), axis=2)
    likeness = correlate(waves[:-WAVES_APART, [lag]], waves[WAVES_APART:]).max(axis=1)
    likeness = np.pad(likeness.astype(float), WAVES_APART // 2, "edge")

    rr_s = np.diff(times_s)
    usual_s = running_median(rr_s, FEWEST_WAVES)
    steady = (usual_s == usual_s.clip(*RR_RANGE_S)) & (np.abs(np.log(rr_s / usual_s)) < MOST_CHANGE)
    alike = running_median(likeness, FEWEST_WAVES) > SAME_WAVE
    spans = runs(steady & (alike & (running_median(odds, FEWEST_WAVES) > DISTINCT_ODDS))[1:])
    spans = spans[spans[:, 1] - spans[:, 0] >= FEWEST_WAVES]
    vt_s = times_s[spans] + np.array([-REACH_S, REACH_S]) / 2
    return np.asarray(vt_s[(np.abs(vt_s[:, None] - vf_s) < EDGE_S).any(axis=(1, 2))])
