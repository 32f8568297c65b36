"""Placing a template at each beat of a rhythm, as Pérez Guzmán et al. do.

The QRS keeps its shape, and the part from its end to the end of T is stretched to give each
beat's QT. Difference from the paper: the part before the QRS also shortens at fast rates, as a real
PR does. Beats lie at their exact times, between samples.
"""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.dsp.spans import inside
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.synthetic.heart.fibrillation import OSCILLATIONS, oscillate
from ecg_conformance.synthetic.heart.rhythms import Rhythm
from ecg_conformance.synthetic.heart.templates import Heart, Template
from ecg_conformance.synthetic.seeds import Rng

MIN_FS, MAX_FS = 125.0, 2000.0
# The JT and PR intervals go as these powers of the RR interval in seconds, up to a limit.
JT_POWER, PR_POWER = 0.55, 0.25
SLOWEST_JT_RR_S, SLOWEST_PR_RR_S = 1.6, 1.1
# Repolarisation follows this share of a change of rate at once, and the rest over some beats.
PROMPT_SHARE, MEMORY_BEATS = 0.35, 20
MIN_JT_S = 0.05
# A P wave from an ectopic atrial focus points upwards, away from the usual one.
ECTOPIC_P_GAINS = (0.6, -0.7, 1.0)
_BLOCK_SAMPLES = 1 << 14


@dataclass(frozen=True, eq=False)
class Ecg:
    """A clean signal and its truth.

    Attributes
    ----------
    marks
        For each field of `Marks`, every beat's exact time in seconds from the record's start.
        A beat with no P wave has NaN there.
    annotations
        The beats at the samples nearest their QRS peaks, and the rhythms, as in an `.atr` file.
    """

    fs: float
    xyz: Floats
    heart: Heart
    rhythm: Rhythm
    marks: dict[str, Floats]
    annotations: Annotations


@dataclass(frozen=True, eq=False)
class _Beats:
    """The beats of one template: where each lies, and how each is stretched and scaled."""

    template: Template
    times_s: Floats
    pr_scale: Floats
    jt_scale: Floats
    p_gains: Floats
    gains: Floats

    def time_of(self, template_s: float) -> Floats:
        """Give the time at which each beat reaches a point of the template."""
        marks = self.template.marks
        before_s, after_s = min(template_s - marks.qrs_on, 0), max(template_s - marks.qrs_off, 0)
        stretch_s = before_s * (self.pr_scale - 1) + after_s * (self.jt_scale - 1)
        return self.times_s + template_s + stretch_s

    def sample(self, beat: Ints, times_s: Floats) -> Floats:
        """Give X, Y and Z of some beats at some times, by the inverse of `time_of`."""
        marks = self.template.marks
        from_peak_s = times_s - self.times_s[beat]
        before_s = np.minimum(from_peak_s - marks.qrs_on, 0)
        after_s = np.maximum(from_peak_s - marks.qrs_off, 0)
        from_peak_s += before_s * (1 / self.pr_scale - 1)[beat]
        from_peak_s += after_s * (1 / self.jt_scale - 1)[beat]
        gains = np.stack([self.gains, self.gains * self.p_gains], axis=1).reshape(-1, 3)
        xyz = self.template.at(from_peak_s)
        xyz *= gains.take(2 * beat + (before_s < 0), axis=0)
        return xyz


def render(heart: Heart, rhythm: Rhythm, fs: float, rng: Rng, variation: float = 0.0) -> Ecg:
    """Give a subject's clean X, Y and Z.

    `variation` is the SD of each lead's gain from beat to beat; ventricular beats get twice as
    much.
    """
    check_rate(fs)
    xyz = np.zeros((round(rhythm.duration_s * fs), 3))
    n_beats = len(rhythm.times_s)
    marks = {name: np.full(n_beats, np.nan) for name in asdict(heart.normal.marks)}
    rr_s = _effective_rr_s(rhythm.times_s)
    p_gains = np.where(rhythm.premature[:, None], ECTOPIC_P_GAINS, 1.0)
    p_gains[_in_af(rhythm)] = 0
    spread = variation * np.where(rhythm.focus > 0, 2, 1)[:, None]
    gains = np.exp(spread * rng.normal(size=(n_beats, 3)))

    for focus in np.unique(rhythm.focus):
        template, rows = heart.templates[focus], rhythm.focus == focus
        pr_scale = np.minimum(rr_s[rows], SLOWEST_PR_RR_S) ** PR_POWER
        jt_scale = _jt_scale(template, rhythm, rr_s, rows)
        beats = _Beats(
            template, rhythm.times_s[rows], pr_scale, jt_scale, p_gains[rows], gains[rows]
        )
        starts_s, stops_s = beats.time_of(template.start_s), beats.time_of(template.stop_s)
        add_waves(xyz, fs, starts_s, stops_s, beats.sample)
        for name, template_s in asdict(template.marks).items():
            marks[name][rows] = beats.time_of(template_s)
    for name in ("p_on", "p_peak", "p_off"):
        marks[name][_in_af(rhythm)] = np.nan

    _add_blocked_p_waves(xyz, fs, heart.normal, np.array(rhythm.blocked_s))
    for episode in rhythm.episodes:
        if episode.kind in OSCILLATIONS:
            stretch = xyz[round(episode.start_s * fs) : round(episode.stop_s * fs)]
            stretch += oscillate(episode.kind, len(stretch), fs, rng)
    return Ecg(fs, xyz, heart, rhythm, marks, annotate(heart, rhythm, fs))


