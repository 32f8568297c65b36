"""From scores to a verdict. A run and its verification both end here."""

from collections.abc import Sequence

from ecg_conformance.harness.engine.deviations import list_deviations
from ecg_conformance.harness.engine.entries import Entry
from ecg_conformance.harness.engine.plan import Plan
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.records import Record, RecordLoader
from ecg_conformance.harness.model.request import Request
from ecg_conformance.harness.model.results import (
    AlgorithmInfo,
    DatasetResult,
    Finding,
    Provenance,
    Results,
)
from ecg_conformance.harness.store.results_file import StoredResults
from ecg_conformance.harness.verdicts.checking import describe_profile
from ecg_conformance.harness.verdicts.doubtful_limits import doubtful_limits
from ecg_conformance.harness.verdicts.findings import evaluate_run, evaluate_settings
from ecg_conformance.harness.verdicts.memorising import check_disguise, perfect_scores
from ecg_conformance.harness.verdicts.profile import Profile
from ecg_conformance.harness.verdicts.scope import describe_scope
from ecg_conformance.harness.verdicts.unchecked import list_unchecked
from ecg_conformance.harness.verdicts.verdict import decide
from ecg_conformance.harness.verdicts.wide_window import check_windows
from ecg_conformance.harness.version import is_before

_MOST_WARNINGS = 5


def evaluate(
    plan: Plan,
    suites: dict[str, dict[str, DatasetResult]],
    algorithm: AlgorithmInfo,
    provenance: Provenance,
    profile: Profile,
    baseline: StoredResults | None,
    library: Library,
) -> Results:
    """Apply the profile and the gate."""
    findings, unchecked = evaluate_run(profile, suites, algorithm.capabilities, library)
    findings = [
        finding
        for finding in (
            *findings,
            *evaluate_settings(profile, suites, library),
            *check_windows(suites),
        )
        if not library.corrections.select(
            provenance.harness_version, finding.suite, "new requirements", [finding.id]
        )
    ]
    request = Request.model_validate(provenance.request)
    if request.disguise:
        findings += _check_disguises(plan.entries, suites, unchecked)
    untaken = [
        f"{entry}: {line}"
        for entry in plan.entries
        for line in entry.suite.not_tested(suites[entry.suite.name][entry.dataset.name])
    ]
    untaken += filter(None, (entry.caveat for entry in plan.entries))
    # An exported set has a seed of its own.
    seeds = {entry.suite.seed for entry in plan.entries}
    seed = seeds.pop() if len(seeds) == 1 and not request.key else request.seed
    doubts = doubtful_limits(profile, library, is_shipped=request.profile in library.profiles)
    results = Results(
        verdict="incomplete",
        algorithm=algorithm,
        profile=describe_profile(profile),
        requirements=findings,
        departures=list_deviations(request, plan.entries, profile, library),
        not_judged=list_unchecked(suites, findings, held_claims(request, profile), library),
        warnings=[*doubts, *_data_warnings(suites)],
        not_tested=[*unchecked, *untaken, *plan.not_tested],
        provenance=provenance.model_copy(update={"seed": seed}),
        suites=suites,
        catalogue={finding.suite: library.find_suite(finding.suite).info for finding in findings},
    )
    if not is_before(provenance.harness_version, "0.3.0"):
        results.warnings += perfect_scores(suites, results.catalogue)
    if baseline is not None:
        from ecg_conformance.harness.verdicts.gate import apply_gate
        from ecg_conformance.harness.verdicts.protocol import (
            protocol_differences,
            refuse_differences,
        )

        refuse_differences(
            protocol_differences(baseline.results, results), baseline.path, "this run"
        )
        load = record_loader(plan.entries)
        results.gate = apply_gate(
            baseline.results, baseline.sha256, results, profile, library, load
        )
    results.verdict, results.reasons = decide(findings, results.gate)
    results.scope = describe_scope(results)
    return results


def _check_disguises(
    entries: Sequence[Entry], suites: dict[str, dict[str, DatasetResult]], unchecked: list[str]
) -> list[Finding]:
    """Give the findings of `--disguise`, and add to `unchecked` where it gives none."""
    findings, rest = [], []
    for entry in entries:
        result = suites[entry.suite.name][entry.dataset.name]
        if entry.suite.calls_once and (
            finding := check_disguise(entry.suite, entry.dataset.name, result)
        ):
            findings.append(finding)
        else:
            rest.append(str(entry))
    if rest:
        unchecked.append(
            f"Disguise needs real recordings and a score in percent, which these lack: "
            f"{'; '.join(rest)}."
        )
    return findings


def _data_warnings(suites: dict[str, dict[str, DatasetResult]]) -> list[str]:
    """Give the first few doubts about the records. Suites that share a record repeat them."""
    results = [result for datasets in suites.values() for result in datasets.values()]
    every = list(dict.fromkeys(warning for result in results for warning in result.warnings))
    rest = len(every) - _MOST_WARNINGS
    more = [f"{rest} more like these: see `ecg-conformance inspect`."] if rest > 0 else []
    return every[:_MOST_WARNINGS] + more


def held_claims(request: Request, profile: Profile) -> list[str]:
    """Give the claims to which `--claims` and the profile hold the algorithm."""
    return list(dict.fromkeys([*request.claims, *profile.claims]))


def record_loader(entries: Sequence[Entry]) -> RecordLoader:
    """Give a function that reads the record of any of these cases."""
    cases = {(e.suite.name, e.dataset.name, c.name): c for e in entries for c in e.dataset.cases}

    def load(suite: str, dataset: str, name: str) -> Record | None:
        case = cases.get((suite, dataset, name))
        return case.load(True) if case else None

    return load
