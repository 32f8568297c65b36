"""What a dataset's labels cover. Where they are silent, an algorithm's event is not a false one."""

from collections.abc import Iterable

from ecg_conformance.harness.model.results import DatasetResult, SuiteInfo

# The kinds of event that labels may leave out, named as claims are, with their titles.
KINDS = {"veb": "VEB", "sveb": "SVEB", "af": "AF", "vf": "VF", "st": "ST episodes"}


def all_but(labelled: Iterable[str]) -> frozenset[str]:
    """Give the kinds that are not among these."""
    return frozenset(KINDS).difference(labelled)


def name_kinds(kinds: Iterable[str]) -> str:
    """List kinds by their titles, as in `AF, VF`."""
    return ", ".join(KINDS.get(kind, kind) for kind in kinds)


def describe_unlabelled(result: DatasetResult) -> list[str]:
    """Say what the labels do not cover, if anything."""
    if not result.not_labelled:
        return []
    return [f"Not labelled, so not scored: {name_kinds(result.not_labelled)}."]


def describe_eventless(info: SuiteInfo, result: DatasetResult) -> list[str]:
    """Warn where a folder's labels hold none of a kind that the algorithm reports."""
    if result.source != "folder":
        return []

    def has(kind: str, rate: str) -> bool:
        own = (name for name, metric in info.metrics.items() if metric.claim == kind)
        return any(name.endswith(rate) and result.metrics.get(name) is not None for name in own)

    return [
        f"The labels hold no {title} to score, so all that the algorithm reports counts as false. "
        f"If they do not cover {title}, say so in a 'labelled' column of labels.csv."
        for kind, title in KINDS.items()
        if has(kind, "_ppv") and not has(kind, "_se")
    ]
