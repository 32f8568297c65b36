"""Checking a whole run against a profile: one finding for each requirement on each dataset."""

from collections.abc import Collection, Iterator, Mapping

from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.results import DatasetResult, Finding, Metric
from ecg_conformance.harness.verdicts.decision_rules import apply_rule
from ecg_conformance.harness.verdicts.profile import FOLDER, Profile, Requirement, names_dataset
from ecg_conformance.harness.verdicts.requirements import blank_finding, evaluate_requirement
from ecg_conformance.harness.verdicts.settings import gather_settings, is_same_value

Suites = Mapping[str, Mapping[str, DatasetResult]]
NO_FAILED_CASE = "no-failed-case"
COMPLETE = "complete"
SETTINGS = "profile-settings"
_OURS = "Ours: a rule of every run."


def evaluate_run(
    profile: Profile, suites: Suites, capabilities: Collection[str], library: Library
) -> tuple[list[Finding], list[str]]:
    """Give every finding, in the order of the run, and in words what was scored but not checked."""
    findings, unchecked = [], []
    for suite, datasets in suites.items():
        info = library.find_suite(suite).info
        # Reports name the conditions that the data did not hold, so these lines leave them out.
        metrics, conditions = info.metrics, {each.right for each in info.conditions}
        for name, result in datasets.items():
            own = [each for each in profile.requirement if each.suite == suite]
            own = [each for each in own if _applies(each.datasets, name, result.source)]
            unlabelled = [
                each for each in own if _is_unlabelled(each, metrics[each.metric], name, result)
            ]
            own = [each for each in own if each not in unlabelled]
            eventless = [each for each in own if _lacks_events(each, metrics[each.metric], result)]
            checked = [
                _decide(each, metrics[each.metric], name, result, profile)
                for each in own
                if each not in eventless
            ]
            findings += [*checked, _check_cases(suite, name, result)]
            required = _is_required(profile, suite, name, result.source)
            if required or result.missing:
                findings.append(_check_coverage(suite, name, result, required))
            eventless = [e for e in eventless if e.metric not in conditions or not checked]
            if unlabelled := [each for each in unlabelled if each.metric not in conditions]:
                titles = _titles(unlabelled, metrics)
                unchecked.append(f"{suite} on {name}: not labelled, so not checked: {titles}.")
            if (own or not unlabelled) and (
                why := _why_unchecked(checked, eventless, metrics, result)
            ):
                unchecked.append(f"{suite} on {name}: {why}.")
    return [*findings, *_not_run(profile, suites, capabilities, library)], unchecked


def evaluate_settings(profile: Profile, suites: Suites, library: Library) -> Iterator[Finding]:
    """Give an incomplete finding where a run overrode a setting that the profile makes."""
    for suite, wanted in gather_settings({}, profile, library).items():
        for dataset, result in suites.get(suite, {}).items():
            overridden = [
                f"{suite}.{name} is '{result.settings[name]}', where the profile has '{value}'."
                for name, value in wanted.items()
                if not is_same_value(result.settings.get(name, value), value)
            ]
            if overridden:
                yield Finding(
                    id=SETTINGS,
                    suite=suite,
                    dataset=dataset,
                    statement="The run must use the profile's settings",
                    outcome="incomplete",
                    detail=" ".join(overridden),
                    source=_OURS,
                    reason="A profile's limits are meant for the conditions that it sets.",
                )


def _decide(
    requirement: Requirement, metric: Metric, dataset: str, result: DatasetResult, profile: Profile
) -> Finding:
    finding = evaluate_requirement(requirement, metric, dataset, result)
    finding = apply_rule(finding, profile.decision_rule, requirement, result)
    return _waive(finding, result.source, profile)


def _is_unlabelled(
    requirement: Requirement, metric: Metric, dataset: str, result: DatasetResult
) -> bool:
    """Say whether a requirement is set aside because the labels do not cover its metric.

    A requirement that names this dataset, and has no `if_defined`, is kept and is incomplete.
    """
    if requirement.metric not in result.unlabelled_metrics:
        return False
    if requirement.if_claimed and metric.claim and metric.claim not in result.claims:
        return False
    names = (name for name in requirement.datasets if name != FOLDER)
    named = any(names_dataset(name, dataset, result.source) for name in names)
    return not named or requirement.if_defined is not None


def _titles(requirements: list[Requirement], metrics: Mapping[str, Metric]) -> str:
    return "; ".join(dict.fromkeys(metrics[each.metric].title for each in requirements))


def _lacks_events(requirement: Requirement, metric: Metric, result: DatasetResult) -> bool:
    """Say whether a task is claimed, but the labels hold no event to check the task on."""
    claimed = not metric.claim or metric.claim in result.claims
    needed = requirement.if_defined
    return claimed and needed is not None and result.metrics.get(needed) is None


def _why_unchecked(
    checked: list[Finding],
    eventless: list[Requirement],
    metrics: Mapping[str, Metric],
    result: DatasetResult,
) -> str:
    # An undefined false rate is not worth reporting. Either the records hold such events, and the
    # predictivity is checked instead, or they hold nothing that could be mistaken for one.
    unmet = [each for each in eventless if metrics[each.if_defined or ""].better != "lower"]
    if unmet := unmet or ([] if checked else eventless):
        is_measured = any(each.if_defined in result.metrics for each in unmet)
        why = "the labels hold no event on which to check" if is_measured else "not measured here"
        return f"{why}: {_titles(unmet, metrics)}"
    if not checked:
        return "it is scored, but the profile has no requirement for it"
    if all(finding.outcome == "not claimed" for finding in checked):
        return "the algorithm claims nothing that its requirements test"
    return ""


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


def _check_cases(suite: str, dataset: str, result: DatasetResult) -> Finding:
    failed = {name: case for name, case in result.cases.items() if case.status != "ok"}
    detail = f"{len(result.cases) - len(failed)} of {len(result.cases)} gave one."
    if failed:
        name, first = next(iter(failed.items()))
        detail += f" Failed: {list_names(list(failed))}. {name} ({first.status}): {first.reason}"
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


def _check_coverage(
    suite: str, dataset: str, result: DatasetResult | None, required: bool = True
) -> Finding:
    gaps = ["Not run."]
    if result is not None:
        absent = {"Missing": result.missing, "Left out": result.left_out if required else []}
        gaps = [f"{word}: {list_names(names)}." for word, names in absent.items() if names]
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
    profile: Profile, suites: Suites, capabilities: Collection[str], library: Library
) -> Iterator[Finding]:
    """Give an incomplete finding for all that the profile needs and the run lacks."""

    def absent(suite: str, names: list[str]) -> list[str]:
        run = suites.get(suite, {})
        if not names:
            return [] if run else ["any dataset"]
        return [n for n in names if not any(names_dataset(n, k, r.source) for k, r in run.items())]

    has_alternative = any(each.alternative and each.suite in suites for each in profile.require)
    pairs = [
        (each.suite, name)
        for each in profile.require
        if each.suite in suites or not (each.alternative and has_alternative)
        for name in absent(each.suite, each.datasets)
    ]
    for suite, name in dict.fromkeys(pairs):
        yield _check_coverage(suite, name, None)
    for requirement in profile.requirement:
        for name in [] if requirement.if_run else absent(requirement.suite, requirement.datasets):
            metric = library.find_suite(requirement.suite).info.metrics[requirement.metric]
            finding = blank_finding(requirement, metric, name)
            method = library.methods[requirement.suite]
            if requirement.if_claimed and method not in capabilities:
                finding.outcome, finding.detail = "not claimed", f"The algorithm has no {method}()."
            yield _waive(finding, name, profile)
