"""Cutting out the beats, aligning each finer than a sample, and rejecting the odd ones."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.reference_impl.papers.late_potentials.sliding import slide

BEFORE_S = 0.2
# The window stops this short of the usual next beat, so it is shorter at fast rates.
SHORTEST_AFTER_S, LONGEST_AFTER_S, CLEARANCE_S = 0.24, 0.4, 0.14
QRS_HALF_S = 0.05
SEARCH_S = 0.04
# A beat is premature if the preceding interval is under this share of the following one.
PREMATURE_RATIO = 0.7
# A beat may have this many times the median beat's noise power outside its QRS.
MAX_NOISE_RATIO = 4.0
_TEMPLATE_CANDIDATES = 40
_SMOOTHING_S = 0.002


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The accepted beats, aligned.

    Attributes
    ----------
    beats_uv
        Beats by leads by samples.
    times
        Where each beat's sample `centre` lies in the record, between samples.
    centre
        The sample in the middle of the QRS.
    noise
        Each beat's noise power outside its QRS, on an arbitrary scale.
    """

    fs: float
    beats_uv: Floats
    times: Floats
    centre: int
    noise: Floats

    def first(self, count: int) -> Self:
        """Keep the first beats."""
        rows = slice(count)
        return replace(
            self, beats_uv=self.beats_uv[rows], times=self.times[rows], noise=self.noise[rows]
        )


def whole_beats(signal: Floats, fs: float, beats: Ints) -> tuple[Ints, int]:
    """Drop beats that are premature or near a gap or other QRS. Give the window's length too."""
    if len(beats) < 2:
        return beats[:0], 0
    rr = np.diff(beats)
    usual = np.median(rr)
    rr_before, rr_after = np.r_[usual, rr], np.r_[rr, usual]
    after = round(fs * np.clip(usual / fs - CLEARANCE_S, SHORTEST_AFTER_S, LONGEST_AFTER_S))
    before, search = round(BEFORE_S * fs), round(SEARCH_S * fs)
    gaps = np.r_[-1, np.flatnonzero(np.isnan(signal @ np.ones(signal.shape[1]))), len(signal)]
    first, end = beats - before - search, beats + after + search
    unbroken = np.searchsorted(gaps, first) == np.searchsorted(gaps, end)
    alone = rr_after > after + 2 * QRS_HALF_S * fs
    # In bigeminy the ectopic shape is as common as the normal one, so only timing separates the
    # two.
    on_time = rr_before > PREMATURE_RATIO * rr_after
    return beats[unbroken & alone & on_time], before + after


def align_beats(
    signal_mv: Floats, fs: float, beats: Ints, length: int, min_correlation: float
) -> Ensemble:
    """Align `whole_beats` on the commonest QRS, and keep the beats that correlate with that QRS."""
    half, search, before = (round(each * fs) for each in (QRS_HALF_S, SEARCH_S, BEFORE_S))
    wide = _cut(signal_mv, beats - half - search, 2 * (half + search))
    template = _commonest(wide[..., search:-search])
    wide_slopes = np.diff(wide)
    # One beat is a noisy template, so the beats that match that beat make a better template.
    for _ in range(2):
        lags = _find_lags(wide_slopes, _smooth(template, fs)) - search
        qrs = _cut(signal_mv, beats - half + np.rint(lags).astype(np.int64), 2 * half)
        correlation = _unit(qrs) @ _unit(template[None])[0]
        template = qrs[correlation >= np.median(correlation)].mean(axis=0)
    times = (beats + lags)[correlation > min_correlation]
    whole = np.rint(times).astype(np.int64)
    aligned_uv = _advance(_cut(signal_mv, whole - before, length), times - whole)
    aligned_uv *= 1000

    activity = np.sum(np.diff(_smooth(template, fs)) ** 2, axis=0)
    middle = int(np.searchsorted(np.cumsum(activity), activity.sum() / 2)) - half
    steps_uv = np.diff(aligned_uv[..., before + middle + half :])
    noise = np.einsum("blt,blt->b", steps_uv, steps_uv)
    calm = noise <= MAX_NOISE_RATIO * (np.median(noise) if len(noise) else 0)
    return Ensemble(fs, aligned_uv[calm], times[calm] + middle, before + middle, noise[calm])


def _cut(signal: Floats, starts: Ints, length: int) -> Floats:
    return np.lib.stride_tricks.sliding_window_view(signal, length, axis=0)[starts]


def _unit(beats: Floats) -> Floats:
    """Give each beat as one centred row of length 1, so that products are correlations."""
    rows = (beats - beats.mean(axis=2, keepdims=True)).reshape(len(beats), -1)
    lengths = np.sqrt(np.einsum("bt,bt->b", rows, rows))[:, None]
    unit: Floats = rows / np.maximum(lengths, np.finfo(np.float64).tiny)
    return unit


def _commonest(beats: Floats) -> Floats:
    """Give the beat that is most like the others, which a median of two shapes would not be."""
    candidates = beats[:: -(-len(beats) // _TEMPLATE_CANDIDATES)]
    rows = _unit(candidates)
    commonest: Floats = candidates[np.quantile(rows @ rows.T, 0.6, axis=1).argmax()]
    return commonest


def _smooth(template: Floats, fs: float) -> Floats:
    from scipy.ndimage import gaussian_filter1d

    smooth: Floats = gaussian_filter1d(template, _SMOOTHING_S * fs, mode="nearest")
    return smooth


def _find_lags(wide_slopes: Floats, template: Floats) -> Floats:
    """Find where in each stretch the template fits best, by a parabola through the peak."""
    # Without its trend and its edges, the template ignores the baseline and the neighbouring waves.
    slopes, taper = np.diff(template), np.hanning(template.shape[1] - 1) ** 0.5
    slopes = taper * (slopes - np.average(slopes, axis=1, weights=taper, keepdims=True))
    match = np.sum([slide(wide_slopes[:, n], each) for n, each in enumerate(slopes)], axis=0)
    peak = np.clip(match.argmax(axis=1), 1, match.shape[1] - 2)
    left, top, right = (match[np.arange(len(match)), peak + step] for step in (-1, 0, 1))
    bend = np.minimum(left - 2 * top + right, -np.finfo(np.float32).tiny)
    lags: Floats = peak + np.clip((left - right) / (2 * bend), -0.5, 0.5)
    return lags


def _advance(beats: Floats, fractions: Floats) -> Floats:
    """Move each beat earlier by a fraction of a sample, with no loss at high frequencies."""
    from scipy.fft import irfft, rfft, rfftfreq

    length = beats.shape[2]
    # The transform joins a beat's two ends, and would ring at a step between the ends.
    ends = beats[..., [0, -1]].reshape(-1, 2)
    ramp: Floats = (ends @ np.linspace((1, 0), (0, 1), length).T).reshape(beats.shape)
    angles = (2 * np.pi * np.outer(fractions, rfftfreq(length))).astype(np.float32)[:, None]
    spectra = rfft(np.subtract(beats, ramp, out=np.empty(beats.shape, np.float32)))
    spectra *= np.cos(angles) + 1j * np.sin(angles)
    ramp += irfft(spectra, length)
    return ramp
