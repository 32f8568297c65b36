"""Choosing beats among candidates: the sequence with the most evidence, less its timing costs.

Evidence and costs are in one unit, which acts as a log likelihood. A clear beat has about 5.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.best.qrs.smoothing import (
    clean_mean,
    local_weight_at,
    running_median,
)

# Under the RR interval at 300 bpm, by the error in a candidate's time.
REFRACTORY_S = 0.17
# After a longer RR interval than this, the next beat is scored as the start of a new sequence.
LONGEST_LINK_S = 2.5
# A candidate with this much evidence, and no other this near, is a beat whatever the rhythm.
CERTAIN = 3.0
CERTAIN_APART_S = 0.3

# The expected RR interval when there are too few beats to measure one.
UNKNOWN_INTERVAL_S = 0.4
RHYTHM_BEATS = 15
VARIABILITY_BEATS = 31
LONG_TERM_BEATS = 200
# The noise-to-QRS ratio at which the local and long-term RR intervals have equal weight.
HALF_WEIGHT_NOISE = 0.16
# The weight of the timing costs in a regular rhythm, at these two noise-to-QRS ratios.
TIMING_WEIGHT_NOISE = (0.0, 0.6)
TIMING_WEIGHT = (0.8, 1.7)
# The variability of log RR at which that weight is halved.
HALF_WEIGHT_VARIABILITY = 0.15
# Costs per unit of |log(RR / expected RR)|, and their cap.
EARLY_COST = 1.9
LATE_COST = 2.4
MOST_RHYTHM_COST = 2.5

# An interval below both of these, in seconds and as a share of the expected one, costs extra.
VERY_SHORT_S = 0.33
VERY_SHORT_SHARE = 0.6
VERY_SHORT_COST = 3.0
# In a run of RR intervals under RUN_S, each costs only RUN_COST plus a cost for changing log RR.
RUN_S = 0.6
RUN_COST = 0.05
RUN_CHANGE_COST = 5.0


@dataclass(frozen=True, eq=False)
class Rhythm:
    """At each candidate, the expected RR interval and the weight given to errors of timing."""

    interval_s: Floats
    timing_weight: Floats

    def select(self, rows: Ints) -> "Rhythm":
        """Keep some candidates."""
        return Rhythm(self.interval_s[rows], self.timing_weight[rows])


def expect_rhythm(beats_s: Floats, noise: Floats, times_s: Floats) -> Rhythm:
    """Estimate RR at `times_s` from the beats at `beats_s`, averaging for longer in noise."""
    if len(beats_s) < 3:
        return Rhythm(np.full(len(times_s), UNKNOWN_INTERVAL_S), np.zeros(len(times_s)))
    intervals_s = np.diff(beats_s)
    # The mean of two intervals is steady even in bigeminy.
    typical_s = running_median((intervals_s[1:] + intervals_s[:-1]) / 2, RHYTHM_BEATS)
    variability = running_median(np.abs(np.log(intervals_s[1:] / typical_s)), VARIABILITY_BEATS)
    local_weight = local_weight_at(noise[1:-1], HALF_WEIGHT_NOISE)

    def steadied(local: Floats) -> Floats:
        long_term = clean_mean(local, noise[1:-1], LONG_TERM_BEATS)
        return np.interp(
            times_s, beats_s[1:-1], local_weight * local + (1 - local_weight) * long_term
        )

    # The noisier the signal, the more weight timing gets.
    need = np.interp(np.interp(times_s, beats_s, noise), TIMING_WEIGHT_NOISE, TIMING_WEIGHT)
    return Rhythm(steadied(typical_s), need / (1 + steadied(variability) / HALF_WEIGHT_VARIABILITY))


def best_sequence(times_s: Floats, evidence: Floats, rhythm: Rhythm) -> Ints:
    """Give the indices of the candidates that are beats."""
    viable = np.flatnonzero(_viable(times_s, evidence, rhythm))
    certain = _certain(times_s[viable], evidence[viable])
    # Only the doubtful candidates need a search, with two neighbours on either side as context.
    searched = ndimage.maximum_filter1d(~certain, 5)
    rows = viable[searched]
    chosen = _search(times_s[rows], evidence[rows], rhythm.select(rows), certain[searched])
    return np.sort(np.append(viable[certain], rows[chosen][~certain[searched][chosen]]))


def _viable(times_s: Floats, evidence: Floats, rhythm: Rhythm) -> Bools:
    """Drop candidates whose negative evidence outweighs the cost of the pause that they'd fill."""
    anchors_s = np.concatenate([[-np.inf], times_s[evidence > CERTAIN], [np.inf]])
    gap_s = np.diff(anchors_s)[np.cumsum(evidence > CERTAIN)]
    return evidence + _late_cost(gap_s, rhythm) > 0


