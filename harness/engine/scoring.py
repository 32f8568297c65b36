"""Scoring a trusted function in this process, for our own tests and benchmarks."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ecg_conformance.harness.adapters.base import Footprint
from ecg_conformance.harness.adapters.caller import AdapterCaller
from ecg_conformance.harness.adapters.streams import StreamingCapability, transcribe
from ecg_conformance.harness.adapters.worker.loading import bind_stream, is_stream
from ecg_conformance.harness.adapters.worker.streaming import Stream
from ecg_conformance.harness.engine.attempts import attempt_case
from ecg_conformance.harness.engine.pooling import Pool, describe_case, diagnose_case
from ecg_conformance.harness.errors import AlgorithmError
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.records import Dataset
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.suite import Capability, Suite


@dataclass(frozen=True)
class _DirectAdapter:
    function: Callable[..., object] | Stream
    multilead: bool

    def call(
        self, capability: Capability, signal_mv: Floats, frame: Frame, timeout_s: float
    ) -> Output:
        try:
            if isinstance(self.function, Stream):
                assert isinstance(capability, StreamingCapability)
                returned: object = transcribe(self.function, capability, signal_mv, frame)
            elif self.multilead:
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
    suite: Suite, dataset: Dataset, function: Any, lead: str | None = None
) -> DatasetResult:
    """Give the numbers that a run would, with no worker, no time limit and no files.

    `function` may also be an object with `start` and `push`.
    """
    stream = bind_stream(function, {})[0] if is_stream(function) else None
    multilead = stream.multilead if stream else "leads" in inspect.signature(function).parameters
    adapter = _DirectAdapter(stream or function, multilead)
    caller = AdapterCaller(adapter, suite.capability, multilead, lead, float("inf"))
    pool = Pool(suite, dataset)
    for case in dataset.cases:
        record = case.load(True)
        attempt = attempt_case(suite, case, record, caller)
        score = suite.score(case, record, attempt.output)
        result = describe_case(case, record, attempt, score)
        clues = diagnose_case(suite, case, record, attempt, score)
        pool.add(case.name, result, attempt.output, score.exhibits, clues)
    return pool.finish(getattr(function, "claims", None))
