"""Confidence intervals for a rate of independent trials, such as one diagnosis for each subject."""

from ecg_conformance.harness.model.results import Interval

_TAIL = 0.025


def exact_interval(rate: float, trials: int) -> Interval:
    """Give Clopper and Pearson's 95% confidence interval for a percentage of independent trials.

    68 right out of 68 gives 94.7 to 100.
    """
    from scipy.special import betaincinv

    right = rate / 100 * trials
    low = betaincinv(right, trials - right + 1, _TAIL) if rate > 0 else 0.0
    high = betaincinv(right + 1, trials - right, 1 - _TAIL) if rate < 100 else 1.0
    return 100 * float(low), 100 * float(high)