def check_rate(fs: float) -> None:
    """Refuse a sampling rate that the generator is not made for."""
    if not MIN_FS <= fs <= MAX_FS:
        raise InputError(f"A sampling rate of {fs:g} Hz is outside {MIN_FS:g} to {MAX_FS:g} Hz.")


def add_waves(
    signal: Floats,
    fs: float,
    starts_s: Floats,
    stops_s: Floats,
    wave: Callable[[Ints, Floats], Floats],
) -> None:
    """Add a wave to the signal, in place, between each start and its stop. Waves may overlap.

    `wave(index, times_s)` gets many samples at once, each with the index of its start and its
    time in the record, and returns those samples by leads.
    """
    firsts = np.clip(np.ceil(starts_s * fs), 0, len(signal)).astype(np.int64)
    ends = np.clip(np.floor(stops_s * fs) + 1, firsts, len(signal)).astype(np.int64)
    counts = ends - firsts
    shown = np.flatnonzero(counts)
    n_blocks = min(len(shown), math.ceil(counts.sum() / _BLOCK_SAMPLES))
    for block in np.array_split(shown, n_blocks) if n_blocks else ():
        index = np.repeat(block, counts[block])
        offsets = np.repeat(ends[block] - np.cumsum(counts[block]), counts[block])
        samples = np.arange(len(index)) + offsets
        values = wave(index, samples / fs)
        low, high = firsts[block].min(), ends[block].max()
        for lead in range(signal.shape[1]):
            signal[low:high, lead] += np.bincount(samples - low, values[:, lead], high - low)


def annotate(heart: Heart, rhythm: Rhythm, fs: float) -> Annotations:
    """Label the beats and the rhythms, without needing a signal."""
    last = round(rhythm.duration_s * fs) - 1
    symbols = np.array([template.symbol for template in heart.templates], object)[rhythm.focus]
    symbols[rhythm.premature] = "A"
    usual = "(P" if heart.normal.symbol == "/" else "(N"
    rows = [] if any(each.start_s <= 0 for each in rhythm.episodes) else [(0.0, "+", usual)]
    for episode in rhythm.episodes:
        arrest = episode.kind in ("VF", "VFL")
        rows.append((episode.start_s, "+", f"({episode.kind}"))
        if arrest:
            rows += [(episode.start_s, "[", ""), (episode.stop_s, "]", "")]
        if episode.stop_s < rhythm.duration_s:
            rows.append((episode.stop_s, "+", usual))
    times_s, change_symbols, notes = zip(*rows, strict=True)
    changes, beats = (nearest_samples(at, fs).clip(0, last) for at in (times_s, rhythm.times_s))
    labels = [
        Annotations.build(changes, change_symbols, note=notes),
        Annotations.build(beats, symbols),
    ]
    return Annotations.merge(labels)


def _add_blocked_p_waves(xyz: Floats, fs: float, template: Template, times_s: Floats) -> None:
    starts_s, stops_s = times_s + template.start_s, times_s + template.marks.qrs_on
    add_waves(xyz, fs, starts_s, stops_s, lambda beat, at_s: template.at(at_s - times_s[beat]))


def nearest_samples(times_s: ArrayLike, fs: float) -> Ints:
    """Round times half up to samples."""
    return np.asarray(np.floor(np.asarray(times_s) * fs + 0.5), np.int64)


def _in_af(rhythm: Rhythm) -> Bools:
    spans_s = [(each.start_s, each.stop_s) for each in rhythm.episodes if each.kind == "AFIB"]
    first_and_end = np.searchsorted(rhythm.times_s, np.reshape(spans_s, (-1, 2)))
    return inside(first_and_end - (0, 1), np.arange(len(rhythm.times_s)))


def _effective_rr_s(times_s: Floats) -> Floats:
    """Give the interval that each beat's repolarisation has adapted to."""
    if len(times_s) < 2:
        return np.ones(len(times_s))
    rr_s = np.minimum(np.diff(times_s), SLOWEST_JT_RR_S)
    rr_s = np.r_[rr_s[0], rr_s]
    remembered = accumulate(rr_s.tolist(), lambda mean, rr: mean + (rr - mean) / MEMORY_BEATS)
    adapted: Floats = PROMPT_SHARE * rr_s + (1 - PROMPT_SHARE) * np.array(list(remembered))
    return adapted


def _jt_scale(template: Template, rhythm: Rhythm, rr_s: Floats, rows: Bools) -> Floats:
    marks = template.marks
    qrs_s, jt_s = marks.qrs_off - marks.qrs_on, marks.t_off - marks.qrs_off
    if rhythm.qt_s is None:
        # Early beats may land on the end of a T wave, but never on its peak.
        room_s = np.diff(rhythm.times_s, append=np.inf)[rows] - qrs_s
        modelled_s = np.minimum(jt_s * rr_s[rows] ** JT_POWER, 1.15 * room_s)
        return np.maximum(modelled_s, MIN_JT_S) / jt_s
    if (shortest_s := rhythm.qt_s[rows].min()) < qrs_s + MIN_JT_S:
        raise InputError(
            f"A QT of {shortest_s:g} s leaves no room for a T wave after this template's QRS of "
            f"{qrs_s:.3f} s. Give at least {qrs_s + MIN_JT_S:.3f} s, or use a narrower template."
        )
    return (rhythm.qt_s[rows] - qrs_s) / jt_s
