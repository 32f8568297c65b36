"""Declaring, counting and measuring conditions."""

import pytest

from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.results import SuiteInfo
from ecg_conformance.suites.common.conditions import Condition, Conditions

PAUSE = Condition("pause", "Pause", "shown")
BOTH = Conditions([PAUSE, Condition("vt", "VT", "labelled", claim="veb")])


def test_one_wrong_trial_shows_in_the_pooled_share():
    counts = pool([PAUSE.count([True, True, False]), PAUSE.count(True), PAUSE.count([])])
    assert BOTH.measure(counts) == {"condition_pause_n": 4, "condition_pause": 75.0}


def test_a_suite_lists_each_condition_with_its_metrics():
    info = BOTH.add_to(SuiteInfo(title="", summary="", metrics={}, headline=[], record_tables=[]))
    assert [info.metrics[each.right].title for each in info.conditions] == [
        "Pause: episodes shown",
        "VT: episodes labelled",
    ]
    assert info.metrics["condition_vt"].claim == "veb"


def test_a_name_cannot_be_used_twice():
    with pytest.raises(ValueError, match="pause"):
        Conditions([PAUSE, Condition("pause", "Other", "shown")])
