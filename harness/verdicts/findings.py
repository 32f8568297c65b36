"""Holding a whole run against a profile: one finding for each requirement on each dataset."""

from collections.abc import Callable, Iterator, Mapping

from harness.results import DatasetResult, Finding, SuiteInfo
from harness.verdicts.profile import Profile, names_dataset
from harness.verdicts.requirements import blank_finding, judge_requirement
from harness.words import list_some

Suites = Mapping[str, Mapping[str, DatasetResult]]
NO_FAILED_CASE = "no-failed-case"
COMPLETE = "complete"
_OURS = "Ours: a rule of every run."


def judge_run(
    profile: Profile, suites: Suites, describe: Callable[[str], SuiteInfo]
) -> list[Finding]:
    """Give every finding, in the order of the suites and datasets that were run."""
    findings = []
    for suite, datasets in suites.items():
        for name, result in datasets.items():
            for requirement in profile.requirement:
                if requirement.suite == suite and _applies(
                    requirement.datasets, name, result.source
                ):
                    metric = describe(suite).metrics[requirement.metric]
                    finding = judge_requirement(requirement, metric, name, result)
                    findings.append(_waive(finding, result.source, profile))
            findings.append(_judge_cases(suite, name, result))
            required = _is_required(profile, suite, name, result.source)
            if required or result.missing:
                findings.append(_judge_coverage(suite, name, result, required))
    return findings + list(_not_run(profile, suites, describe))


def _applies(names: list[str], dataset: str, source: str) -> bool:
    return not names or any(names_dataset(name, dataset, source) for name in names)


def _is_required(profile: Profile, suite: str, dataset: str, source: str) -> bool:
    binding = [each for each in profile.requirement if each.datasets and not each.if_run]
    lists = [each.datasets for each in profile.require if each.suite == suite]
    lists += [each.datasets for each in binding if each.suite == suite]
    return any(_applies(names, dataset, source) for names in lists)


def _waive(finding: Finding, source: str, profile: Profile) -> Finding:
    for waiver in profile.waiver:
        named = waiver.requirement == finding.id
        unmet = finding.outcome in ("fail", "incomplete")
        if named and unmet and _applies(waiver.datasets, finding.dataset, source):
            return finding.model_copy(update={"outcome": "waived", "waiver": waiver.reason})
    return finding


def _judge_cases(suite: str, dataset: str, result: DatasetResult) -> Finding:
    failed = {name: case for name, case in result.cases.items() if case.status != "ok"}
    detail = f"{len(result.cases) - len(failed)} of {len(result.cases)} gave one."
    if failed:
        name, first = next(iter(failed.items()))
        detail += f" Failed: {list_some(list(failed))}. {name} ({first.status}): {first.reason}"
    return Finding(
        id=NO_FAILED_CASE,
        suite=suite,
        dataset=dataset,
        statement="Every case must give a valid result",
        outcome="fail" if failed else "pass",
        detail=detail,
        source=_OURS,
        reason="A case that crashes, hangs or returns nonsense counts as all missed.",
    )


def _judge_coverage(
    suite: str, dataset: str, result: DatasetResult | None, required: bool = True
) -> Finding:
    gaps = ["Not run."]
    if result is not None:
        absent = {"Missing": result.missing, "Left out": result.left_out if required else []}
        gaps = [f"{word}: {list_some(names)}." for word, names in absent.items() if names]
    return Finding(
        id=COMPLETE,
        suite=suite,
        dataset=dataset,
        statement="Every record must be scored",
        outcome="incomplete" if gaps else "pass",
        detail=" ".join(gaps) or "None is missing or left out.",
        source=_OURS,
        reason="Figures from part of a dataset are not that dataset's figures.",
    )


def _not_run(
    profile: Profile, suites: Suites, describe: Callable[[str], SuiteInfo]
) -> Iterator[Finding]:
    """Give an incomplete finding for all that the profile needs and the run lacks."""

    def absent(suite: str, names: list[str]) -> list[str]:
        run = suites.get(suite, {})
        if not names:
            return [] if run else ["any dataset"]
        return [n for n in names if not any(names_dataset(n, k, r.source) for k, r in run.items())]

    pairs = [
        (each.suite, name) for each in profile.require for name in absent(each.suite, each.datasets)
    ]
    for suite, name in dict.fromkeys(pairs):
        yield _judge_coverage(suite, name, None)
    for requirement in profile.requirement:
        for name in [] if requirement.if_run else absent(requirement.suite, requirement.datasets):
            metric = describe(requirement.suite).metrics[requirement.metric]
            yield _waive(blank_finding(requirement, metric, name), name, profile)


def describe_unjudged(profile: Profile, suites: Suites, findings: list[Finding]) -> list[str]:
    """Name what was scored but met no requirement that could be judged."""
    judged = {(f.suite, f.dataset) for f in findings if f.metric and f.outcome != "not claimed"}
    unclaimed = {(f.suite, f.dataset) for f in findings if f.outcome == "not claimed"}
    return [
        f"{suite} on {dataset}: "
        + (
            "the algorithm claims nothing that its requirements test."
            if (suite, dataset) in unclaimed
            else f"it is scored, but the profile '{profile.name}' has no requirement for it."
        )
        for suite, datasets in suites.items()
        for dataset in datasets
        if (suite, dataset) not in judged
    ]
