"""Comparing stored runs: with the first of them, or with none as the baseline."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Literal

from ecg_conformance.harness.dsp.front_end import PREFIX
from ecg_conformance.harness.engine.evaluation import record_loader
from ecg_conformance.harness.engine.reopening import reopen, stored_profile
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.results import Comparison, DatasetResult, Gate, Results
from ecg_conformance.harness.store.results_file import StoredResults, read_baseline, read_results
from ecg_conformance.harness.verdicts.checking import load_profile
from ecg_conformance.harness.verdicts.common_ground import find_common_ground
from ecg_conformance.harness.verdicts.comparison import SideBySide, pair_metrics
from ecg_conformance.harness.verdicts.gate import apply_gate
from ecg_conformance.harness.verdicts.gated_metrics import gated_metrics
from ecg_conformance.harness.verdicts.matchups import match_runs
from ecg_conformance.harness.verdicts.new_errors import find_new_errors
from ecg_conformance.harness.verdicts.profile import Profile
from ecg_conformance.harness.verdicts.protocol import (
    protocol_differences,
    refuse_differences,
    run_pairs,
)
from ecg_conformance.harness.verdicts.scope import describe_scope

Mode = Literal["gate", "neutral"]
_ACCEPTED = "An accepted baseline."


def compare_runs(
    paths: Sequence[Path],
    profile_name: str | None,
    data: Path | None,
    library: Library,
    mode: Mode | None = None,
) -> Comparison:
    """Read results, of which the first may be an accepted baseline, and compare them."""
    runs = [*map(read_baseline, paths[:1]), *map(read_results, paths[1:])]
    return compare_results(runs, profile_name, data, library, mode)


def compare_results(
    runs: Sequence[StoredResults],
    profile_name: str | None,
    data: Path | None,
    library: Library,
    mode: Mode | None = None,
) -> Comparison:
    """Set the runs side by side, and gate each later one against the first.

    The tolerances come from the named profile, or else from that of the last run. The mode
    `neutral` gives matchups in place of the gates. With no mode and no profile, different
    algorithms on the same records get matchups as well as gates.
    """
    if len(runs) < 2:
        raise InputError(
            "There is nothing to compare with. Give two or more results, oldest first."
        )
    first, *others = runs
    for other in others:
        a, b = first.results, other.results
        if mode == "neutral":
            a, b = _without_front_end(a), _without_front_end(b)
        refuse_differences(protocol_differences(a, b), first.path, other.path)
        if mode == "neutral":
            refuse_differences(protocol_differences(b, a), other.path, first.path)
    pairs = run_pairs(first.results)
    if not pairs:
        raise InputError(f"{first.path}: nothing was scored in this run. Give one with results.")
    profile = stored_profile(runs[-1].results)
    if profile_name:
        profile = load_profile(profile_name, library, [dataset for _, dataset in pairs])
    names, results = _names(runs), [run.results for run in runs]
    is_neutral = mode == "neutral" or (not mode and not profile_name and _are_rivals(runs))
    gated = [] if mode == "neutral" else others
    partial_sets = {d for run in results for s, d in pairs if run.suites[s][d].partial}
    deviations = [
        line for run in (results if is_neutral else results[:1]) for line in run.departures
    ]
    return Comparison(
        names=names,
        verdicts=[None if run.is_accepted else run.results.verdict for run in runs],
        scopes=[_ACCEPTED if run.is_accepted else describe_scope(run.results) for run in runs],
        rows=pair_metrics(_side_by_side(runs, profile, library)),
        gates=[_gate(first, other, profile, data, library) for other in gated],
        matchups=match_runs(names, results, library) if is_neutral else [],
        notes=[f"{dataset} is partial in these runs." for dataset in sorted(partial_sets)]
        + sorted(set(deviations)),
    )


def _without_front_end(results: Results) -> Results:
    """Leave out the `input.` settings. A neutral comparison takes them as part of the algorithm."""

    def strip(result: DatasetResult) -> DatasetResult:
        kept = {name: text for name, text in result.settings.items() if not name.startswith(PREFIX)}
        return result.model_copy(update={"settings": kept})

    suites = {s: {d: strip(r) for d, r in own.items()} for s, own in results.suites.items()}
    return results.model_copy(update={"suites": suites})


def _are_rivals(runs: Sequence[StoredResults]) -> bool:
    """Say whether the runs are of different algorithms, and have the same records."""
    first, *others = runs
    return (
        not first.is_accepted
        and len({run.results.algorithm.name for run in runs}) == len(runs)
        and not any(protocol_differences(other.results, first.results) for other in others)
    )


def _side_by_side(
    runs: Sequence[StoredResults], profile: Profile, library: Library
) -> list[SideBySide]:
    first, *others = runs
    described = (others[0] if first.is_accepted else first).results
    tables = []
    for name, dataset in run_pairs(first.results):
        before = first.results.suites[name][dataset]
        suite = library.find_suite(name)(first.results.provenance.seed, before.settings)
        grounds = [
            find_common_ground(suite, dataset, first.results, o.results, library.corrections)
            for o in others
        ]
        metrics = {
            key: metric
            for key, metric in gated_metrics(described, name, profile, library.corrections).items()
            if all(ground.compares(key) for ground in grounds)
        }
        tables.append(SideBySide(suite, dataset, metrics, [before, *(g.now for g in grounds)]))
    return tables


def _gate(
    first: StoredResults,
    other: StoredResults,
    profile: Profile,
    data: Path | None,
    library: Library,
) -> Gate:
    gate = partial(apply_gate, first.results, first.sha256, other.results, profile, library)
    # The data serves only to draw new errors, so the gate does without it if it must.
    if find_new_errors(first.results, other.results):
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
