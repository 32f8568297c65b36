"""González's detectors of the QRS complex, the T wave and the P wave.

The signal is the 12 leads in µV at 500 Hz, and positions are samples at that rate.

The QRS thresholds are shares of the greatest velocity in the 8 s. Those of P and T are shares of
the greatest in each cycle: equation 2 is defined on one cycle, and the paper treats T alike.

Differences from the paper:
- The paper has no QRS peak. Ours is where the eight leads together are furthest from the onset.
- T is sought from 100 ms after the QRS, where the paper begins to seek its peak, to 70% of the RR
  interval. Nearer the complexes, what remains of their slopes is steeper than any T wave.
- The paper does not name the lead for the tangent. Ours is the one that returns to its
  isoelectric level most steeply. The peak is that lead's largest deflection of either sign.
- The P detector falls to zero at the wave's peak. So the limits are its outermost crossings of
  20% within 100 ms of its significant peaks. The nearest ones would hold half the wave.
- Every cycle has a maximum, with or without a P wave. So the paper's test that a lead has one,
  20 µV and 30 ms, is also put to the detector's three leads, and one lead must pass.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.leads import INDEPENDENT_LEADS, TWELVE_LEADS

FS = 500
BLOCK_S = 8.0
PEAK_SHARE = 0.85
QRS_LIMIT_SHARE = 0.03
P_LIMIT_SHARE = 0.20


def samples(ms: int) -> int:
    """Give a duration in samples."""
    return ms * FS // 1000


REFRACTORY = samples(200)
SHORTEST_QRS = samples(40)
SLOW_LAG = samples(8)
T_DELAY = samples(100)
TANGENT_SPAN = samples(10)
ISOELECTRIC_OFFSETS = (samples(10), samples(20), samples(30))
P_GUARD = samples(30)
SMALLEST_WAVE_UV, SHORTEST_P = 20.0, samples(30)
# The paper gives none of these.
T_LIMIT_RR, LONGEST_T_LIMIT = 0.7, samples(700)
LONGEST_TANGENT = samples(200)
P_REACH = samples(100)
LONGEST_P_ZONE = samples(400)

_ACQUIRED = [TWELVE_LEADS.index(name) for name in INDEPENDENT_LEADS]
_P_LEADS = [TWELVE_LEADS.index(name) for name in ("II", "III", "aVF")]


class Thresholds(NamedTuple):
    """The thresholds of `delineate`, each a share of a detection function's maximum."""

    qrs: float
    t: float
    p: float
    qrs_limit: float
    p_limit: float = P_LIMIT_SHARE


@dataclass(frozen=True, eq=False)
class Beats:
    """One value for each beat, NaN where its P or T wave was not found.

    `t_slope` is where the T wave's spatial velocity peaks, and `p_polarity` is 1 or -1.
    """

    qrs_on: Ints
    qrs_peak: Ints
    qrs_off: Ints
    t_peak: Floats
    t_slope: Floats
    t_off: Floats
    p_on: Floats
    p_peak: Floats
    p_off: Floats
    p_polarity: Floats

    @property
    def rr(self) -> Ints:
        """The intervals between successive complexes."""
        return np.diff(self.qrs_peak)


def squared_velocity(leads: Floats, lag: int = 1) -> Floats:
    """Give the paper's equations 1 and 2: the leads' squared changes over `lag` samples, added."""
    return np.pad(np.square(leads[lag:] - leads[:-lag]).sum(axis=1), (lag, 0))


def find_waves(
    ecg: Floats, shares: Thresholds, find_complexes: Callable[[Floats], Ints] | None = None
) -> Beats:
    """Find the complexes, then their T waves, then the P waves between.

    `find_complexes` replaces the paper's rule. It gives the onsets, peaks and ends.
    """
    acquired = ecg[:, _ACQUIRED]
    on, peak, off = (
        find_complexes(acquired)
        if find_complexes
        else _find_complexes(acquired, shares.qrs, shares.qrs_limit)
    )
    t_peak, t_slope, t_off = _find_t_waves(acquired, on, off, shares.t)
    # Where no T wave was found, the wave may lie anywhere in its zone.
    ends = np.where(np.isnan(t_off), _t_limits(on), t_off).astype(np.int64)
    starts = np.maximum(np.append(0, ends)[:-1], on - LONGEST_P_ZONE)
    p_waves = _find_p_waves(ecg[:, _P_LEADS], starts, on - P_GUARD, shares.p, shares.p_limit)
    return Beats(on, peak, off, t_peak, t_slope, t_off, *p_waves)


