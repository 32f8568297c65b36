"""What a verdict covers. It follows from the results alone, so old results have a scope too."""

import math
from collections.abc import Callable

from ecg_conformance.harness.dsp.front_end import FrontEnd
from ecg_conformance.harness.model.coverage import KINDS, name_kinds
from ecg_conformance.harness.model.formatting import count_of, format_duration, list_names
from ecg_conformance.harness.model.results import DatasetResult, Results
from ecg_conformance.harness.verdicts.left_out import count_records, list_partly_met, outside_totals
from ecg_conformance.harness.verdicts.safeguards import list_safeguards

_MOST_TASKS = 10


def name_profile(results: Results, quote: str = "") -> str:
    """Give the profile's name and, for a user's own, its file: any file can take any name."""
    name = results.profile.name
    asked_as = results.provenance.request.get("profile", name)
    return f"{quote}{name}{quote}" + ("" if asked_as == name else f" (from {asked_as})")


def list_eased(results: Results) -> list[str]:
    """Give the included limits that the profile eases."""
    return list(results.profile.content.get("eased", []))


def describe_scope(results: Results) -> str:
    """Say what was tested, on how much, and what the verdict does not cover."""
    tested: dict[str, list[str]] = {}
    for suite, dataset, result in _scored(results):
        tested.setdefault(dataset, []).append(f"{suite} ({describe_size(dataset, result)})")
    sentences = [f"Tested on {name}: {', '.join(suites)}." for name, suites in tested.items()]
    return " ".join([*(sentences or ["Nothing was tested."]), *list_bounds(results, _name_tasks)])


def describe_size(dataset: str, result: DatasetResult) -> str:
    """Say how much of a dataset was scored."""
    duration_s = math.fsum(case.duration_s for case in result.cases.values())
    size = f"{_count_records(dataset, result)}, {format_duration(duration_s)}"
    if result.source == "synthetic" != dataset:
        size += " of synthetic signals"
    if outside := outside_totals(dataset, result)[0]:
        size += f"; the totals leave out {list_names(outside)}"
    return size


def list_bounds(results: Results, name_tasks: Callable[[list[str]], str]) -> list[str]:
    """Give the sentences of the scope that follow what was tested. `name_tasks` words claims."""
    unlabelled: dict[str, set[str]] = {}
    for _, dataset, result in _scored(results):
        unlabelled.setdefault(dataset, set()).update(result.not_labelled)
    findings = results.requirements
    asked = results.profile.content.get("requirement", [])
    disclosures = {each["id"] for each in asked if each.get("disclose")}
    limits = (f for f in findings if f.value is not None and f.id not in disclosures)
    checked = {(f.suite, f.dataset) for f in limits}
    scored = [(suite, dataset) for suite, dataset, _ in _scored(results)]
    needed = dict.fromkeys((f.suite, f.dataset) for f in findings if f.outcome != "not claimed")
    gaps = {
        "Not claimed": [f"{name_tasks(v)} ({k})" for k, v in list_unclaimed(results).items()],
        "Not labelled": [f"{name_kinds(sorted(v))} ({k})" for k, v in unlabelled.items() if v],
        "No limit checked": [f"{s} on {d}" for s, d in scored if (s, d) not in checked],
        "Not run": [f"{s} on {d}" for s, d in needed if (s, d) not in scored],
    }
    sentences = [f"{title}: {'; '.join(items)}." for title, items in gaps.items() if items]
    sentences += [f"The signal was {front_end}." for front_end in _front_ends(results)]
    if partly := len(list_partly_met(results)):
        sentences.append(f"Met with records left out: {count_of(partly, 'requirement')}.")
    if waived := sum(finding.outcome == "waived" for finding in findings):
        sentences.append(f"Waived: {count_of(waived, 'requirement')}.")
    if list_eased(results):
        sentences.append(f"The profile {name_profile(results)} eases limits.")
    return [*sentences, *list_safeguards(results)]


def abridge_scope(results: Results) -> str:
    """Give the scope in a few words, for a heading or the foot of a page."""
    scored = _scored(results)
    if len(scored) == 1:
        suite, dataset, result = scored[0]
        parts = [f"{suite} on {dataset}", _count_records(dataset, result)]
    else:
        datasets = count_of(len({dataset for _, dataset, _ in scored}), "dataset")
        parts = [f"{count_of(len(results.suites), 'suite')} on {datasets}"]
        parts += ["partial"] * any(result.partial for *_, result in scored)
    parts += ["simulated front end"] * bool(_front_ends(results))
    if unclaimed := {name for names in list_unclaimed(results).values() for name in names}:
        parts.append(f"{count_of(len(unclaimed), 'task')} not claimed")
    return ", ".join(parts + ["eased limits"] * bool(list_eased(results)))


def list_unclaimed(results: Results) -> dict[str, list[str]]:
    """Give the tasks that the algorithm did not claim, by suite, or by dataset where they differ.

    A task that a suite scores is listed even if the profile sets no limit on it.
    """
    found: dict[str, dict[str, set[str]]] = {}
    for suite, dataset, result in _scored(results):
        offered = results.catalogue[suite].claims
        found.setdefault(suite, {})[dataset] = offered - set(result.claims)
    for each in results.requirements:
        if each.outcome == "not claimed":
            info = results.catalogue.get(each.suite)
            metric = info.metrics.get(each.metric or "") if info else None
            is_run = each.suite in results.suites
            name = metric.claim if is_run and metric and metric.claim else "the whole suite"
            found.setdefault(each.suite, {}).setdefault(each.dataset, set()).add(name)
    unclaimed = {}
    for suite, datasets in found.items():
        is_alike = len(set(map(frozenset, datasets.values()))) == 1
        for dataset, names in datasets.items():
            if names:
                unclaimed[suite if is_alike else f"{suite} on {dataset}"] = sorted(names)
    return unclaimed


def _front_ends(results: Results) -> list[FrontEnd]:
    found = (FrontEnd.of(result.settings) for *_, result in _scored(results))
    return list(dict.fromkeys(filter(None, found)))


def _name_tasks(claims: list[str]) -> str:
    return list_names([KINDS.get(claim, claim) for claim in claims], _MOST_TASKS)


def _scored(results: Results) -> list[tuple[str, str, DatasetResult]]:
    return [(s, d, result) for s, own in results.suites.items() for d, result in own.items()]


def _count_records(dataset: str, result: DatasetResult) -> str:
    total = count_records(dataset, result)
    whole = count_of(total, "record")
    return whole if total == len(result.cases) else f"{len(result.cases):,} of {whole}"
