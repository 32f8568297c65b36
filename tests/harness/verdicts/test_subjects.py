"""Measuring all rows of counts at once gives what measuring them one by one does."""

import copy
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.verdicts.subjects import Measurer
from ecg_conformance.qualification.faults import faults_of, score
from ecg_conformance.reference_impl.monitor import Monitor
from ecg_conformance.suites.library import LIBRARY


def assert_same_metrics(suite, cases):
    singly = copy.copy(suite)
    singly.measures_arrays = False
    names = [name for name, metric in suite.info.metrics.items() if metric.better]
    own = [case.tally for case in cases.values()]
    all_counts = [*own, *map(pool, combinations(own, 2))]
    measurers = [Measurer(each, sorted(pool(own)), names) for each in (suite, singly)]
    at_once, expected = (each.measure(each.tabulate(all_counts)) for each in measurers)
    assert np.isfinite(expected).any()
    np.testing.assert_allclose(at_once, expected, rtol=1e-12)


@pytest.mark.parametrize("name", [n for n, s in LIBRARY.suites.items() if s.measures_arrays])
def test_with_flawed_and_empty_cases(name):
    faults = faults_of(name).FAULTS
    cases = {
        f"{key} {index}": case.model_copy(update={"subject": ""})
        for index, fault in enumerate([faults[0], faults[-1]])
        for key, case in list(score(name, fault).cases.items())[index::5][:2]
    }
    empty = next(iter(cases.values())).model_copy(update={"tally": {}})
    assert_same_metrics(LIBRARY.suites[name](), cases | {"a": empty, "b": empty})


def test_with_latencies():
    suite = LIBRARY.suites["beats"]()
    dataset = suite.synthetic()
    cases = score_suite(suite, replace(dataset, cases=dataset.cases[:2]), Monitor()).cases
    assert all("latency_n" in case.tally for case in cases.values())
    untimed = next(iter(cases.values())).model_copy(update={"tally": {}})
    assert_same_metrics(suite, cases | {"untimed": untimed})
