"""Testing a suite: a flawless output must meet the default limits, and a damaged one must not."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace

from ecg_conformance.harness.adapters.caller import choose_leads
from ecg_conformance.harness.engine.attempts import (
    Attempt,
    decode_attempt,
    encode_attempt,
    failed_attempt,
)
from ecg_conformance.harness.engine.pooling import Pool, describe_case
from ecg_conformance.harness.errors import AlgorithmError
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.harness.model.results import DatasetResult, Finding
from ecg_conformance.harness.suite import Suite
from ecg_conformance.harness.verdicts.findings import evaluate_run
from ecg_conformance.harness.verdicts.profile import Profile, Requirement, read_profile
from ecg_conformance.suites.common.faults import Fault
from ecg_conformance.suites.library import LIBRARY

Perfect = Callable[[Case, Record], object]


def inject_fault(suite: Suite, perfect: Perfect, fault: Fault | None = None) -> list[str]:
    """Give the ids of the default requirements that an output with this fault does not meet.

    The output is scored on the suite's synthetic set. `perfect(case, record)` gives what a
    flawless algorithm returns. With no `fault`, the flawless output itself is scored.
    """
    findings = check_limits(suite, score_with_fault(suite, suite.synthetic(), perfect, fault))
    return [each.id for each in findings if each.outcome in ("fail", "incomplete")]


def score_with_fault(
    suite: Suite, dataset: Dataset, perfect: Perfect, fault: Fault | None
) -> DatasetResult:
    """Score the damaged output on every case, in this process."""
    pool = Pool(suite, dataset, any(each.on == "interval" for each in _requirements(suite)))
    for case in dataset.cases:
        record = case.load(True)
        algorithm = _Damaged(suite, case, record, perfect, fault)
        try:
            attempt = Attempt(suite.probe(case, record, algorithm))
        except AlgorithmError as error:
            attempt = failed_attempt(error, choose_leads(record.leads, True, None))
        attempt = decode_attempt(encode_attempt(attempt))
        scored = suite.score(case, record, attempt.output)
        described = describe_case(case, record, attempt, scored)
        pool.add(case.name, described, attempt.output, scored.exhibits)
    result = pool.finish()
    result.source = "synthetic"
    return result


def check_limits(suite: Suite, result: DatasetResult) -> list[Finding]:
    """Check a result on the synthetic set against the suite's default requirements."""
    requirements = [each.model_copy(update={"if_run": True}) for each in _requirements(suite)]
    results = {suite.name: {"synthetic": result}}
    return evaluate_run(Profile(requirement=requirements), results, LIBRARY.capabilities, LIBRARY)[
        0
    ]


def _requirements(suite: Suite) -> list[Requirement]:
    found = read_profile(suite.marks(), LIBRARY.profiles).requirement
    return [each for each in found if each.suite == suite.name]


@dataclass(frozen=True)
class _Damaged:
    """A flawless algorithm that takes every lead, with one fault injected into its output."""

    suite: Suite
    case: Case
    record: Record
    perfect: Perfect
    fault: Fault | None
    multilead: bool = True

    def __call__(self, signal_mv: Floats, fs: float, leads: tuple[str, ...]) -> Output:
        given = replace(
            self.record, signal_mv=signal_mv, fs=fs, n_samples=len(signal_mv), leads=leads
        )
        value = self.perfect(self.case, given)
        if self.fault:
            value = self.fault.damage(copy.deepcopy(value), given)
        output = self.suite.capability.check(value, Frame(fs, len(signal_mv), leads))
        return replace(output, leads=choose_leads(leads, True, None))
