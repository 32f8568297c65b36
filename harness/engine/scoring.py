"""Scoring a trusted function in this process, for our own tests and benchmarks."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass

from harness.adapters.base import Footprint
from harness.adapters.caller import AdapterCaller
from harness.engine.attempts import attempt_case
from harness.engine.pooling import Pool, describe_case
from harness.errors import AlgorithmError
from harness.model.arrays import Floats
from harness.model.outputs import Frame, Output
from harness.model.records import Dataset
from harness.model.results import DatasetResult
from harness.suite import Capability, Suite


@dataclass(frozen=True)
class _DirectAdapter:
    function: Callable[..., object]
    multilead: bool

    def call(
        self, capability: Capability, signal_mv: Floats, frame: Frame, timeout_s: float
    ) -> Output:
        try:
            if self.multilead:
                returned = self.function(signal_mv.copy(), frame.fs, leads=list(frame.leads))
            else:
                returned = self.function(signal_mv[:, 0].copy(), frame.fs)
        except Exception as error:
            raise AlgorithmError(f"{type(error).__name__}: {error}") from error
        return capability.check(returned, frame)

    def take_captured(self) -> str:
        return ""

    def footprint(self) -> Footprint:
        return Footprint()

    def close(self) -> None:
        """There is no process to end."""


def score_suite(
    suite: Suite, dataset: Dataset, function: Callable[..., object], lead: str | None = None
) -> DatasetResult:
    """Give the numbers that a run would, with no worker, no time limit and no files."""
    multilead = "leads" in inspect.signature(function).parameters
    adapter = _DirectAdapter(function, multilead)
    caller = AdapterCaller(adapter, suite.capability, multilead, lead, float("inf"))
    pool = Pool(suite, dataset)
    for case in dataset.cases:
        record = case.load(True)
        attempt = attempt_case(suite, case, record, caller)
        score = suite.score(case, record, attempt.output)
        result = describe_case(case, record, attempt, score)
        pool.add(case.name, result, attempt.output, score.exhibits)
    return pool.finish(getattr(function, "claims", None))
