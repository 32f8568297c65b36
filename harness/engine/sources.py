"""Outputs that come from an algorithm, or from an earlier run. `file_source.py` has the others."""

from dataclasses import dataclass, replace
from pathlib import Path

from ecg_conformance.harness.adapters.caller import AdapterCaller
from ecg_conformance.harness.adapters.pool import AdapterPool
from ecg_conformance.harness.engine.attempts import (
    Attempt,
    attempt_case,
    read_attempt,
)
from ecg_conformance.harness.engine.tasks import Part
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.hashing import hash_plain
from ecg_conformance.harness.model.records import Record


@dataclass(frozen=True)
class Calling:
    """How an algorithm is called. `identity` is a hash of its code, options and environment."""

    identity: str
    multilead: frozenset[str]
    lead: str | None
    timeout_s: float | None
    disguise: bool = False


@dataclass(frozen=True)
class AlgorithmSource:
    """Calls the algorithm, unless the stored output came from the very same call."""

    calling: Calling
    adapters: AdapterPool

    def attempt(self, part: Part, record: Record, inputs: dict[str, str]) -> Attempt:
        suite, calling = part.suite, self.calling
        call = [calling.identity, calling.lead, calling.timeout_s]
        key = hash_plain([call, suite.name, suite.seed, suite.settings, part.case.name, inputs])
        if part.stored and part.stored.key == key:
            return part.stored
        takes_all = suite.capability.method in calling.multilead
        with self.adapters.borrow() as adapter:
            lead = None if part.case.any_lead else calling.lead
            caller = AdapterCaller(adapter, suite.capability, takes_all, lead, calling.timeout_s)
            attempt = replace(attempt_case(suite, part.case, record, caller), key=key)
            if calling.disguise and suite.calls_once and not part.is_synthetic:
                from ecg_conformance.harness.engine.disguised import add_disguised

                return add_disguised(attempt, suite, part.case, record, caller)
            return attempt


@dataclass(frozen=True)
class StoredSource:
    """Gives back what a run stored, without the algorithm."""

    folder: Path
    release: str
    library: Library

    def attempt(self, part: Part, record: Record, inputs: dict[str, str]) -> Attempt:
        stored = read_attempt(self.folder / part.output_path)
        output = self.library.migrate_output(stored.output, part.suite.capability, self.release)
        return replace(stored, output=output)