def _share_in_each_block(function: Floats) -> Floats:
    blocks = np.array_split(function, max(1, round(len(function) / FS / BLOCK_S)))
    return np.concatenate([block / (block.max() or 1.0) for block in blocks])


def _share_in_each_zone(function: Floats, starts: Ints, stops: Ints) -> Floats:
    """Divide each zone by its own maximum, and put zero between the zones."""
    kept = np.zeros(len(function))
    for start, stop in zip(starts, np.maximum(stops, 0), strict=True):
        kept[start:stop] = function[start:stop] / (function[start:stop].max(initial=0) or 1.0)
    return kept


def _find_complexes(leads: Floats, share: float, limit_share: float) -> Ints:
    velocity = _share_in_each_block(squared_velocity(leads))
    pulses = find_peaks(velocity, height=share, distance=REFRACTORY)[0]
    quiet = np.concatenate([[0], np.flatnonzero(velocity < limit_share), [len(velocity) - 1]])
    complexes = []
    for after in np.unique(np.searchsorted(quiet, pulses)):
        on, off = quiet[after - 1 : after + 1]
        if off - on > SHORTEST_QRS:
            distance = np.square(leads[on:off] - leads[on]).sum(axis=1)
            complexes.append((on, on + distance.argmax(), off))
    return np.array(complexes, np.int64).reshape(-1, 3).T


def _t_limits(onsets: Ints) -> Ints:
    rr = np.diff(onsets, append=np.inf)
    if len(rr) > 1:
        rr[-1] = rr[-2]
    return onsets + np.minimum(T_LIMIT_RR * rr, LONGEST_T_LIMIT).astype(np.int64)


def _find_t_waves(leads: Floats, onsets: Ints, ends: Ints, share: float) -> Floats:
    starts, stops = ends + T_DELAY, np.minimum(_t_limits(onsets), len(leads) - TANGENT_SPAN)
    velocity = _share_in_each_zone(squared_velocity(leads, SLOW_LAG), starts, stops)
    found = np.full((len(onsets), 3), np.nan)
    for beat, (onset, start, stop) in enumerate(zip(onsets, starts, stops, strict=True)):
        if not len(steep := start + np.flatnonzero(velocity[start:stop] > share)):
            continue
        isoelectric = leads[np.maximum(0, onset - np.array(ISOELECTRIC_OFFSETS))].mean(axis=0)
        last = steep[-1]
        level = leads[last] - isoelectric
        fall = (leads[last] - leads[last + TANGENT_SPAN]) * np.sign(level) / TANGENT_SPAN
        lead = fall.argmax()
        if abs(level[lead]) < fall[lead] * LONGEST_TANGENT:
            peak = start + np.abs(leads[start : last + 1, lead] - isoelectric[lead]).argmax()
            end = min(last + round(abs(level[lead]) / fall[lead]), len(leads) - 1)
            found[beat] = peak, steep[velocity[steep].argmax()], end
    return found.T


def _find_p_waves(leads: Floats, starts: Ints, stops: Ints, share: float, limit: float) -> Floats:
    detector = _share_in_each_zone(squared_velocity(leads, SLOW_LAG), starts, stops)
    found = np.full((len(starts), 4), np.nan)
    for beat, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        if stop <= start or not detector[start:stop].any():
            continue
        zone = np.arange(start, stop)
        top = start + detector[zone].argmax()
        peaks = zone[(detector[zone] > share) & (np.abs(zone - top) <= P_REACH)]
        near = zone[(zone >= peaks[0] - P_REACH) & (zone < peaks[-1] + P_REACH)]
        # The detector looks back, so it lags the signal by half its span.
        on, off = near[detector[near] >= limit][[0, -1]] - SLOW_LAG // 2
        waves = leads[on : off + 1] - leads[on]
        if off - on > SHORTEST_P and np.abs(waves).max() > SMALLEST_WAVE_UV:
            wave = waves.sum(axis=1)
            peak = np.abs(wave).argmax()
            found[beat] = on, on + peak, off, np.copysign(1, wave[peak])
    return found.T
