"""Which beats are ventricular: unlike the normal ones, wider, early, and with no P wave.

Beats are first grouped into families of one shape. A family's average is nearly free of noise and
its members' timing is pooled, so each beat is judged half on its own and half with its family.
"""

from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy import ndimage

from harness.model.arrays import Bools, Floats, Ints
from reference_impl.best.qrs.conditioning import Singles
from reference_impl.best.qrs.shapes import choose_teachers, learn_templates
from reference_impl.best.qrs.smoothing import running_median
from reference_impl.best.qrs.waveforms import QRS_S, Waveforms, correlate, detrend, log_width

MOST_FAMILIES = 14
TEACHING_BEATS = 400
# The correlation that founds a family, and that which admits a beat to it.
FAMILY_LIKENESS = 0.93
MEMBER_LIKENESS = 0.9
FEWEST_MEMBERS = 3
FEWEST_NORMAL_MEMBERS = 8

RHYTHM_BEATS = 31
# The ranges that count of the logs of an interval, and of a width, over the usual one.
TIMING_RANGE = (-0.1, 0.4)
WIDTH_RANGE = (-0.2, 0.6)
P_WAVE_S = (-0.27, -0.07)
# The dominant family is the largest, but for these handicaps to the log of its size.
DOMINANT_EARLY, DOMINANT_WIDE = 6.0, 3.0
# The beats that set the usual interval are at least this like the dominant family.
USUAL_LIKENESS = 0.8
# Timing counts only as a beat's unlikeness grows over this range: an atrial beat is early too.
DIFFERENT_SHAPE = (0.2, 0.45)

# Points are log odds of being ventricular. Each sign gives these for each unit; `_points` defines
# the units.
START_POINTS = -5.2
UNLIKE_POINTS = 7.0
WIDER_POINTS = 4.2
SAME_P_POINTS = -2.2
EARLY_POINTS = 5.5
PAUSE_POINTS = 8.0
NOISE_POINTS = -2.0
# For a recurring wide shape beside a ventricular beat: runs often hold fusion beats.
NEIGHBOUR_POINTS = 3.5
FAMILY_SHARE = 0.5
# A family this clearly not ventricular, and not early or much wider, is another normal shape.
NORMAL_POINTS = -0.5
NORMAL_EARLY = 0.15
NORMAL_WIDER = 0.2


@dataclass(frozen=True, eq=False)
class Timing:
    """How early each beat or family comes, and how long the pause after it is, as logs."""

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
    families = beats.average(members)
    dominant = _dominant(families, members, times_s)
    like_dominant = beats.match(_templates(families.select(np.array([dominant])))).likeness
    timing = _timing(times_s, like_dominant >= min(USUAL_LIKENESS, like_dominant.max()))
    widths = log_width(families)
    wide = widths > widths[dominant] + NORMAL_WIDER
    family_timing = timing.average(members)
    normal = families.select(_normal_families(families, members, family_timing, dominant, wide))

    points = _points(beats, timing, normal)
    for group, shared in zip(members, _points(families, family_timing, normal), strict=True):
        points[group] = FAMILY_SHARE * shared + (1 - FAMILY_SHARE) * points[group]
    beside = ndimage.binary_dilation(points > 0)
    for group in compress(members, wide):
        points[group] += NEIGHBOUR_POINTS * beside[group]
    return points > 0


def _group(beats: Waveforms) -> tuple[Waveforms, list[Ints]]:
    """Align the beats with their families, and list each family's members."""
    chosen = choose_teachers(len(beats.noise), TEACHING_BEATS)
    teachers = beats.during(QRS_S, beats.slack)[:, chosen]
    weight = np.median(beats.weight, axis=1)
    templates = learn_templates(
        teachers, weight, beats.slack, MOST_FAMILIES, FAMILY_LIKENESS, FAMILY_LIKENESS
    )
    matches = beats.match(templates)
    belongs = matches.likeness > MEMBER_LIKENESS
    members = [np.flatnonzero(belongs & (matches.template == k)) for k in range(len(templates))]
    members = [group for group in members if len(group) >= FEWEST_MEMBERS]
    return beats.shifted(matches.lag * belongs), members


def _templates(families: Waveforms) -> Singles:
    return families.during(QRS_S).transpose(1, 0, 2)


def _timing(times_s: Floats, usual: Bools) -> Timing:
    """Compare the intervals round each beat with those round the `usual` beats nearby."""
    intervals_s = np.pad(np.diff(times_s), 1, "edge")
    before_s, after_s = intervals_s[:-1], intervals_s[1:]
    usual_s = running_median(((before_s + after_s) / 2)[usual], RHYTHM_BEATS)
    usual_s = np.interp(times_s, times_s[usual], usual_s)
    early, pause = np.log([usual_s / before_s, after_s / usual_s]).clip(*TIMING_RANGE)
    return Timing(early, pause)


def _dominant(families: Waveforms, members: list[Ints], times_s: Floats) -> int:
    early = _timing(times_s, np.ones(len(times_s), bool)).average(members).early
    handicap = DOMINANT_EARLY * early.clip(0) + DOMINANT_WIDE * log_width(families)
    return int(np.argmax(np.log([len(group) for group in members]) - handicap))


def _normal_families(
    families: Waveforms, members: list[Ints], timing: Timing, dominant: int, wide: Bools
) -> Ints:
    """Give the dominant family and the other normal ones, such as those of another posture."""
    points = _points(families, timing, families.select(np.array([dominant])))
    large = np.array([len(group) >= FEWEST_NORMAL_MEMBERS for group in members])
    # A wide fusion beat has a P wave and is on time, but would make ventricular beats look normal.
    normal = large & ~wide & (points < NORMAL_POINTS) & (timing.early < NORMAL_EARLY)
    return np.union1d(np.flatnonzero(normal), [dominant])


def _points(beats: Waveforms, timing: Timing, normal: Waveforms) -> Floats:
    """Compare each beat with the nearest normal shape."""
    matches = beats.match(_templates(normal))
    beats = beats.shifted(matches.lag)
    nearest = Waveforms(
        normal.values[:, matches.template], beats.weight, beats.noise, beats.rate_hz
    )
    unlike = np.sqrt(1 - matches.likeness.clip(0, 1) ** 2)
    wider = (log_width(beats) - log_width(nearest)).clip(*WIDTH_RANGE)
    own_p, normal_p = (detrend(each.during(P_WAVE_S)) for each in (beats, nearest))
    same_p = correlate(own_p, normal_p, beats.weight).clip(0)
    different = np.interp(unlike, DIFFERENT_SHAPE, (0, 1))
    return np.asarray(
        START_POINTS
        + UNLIKE_POINTS * unlike
        + WIDER_POINTS * wider
        + SAME_P_POINTS * same_p
        + different * (EARLY_POINTS * timing.early + PAUSE_POINTS * timing.pause)
        + NOISE_POINTS * beats.noise
    )
