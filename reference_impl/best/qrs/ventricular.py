"""Which beats are ventricular: unlike the normal ones, wider, early, and with no P wave.

Beats are first clustered by QRS shape. A cluster's average is nearly free of noise and its
members' timing is pooled, so a beat's score is half its own and half its cluster's.
"""

from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy import ndimage

from harness.model.arrays import Bools, Floats, Ints
from reference_impl.best.qrs.conditioning import Singles
from reference_impl.best.qrs.shapes import choose_examples, learn_templates
from reference_impl.best.qrs.smoothing import running_median
from reference_impl.best.qrs.waveforms import QRS_S, Waveforms, correlate, detrend, log_width

MOST_CLUSTERS = 14
TRAINING_BEATS = 400
# The correlation between the beats that form a cluster's template, and that needed to join it.
CLUSTER_CORRELATION = 0.93
MEMBER_CORRELATION = 0.9
FEWEST_MEMBERS = 3
FEWEST_NORMAL_MEMBERS = 8

RHYTHM_BEATS = 31
# Prematurity and pause, as logs of a ratio to the usual RR, are clipped to the first range. The log
# of QRS width over the normal width is clipped to the second.
TIMING_RANGE = (-0.1, 0.4)
WIDTH_RANGE = (-0.2, 0.6)
P_WAVE_S = (-0.27, -0.07)
# The dominant cluster has the greatest log size, after these penalties for prematurity and width.
DOMINANT_EARLY, DOMINANT_WIDE = 6.0, 3.0
# The usual RR is measured round beats that correlate this well with the dominant cluster.
USUAL_CORRELATION = 0.8
# Timing is phased in as the shape's distance from normal crosses this range: an atrial beat is
# early too. The distance is sqrt(1 - correlation^2).
DIFFERENT_SHAPE = (0.2, 0.45)

# A beat's score is its log odds of being ventricular: an intercept, and a weight for each feature.
INTERCEPT = -5.2
UNLIKE_SCORE = 7.0
WIDER_SCORE = 4.2
SAME_P_SCORE = -2.2
EARLY_SCORE = 5.5
PAUSE_SCORE = 8.0
NOISE_SCORE = -2.0
# Added for a wide cluster's beat next to a ventricular one: runs often hold fusion beats.
NEIGHBOUR_SCORE = 3.5
CLUSTER_SHARE = 0.5
# A cluster under all three limits, on score, prematurity and extra width, is another normal shape.
NORMAL_SCORE = -0.5
NORMAL_EARLY = 0.15
NORMAL_WIDER = 0.2


@dataclass(frozen=True, eq=False)
class Timing:
    """By beat or cluster: log(usual RR / RR before it), and log(RR after it / usual RR)."""

    early: Floats
    pause: Floats

    def average(self, groups: list[Ints]) -> "Timing":
        """Give the mean of each group of beats."""
        return Timing(
            *(np.array([each[g].mean() for g in groups]) for each in (self.early, self.pause))
        )


def find_ventricular(beats: Waveforms, times_s: Floats) -> Bools:
    """Say which of two or more beats are ventricular."""
    beats, members = _group(beats)
    if not members:
        return np.zeros(len(times_s), bool)
    clusters = beats.average(members)
    dominant = _dominant(clusters, members, times_s)
    like_dominant = beats.match(_templates(clusters.select(np.array([dominant])))).correlation
    timing = _timing(times_s, like_dominant >= min(USUAL_CORRELATION, like_dominant.max()))
    widths = log_width(clusters)
    wide = widths > widths[dominant] + NORMAL_WIDER
    cluster_timing = timing.average(members)
    normal = clusters.select(_normal_clusters(clusters, members, cluster_timing, dominant, wide))

    score = _score(beats, timing, normal)
    for group, shared in zip(members, _score(clusters, cluster_timing, normal), strict=True):
        score[group] = CLUSTER_SHARE * shared + (1 - CLUSTER_SHARE) * score[group]
    beside = ndimage.binary_dilation(score > 0)
    for group in compress(members, wide):
        score[group] += NEIGHBOUR_SCORE * beside[group]
    return score > 0