def _certain(times_s: Floats, evidence: Floats) -> Bools:
    apart = np.diff(times_s, prepend=-np.inf, append=np.inf) > CERTAIN_APART_S
    return (evidence > CERTAIN) & apart[:-1] & apart[1:]


def _search(times_s: Floats, evidence: Floats, rhythm: Rhythm, certain: Bools) -> Ints:
    """Score each pair of candidates as consecutive beats (a link), and find the best path."""
    # The range of candidates that each one may follow directly.
    first = np.searchsorted(times_s, times_s - LONGEST_LINK_S)
    last_certain = np.maximum.accumulate(np.where(certain, np.arange(len(times_s)), 0))
    first[1:] = np.maximum(first[1:], last_certain[:-1])
    # The margin keeps rounding from deciding an interval of exactly the refractory period.
    stop = np.searchsorted(times_s, times_s - REFRACTORY_S + 1e-6).clip(first)

    later = np.repeat(np.arange(len(times_s)), stop - first)
    earlier = np.arange(len(later)) - (np.cumsum(stop - first) - stop)[later]
    interval_s = times_s[later] - times_s[earlier]
    gain = evidence[later]
    cost = _rhythm_cost(interval_s, rhythm.select(later))
    # A candidate may also be the first beat after a long pause, or the first of the segment.
    restart = evidence - _late_cost(np.where(times_s < LONGEST_LINK_S, times_s, np.inf), rhythm)
    return _best_path(first, stop, restart, gain, cost, interval_s)


def _late_cost(interval_s: Floats, rhythm: Rhythm) -> Floats:
    lateness = np.log(np.maximum(interval_s / rhythm.interval_s, 1))
    return np.asarray(rhythm.timing_weight * np.minimum(LATE_COST * lateness, MOST_RHYTHM_COST))


def _rhythm_cost(interval_s: Floats, rhythm: Rhythm) -> Floats:
    earliness = np.log(np.maximum(rhythm.interval_s / interval_s, 1))
    early_cost = rhythm.timing_weight * np.minimum(EARLY_COST * earliness, MOST_RHYTHM_COST)
    very_short_s = (VERY_SHORT_SHARE * rhythm.interval_s).clip(REFRACTORY_S + 0.01, VERY_SHORT_S)
    shortness = ((very_short_s - interval_s) / (very_short_s - REFRACTORY_S)).clip(0, 1)
    return np.asarray(_late_cost(interval_s, rhythm) + early_cost + VERY_SHORT_COST * shortness)


def _best_path(
    first: Ints, stop: Ints, restart: Floats, gain: Floats, cost: Floats, interval_s: Floats
) -> Ints:
    """Run the Viterbi recursion, on lists because they index faster than arrays."""
    # Scaled so that the difference between two links is the cost of that change of rate in a run.
    log_rr = np.where(interval_s < RUN_S, RUN_CHANGE_COST * np.log(interval_s), np.inf)
    links = zip(gain.tolist(), cost.tolist(), log_rr.tolist(), strict=True)
    # For the best path that ends at each candidate: its score, previous beat and last log RR.
    scores: list[float] = []
    previous: list[int] = []
    log_rrs: list[float] = []
    # The best of the paths that end too early for a link.
    old_score, old_end, seen = 0.0, -1, 0
    for low, high, fresh in zip(first.tolist(), stop.tolist(), restart.tolist(), strict=True):
        while seen < low:
            if scores[seen] > old_score:
                old_score, old_end = scores[seen], seen
            seen += 1
        best, best_end, best_log_rr = old_score + fresh, old_end, 0.0
        for end in range(low, high):
            link_gain, link_cost, link_log_rr = next(links)
            if link_cost > RUN_COST:
                link_cost = min(link_cost, RUN_COST + abs(link_log_rr - log_rrs[end]))
            score = scores[end] + link_gain - link_cost
            if score > best:
                best, best_end, best_log_rr = score, end, link_log_rr
        scores.append(best)
        previous.append(best_end)
        log_rrs.append(min(best_log_rr, 0.0))

    path = []
    end = int(np.argmax(scores)) if scores else -1
    while end >= 0:
        path.append(end)
        end = previous[end]
    return np.array(path[::-1], np.int64)
