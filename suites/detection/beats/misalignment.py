"""Finding out whether detections would fit the reference beats if shifted or scaled.

This only feeds the hints: no score is ever computed from moved detections. Positions are sorted
samples, and the reference comes first.
"""

import numpy as np

from ecg_conformance.harness.model.arrays import Bools, Floats, Ints

LONGEST_OFFSET_S = 10.0
# Detections that share an offset lie within a stretch as long as a narrow QRS complex.
OFFSET_SPREAD_S = 0.06
COMMON_RATES_HZ = (100, 125, 128, 200, 250, 256, 300, 360, 400, 500, 512, 1000, 1024, 2000)

# These bound the work on a long record, and on an algorithm that marks every other sample.
_SAMPLED_BEATS = 200
_MOST_DETECTIONS_PER_BEAT = 3
# In a regular rhythm an offset also fits one beat later, so a larger one must fit clearly better.
_CLEARLY_BETTER = 0.15
# Scaled detections fit if this share of them, and of the beats, has a partner this near.
_FIT_SHARE = 0.85
_FIT_DISTANCE_S = 0.075
# A scale is guessed from the last few beats and detections, as either may lack the very last.
_END_BEATS = 5
# A scale that moves the last beat by less than this could just be making up for a delay.
_LEAST_DRIFT_S = 0.5
# Positions in whole seconds are too coarse to match beats. They are recognised by a last position
# that is within this many seconds of the last beat's time.
_WHOLE_SECONDS_SLACK = 5


def find_offset(reference: Ints, test: Ints, fs: float) -> tuple[int, float] | None:
    """Give the lag, in samples, that most beats have a detection at, and the share that have."""
    if not _comparable(reference, test):
        return None
    beats = reference[:: -(-len(reference) // _SAMPLED_BEATS)]
    reach = LONGEST_OFFSET_S * fs
    firsts, ends = np.searchsorted(test, [beats - reach, beats + reach])
    sizes = ends - firsts
    near = np.arange(sizes.sum()) + np.repeat(ends - np.cumsum(sizes), sizes)
    lags = np.sort(test[near] - np.repeat(beats, sizes))
    if not len(lags):
        return None
    counts = np.searchsorted(lags, lags + round(OFFSET_SPREAD_S * fs), "right") - np.arange(
        len(lags)
    )
    medians = lags[np.arange(len(lags)) + counts // 2]
    shares = counts / len(beats)
    fitting = shares >= shares.max() - _CLEARLY_BETTER
    smallest = medians[fitting][np.abs(medians[fitting]).argmin()]
    best = np.where(np.abs(medians - smallest) <= OFFSET_SPREAD_S * fs, shares, 0).argmax()
    return int(medians[best]), min(1.0, float(shares[best]))


def find_rate(reference: Ints, test: Ints, fs: float) -> float | None:
    """Give the sampling rate, in Hz, at which the detections fit the beats, if it is not `fs`.

    Positions in milliseconds give 1000 Hz, and those in whole seconds 1 Hz.
    """
    if not _comparable(reference, test) or _fit(reference, test, fs, fs) >= _FIT_SHARE:
        return None
    length_s = reference[-1] / fs
    if abs(test[-1] - length_s) <= _WHOLE_SECONDS_SLACK:
        return 1.0
    guesses = np.outer(test[-_END_BEATS:], fs / np.maximum(reference[-_END_BEATS:], 1)).ravel()
    guesses = guesses[guesses >= 1]
    for rates in (COMMON_RATES_HZ, guesses.round().tolist(), guesses.tolist()):
        drifting = [
            rate for rate in dict.fromkeys(rates) if abs(rate / fs - 1) * length_s >= _LEAST_DRIFT_S
        ]
        fits = {float(rate): _fit(reference, test, fs, rate) for rate in drifting}
        if fits and max(fits.values()) >= _FIT_SHARE:
            return max(fits, key=fits.__getitem__)
    return None


def _comparable(reference: Ints, test: Ints) -> bool:
    enough = min(len(reference), len(test)) > _END_BEATS
    return enough and len(test) <= _MOST_DETECTIONS_PER_BEAT * len(reference)


def _fit(reference: Ints, test: Ints, fs: float, test_hz: float) -> float:
    """Give the share that has a partner, or 0 once that is sure to be too small."""
    wanted_s, given_s = reference / fs, test / test_hz
    last_s = wanted_s[-(len(wanted_s) // 4 + 1) :]
    if np.count_nonzero(~_has_partner(last_s, given_s)) > (1 - _FIT_SHARE) * len(wanted_s) + 1:
        return 0.0
    return float(
        min(_has_partner(wanted_s, given_s).mean(), _has_partner(given_s, wanted_s).mean())
    )


def _has_partner(times_s: Floats, others_s: Floats) -> Bools:
    first = np.searchsorted(others_s, times_s - _FIT_DISTANCE_S)
    is_near: Bools = others_s.take(first, mode="clip") < times_s + _FIT_DISTANCE_S
    return is_near & (first < len(others_s))
