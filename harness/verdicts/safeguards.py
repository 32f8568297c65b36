"""What stood between the algorithm and the answers, in words. It follows from the results alone."""

from collections.abc import Collection

from ecg_conformance.harness.model.formatting import count_of
from ecg_conformance.harness.model.results import DatasetResult, Results
from ecg_conformance.harness.verdicts.memorising import DISGUISE


def describe_seed(results: Results) -> str:
    """Give the seed, unless it is a blind test's."""
    return "withheld" if results.provenance.request.get("key") else str(results.provenance.seed)


def list_safeguards(results: Results) -> list[str]:
    """Give a sentence for each safeguard that was used, and for data that were trained on."""
    request = results.provenance.request
    sentences = []
    if request.get("key"):
        sentences.append("Blind test: the records were sent without their names or labels.")
    if request.get("key") or request.get("made_by"):
        maker = request.get("made_by") or "the recipient of the records"
        sentences.append(f"The outputs were made by {maker}, and not by this run.")
    if request.get("isolate"):
        sentences.append("Isolated: the algorithm had no network, labels or results.")
    if disguised := [f.dataset for f in results.requirements if f.id == DISGUISE]:
        sentences.append(f"Also run in disguise: {', '.join(dict.fromkeys(disguised))}.")
    if trained := list_trained_on(results):
        sentences.append(f"Trained on, so not an independent test: {'; '.join(trained)}.")
    return sentences


def describe_isolation(results: Results) -> str:
    """Say whether the algorithm was isolated, and what that means to a reader of the report."""
    if results.algorithm.kind == "files":
        return "The algorithm ran elsewhere, so what it could read there is not known."
    if results.provenance.request.get("isolate"):
        return "The algorithm was isolated: it could not reach the network or the answers on disk."
    return "The algorithm was not isolated: nothing stopped it from looking up the answers on disk."


def list_trained_on(results: Results) -> list[str]:
    """Name the scored datasets that the algorithm says it was trained on, with the suites."""
    declared = {name.lower() for name in results.algorithm.trained_on}
    found: dict[tuple[str, str], list[str]] = {}
    for suite, datasets in results.suites.items():
        own = {name.removeprefix(f"{suite}:") for name in declared}
        for dataset, result in datasets.items():
            if count := _count_trained(dataset.lower(), result, own):
                total = count_of(len(result.cases), "record")
                extent = "" if dataset.lower() in own else f"{count} of {total}, in "
                found.setdefault((dataset, extent), []).append(suite)
    return [f"{name} ({extent}{', '.join(suites)})" for (name, extent), suites in found.items()]


def _count_trained(dataset: str, result: DatasetResult, declared: Collection[str]) -> int:
    """Count the cases that are declared, or that are made from a record that is."""
    return sum(
        any(
            each.lower() in declared
            for each in (dataset, f"{dataset}/{name}", f"{dataset}/{case.subject}")
        )
        for name, case in result.cases.items()
    )
