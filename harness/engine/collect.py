"""Gathering scored cases into each suite's results on each dataset."""

from collections.abc import Collection, Sequence

from ecg_conformance.harness.engine.entries import Entry
from ecg_conformance.harness.engine.pooling import Pool
from ecg_conformance.harness.engine.tasks import Scored
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.results import DatasetResult


class Collector:
    """Takes scored cases in any order, and gives the same results."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self._entries = {(entry.suite.name, entry.dataset.name): entry for entry in entries}
        self._pools = {key: Pool(e.suite, e.dataset) for key, e in self._entries.items()}
        self._inputs: dict[tuple[str, str], dict[str, str]] = {key: {} for key in self._entries}
        self._sums: dict[tuple[str, str], dict[str, list[float]]] = {k: {} for k in self._entries}
        self._warnings: dict[tuple[str, str, str], list[str]] = {}

    def add(self, scored: Scored) -> None:
        """Take in one case."""
        key = (scored.suite, scored.dataset)
        self._pools[key].add(
            scored.case, scored.result, scored.outline, scored.exhibits, scored.clues
        )
        self._inputs[key] |= scored.inputs
        self._warnings[*key, scored.case] = scored.warnings
        if scored.fingerprint:
            self._sums[key][scored.case] = scored.fingerprint

    def finish(
        self, declared_claims: Collection[str] | None, held_to: Collection[str] = ()
    ) -> dict[str, dict[str, DatasetResult]]:
        """Give the results by suite and dataset."""
        suites: dict[str, dict[str, DatasetResult]] = {}
        for (suite, dataset), entry in self._entries.items():
            result = self._pools[suite, dataset].finish(declared_claims, held_to)
            result.source = entry.source
            result.left_out = list(entry.left_out)
            result.partial = bool(result.missing or result.left_out)
            result.inputs = dict(sorted(self._inputs[suite, dataset].items()))
            result.fingerprints = dict(sorted(self._sums[suite, dataset].items()))
            result.warnings = [
                f"Record {name} of {dataset}: {warning}"
                for name in result.cases
                for warning in self._warnings[suite, dataset, name]
            ]
            if empty := [n for n, c in result.cases.items() if c.learning_s >= c.duration_s]:
                result.notes.append(f"The learning period leaves nothing of {list_names(empty)}.")
            suites.setdefault(suite, {})[dataset] = result
        return suites
