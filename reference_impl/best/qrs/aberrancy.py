"""Signs that an odd beat was conducted aberrantly from the atria, and is not ventricular.

Such a beat follows a P wave that hides in the T wave before, begins as a normal beat does, and
resets the sinus node. It comes whenever a bundle branch has had too little time to recover, whereas
a ventricular focus keeps its own coupling interval. Each sign is faint in one beat, so the labeller
also gets each cluster's mean.
"""

import numpy as np
from scipy import ndimage

from ecg_conformance.harness.model.arrays import Bools, Floats
from ecg_conformance.reference_impl.best.qrs.clusters import Clusters
from ecg_conformance.reference_impl.best.qrs.conditioning import Singles
from ecg_conformance.reference_impl.best.qrs.shapes import TINY
from ecg_conformance.reference_impl.best.qrs.smoothing import line_basis, running_mean
from ecg_conformance.reference_impl.best.qrs.waveforms import (
    P_WAVE_S,
    Quality,
    find_onset,
    inner,
    log_ratio,
)

# As shares of the sinus interval: the interval before such a beat is under the first, and the
# interval after is over the second. Their sum is under the third, where a ventricular beat's is 2.
MOST_COUPLING, LEAST_PAUSE, MOST_CYCLES = 0.85, 0.95, 1.88
# A P wave is searched for only before a beat whose interval is under this share of a sinus one.
EARLY_SHARE = 0.92
# A P wave is a Gaussian hump with this standard deviation, at one of these times from the QRS peak.
HUMP_S, HUMPS_AT_S = 0.022, np.linspace(-0.23, -0.11, 7)
# In samples of the QRS grid: the start of a complex, and how far a wide one's may have moved.
ONSET, ONSET_LAGS = (-2, 5), (-7, 3)
# The power of the interval before last by which the refractory period grows (Ashman's phenomenon).
ASHMAN = 0.3
# The first of `coupling_features` describe this many beats that are equally early.
RATE_FEATURES, EQUALLY_EARLY_BEATS = 3, 15


def find_t_waves(positions: Floats, is_normal: Bools, is_sinus: Bools) -> tuple[Bools, Floats]:
    """Flag the early beats, and give for each the same moment of the last sinus cycle."""
    intervals = np.diff(positions, prepend=positions[0])
    after_normal = np.append(False, is_normal[:-1])
    cycles = np.flatnonzero(is_sinus & after_normal)
    if not len(cycles):
        return np.zeros(len(positions), bool), positions[:0]
    last = cycles[(np.searchsorted(cycles, np.arange(len(positions))) - 1).clip(0)]
    early = after_normal & (intervals < EARLY_SHARE * intervals[last])
    return early, (positions[last - 1] + intervals)[early]


def hidden_p_features(
    hidden: Singles, early: Bools, clusters: Clusters, quality: Quality
) -> list[Singles]:
    """Give the size of what precedes each `early` beat, less the T wave, and of its best hump."""
    members = clusters.members[:, early]
    means = members @ hidden / members.sum(axis=1, keepdims=True).clip(1)
    pooled = np.where(clusters.belongs[early, None], means[:, clusters.nearest[early]], hidden)
    line = line_basis(P_WAVE_S)
    humps = np.exp(-(((P_WAVE_S[:, None] - HUMPS_AT_S) / HUMP_S) ** 2) / 2)
    humps -= line @ line.T @ humps
    humps /= np.linalg.norm(humps, axis=0)
    features = np.zeros((4, len(hidden), len(early)), np.float32)
    for index, waves in enumerate((hidden, pooled)):
        hump = np.square(waves @ humps).max(axis=2)
        features[2 * index][:, early] = log_ratio(hump, quality.typical / 1000)
        features[2 * index + 1][:, early] = 3 * hump / (inner(waves, waves) + TINY) - 1.5
    return list(features)


def onset_features(padded_qrs: Singles, dominant: Singles, quality: Quality) -> list[Singles]:
    """Say how much the first slopes of each QRS complex differ from the dominant shape's."""
    start = max(find_onset(dominant, quality.weight.mean(axis=1)) + ONSET[0], -ONSET_LAGS[0])
    stop = start + ONSET[1] - ONSET[0]
    usual = np.diff(dominant)[:, start:stop]
    slopes = np.diff(padded_qrs[..., start + ONSET_LAGS[0] : stop + ONSET_LAGS[1] + 1])
    # Leads by samples by lags, so that two products give the squared difference at every lag.
    place = np.arange(slopes.shape[2])[:, None] - np.arange(ONSET_LAGS[1] - ONSET_LAGS[0] + 1)
    within = ((place >= 0) & (place < usual.shape[1])).astype(np.float32)
    shifted = usual.take(place, axis=1, mode="clip") * within
    energy = inner(usual, usual)[:, None, None]
    errors = (np.square(slopes) @ within - 2 * slopes @ shifted + energy).clip(0) / (energy + TINY)
    best = (errors * quality.share[..., None]).sum(axis=0).argmin(axis=1)
    return [log_ratio(errors[:, np.arange(len(best)), best] + 0.01, 0.2)]


def coupling_features(
    log_rr: Floats, distance: Floats, is_normal: Bools, clusters: Clusters
) -> Floats:
    """Say whether beats as early as each are normal, and how steady its cluster's coupling is.

    `distance` is from the normal shape. The result is features by beats.
    """
    before, after = np.roll(log_rr, 1), np.roll(log_rr, -1)
    features = np.empty((7, len(log_rr)))
    order = np.argsort(log_rr - ASHMAN * before, kind="stable")
    features[:RATE_FEATURES, order] = (
        2 * running_mean(is_normal[order].astype(float), EQUALLY_EARLY_BEATS) - 1,
        np.log1p(np.cumsum(is_normal[order])) / 2 - 1,
        ndimage.percentile_filter(distance[order], 25, EQUALLY_EARLY_BEATS),
    )
    order = np.argsort(clusters.own, kind="stable")
    features[3, order] = 8 * np.abs(log_rr[order] - np.roll(log_rr[order], 1)).clip(0, 0.3) - 1
    coupling, pause = np.exp(log_rr - before), np.exp(after - before)
    resets = (coupling < MOST_COUPLING) & (pause > LEAST_PAUSE) & (coupling + pause < MOST_CYCLES)
    features[4:] = (
        2 * resets,
        2 * (clusters.own == np.roll(clusters.own, 1)) - 1,
        np.arcsinh(5 * (coupling + pause - 2)),
    )
    return features
