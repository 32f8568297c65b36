"""The missed and false episodes that only one of a run and its baseline has."""

from collections.abc import Iterator, Sequence
from typing import Literal

from ecg_conformance.harness.model.episode_errors import WRONG_EPISODES, WrongEpisode
from ecg_conformance.harness.model.results import (
    CaseResult,
    DatasetResult,
    EpisodeChange,
    Metric,
    Results,
)
from ecg_conformance.harness.verdicts.protocol import run_pairs
from ecg_conformance.harness.version import is_before

_FIRST_RELEASE = "0.3.0"
_TOO_OLD = f"Episodes are not listed: results from before {_FIRST_RELEASE} do not hold their times."


def find_episode_changes(
    baseline: Results, current: Results
) -> tuple[list[EpisodeChange], list[str]]:
    """List the new and the fixed episode errors, or give a note on why they cannot be listed."""
    changes: list[EpisodeChange] = []
    for suite, dataset in run_pairs(current):
        if before := baseline.suites.get(suite, {}).get(dataset):
            now, metrics = current.suites[suite][dataset], current.catalogue[suite].metrics
            changes += _compare(suite, dataset, before, now, metrics)
    if any(is_before(r.provenance.harness_version, _FIRST_RELEASE) for r in (baseline, current)):
        return [], [_TOO_OLD] if changes else []
    return changes, []


def _compare(
    suite: str, dataset: str, before: DatasetResult, now: DatasetResult, metrics: dict[str, Metric]
) -> Iterator[EpisodeChange]:
    claims = {None, *before.claims, *now.claims}
    scored = {name for name, metric in metrics.items() if metric.claim in claims}
    scored -= {*before.unlabelled_metrics, *now.unlabelled_metrics}
    for name, case in now.cases.items():
        if name not in before.cases:
            continue
        old, new = (_errors(each, scored) for each in (before.cases[name], case))
        found: list[tuple[Literal["new", "fixed"], WrongEpisode]] = []
        found += [("new", each) for each in _unmatched(new, old)]
        found += [("fixed", each) for each in _unmatched(old, new)]
        for change, error in sorted(found, key=lambda each: each[1].start):
            yield EpisodeChange(
                suite=suite,
                dataset=dataset,
                case=name,
                change=change,
                kind=error.kind,
                start_s=error.start / case.fs,
                stop_s=error.stop / case.fs,
            )


def _errors(case: CaseResult, scored: set[str]) -> list[WrongEpisode]:
    errors = (WrongEpisode(*each) for each in case.details.get(WRONG_EPISODES, []))
    return sorted((each for each in errors if each.metric in scored), key=lambda each: each.start)


def _unmatched(
    errors: Sequence[WrongEpisode], others: Sequence[WrongEpisode]
) -> Iterator[WrongEpisode]:
    """Let each of the `others` account for at most one error of its kind that it overlaps."""
    by_kind: dict[str, list[WrongEpisode]] = {}
    for other in reversed(others):
        by_kind.setdefault(other.kind, []).append(other)
    for error in errors:
        unused = by_kind.get(error.kind, [])
        while unused and unused[-1].stop < error.start:
            unused.pop()
        if unused and unused[-1].start <= error.stop:
            unused.pop()
        else:
            yield error
