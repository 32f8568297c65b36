"""Playing a recording's beats, one after another, at the times of another rhythm.

Each keeps its own QRS, noise and difference from its neighbours. The parts before and after the
QRS are stretched with the rate, by the powers that the modelled beats follow.
"""

from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.synthetic.heart.render import JT_POWER, PR_POWER, add_waves
from ecg_conformance.synthetic.heart.rhythms import Rhythm

# A beat is kept from this long before its P wave to this long after its T wave, and fades there.
MARGIN_S = 0.04
# The baseline is the mean over this long, up to each QRS onset.
BASELINE_S = 0.02


@dataclass(frozen=True, eq=False)
class RecordedBeats:
    """Beats of one shape in a recording.

    Attributes
    ----------
    samples
        The position of each beat, aligned on its QRS.
    marks_s
        The times from there to `p_on`, `qrs_on`, `qrs_peak`, `qrs_off`, `t_peak` and `t_off`.
    rr_s
        The usual interval, at which those times hold.
    """

    signal_mv: Floats
    fs: float
    samples: Ints
    marks_s: dict[str, float]
    rr_s: float


@dataclass(frozen=True, eq=False)
class Retimed:
    """The new signal, with each beat's fiducial points in seconds from its start."""

    signal_mv: Floats
    fs: float
    rhythm: Rhythm
    marks: dict[str, Floats]


def retime(source: RecordedBeats, rhythm: Rhythm, bpm: Floats, first: int = 0) -> Retimed:
    """Put a recorded beat at each of the rhythm's, where the mean rate is `bpm`.

    The recorded beats are taken in order from number `first`, and are reused when none is left.
    """
    from scipy.interpolate import CubicSpline

    fs, marks_s = source.fs, source.marks_s
    onset_s, end_s = marks_s["qrs_on"], marks_s["qrs_off"]
    first_s, last_s = marks_s["p_on"] - MARGIN_S, marks_s["t_off"] + MARGIN_S
    pr_scale, jt_scale = ((60 / bpm / source.rr_s) ** power for power in (PR_POWER, JT_POWER))
    origin_s = rhythm.times_s - marks_s["qrs_peak"]
    taken_s = source.samples[(first + np.arange(len(bpm))) % len(source.samples)] / fs
    recorded = CubicSpline(np.arange(len(source.signal_mv)) / fs, _without_wander(source))

    def time_of(point_s: float) -> Floats:
        before_s, after_s = min(point_s - onset_s, 0), max(point_s - end_s, 0)
        return origin_s + point_s + before_s * (pr_scale - 1) + after_s * (jt_scale - 1)

    def wave(beat: Ints, times_s: Floats) -> Floats:
        own_s = times_s - origin_s[beat]
        own_s += np.minimum(own_s - onset_s, 0) * (1 / pr_scale[beat] - 1)
        own_s += np.maximum(own_s - end_s, 0) * (1 / jt_scale[beat] - 1)
        fade = (np.minimum(own_s - first_s, last_s - own_s) / MARGIN_S).clip(0, 1)
        return np.asarray(recorded(taken_s[beat] + own_s) * fade[:, None])

    signal_mv = np.zeros((round(rhythm.duration_s * fs), source.signal_mv.shape[1]))
    add_waves(signal_mv, fs, time_of(first_s), time_of(last_s), wave)
    return Retimed(signal_mv, fs, rhythm, {name: time_of(s) for name, s in marks_s.items()})


def _without_wander(source: RecordedBeats) -> Floats:
    """Subtract the line through the levels at QRS onset, so that beats join without a step."""
    onsets = source.samples + round(source.marks_s["qrs_on"] * source.fs)
    before = np.arange(max(1, round(BASELINE_S * source.fs)))
    levels_mv = source.signal_mv[onsets[:, None] - before].mean(axis=1)
    every = np.arange(len(source.signal_mv))
    wander_mv = np.column_stack([np.interp(every, onsets, lead) for lead in levels_mv.T])
    return np.asarray(np.nan_to_num(source.signal_mv - wander_mv))
