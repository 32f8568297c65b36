"""Every task's faults: a gross one fails the default profile, and a mild one trips the gate."""

import copy
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cache
from importlib import import_module

import pytest

from ecg_conformance.harness.adapters.caller import choose_leads
from ecg_conformance.harness.engine.attempts import (
    Attempt,
    decode_attempt,
    encode_attempt,
    failed_attempt,
)
from ecg_conformance.harness.engine.pooling import Pool, describe_case
from ecg_conformance.harness.errors import AlgorithmError
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.verdicts.common_ground import CommonGround
from ecg_conformance.harness.verdicts.findings import judge_run
from ecg_conformance.harness.verdicts.gate import watch_metrics
from ecg_conformance.harness.verdicts.profile import Profile
from ecg_conformance.suites.library import LIBRARY
from tests.support import requirements_of


def faults_of(name):
    return import_module(f"{LIBRARY.suites[name].__module__}.faults")


def every_fault(gross):
    for name, suite in LIBRARY.suites.items():
        if suite.marks().with_name("faults.py").exists():
            for fault in faults_of(name).FAULTS:
                if bool(fault.fails) == gross:
                    yield pytest.param(name, fault, id=f"{name}: {fault.key}: {fault.name}")


@cache
def prepare(name):
    module = faults_of(name)
    suite = LIBRARY.suites[name](0, getattr(module, "SETTINGS", None))
    dataset = suite.synthetic()
    if chosen := getattr(module, "RECORDS", None):
        dataset = replace(dataset, cases=tuple(c for c in dataset.cases if c.name in chosen))
        assert len(dataset.cases) == len(chosen)
    return suite, dataset, cache(lambda index: dataset.cases[index].load(True))


class Damaged:
    """A flawless algorithm that takes every lead, and then one fault."""

    multilead = True

    def __init__(self, suite, case, record, fault):
        self.suite, self.case, self.record, self.fault = suite, case, record, fault

    def __call__(self, signal_mv, fs, leads):
        given = replace(
            self.record, signal_mv=signal_mv, fs=fs, n_samples=len(signal_mv), leads=leads
        )
        value = faults_of(self.suite.name).perfect(self.case, given)
        if self.fault:
            value = self.fault.damage(copy.deepcopy(value), given)
        output = self.suite.capability.check(value, Frame(fs, len(signal_mv), leads))
        return replace(output, leads=choose_leads(leads, True, None))


def score(name, fault):
    suite, dataset, load = prepare(name)
    if run := getattr(faults_of(name), "run", None):
        result = run(suite, dataset, fault)
    else:
        pool = Pool(suite, dataset, any(each.on == "interval" for each in requirements_of(suite)))
        for index, case in enumerate(dataset.cases):
            record = load(index)
            try:
                attempt = Attempt(suite.probe(case, record, Damaged(suite, case, record, fault)))
            except AlgorithmError as error:
                attempt = failed_attempt(error, choose_leads(record.leads, True, None))
            attempt = decode_attempt(encode_attempt(attempt))
            scored = suite.score(case, record, attempt.output)
            pool.add(case.name, describe_case(case, record, attempt, scored), attempt.output, [])
        result = pool.finish()
    result.source = "synthetic"
    return result


@cache
def flawless(name):
    return score(name, None)


def judge(name, result):
    profile = Profile(requirement=requirements_of(LIBRARY.suites[name]))
    profile.requirement = [r.model_copy(update={"if_run": True}) for r in profile.requirement]
    methods = LIBRARY.capabilities
    return judge_run(profile, {name: {"synthetic": result}}, methods, LIBRARY)[0]


def points_at(name, key, metric):
    return any(fnmatchcase(metric, pattern) for pattern in LIBRARY.suites[name].judges[key])


@pytest.mark.parametrize("method", LIBRARY.capabilities)
def test_every_key_is_judged_by_some_suite_or_said_not_to_be(method):
    capability = LIBRARY.capabilities[method]
    suites = [suite for suite in LIBRARY.suites.values() if suite.capability.method == method]
    judged = {key for suite in suites for key in suite.judges}
    assert judged
    assert set(capability.keys) == judged ^ set(capability.not_scored)


@pytest.mark.parametrize("name", LIBRARY.suites)
def test_every_key_that_a_suite_judges_has_a_gross_and_a_mild_fault(name):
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
    changes = watch_metrics(name, "synthetic", watched, ground, Profile())
    assert any(each.regressed and points_at(name, fault.key, each.metric) for each in changes)
