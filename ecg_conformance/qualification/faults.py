"""Showing that each shipped suite passes a flawless output, and fails injected faults."""

from dataclasses import replace
from functools import cache
from importlib import import_module
from types import ModuleType

from ecg_conformance.harness.model.records import Dataset
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.suite import Suite
from ecg_conformance.injected_faults import check_limits, score_with_fault
from ecg_conformance.suites.common.faults import Fault
from ecg_conformance.suites.library import LIBRARY

# The project's tests inject every fault. This many for each suite keep `qualify` quick.
_FAULTS_PER_SUITE = 3


def faults_of(name: str) -> ModuleType:
    """Give a shipped suite's `faults.py`."""
    return import_module(f"{LIBRARY.suites[name].__module__}.faults")


@cache
def prepare(name: str) -> tuple[Suite, Dataset, Dataset]:
    """Give a suite, the records that its faults use, and the same records kept once loaded."""
    module = faults_of(name)
    suite = LIBRARY.suites[name](0, getattr(module, "SETTINGS", None))
    dataset = suite.synthetic()
    if chosen := getattr(module, "RECORDS", None):
        dataset = replace(dataset, cases=tuple(c for c in dataset.cases if c.name in chosen))
        assert len(dataset.cases) == len(chosen)
    cases = tuple(replace(case, load=cache(case.load)) for case in dataset.cases)
    return suite, dataset, replace(dataset, cases=cases)


def score(name: str, fault: Fault | None) -> DatasetResult:
    """Score a suite's flawless output, with a fault injected if one is given."""
    suite, dataset, cached = prepare(name)
    if not (run := getattr(faults_of(name), "run", None)):
        return score_with_fault(suite, cached, faults_of(name).perfect, fault)
    result: DatasetResult = run(suite, dataset, fault)
    result.source = "synthetic"
    return result


def check_faults(name: str) -> tuple[int, list[str]]:
    """Give the number of outputs that were tried, and each that got the wrong outcome."""

    def with_outcome(fault: Fault | None, *outcomes: str) -> list[str]:
        findings = check_limits(prepare(name)[0], score(name, fault))
        return [each.id for each in findings if each.outcome in outcomes]

    gross = [fault for fault in faults_of(name).FAULTS if fault.fails]
    chosen = gross[:: max(1, len(gross) // _FAULTS_PER_SUITE)][:_FAULTS_PER_SUITE]
    problems = [
        f"{name}: a flawless output does not meet '{unmet}'."
        for unmet in with_outcome(None, "fail", "incomplete")
    ]
    problems += [
        f"{name}: the injected fault '{fault.name}' does not fail '{fault.fails}'."
        for fault in chosen
        if fault.fails not in with_outcome(fault, "fail")
    ]
    prepare.cache_clear()
    return 1 + len(chosen), problems
