"""Confidence intervals, against SciPy, analytic cases and populations whose truth is known."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

from ecg_conformance.harness.model.counts import error_mean, error_sd, percent, tally_errors
from ecg_conformance.harness.model.results import Metric, SuiteInfo
from ecg_conformance.harness.verdicts.bounds import bound_counts
from ecg_conformance.harness.verdicts.confidence import estimate
from tests.harness.verdicts.counted import SUITE, CountedSuite, beats, result_of


class Outside(CountedSuite):
    """A suite that declares nothing about its statistics, and keeps its counts in another way."""

    measures_arrays = False
    without_intervals = ("declared",)
    info = SuiteInfo(
        title="Outside",
        summary="",
        headline=[],
        record_tables=[],
        metrics={
            "right": Metric(title="Right", unit="%", better="higher"),
            "declared": Metric(title="Fixed", unit="%", better="higher"),
            "hourly": Metric(title="False", unit="/h", better="lower"),
            "failures": Metric(title="Failures", better="lower"),
            "longest": Metric(title="Longest", unit="s", better="lower"),
            "mean": Metric(title="Mean", unit="ms", better="zero"),
            "sd": Metric(title="SD", unit="ms", better="lower"),
        },
    )

    def measure(self, counts):
        right = percent(counts.get("right", 0), counts.get("asked", 0))
        return {
            "right": right,
            "declared": right,
            "hourly": 3600 * counts["false"] / counts["seconds"] if "false" in counts else None,
            "failures": counts.get("asked", 0) - counts.get("right", 0),
            "longest": counts.get("max_s"),
            "mean": error_mean(counts, "error"),
            "sd": error_sd(counts, "error"),
        }


OUTSIDE = Outside()


def exact(right, trials):
    return tuple(100 * end for end in stats.binomtest(int(right), trials).proportion_ci())


@pytest.mark.parametrize("trials", [1, 2, 10, 47, 1000, 100_000])
def test_the_bounds_on_counts_hold_scipys_and_are_within_one_event_of_them(trials):
    events = np.unique(np.clip([0, 1, 2, 5, trials // 3, trials - 1, trials], 0, trials))
    bounds = bound_counts(events.astype(float), np.full(len(events), float(trials)))
    for count, low, high in zip(events, *(100 * end for end in bounds), strict=True):
        assert exact(max(count - 1, 0), trials)[0] - 1e-9 <= low <= exact(count, trials)[0]
        assert exact(count, trials)[1] <= high <= exact(min(count + 1, trials), trials)[1] + 1e-9


@pytest.mark.parametrize(("wrong", "each"), [(0, 2), (1, 2), (2, 2), (1, 3), (0, 2000), (20, 2000)])
def test_subjects_that_are_alike_get_at_least_the_exact_interval(wrong, each):
    exact_low, exact_high = exact(12 * (each - wrong), 12 * each)
    ours = result_of([beats(wrong, each)] * 12)
    theirs = result_of([{"right": each - wrong, "asked": each}] * 12, OUTSIDE)
    found = [ours.intervals["qrs_se"], ours.average_intervals["qrs_se"], theirs.intervals["right"]]
    for low, high in found:
        assert 0 <= low <= exact_low
        assert exact_high <= high <= 100


def test_a_count_that_is_absent_for_want_of_errors_is_taken_as_zero():
    class Copying(Outside):
        def measure(self, counts):
            own = Counter(counts)
            return {"right": percent(own["right"], own["right"] + own["wrong"])}

    low, _ = result_of([{"qrs_tp": 3}] * 12).intervals["qrs_se"]
    assert exact(35, 36)[0] <= low <= exact(36, 36)[0]
    assert result_of([{"right": 3}] * 12, Copying()).intervals["right"][0] <= exact(36, 36)[0]


def test_no_errors_leave_room_for_one_unseen_subject_who_loses_a_fifth():
    low, high = result_of([beats(0)] * 40).intervals["qrs_se"]
    assert (low, high) == (pytest.approx(100 * 40 / 40.2), 100)


def test_one_trial_for_each_subject_needs_no_further_room():
    low, _ = result_of([{"right": int(i >= 5), "asked": 1} for i in range(100)], OUTSIDE).intervals[
        "right"
    ]
    assert exact(94, 100)[0] <= low <= exact(95, 100)[0]


@pytest.mark.parametrize("each", [0, 3, 500])
def test_a_rate_per_hour_holds_garwoods_exact_interval(each):
    low, high = result_of([{"false": each, "seconds": 1800.0}] * 40, OUTSIDE).intervals["hourly"]
    assert 0 <= low <= (stats.gamma.ppf(0.025, 40 * each) / 20 if each else 0)
    assert 0 <= high - stats.gamma.ppf(0.975, 40 * each + 1) / 20 < 1


def test_a_mean_and_an_sd_of_one_error_each_are_near_the_normal_intervals():
    errors = np.random.default_rng(0).normal(3, 10, 400)
    found = result_of([tally_errors("error", [each]) for each in errors], OUTSIDE).intervals
    sd_ends = errors.std(ddof=1) * np.sqrt(399 / stats.chi2.ppf([0.975, 0.025], 399))
    for name, ends in {
        "mean": stats.ttest_1samp(errors, 0).confidence_interval(),
        "sd": sd_ends,
    }.items():
        room = (ends[1] - ends[0]) / 2
        assert ends[0] - room < found[name][0] < ends[0] + room / 10
        assert ends[1] < found[name][1] < ends[1] + 2 * room


@pytest.mark.parametrize("size", [10, 20])
def test_errors_that_lie_in_a_few_subjects_are_seldom_flattered(size):
    rng = np.random.default_rng(size)
    missed = np.minimum(rng.lognormal(0.5, 2.2, 200).astype(int), 600)
    cases = list(result_of([*map(beats, missed)], with_intervals=False).cases.values())
    truth, flattered = 100 - missed.mean() / 20, 0
    for _ in range(100):
        drawn = {str(i): cases[i] for i in rng.choice(200, size, replace=False)}
        flattered += estimate(SUITE, drawn, ["qrs_se"]).gross["qrs_se"][0] > truth
    assert flattered <= 5


def test_too_few_subjects_give_their_range_however_many_records_there_are():
    result = result_of([beats(0), beats(20), beats(100)] * 5, subjects=list("abc") * 5)
    assert not result.intervals | result.average_intervals
    assert (result.ranges["qrs_se"].n_subjects, result.ranges["qrs_se"].ends) == (3, (95, 100))


def test_only_the_subjects_that_define_a_metric_count():
    result = result_of([beats(1) | {"veb_tp": int(index < 2)} for index in range(40)])
    assert "qrs_se" in result.intervals
    assert "veb_se" not in result.intervals
    assert result.ranges["veb_se"].n_subjects == 2


@pytest.mark.parametrize("wrong", [0, 1])
def test_fixed_tests_counts_and_extremes_get_none(wrong):
    counts = [{"right": 9 - wrong * (i % 2), "asked": 9, "max_s": float(i)} for i in range(20)]
    result = result_of(counts, OUTSIDE)
    assert None not in [result.metrics[name] for name in ("declared", "failures", "longest")]
    assert list(result.intervals) == list(result.average_intervals) == ["right"]
