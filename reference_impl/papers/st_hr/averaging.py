"""Wong's first steps: detection by velocity modulus, alignment, and 10-second averages."""

from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.dsp.alignment import best_shifts, cross_correlate, cut_beats
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.reference_impl.best.st_analyser.conditioning import RATE_HZ, samples

AVERAGE_S = 10
LEAST_CORRELATION = 0.9
# The paper's 170 samples, from the PR segment on.
BEFORE, AFTER = 35, 134

# The paper gives none of these.
MODULUS_SMOOTHING = samples(60)
THRESHOLD_SHARE = 0.5
LEVEL_S = 2
LEVELS_KEPT = 7
REFRACTORY = samples(220)
QRS_REACH = samples(60)
ALIGNMENT_REACH = samples(32)
LEAST_ACCEPTED = 3
LEAST_ACCEPTED_SHARE = 0.3
RR_TOLERANCE = 0.25


@dataclass(frozen=True)
class Averages:
    """One row for each 10 s that gave an average. `beats_uv` is rows by samples by leads."""

    blocks: Ints
    beats_uv: Floats
    hr_bpm: Floats


def detect_beats(signal_uv: Floats) -> Ints:
    """Find the peaks of the velocity modulus that pass half of their usual height."""
    from scipy.ndimage import median_filter, uniform_filter1d
    from scipy.signal import find_peaks

    modulus = np.sqrt(np.square(np.gradient(signal_uv, axis=0)).sum(axis=1))
    modulus = uniform_filter1d(modulus, MODULUS_SMOOTHING)
    span = LEVEL_S * RATE_HZ
    tallest = np.maximum.reduceat(modulus, np.arange(0, len(modulus), span))
    usual = median_filter(tallest, LEVELS_KEPT, mode="mirror")
    peaks, _ = find_peaks(modulus, distance=REFRACTORY)
    return np.asarray(peaks[modulus[peaks] > THRESHOLD_SHARE * usual[peaks // span]], np.int64)


def average_beats(signal_uv: Floats, beats: Ints) -> Averages:
    """Align each 10 s of beats to the last average's QRS, and average the beats that match."""
    span = AVERAGE_S * RATE_HZ
    groups = np.split(beats, np.searchsorted(beats, np.arange(span, len(signal_uv), span)))
    template = None
    blocks, averages, rates = [], [], []
    for block, found in enumerate(groups):
        if len(found) < LEAST_ACCEPTED:
            continue
        if template is None:
            template = cut_beats(signal_uv, found[:1], QRS_REACH, QRS_REACH)[0]
        accepted = _align(signal_uv, found, template)
        if len(accepted) < LEAST_ACCEPTED_SHARE * len(found):
            fresh = np.median(cut_beats(signal_uv, found, QRS_REACH, QRS_REACH), axis=0)
            accepted = _align(signal_uv, found, fresh)
        if len(accepted) >= max(LEAST_ACCEPTED, LEAST_ACCEPTED_SHARE * len(found)):
            average = cut_beats(signal_uv, accepted, BEFORE, AFTER).mean(axis=0)
            template = average[BEFORE - QRS_REACH : BEFORE + QRS_REACH + 1]
            blocks.append(block)
            averages.append(average)
            rates.append(rate_bpm(found))
    return Averages(np.array(blocks, np.int64), np.array(averages), np.array(rates))


def _align(signal_uv: Floats, beats: Ints, template: Floats) -> Ints:
    """Give the best-matching position of each beat that correlates well enough, over all leads."""
    reach = QRS_REACH + ALIGNMENT_REACH
    wide = cut_beats(signal_uv, beats, reach, reach)
    centred = template - template.mean(axis=0)
    # Pearson's coefficient at each shift, with each lead taken about its own mean.
    sums = np.lib.stride_tricks.sliding_window_view(wide, len(template), axis=1).sum(axis=3)
    spread = cross_correlate(wide**2, np.ones_like(template)) - (sums**2).sum(axis=2) / len(
        template
    )
    match = cross_correlate(wide, centred) / np.sqrt(np.maximum(spread * np.sum(centred**2), 1.0))
    return np.asarray((beats + best_shifts(match))[match.max(axis=1) >= LEAST_CORRELATION])


def rate_bpm(beats: Ints) -> float:
    """Give the mean rate, without the intervals that a missed, false or ectopic beat spoils."""
    intervals = np.sort(np.diff(beats))
    usual = intervals[len(intervals) // 2]
    return float(60 * RATE_HZ / intervals[np.abs(intervals - usual) <= RR_TOLERANCE * usual].mean())
