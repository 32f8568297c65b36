"""Counting agreement under each suite's stored keys."""

from ecg_conformance.harness.model.counts import pool
from ecg_conformance.suites.common.agreement import AgreementCounter


def test_pooled_counts_give_the_share_that_agrees():
    counter = AgreementCounter("right", "n")
    counts = pool([counter.count("a", True), counter.count("a", 2, 3), counter.count("b", False)])
    assert counts == {"a_right": 3, "a_n": 4, "b_right": 0, "b_n": 1}
    assert counter.names(counts) == ["a", "b"]
    assert [counter.percent(counts, name) for name in "abc"] == [75, 0, None]
