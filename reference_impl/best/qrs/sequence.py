"""The choice of beats among candidates: the sequence with the most evidence, less its costs.

Evidence and costs are in one unit, which acts as a log likelihood. A clear beat has about 5.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from harness.model.arrays import Bools, Floats, Ints
from reference_impl.best.qrs.smoothing import clean_mean, running_median, trust

REFRACTORY_S = 0.2
# Beyond this interval, one beat says nothing of the next.
LONGEST_LINK_S = 2.5
# A candidate with this much evidence, and no rival this near, is a beat whatever the rhythm.
CERTAIN = 3.0
CERTAIN_APART_S = 0.3

# Fast enough to put no heart at a disadvantage.
UNKNOWN_INTERVAL_S = 0.4
RHYTHM_BEATS = 15
SCATTER_BEATS = 31
MEMORY_BEATS = 200
# The noise at which the local rhythm and the remembered one count alike.
RHYTHM_TRUST_NOISE = 0.16
# The firmness of a steady rhythm, with no noise and with much.
FIRMNESS_NOISE = (0.0, 0.6)
FIRMNESS = (0.8, 1.7)
# The scatter of log intervals at which the rhythm counts half as much as a steady one.
HALF_FIRM_SCATTER = 0.15
# For each unit of the log of an interval over the expected one.
EARLY_COST = 1.9
LATE_COST = 2.4
MOST_RHYTHM_COST = 2.5

# An interval is rarely shorter than this, or than this share of the expected one.
HASTY_S = 0.33
HASTY_SHARE = 0.6
HASTY_COST = 3.0
# In a run, short intervals cost only this, and the change in their log.
RUN_S = 0.6
RUN_COST = 0.05
RUN_CHANGE_COST = 5.0

# A candidate this soon after or before a beat, and under this share of it, may be its T or P wave.
T_WAVE_S, T_WAVE_SHARE = 0.45, 0.4
P_WAVE_S, P_WAVE_SHARE = 0.3, 0.6
WAVE_FADE_S = 0.1
WAVE_COST = 3.0


@dataclass(frozen=True, eq=False)
class Rhythm:
    """At each candidate, the expected interval and how firmly to expect it: 0 is not at all."""

    interval_s: Floats
    firmness: Floats

    def select(self, rows: Ints) -> "Rhythm":
        """Keep some candidates."""
        return Rhythm(self.interval_s[rows], self.firmness[rows])


def expect_rhythm(beats_s: Floats, noise: Floats, times_s: Floats) -> Rhythm:
    """Follow the rhythm of some beats, and give it at other times. In noise, look further off."""
    if len(beats_s) < 3:
        return Rhythm(np.full(len(times_s), UNKNOWN_INTERVAL_S), np.zeros(len(times_s)))
    intervals_s = np.diff(beats_s)
    # The mean of two intervals is steady even in bigeminy.
    typical_s = running_median((intervals_s[1:] + intervals_s[:-1]) / 2, RHYTHM_BEATS)
    scatter = running_median(np.abs(np.log(intervals_s[1:] / typical_s)), SCATTER_BEATS)
    belief = trust(noise[1:-1], RHYTHM_TRUST_NOISE)

    def steadied(local: Floats) -> Floats:
        remembered = clean_mean(local, noise[1:-1], MEMORY_BEATS)
        return np.interp(times_s, beats_s[1:-1], belief * local + (1 - belief) * remembered)

    # The less the signal can be believed, the more the rhythm has to decide.
    need = np.interp(np.interp(times_s, beats_s, noise), FIRMNESS_NOISE, FIRMNESS)
    return Rhythm(steadied(typical_s), need / (1 + steadied(scatter) / HALF_FIRM_SCATTER))


def best_sequence(times_s: Floats, height: Floats, evidence: Floats, rhythm: Rhythm) -> Ints:
    """Give the indices of the candidates that are beats."""
    hopeful = np.flatnonzero(_hopeful(times_s, evidence, rhythm))
    certain = _certain(times_s[hopeful], evidence[hopeful])
    # Only the doubtful candidates need a search, with two neighbours on either side as context.
    searched = ndimage.maximum_filter1d(~certain, 5)
    rows = hopeful[searched]
    chosen = _search(
        times_s[rows], height[rows], evidence[rows], rhythm.select(rows), certain[searched]
    )
    return np.union1d(hopeful[certain], rows[chosen])


def _hopeful(times_s: Floats, evidence: Floats, rhythm: Rhythm) -> Bools:
    """Leave out the candidates that would not pay even by filling the gap in which they lie."""
    anchors_s = np.concatenate([[-np.inf], times_s[evidence > CERTAIN], [np.inf]])
    gap_s = np.diff(anchors_s)[np.cumsum(evidence > CERTAIN)]
    return evidence + _late_cost(gap_s, rhythm) > 0


def _certain(times_s: Floats, evidence: Floats) -> Bools:
    apart = np.diff(times_s, prepend=-np.inf, append=np.inf) > CERTAIN_APART_S
    return (evidence > CERTAIN) & apart[:-1] & apart[1:]


def _search(
    times_s: Floats, height: Floats, evidence: Floats, rhythm: Rhythm, certain: Bools
) -> Ints:
    """Score every link from one candidate to a later one, and find the best path along them."""
    # The range of candidates that each one may follow directly.
    first = np.searchsorted(times_s, times_s - LONGEST_LINK_S)
    last_certain = np.maximum.accumulate(np.where(certain, np.arange(len(times_s)), 0))
    first[1:] = np.maximum(first[1:], last_certain[:-1])
    # The margin keeps rounding from deciding an interval of exactly the refractory period.
    stop = np.searchsorted(times_s, times_s - REFRACTORY_S + 1e-6).clip(first)

    later = np.repeat(np.arange(len(times_s)), stop - first)
    earlier = np.arange(len(later)) - (np.cumsum(stop - first) - stop)[later]
    interval_s = times_s[later] - times_s[earlier]
    gain = evidence[later] - _wave_cost(interval_s, height[later] / height[earlier])
    cost = _rhythm_cost(interval_s, rhythm.select(later))
    # A path may also resume after a long pause, or begin after the time since the start.
    restart = evidence - _late_cost(np.where(times_s < LONGEST_LINK_S, times_s, np.inf), rhythm)
    return _best_path(first, stop, restart, gain, cost, interval_s)


def _late_cost(interval_s: Floats, rhythm: Rhythm) -> Floats:
    lateness = np.log(np.maximum(interval_s / rhythm.interval_s, 1))
    return np.asarray(rhythm.firmness * np.minimum(LATE_COST * lateness, MOST_RHYTHM_COST))


def _rhythm_cost(interval_s: Floats, rhythm: Rhythm) -> Floats:
    earliness = np.log(np.maximum(rhythm.interval_s / interval_s, 1))
    early_cost = rhythm.firmness * np.minimum(EARLY_COST * earliness, MOST_RHYTHM_COST)
    hasty_s = (HASTY_SHARE * rhythm.interval_s).clip(REFRACTORY_S + 0.01, HASTY_S)
    haste = ((hasty_s - interval_s) / (hasty_s - REFRACTORY_S)).clip(0, 1)
    return np.asarray(_late_cost(interval_s, rhythm) + early_cost + HASTY_COST * haste)


def _wave_cost(interval_s: Floats, growth: Floats) -> Floats:
    """Charge for a link whose later end looks like a T wave, or whose earlier end like a P."""

    def cost(within_s: float, shortfall: Floats) -> Floats:
        nearness = ((within_s - interval_s) / WAVE_FADE_S + 0.5).clip(0, 1)
        return np.asarray(WAVE_COST * nearness * np.log(np.maximum(shortfall, 1)))

    return cost(T_WAVE_S, T_WAVE_SHARE / growth) + cost(P_WAVE_S, P_WAVE_SHARE * growth)


def _best_path(
    first: Ints, stop: Ints, restart: Floats, gain: Floats, cost: Floats, interval_s: Floats
) -> Ints:
    """Run the Viterbi recursion, on lists because they index faster than arrays."""
    # A link's pace is the log of its interval, scaled so that a change in it is a cost.
    pace = np.where(interval_s < RUN_S, RUN_CHANGE_COST * np.log(interval_s), np.inf)
    links = zip(gain.tolist(), cost.tolist(), pace.tolist(), strict=True)
    # For the best path that ends at each candidate: its score, its last beat but one, its pace.
    scores: list[float] = []
    previous: list[int] = []
    paces: list[float] = []
    # The best of the paths that end too early for a link.
    old_score, old_end, seen = 0.0, -1, 0
    for low, high, fresh in zip(first.tolist(), stop.tolist(), restart.tolist(), strict=True):
        while seen < low:
            if scores[seen] > old_score:
                old_score, old_end = scores[seen], seen
            seen += 1
        best, best_end, best_pace = old_score + fresh, old_end, 0.0
        for end in range(low, high):
            link_gain, link_cost, link_pace = next(links)
            if link_cost > RUN_COST:
                link_cost = min(link_cost, RUN_COST + abs(link_pace - paces[end]))
            score = scores[end] + link_gain - link_cost
            if score > best:
                best, best_end, best_pace = score, end, link_pace
        scores.append(best)
        previous.append(best_end)
        paces.append(min(best_pace, 0.0))

    path = []
    end = int(np.argmax(scores)) if scores else -1
    while end >= 0:
        path.append(end)
        end = previous[end]
    return np.array(path[::-1], np.int64)
