"""The ends of a 95% confidence interval, from the effect of leaving out each subject.

An algorithm's errors lie in a few subjects, and a sample often lacks the worst. So to two jackknife
standard errors is added room for a subject who was not seen, and who is several times as harmful as
the worst who was. The constants are ours, chosen by `benchmarks/interval_coverage.py`.

Every array has an entry for each metric. `effects` has a row for each subject too: the figure less
the figure without that subject.
"""

import numpy as np

from ecg_conformance.harness.model.arrays import Floats

Bounds = tuple[Floats, Floats]

_STANDARD_ERRORS = 2.0
_Z = 1.959964
# The unseen subject's effect, as a multiple of the largest effect seen.
_TIMES_FOR_RATES, _TIMES_PER_HOUR, _TIMES_FOR_BIASES, _TIMES_FOR_SIZES = 10, 14, 4, 6
# With fewer subjects than this, the multiples grow in proportion, but for that of biases.
_AMPLE_SUBJECTS = 30
# However well the others did, the unseen subject has at least this error rate.
_UNSEEN_ERROR_RATE = 0.2
# Among so many trials, a binomial count is a Poisson count.
_POISSON_TRIALS = 1e12


def bound_error_rates(rate: Floats, effects: Floats, n_subjects: Floats, trials: Floats) -> Bounds:
    """Bound shares of errors, from 0 to 1. `trials` is NaN where the errors are not counted."""
    unseen = _TIMES_FOR_RATES * _scarcity(n_subjects) * effects.max(axis=0)
    unseen = np.maximum(unseen, _UNSEEN_ERROR_RATE / n_subjects)
    spread = _spread(effects)
    # More errors are also more trials, which keeps the allowance from passing 1.
    high = (rate + spread + unseen) / (1 + spread + unseen)
    high = np.maximum(high, np.minimum(rate + spread, 1))
    exact_low, exact_high = bound_counts(rate * trials, trials)
    return np.fmin(_shrunk(rate, spread), exact_low), np.fmax(high, exact_high)


def bound_hourly_rates(rate: Floats, effects: Floats, n_subjects: Floats, hours: Floats) -> Bounds:
    """Bound events per hour. With no event seen, the worst subject is taken to have had one."""
    times = _TIMES_PER_HOUR * _scarcity(n_subjects)
    spread = _spread(effects)
    high = rate + spread + times * np.maximum(effects.max(axis=0), 1 / hours)
    exact = bound_counts(rate * hours, np.full_like(rate, _POISSON_TRIALS))
    exact_low, exact_high = (end * _POISSON_TRIALS / hours for end in exact)
    return np.minimum(_shrunk(rate, spread), exact_low), np.maximum(high, exact_high)


def bound_biases(value: Floats, effects: Floats) -> Bounds:
    """Bound signed mean errors, which an unseen subject may move either way."""
    spread = _spread(effects)
    lowest, highest = (_TIMES_FOR_BIASES * end for end in (effects.min(0), effects.max(0)))
    return value - spread + np.minimum(lowest, 0), value + spread + np.maximum(highest, 0)


def bound_sizes(value: Floats, effects: Floats, n_subjects: Floats) -> Bounds:
    """Bound figures for which more is worse, such as the SD of an error."""
    spread = _spread(effects)
    high = value + spread + _TIMES_FOR_SIZES * _scarcity(n_subjects) * effects.max(axis=0).clip(0)
    return np.where(value > 0, _shrunk(value, spread), value - spread), high


def bound_counts(events: Floats, trials: Floats) -> Bounds:
    """Bound the chance of an event, a little outside Clopper and Pearson's exact 95% bounds.

    These are the likelihood-ratio bounds for one event fewer and one more. By Zubkov and Serov's
    inequality they hold the exact ones. Importing SciPy for those would slow every run.
    """
    seen = np.clip(np.array([events - 1, events + 1]) / trials, 0, 1)
    inside, outside = seen, np.broadcast_to([[0.0], [1.0]], seen.shape)
    with np.errstate(all="ignore"):
        for _ in range(56):
            middle = (inside + outside) / 2
            of_events = np.where(seen > 0, seen * np.log(seen / middle), 0)
            of_others = np.where(seen < 1, (1 - seen) * (np.log1p(-seen) - np.log1p(-middle)), 0)
            is_near = 2 * trials * (of_events + of_others) <= _Z**2
            inside, outside = np.where(is_near, middle, inside), np.where(is_near, outside, middle)
    low, high = np.where(np.isnan(seen), np.nan, outside)
    return low, high


def _scarcity(n_subjects: Floats) -> Floats:
    return np.maximum(1, _AMPLE_SUBJECTS / n_subjects)


def _spread(effects: Floats) -> Floats:
    spread: Floats = _STANDARD_ERRORS * np.linalg.norm(effects, axis=0)
    return spread


def _shrunk(value: Floats, spread: Floats) -> Floats:
    """Take `spread` from a positive value on a logarithmic scale, so that it stays positive."""
    shrunk: Floats = value * np.exp(-spread / np.where(value > 0, value, np.inf))
    return shrunk
