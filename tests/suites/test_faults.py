"""Every task's faults: a gross one fails the default profile, and a mild one trips the gate."""

from fnmatch import fnmatchcase
from functools import cache

import pytest

from ecg_conformance.harness.verdicts.common_ground import CommonGround
from ecg_conformance.harness.verdicts.gate import watch_metrics
from ecg_conformance.harness.verdicts.profile import Profile
from ecg_conformance.injected_faults import check_limits
from ecg_conformance.qualification.faults import faults_of, prepare, score
from ecg_conformance.suites.library import LIBRARY


def every_fault(gross):
    for name, suite in LIBRARY.suites.items():
        if suite.marks().with_name("faults.py").exists():
            for fault in faults_of(name).FAULTS:
                if bool(fault.fails) == gross:
                    yield pytest.param(name, fault, id=f"{name}: {fault.key}: {fault.name}")


@cache
def flawless(name):
    return score(name, None)


def judge(name, result):
    return check_limits(prepare(name)[0], result)


def points_at(name, key, metric):
    return any(fnmatchcase(metric, pattern) for pattern in LIBRARY.suites[name].judges[key])


@pytest.mark.parametrize("method", LIBRARY.capabilities)
def test_every_key_is_checked_by_some_suite_or_said_not_to_be(method):
    capability = LIBRARY.capabilities[method]
    suites = [suite for suite in LIBRARY.suites.values() if suite.capability.method == method]
    checked = {key for suite in suites for key in suite.judges}
    assert checked
    assert set(capability.keys) == checked ^ set(capability.not_scored)


@pytest.mark.parametrize("name", LIBRARY.suites)
def test_every_key_that_a_suite_checks_has_a_gross_and_a_mild_fault(name):
    for gross in (True, False):
        keys = {fault.key for fault in faults_of(name).FAULTS if bool(fault.fails) == gross}
        assert keys == set(LIBRARY.suites[name].judges) != set()


@pytest.mark.parametrize("name", LIBRARY.suites)
def test_a_flawless_output_passes(name):
    unmet = [f for f in judge(name, flawless(name)) if f.outcome in ("fail", "incomplete")]
    assert [(f.id, f.detail) for f in unmet] == []
    assert flawless(name).unknown_keys == []


@pytest.mark.parametrize(("name", "fault"), list(every_fault(gross=True)))
def test_a_gross_fault_fails_a_requirement_that_points_at_it(name, fault):
    failed = {f.id: f for f in judge(name, score(name, fault)) if f.outcome == "fail"}
    assert fault.fails in failed
    metric = failed[fault.fails].metric
    assert metric is None or points_at(name, fault.key, metric)


@pytest.mark.parametrize(("name", "fault"), list(every_fault(gross=False)))
def test_a_mild_fault_trips_the_gate(name, fault):
    ground = CommonGround(flawless(name), score(name, fault), set(), [])
    watched = {k: m for k, m in LIBRARY.suites[name].info.metrics.items() if m.better and m.gate}
    changes = watch_metrics(LIBRARY.suites[name](), "synthetic", watched, ground, Profile())
    assert any(each.regressed and points_at(name, fault.key, each.metric) for each in changes)
