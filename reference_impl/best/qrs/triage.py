"""A quick first pass, which takes the plain beats and says where there is doubt.

Most of a recording is plain: tall peaks of a known shape, with next to nothing in between.
Heights are shares of a typical beat's, and positions are samples of the envelope.
"""

from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.best.qrs.conditioning import Singles
from ecg_conformance.reference_impl.best.qrs.envelope import Envelope
from ecg_conformance.reference_impl.best.qrs.shapes import (
    Matches,
    choose_examples,
    learn_templates,
    match_templates,
)
from ecg_conformance.reference_impl.best.qrs.smoothing import running_median

TALL = 0.4
SPACING_S = 0.18
MOST_TEMPLATES = 4
TRAINING_BEATS = 100
RHYTHM_BEATS = 15

# A peak is doubtful in this much noise, or if all the peaks nearby are this small.
MOST_NOISE = 0.2
LEAST_SIZE = 0.25
# A peak is also doubtful below this correlation with every template, unless the peak keeps the
# rhythm (the intervals on both sides add up to this many usual ones) and the noise is under this.
KNOWN_SHAPE = 0.85
NEEDED_INTERVALS = 1.6
SOME_NOISE = 0.1
# An interval is doubtful if it is shorter or longer than this.
INTERVAL_RANGE_S = (0.3, 3.0)
# An interval is also doubtful if it may end in a T wave, being this short and ending in a peak this
# much lower.
T_WAVE_S, T_WAVE_SHARE = 0.48, 0.55
# An interval may hide a beat, and is doubtful, if a peak away from its ends is above the first
# height. If the interval is as long as this many usual intervals, the second height is enough.
CLEARANCE_S = 0.16
HIDDEN_HEIGHT, HIDDEN_IN_PAUSE_HEIGHT = 0.3, 0.08
PAUSE_INTERVALS = 1.65
# Both heights are at least this many times the usual such peak, which is a P or T wave.
HIDDEN_OVER_USUAL = 1.35


@dataclass(frozen=True, eq=False)
class Triage:
    """The tall peaks, and the stretches that need a closer look."""

    peaks: Ints
    matches: Matches
    templates: Singles
    doubtful: Ints  # Pairs of start and stop, in order of start. Pairs may overlap.


def triage(envelope: Envelope) -> Triage:
    """Find the tall peaks, learn their shapes, and list the doubtful stretches."""
    peaks = tall_peaks(envelope)
    cuts, weight = envelope.qrs_windows(peaks)
    block = peaks // envelope.block
    unclear = (envelope.noise[block] > MOST_NOISE) | (envelope.size[block] < LEAST_SIZE)
    templates = learn_shapes(
        cuts, weight, np.flatnonzero(unclear <= unclear.min()), envelope.max_lag
    )
    matches = match_templates(cuts, weight, templates)

    # The record's ends count as peaks, so that a beat may hide before the first or after the last.
    borders = np.concatenate([[0], peaks, [len(envelope.height) - 1]])
    intervals_s = np.diff(borders) / envelope.rate_hz
    pairs_s = intervals_s[:-1] + intervals_s[1:]
    # The mean of two intervals is steady even in bigeminy.
    usual_s = running_median(pairs_s / 2, RHYTHM_BEATS)
    suspect = (pairs_s < NEEDED_INTERVALS * usual_s) | (envelope.noise[block] > SOME_NOISE)
    odd_peak = np.pad(unclear | (suspect & (matches.correlation < KNOWN_SHAPE)), 1)
    doubtful = odd_peak[:-1] | odd_peak[1:] | _odd_intervals(envelope, borders, usual_s)
    doubtful[[0, -1]] = True
    return Triage(peaks, matches, templates, np.column_stack([borders[:-1], borders[1:]])[doubtful])


def learn_shapes(cuts: Singles, weight: Floats, rows: Ints, max_lag: int) -> Singles:
    """Learn templates from some of the `rows` of what `Envelope.qrs_windows` gave."""
    chosen = rows[choose_examples(len(rows), TRAINING_BEATS)]
    usual_weight = np.median(weight[:, chosen], axis=1)
    return learn_templates(cuts[:, chosen], usual_weight, max_lag, MOST_TEMPLATES)


def tall_peaks(envelope: Envelope) -> Ints:
    """Give the peaks with no taller neighbour, or else the greatest sample: there is always one."""
    curve = envelope.height
    middle = curve[1:-1]
    peaks = 1 + np.flatnonzero((middle > TALL) & (middle > curve[:-2]) & (middle >= curve[2:]))
    if len(peaks) == 0:
        return np.array([curve.argmax()])
    near, rises = np.diff(peaks) < SPACING_S * envelope.rate_hz, np.diff(curve[peaks]) > 0
    return np.asarray(peaks[~(np.append(near & rises, False) | np.append(False, near & ~rises))])


def _odd_intervals(envelope: Envelope, borders: Ints, usual_s: Floats) -> Bools:
    intervals_s, heights = np.diff(borders) / envelope.rate_hz, envelope.height[borders]
    clearance = round(CLEARANCE_S * envelope.rate_hz)
    middles = (borders[:-1] + borders[1:]) // 2
    inner = (
        np.minimum(borders[:-1] + clearance, middles),
        np.maximum(borders[1:] - clearance, middles),
    )
    between = np.maximum.reduceat(envelope.height, np.column_stack(inner).ravel())[::2]
    pause = intervals_s > PAUSE_INTERVALS * np.append(usual_s, usual_s[-1])
    least = HIDDEN_OVER_USUAL * min(float(np.median(between)), TALL)
    return np.asarray(
        (intervals_s != intervals_s.clip(*INTERVAL_RANGE_S))
        | ((intervals_s < T_WAVE_S) & (heights[1:] < T_WAVE_SHARE * heights[:-1]))
        | (between > np.where(pause, HIDDEN_IN_PAUSE_HEIGHT, HIDDEN_HEIGHT).clip(least))
    )
