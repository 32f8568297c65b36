"""Premature atrial beats that are conducted aberrantly, and so look ventricular.

Such a beat follows a P wave, which hides in the T wave before, and resets the sinus node. Both
signs are faint in one beat, so each cluster is judged as a whole.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.best.qrs.conditioning import Leads, windows
from ecg_conformance.reference_impl.best.qrs.shapes import TINY, choose_examples
from ecg_conformance.reference_impl.best.qrs.waveforms import correlate

FEWEST_BEATS, AVERAGED_BEATS = 3, 40
# As shares of the sinus interval: the interval before such a beat is under the first, and the
# interval after is over the second. Their sum is under the third, where a ventricular beat's is 2.
MOST_COUPLING, LEAST_PAUSE, MOST_CYCLES = 0.85, 0.95, 1.88
# A P wave reaches this far to either side of its centre, which is this long before the QRS peak.
P_REACH_S, P_LEAD_S = 0.055, (0.1, 0.22)
# An ectopic P wave may point either way. One hump explains this share of its energy, and has a
# share in this range of the sinus P wave's.
LEAST_HUMP, P_ENERGY = 0.5, (0.1, 4.0)
# A bundle branch block delays only the end of the QRS complex. So over this time before the peak,
# the slopes correlate this well with the sinus beat's.
ONSET_S, SAME_ONSET = 0.09, 0.65


def find_aberrant(leads: Leads, positions: Floats, cluster: Ints, is_normal: Bools) -> Bools:
    """Flag the beats of aberrant clusters. `cluster` is by beat, with -1 for none."""
    aberrant, whole = np.zeros(len(cluster), bool), np.rint(positions).astype(np.int64)
    inner = np.arange(2, len(cluster) - 1)
    inner = inner[is_normal[inner - 2] & is_normal[inner - 1] & is_normal[inner + 1]]
    sinus, odd = inner[is_normal[inner]], inner[~is_normal[inner] & (cluster[inner] >= 0)]
    for each in np.unique(cluster[odd]) if len(sinus) >= FEWEST_BEATS else ():
        beats = odd[cluster[odd] == each]
        usual, before, after = np.diff(positions[beats + np.arange(-2, 2)[:, None]], axis=0)
        if (
            len(beats) >= FEWEST_BEATS
            and np.median(before / usual) < MOST_COUPLING
            and np.median(after / usual) > LEAST_PAUSE
            and np.median((before + after) / usual) < MOST_CYCLES
        ):
            beats = beats[choose_examples(len(beats), AVERAGED_BEATS)]
            models = sinus[np.searchsorted(sinus, beats).clip(0, len(sinus) - 1)]
            if _begin_alike(leads, whole[beats], whole[models]):
                aberrant[cluster == each] = _follow_p_waves(leads, whole, beats, models)
    return aberrant


def _follow_p_waves(leads: Leads, positions: Ints, beats: Ints, models: Ints) -> bool:
    """Say whether beats follow a P wave, once the T wave of a sinus beat nearby is taken off."""
    reach, nearest, furthest = (round(each_s * leads.rate_hz) for each_s in (P_REACH_S, *P_LEAD_S))
    coupling = positions[beats] - positions[beats - 1]
    own, t_wave, sinus = (
        windows(leads.values, centres - nearest, furthest - nearest + reach, reach).mean(axis=1)
        for centres in (positions[beats], positions[models - 1] + coupling, positions[models])
    )
    hump = np.hanning(2 * reach + 1)
    hump = (hump - hump.mean()) / np.linalg.norm(hump - hump.mean())
    seen, known = (sliding_window_view(each, len(hump), axis=1) for each in (own - t_wave, sinus))
    energy, sinus_energy = (np.square(each @ hump).sum(axis=0) for each in (seen, known))
    is_hump = energy > LEAST_HUMP * len(hump) * seen.var(axis=2).sum(axis=0)
    share = energy / sinus_energy.max().clip(TINY)
    return bool((is_hump & (share == share.clip(*P_ENERGY))).any())


def _begin_alike(leads: Leads, beats: Ints, models: Ints) -> bool:
    """Say whether two sets of beats, at samples of the leads, begin their QRS complexes alike."""
    own, sinus = (
        np.diff(windows(leads.values, each, round(ONSET_S * leads.rate_hz), 1).mean(axis=1))
        for each in (beats, models)
    )
    return bool(correlate(own.ravel(), sinus.ravel()) > SAME_ONSET)
