"""Ventricular tachycardia (VT) so wide that it is a smooth wave, in which the reader sees no beats.

Such a rhythm differs from flutter by its rate, and from VF by repeating itself cycle after cycle.
"""

from dataclasses import replace

import numpy as np
from scipy import fft

from ecg_conformance.harness.dsp.spans import inside, runs
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.reference_impl.best.qrs.conditioning import Leads, Singles, band_pass, windows
from ecg_conformance.reference_impl.best.qrs.monomorphic import EDGE_S, WAVE_ODDS
from ecg_conformance.reference_impl.best.qrs.reading import Reading
from ecg_conformance.reference_impl.best.qrs.shapes import TINY
from ecg_conformance.reference_impl.best.qrs.smoothing import best_states, running_median

BAND_HZ, FILTER_S = (1.3, 15.0), 1.5
# The autocorrelation is taken this often, in a window that reaches this far to either side.
STEP_S, REACH_S = 0.5, 1.5
# The period is the first peak in this range with this share of the highest one's correlation.
# Regularity is the mean of the highest peak there, and of the highest up to twice as late.
PERIOD_S, PERIOD_SHARE = (0.12, 0.65), 0.75
# Flutter may be as slow as 240 bpm, and VT is slower.
FLUTTER_BPM = 236.0
# The regularity that VT needs rises with its rate, since slow VF is chaotic.
RATES_BPM, LEAST_REGULARITY = (140.0, 180.0), (0.5, 0.8)
# A second's score is its regularity over that, in this range. Each start and end of VT costs this.
SCORE_RANGE, CHANGE_COST = (-0.3, 0.15), 0.3
# VF often begins with a regular spell, and has more later. So VT must be this share of the
# episode, or else begin or end the episode and last this long.
LEAST_SHARE, SUSTAINED_S = 0.7, 45.0
# A wave with no trace of a complex stays flutter at any rate, which is the safer error. In VT, the
# reader's candidates have a median log odds above this.
TRACE_ODDS = -0.7
# A beat is the highest point within this share of a period, the median of this many.
BEAT_SPACING, STEADY_STEPS = 0.6, 7


def find_periodic(leads: Leads, reading: Reading, vf_s: Floats) -> tuple[Floats, Reading]:
    """Give the parts of the VF episodes that are VT, in seconds, and a reading with their beats."""
    if not len(vf_s):
        return vf_s, reading
    filtered, qrs, found = band_pass(leads, BAND_HZ, FILTER_S), reading.qrs.copy(), []
    times_s, odds = reading.candidates()
    for start_s, stop_s in vf_s.tolist():
        borders_s = np.linspace(start_s, stop_s, round((stop_s - start_s) / STEP_S) + 2)
        centres = np.rint((borders_s[1:] + borders_s[:-1]) / 2 * leads.rate_hz).astype(np.int64)
        lead, period, regularity = _measure_cycles(filtered, centres, leads.rate_hz)
        bpm = 60 * leads.rate_hz / period
        score = (bpm < FLUTTER_BPM) * regularity - np.interp(bpm, RATES_BPM, LEAST_REGULARITY)
        # Padded, so that VT pays in full for its start and end.
        score = np.pad(score.clip(*SCORE_RANGE) * STEP_S, 1, constant_values=-2 * CHANGE_COST)
        is_vt = best_states(score, CHANGE_COST)[1:-1]
        for first, last in runs(is_vt).tolist():
            span_s = borders_s[[first, last]]
            at_edge = min(span_s[0] - start_s, stop_s - span_s[1]) < EDGE_S
            lasts = is_vt.mean() >= LEAST_SHARE or (at_edge and np.ptp(span_s) >= SUSTAINED_S)
            traces = odds[inside(span_s[None], times_s) & (odds > WAVE_ODDS)]
            if lasts and len(traces) and np.median(traces) > TRACE_ODDS:
                found.append(span_s)
                row = filtered[np.bincount(lead[first:last]).argmax()]
                span = np.rint(span_s * leads.rate_hz).astype(np.int64)
                beats_s = _find_crests(row, span, centres, period) / leads.rate_hz
                qrs[inside(span_s[None], reading.times_s)] = 0
                frames = np.searchsorted(reading.times_s, beats_s)[:, None] + np.arange(-1, 2)
                qrs[frames.clip(0, len(qrs) - 1)] = (0.6, 1.0, 0.6)
    return np.reshape(found, (-1, 2)), replace(reading, qrs=qrs)


def _measure_cycles(filtered: Singles, centres: Ints, rate_hz: float) -> tuple[Ints, Ints, Floats]:
    """Give, round each centre, the most regular lead, its period in samples and its regularity."""
    reach, shortest, longest = (round(each_s * rate_hz) for each_s in (REACH_S, *PERIOD_S))
    cuts = windows(filtered, centres, reach, reach)
    size = fft.next_fast_len(2 * (reach + longest) + 1, real=True)
    products = fft.irfft(np.abs(fft.rfft(cuts, size)) ** 2, size)
    early, late = (
        np.cumsum(np.square(each), axis=2)[..., ::-1] for each in (cuts, cuts[..., ::-1])
    )
    lags = slice(2 * longest)
    by_lead = products[..., lags] / np.sqrt(early[..., lags] * late[..., lags] + TINY)
    lead = by_lead[..., shortest:longest].max(axis=2).argmax(axis=0)
    best = by_lead[lead, np.arange(len(centres))]
    peaks = best * ((best > np.roll(best, 1, axis=1)) & (best >= np.roll(best, -1, axis=1)))
    near, far = peaks[:, shortest:longest], peaks[:, longest:]
    period = shortest + (near >= PERIOD_SHARE * near.max(axis=1, keepdims=True)).argmax(axis=1)
    return lead, period, (near.max(axis=1) + far.max(axis=1)).astype(float) / 2


def _find_crests(row: Singles, span: Ints, centres: Ints, period: Ints) -> Ints:
    """Give the sample of each cycle's sharper extreme. `period` is known at the `centres`."""
    wave = row[span[0] : span[1]]
    wave = wave * (1 if np.sum(wave**3) > 0 else -1)
    crests = 1 + np.flatnonzero((wave[1:-1] > wave[:-2]) & (wave[1:-1] >= wave[2:]))
    periods = running_median(period.astype(float), STEADY_STEPS)
    reach = BEAT_SPACING * np.interp(span[0] + crests, centres, periods)
    most = int(periods.max())
    near = np.abs(np.arange(-most, most + 1)) <= reach[:, None]
    highest = (windows(wave[None], crests, most, most)[0] * near).max(axis=1)
    return np.asarray(span[0] + crests[wave[crests] >= highest])