def _group(beats: Waveforms) -> tuple[Waveforms, list[Ints]]:
    """Align the beats with their clusters, and list each cluster's members."""
    chosen = choose_examples(len(beats.noise), TRAINING_BEATS)
    examples = beats.during(QRS_S, beats.max_lag)[:, chosen]
    weight = np.median(beats.weight, axis=1)
    templates = learn_templates(
        examples, weight, beats.max_lag, MOST_CLUSTERS, CLUSTER_CORRELATION, CLUSTER_CORRELATION
    )
    matches = beats.match(templates)
    belongs = matches.correlation > MEMBER_CORRELATION
    members = [np.flatnonzero(belongs & (matches.template == k)) for k in range(len(templates))]
    members = [group for group in members if len(group) >= FEWEST_MEMBERS]
    return beats.shifted(matches.lag * belongs), members


def _templates(clusters: Waveforms) -> Singles:
    return clusters.during(QRS_S).transpose(1, 0, 2)


def _timing(times_s: Floats, usual: Bools) -> Timing:
    """Compare the intervals round each beat with those round the `usual` beats nearby."""
    intervals_s = np.pad(np.diff(times_s), 1, "edge")
    before_s, after_s = intervals_s[:-1], intervals_s[1:]
    usual_s = running_median(((before_s + after_s) / 2)[usual], RHYTHM_BEATS)
    usual_s = np.interp(times_s, times_s[usual], usual_s)
    early, pause = np.log([usual_s / before_s, after_s / usual_s]).clip(*TIMING_RANGE)
    return Timing(early, pause)


def _dominant(clusters: Waveforms, members: list[Ints], times_s: Floats) -> int:
    early = _timing(times_s, np.ones(len(times_s), bool)).average(members).early
    penalty = DOMINANT_EARLY * early.clip(0) + DOMINANT_WIDE * log_width(clusters)
    return int(np.argmax(np.log([len(group) for group in members]) - penalty))


def _normal_clusters(
    clusters: Waveforms, members: list[Ints], timing: Timing, dominant: int, wide: Bools
) -> Ints:
    """Give the dominant cluster and the other normal ones, such as those of another posture."""
    score = _score(clusters, timing, clusters.select(np.array([dominant])))
    large = np.array([len(group) >= FEWEST_NORMAL_MEMBERS for group in members])
    # A wide fusion beat has a P wave and is on time, but would make ventricular beats look normal.
    normal = large & ~wide & (score < NORMAL_SCORE) & (timing.early < NORMAL_EARLY)
    return np.union1d(np.flatnonzero(normal), [dominant])


def _score(beats: Waveforms, timing: Timing, normal: Waveforms) -> Floats:
    """Give each beat's log odds of being ventricular, against the nearest normal shape."""
    matches = beats.match(_templates(normal))
    beats = beats.shifted(matches.lag)
    nearest = Waveforms(
        normal.values[:, matches.template], beats.weight, beats.noise, beats.rate_hz
    )
    unlike = np.sqrt(1 - matches.correlation.clip(0, 1) ** 2)
    wider = (log_width(beats) - log_width(nearest)).clip(*WIDTH_RANGE)
    own_p, normal_p = (detrend(each.during(P_WAVE_S)) for each in (beats, nearest))
    same_p = correlate(own_p, normal_p, beats.weight).clip(0)
    different = np.interp(unlike, DIFFERENT_SHAPE, (0, 1))
    return np.asarray(
        INTERCEPT
        + UNLIKE_SCORE * unlike
        + WIDER_SCORE * wider
        + SAME_P_SCORE * same_p
        + different * (EARLY_SCORE * timing.early + PAUSE_SCORE * timing.pause)
        + NOISE_SCORE * beats.noise
    )
