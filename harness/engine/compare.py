"""Comparing stored runs with the first of them."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from ecg_conformance.harness.engine.evaluation import record_loader
from ecg_conformance.harness.engine.reopening import reopen, stored_profile
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.results import Comparison, Gate
from ecg_conformance.harness.store.results_file import StoredResults, read_results
from ecg_conformance.harness.verdicts.checking import load_profile
from ecg_conformance.harness.verdicts.common_ground import find_common_ground
from ecg_conformance.harness.verdicts.comparison import SideBySide, pair_metrics
from ecg_conformance.harness.verdicts.gate import apply_gate, gated_metrics
from ecg_conformance.harness.verdicts.profile import Profile
from ecg_conformance.harness.verdicts.protocol import (
    protocol_differences,
    refuse_differences,
    run_pairs,
)
from ecg_conformance.harness.verdicts.scope import describe_scope


def compare_runs(
    paths: Sequence[Path], profile_name: str | None, data: Path | None, library: Library
) -> Comparison:
    """Set the runs side by side, and gate each later one against the first.

    The tolerances come from the named profile, or else from that of the last run.
    """
    if len(paths) < 2:
        raise InputError(
            "There is nothing to compare with. Give two or more results, oldest first."
        )
    first, *others = runs = [read_results(path) for path in paths]
    for other in others:
        refuse_differences(
            protocol_differences(first.results, other.results), first.path, other.path
        )
    pairs = run_pairs(first.results)
    if not pairs:
        raise InputError(f"{first.path}: nothing was scored in this run. Give one with results.")
    profile = stored_profile(runs[-1].results)
    if profile_name:
        profile = load_profile(profile_name, library, [dataset for _, dataset in pairs])
    tables = []
    for name, dataset in pairs:
        before = first.results.suites[name][dataset]
        suite = library.find_suite(name)(first.results.provenance.seed, before.settings)
        grounds = [
            find_common_ground(suite, dataset, first.results, o.results, library.corrections)
            for o in others
        ]
        metrics = {
            key: metric
            for key, metric in gated_metrics(
                first.results, name, profile, library.corrections
            ).items()
            if all(ground.compares(key) for ground in grounds)
        }
        tables.append(SideBySide(suite, dataset, metrics, [before, *(g.now for g in grounds)]))
    return Comparison(
        names=_names(runs),
        verdicts=[run.results.verdict for run in runs],
        scopes=[describe_scope(run.results) for run in runs],
        rows=pair_metrics(tables),
        gates=[_gate(first, other, profile, data, library) for other in others],
        notes=[
            f"{dataset} is partial in these runs."
            for dataset in sorted({d for s, d in pairs if first.results.suites[s][d].partial})
        ]
        + first.results.departures,
    )


def _gate(
    first: StoredResults,
    other: StoredResults,
    profile: Profile,
    data: Path | None,
    library: Library,
) -> Gate:
    gate = partial(apply_gate, first.results, first.sha256, other.results, profile, library)
    # The data serves only to draw new errors, so the gate does without it if it must.
    with suppress(InputError), reopen(other.results, library, data) as plan:
        return gate(record_loader(plan.entries))
    return gate(record_loader([]))


def _names(runs: Sequence[StoredResults]) -> list[str]:
    """Name each run by its algorithm, and by its place too where that is not enough."""
    counts = Counter(run.results.algorithm.name for run in runs)
    return [
        name if counts[name := run.results.algorithm.name] == 1 else f"{name} ({run.path})"
        for run in runs
    ]
