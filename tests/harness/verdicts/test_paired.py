"""The paired test, against SciPy's permutation test and cases that can be counted by hand."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from ecg_conformance.harness.verdicts.paired import Pair, find_differences
from tests.harness.verdicts.counted import SUITE, CountedSuite, beats, result_of

RATES = ["qrs_se", "qrs_ppv", "qrs_f1", "qrs_error_rate"]


def pair(first, second, names=RATES, suite=SUITE, dataset="counted", subjects=None):
    sides = (result_of(side, suite, subjects, with_intervals=False) for side in (first, second))
    return Pair(suite, dataset, names, *sides)


def differences(*arguments, **options):
    return find_differences([pair(*arguments, **options)])[0]


def test_one_metric_is_clear_exactly_where_scipy_finds_it_so():
    rng, outcomes = np.random.default_rng(1), set()
    for _ in range(25):
        a, b = rng.poisson(30, 9), rng.poisson(35, 9)
        p = stats.permutation_test(
            (a, b), lambda x, y, axis: (x - y).sum(axis), permutation_type="samples"
        ).pvalue
        found = differences([*map(beats, a)], [*map(beats, b)], ["qrs_se"])["qrs_se"]
        assert (found.better is not None) == (p <= 0.04)
        outcomes.add(found.better)
    assert outcomes == {None, "first"}


@pytest.mark.parametrize("n", [5, 6, 7])
def test_of_all_exchanges_at_most_a_twentieth_differ_on_any_metric(n):
    rng = np.random.default_rng(n)
    sides = [[beats(rng.poisson(m), false=rng.poisson(20)) for m in (9, 90)] for _ in range(n)]
    called = 0
    for swaps in product((0, 1), repeat=n):
        first, second = ([own[s ^ k] for own, s in zip(sides, swaps, strict=True)] for k in (0, 1))
        called += any(each.better for each in differences(first, second).values())
    assert called <= 0.05 * 2**n
    assert called or n == 5


@pytest.mark.parametrize("n", [6, 10, 44])
def test_losing_one_beat_in_a_hundred_everywhere_is_worse_from_either_side(n):
    rng = np.random.default_rng(n)
    totals, missed = rng.integers(1500, 3000, n), (20 * rng.pareto(2, n)).astype(int)
    good = [beats(m, t, 3) for m, t in zip(missed, totals, strict=True)]
    bad = [beats(m + t // 100, t, 3) for m, t in zip(missed, totals, strict=True)]
    forward, backward = differences(good, bad), differences(bad, good)
    assert (forward["qrs_se"].better, backward["qrs_se"].better) == ("first", "second")
    for name in RATES:
        low, high = forward[name].interval
        assert backward[name].interval == pytest.approx((-high, -low))


def test_records_of_one_subject_are_exchanged_together():
    found = differences([beats(0)] * 12, [beats(20)] * 12, subjects=list("abc") * 4)["qrs_se"]
    assert (found.value, found.interval, found.better) == (pytest.approx(-1), None, None)


def test_the_datasets_of_a_comparison_share_the_chance_of_error():
    # Six subjects agree once in 32 times, and in one of two such datasets once in 16.
    one, other = (pair([beats(0)] * 6, [beats(20)] * 6, dataset=name) for name in "ab")
    assert find_differences([one])[0]["qrs_se"].better == "first"
    assert find_differences([one, other])[0]["qrs_se"].better is None


def test_counts_and_declared_metrics_are_not_tested():
    class Fixed(CountedSuite):
        without_intervals = ("*_se",)

    names = ["qrs_se", "qrs_fn", "qrs_f1"]
    found = differences([beats(1)] * 9, [beats(20)] * 9, names, Fixed())
    assert [name for name in names if found[name].interval] == ["qrs_f1"]
