"""Grouping beats by QRS shape, and choosing the shapes that are normal for this patient.

A cluster's average is nearly free of noise, and its members' timing is pooled, so a cluster shows
what a single beat does not.
"""

from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.best.qrs.conditioning import Singles
from ecg_conformance.reference_impl.best.qrs.shapes import (
    TINY,
    choose_examples,
    learn_templates,
    match_templates,
)
from ecg_conformance.reference_impl.best.qrs.smoothing import running_median
from ecg_conformance.reference_impl.best.qrs.ventricular_runs import find_ventricular_shapes
from ecg_conformance.reference_impl.best.qrs.waveforms import (
    MAX_LAG,
    Waveforms,
    correlate,
    inner,
    log_width,
)

MOST_CLUSTERS = 12
TRAINING_BEATS = 240
# The correlation between the beats that form a cluster's template, and that needed to join the
# cluster.
CLUSTER_CORRELATION = 0.93
MEMBER_CORRELATION = 0.88
FEWEST_MEMBERS = 3
FEWEST_NORMAL_MEMBERS = 8

RHYTHM_BEATS = 31
# Prematurity and pause, as logs of a ratio to the usual RR, are clipped to this range.
TIMING_RANGE = (-0.1, 0.4)
# The dominant cluster has the greatest log size, after these penalties for prematurity and width.
DOMINANT_EARLY, DOMINANT_WIDE = 6.0, 3.0

# Another cluster is normal too, as in another posture, if it is little earlier and wider, and if
# this sum is under a limit: its distance from the dominant shape, sqrt(1 - correlation^2), its
# extra width, the correlation of their P waves, its prematurity and its pause, with these weights.
ECTOPY_WEIGHTS = (7.0, 4.2, -2.2, 5.5, 8.0)
NORMAL_ECTOPY = 4.9
NORMAL_EARLY = 0.15
NORMAL_WIDER = 0.2
# However wide, a cluster is normal if its beats come in runs (this share follow another member),
# and their P wave differs by under this share of its energy: it is a bundle branch block.
BLOCK_IN_RUNS, BLOCK_P_CHANGE = 0.8, 0.3


@dataclass(frozen=True, eq=False)
class Clusters:
    """The clusters, and the beats that belong to none."""

    nearest: Ints  # By beat: the cluster that the beat is most like
    belongs: Bools  # By beat: whether the beat is a member of that cluster
    lag: Floats  # By beat: the shift that aligns the beat, in samples of the QRS grid
    members: Singles  # Clusters by beats: 1 for a member

    @property
    def sizes(self) -> Singles:
        """How many members each cluster has."""
        return np.asarray(self.members.sum(axis=1))

    @property
    def own(self) -> Ints:
        """By beat: the cluster that the beat is a member of, or -1."""
        return np.where(self.belongs, self.nearest, -1)

    def average(self, values: Singles | Floats) -> Singles:
        """Average each cluster's beats. `values` is beats by columns, or leads by both."""
        return np.asarray(self.members @ values.astype(np.float32) / self.sizes[:, None])

    def pool(self, values: Floats) -> Floats:
        """Give each beat its cluster's means of rows by beats. A beat in none keeps its values."""
        return np.where(self.belongs, self.average(values.T)[self.nearest].T, values)


def find_clusters(padded_qrs: Singles, weight: Floats) -> Clusters:
    """Group the beats. There is always a cluster, even if no two beats are alike."""
    chosen = choose_examples(padded_qrs.shape[1], TRAINING_BEATS)
    alike, typical_weight = CLUSTER_CORRELATION, np.median(weight[:, chosen], axis=1)
    templates = learn_templates(
        padded_qrs[:, chosen], typical_weight, MAX_LAG, MOST_CLUSTERS, alike, alike, fewest=2
    )
    matches = match_templates(padded_qrs, weight, templates)
    belongs = matches.correlation >= min(MEMBER_CORRELATION, matches.correlation.max())
    sizes = np.bincount(matches.template[belongs], minlength=len(templates))
    kept = sizes >= min(FEWEST_MEMBERS, sizes.max())
    belongs &= kept[matches.template]
    nearest = (np.cumsum(kept) - 1).clip(0)[matches.template]
    members = (nearest == np.arange(kept.sum())[:, None]) & belongs
    return Clusters(nearest, belongs, matches.lag * belongs, members.astype(np.float32))


def measure_timing(times_s: Floats, usual: Bools) -> Floats:
    """Give beats by log(usual RR / RR before) and log(RR after / usual RR).

    The usual RR is that round the `usual` beats nearby.
    """
    intervals_s = np.pad(np.diff(times_s), 1, "edge")
    before_s, after_s = intervals_s[:-1], intervals_s[1:]
    usual_s = running_median(((before_s + after_s) / 2)[usual], RHYTHM_BEATS)
    usual_s = np.interp(times_s, times_s[usual], usual_s)
    return np.log(np.column_stack([usual_s / before_s, after_s / usual_s]))


def sort_clusters(
    clusters: Clusters, beats: Waveforms, weight: Floats, times_s: Floats
) -> tuple[Ints, Bools]:
    """List the normal clusters, the dominant one first, and flag the ventricular rhythms."""
    shapes, p_waves = clusters.average(beats.padded_qrs), clusters.average(beats.p_wave)
    shape_weight = clusters.average(weight.T).T.astype(float)
    width = log_width(shapes[..., MAX_LAG:-MAX_LAG], shape_weight)
    timing = measure_timing(times_s, np.ones(len(times_s), bool)).clip(*TIMING_RANGE)
    early, pause = clusters.average(timing).T
    merit = np.log(clusters.sizes) - DOMINANT_EARLY * early.clip(0) - DOMINANT_WIDE * width
    # A fast rate shifts the ST segment, which changes a shape more than its slopes.
    slopes = np.diff(shapes)
    templates = slopes[..., MAX_LAG:-MAX_LAG].swapaxes(0, 1)[:, None]
    alike = np.array([match_templates(slopes, shape_weight, t).correlation for t in templates])
    ventricular = find_ventricular_shapes(clusters.own, width, alike, times_s)
    dominant = int(np.where(ventricular, -np.inf, merit).argmax())

    template = shapes[None, :, dominant, MAX_LAG:-MAX_LAG]
    correlation = match_templates(shapes, shape_weight, template).correlation
    distance, wider = np.sqrt(1 - correlation.clip(0, 1) ** 2), width - width[dominant]
    same_p = correlate(p_waves, p_waves[:, [dominant]]).mean(axis=0).clip(0)
    early, pause = early - early[dominant], pause - pause[dominant]
    ectopy = np.dot(ECTOPY_WEIGHTS, [distance, wider, same_p, early, pause])
    # A wide fusion beat has a P wave and is on time, but would make ventricular beats look normal.
    normal = (ectopy < NORMAL_ECTOPY) & (early < NORMAL_EARLY) & (wider < NORMAL_WIDER)
    in_runs = clusters.average((clusters.own == np.roll(clusters.own, 1))[:, None])[:, 0]
    change = p_waves - p_waves[:, [dominant]]
    p_change = inner(change, change).sum(axis=0) / (np.square(p_waves[:, dominant]).sum() + TINY)
    normal |= (in_runs > BLOCK_IN_RUNS) & (p_change < BLOCK_P_CHANGE)
    normal &= (clusters.sizes >= FEWEST_NORMAL_MEMBERS) & ~ventricular
    normal[dominant] = False
    return np.append(dominant, np.flatnonzero(normal)), ventricular
