"""What an algorithm returned or claimed, and no requirement checked."""

from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase

from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.results import DatasetResult, Finding

_MOST_NAMES = 40


def list_unchecked(
    suites: Mapping[str, Mapping[str, DatasetResult]],
    findings: Sequence[Finding],
    held_to: Sequence[str],
    library: Library,
) -> list[str]:
    """Name, for each method, the keys and claims that this run leaves open, and unknown keys."""
    checked = {(f.suite, f.metric) for f in findings if f.outcome in ("pass", "fail", "waived")}
    lines = []
    seen_claims = set()
    for method in library.capabilities:
        if not (own := [name for name in suites if library.methods[name] == method]):
            continue
        capability = library.suites[own[0]].capability
        results = [result for name in own for result in suites[name].values()]
        covered = {key for name in own for key in _covered(library, name, checked)}
        returned = {key for result in results for key in result.returned}
        keys = [key for key in capability.keys if key in returned - covered]
        if open_keys := [key for key in keys if key not in capability.not_scored]:
            advice = _where_checked(open_keys, library, method, own)
            lines.append(f"{method}() returned {list_names(open_keys, _MOST_NAMES)}.{advice}")
        lines += [
            f"{method}() returned {key}: {capability.not_scored[key]}"
            for key in keys
            if key in capability.not_scored
        ]
        if unknown := sorted({key for result in results for key in result.unknown_keys}):
            names = list_names(unknown, _MOST_NAMES)
            lines.append(f"{method}() returned keys that no suite knows: {names}.")
        made = {claim for result in results for claim in result.claims}
        claimed = {claim for claim in made if _is_offered(claim, library, method)}
        seen_claims |= claimed
        if open_claims := sorted(claimed - covered - set(keys)):
            advice = _where_checked(open_claims, library, method, own)
            lines.append(f"{method}() claims {', '.join(open_claims)}.{advice}")
    if rest := [claim for claim in held_to if claim not in seen_claims]:
        lines.append(f"The algorithm must claim {', '.join(rest)}, for which no suite was run.")
    return lines


def _covered(library: Library, name: str, checked: set[tuple[str, str | None]]) -> Iterator[str]:
    """Give the keys and claims that a suite's checked metrics depend on."""
    suite = library.suites[name]
    metrics = [metric for metric in suite.info.metrics if (name, metric) in checked]
    yield from (claim for metric in metrics if (claim := suite.info.metrics[metric].claim))
    for key, patterns in suite.judges.items():
        if any(fnmatchcase(metric, pattern) for metric in metrics for pattern in patterns):
            yield key
    if metrics and not suite.judges:
        yield from suite.capability.keys[:1]


def _is_offered(claim: str, library: Library, method: str) -> bool:
    return any(claim in library.suites[name].info.claims for name in library.callers(method))


def _where_checked(keys: list[str], library: Library, method: str, run: list[str]) -> str:
    rest = {name: library.suites[name] for name in library.callers(method) if name not in run}
    others = [name for name, each in rest.items() if {*each.judges, *each.info.claims} & set(keys)]
    return f" Suites that check some of it: {', '.join(others)}." if others else ""
