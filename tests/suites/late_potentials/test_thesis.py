"""The decision rule and the statistics, on the rows of Aparicio's annexes."""

import csv
from collections import Counter
from pathlib import Path

import pytest
from scipy.stats import binomtest

from ecg_conformance.harness.model.intervals import exact_interval
from ecg_conformance.reference_impl.papers.late_potentials import fir
from ecg_conformance.suites.late_potentials.criteria import (
    STANDARD_LIMITS,
    Features,
    classify,
    compute_rates,
    count_criteria,
    decide,
)

with (Path(__file__).parent / "thesis_annexes.csv").open() as file:
    ANNEXES = list(csv.DictReader(file))
LIMITS = {"simson": STANDARD_LIMITS, "fir": fir.LIMITS}


def outcomes(method, criteria):
    counts = Counter()
    for row in ANNEXES:
        if row["filter"] == method and row["group"] in ("c", "n", "cVLPj", "nVLPj"):
            features = Features(*(float(row[name]) for name in Features._fields))
            decision = decide(features, LIMITS[method], criteria)
            counts[row["group"], classify("VLP" in row["group"], decision)] += 1
    return counts


def rates(**counts):
    totals = {f"vlp_{name}": count for name, count in counts.items()}
    return list(compute_rates(totals, "vlp").values())


@pytest.mark.parametrize("criteria", [1, 2])
def test_annex_1_gives_tables_3_1_to_3_4(criteria):
    counts = outcomes("simson", criteria)
    assert counts == {
        ("c", "tn"): 34,
        ("n", "tn"): 34,
        ("cVLPj", "tp"): 34,
        ("nVLPj", "tp"): 16,
        ("nVLPj", "fn"): 18,
    }
    totals = Counter()
    for (_, outcome), count in counts.items():
        totals[outcome] += count
    assert [round(rate, 1) for rate in rates(**totals)] == [73.5, 100, 100, 79.1]


@pytest.mark.parametrize(
    ("counts", "printed"),
    [
        # Table 3.6 misprints its last figure as 79.16.
        ({"fp": 0, "fn": 19, "tp": 49, "tn": 68}, [72.05, 100, 100, 78.16]),
        ({"fp": 8, "fn": 19, "tp": 49, "tn": 60}, [72.05, 88.23, 85.96, 75.94]),
        ({"fp": 4, "fn": 19, "tp": 49, "tn": 64}, [72.05, 94.11, 92.45, 77.10]),
        ({"fp": 2, "fn": 21, "tp": 47, "tn": 66}, [69.11, 97.05, 95.91, 75.86]),
    ],
)
def test_the_other_tables_follow_from_their_counts(counts, printed):
    assert rates(**counts) == pytest.approx(printed, abs=0.01)


@pytest.mark.parametrize(
    ("method", "criteria", "false_in_c", "found_in_noise"),
    [("simson", 3, 0, 14), ("fir", 1, 9, 15), ("fir", 2, 3, 15), ("fir", 3, 2, 13)],
)
def test_the_annexes_give_the_counts_that_the_docs_list(
    method, criteria, false_in_c, found_in_noise
):
    counts = outcomes(method, criteria)
    assert (counts["c", "fp"], counts["nVLPj", "tp"]) == (false_in_c, found_in_noise)


def test_a_measurement_at_its_limit_is_normal():
    assert count_criteria(Features(114, 38, 20), STANDARD_LIMITS) == 0
    assert count_criteria(Features(114.1, 38.1, 19.9), STANDARD_LIMITS) == 3


def test_no_decision_is_neither_negative_nor_a_way_to_raise_a_rate():
    assert classify(False, "too noisy") == "undecided_neg"
    assert classify(True, "too short") == "undecided_pos"
    assert rates(tp=6, tn=3, undecided_pos=2, undecided_neg=3) == rates(tp=6, tn=3, fn=2, fp=3)


def test_a_rate_with_no_denominator_is_undefined():
    assert rates(tn=5) == [None, 100, None, 100]


@pytest.mark.parametrize(("right", "trials"), [(68, 68), (50, 68), (0, 34), (1, 1)])
def test_intervals_are_clopper_and_pearsons(right, trials):
    expected = binomtest(right, trials).proportion_ci(method="exact")
    interval = exact_interval(100 * right / trials, trials)
    assert interval == pytest.approx((100 * expected.low, 100 * expected.high))
