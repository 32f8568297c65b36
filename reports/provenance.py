"""How a run was made: versions, options and the hash of every input."""

from collections.abc import Mapping

from pydantic_core import to_json

from ecg_conformance.harness.model.formatting import format_duration
from ecg_conformance.harness.model.results import Results
from ecg_conformance.harness.verdicts.safeguards import describe_isolation, describe_seed
from ecg_conformance.harness.verdicts.scope import name_profile
from ecg_conformance.reports.run import IndexedResults

Hashes = tuple[tuple[str, str], ...]

_KINDS = {
    "built-in": "built in",
    "entry point": "an installed package",
    "python": "Python code",
    "command": "a command",
    "files": "stored output files",
}


def describe_algorithm(results: Results) -> str:
    """Give the algorithm's name, version and kind."""
    algorithm = results.algorithm
    version = f" {algorithm.version}" if algorithm.version else ""
    return f"{algorithm.name}{version} ({_KINDS[algorithm.kind]})"


def describe_options(options: Mapping[str, object]) -> str:
    """Write options as they are stored, so that they read the same once they are loaded again."""
    return ", ".join(
        f"{name} = {to_json(value, inf_nan_mode='null').decode()}"
        for name, value in options.items()
    )


def describe_hash(results: Results) -> str:
    """Say which files the algorithm's SHA-256 covers, and which it does not."""
    algorithm = results.algorithm
    if not algorithm.sources:
        return ""
    covers = algorithm.hash_covers or (
        "The output files that were scored, and not the algorithm that wrote them."
        if algorithm.kind == "files"
        else "Shared libraries, and files that compiled code opened, may not be covered."
    )
    count = len(algorithm.sources)
    return f"{count} {'file' if count == 1 else 'files'}, listed below. {covers}"


def provenance_facts(results: Results) -> dict[str, str]:
    """Give the facts of a run that are not empty, by their labels."""
    algorithm, made = results.algorithm, results.provenance
    declared = algorithm.declared_claims
    facts = {
        "Algorithm": describe_algorithm(results),
        "Algorithm SHA-256": algorithm.source_sha256 or "not known",
        "That hash covers": describe_hash(results),
        "Its Python": algorithm.python,
        "Options": describe_options(algorithm.options),
        "Capabilities": ", ".join(algorithm.capabilities),
        "Declared claims": "" if declared is None else ", ".join(declared) or "none",
        "Trained on": ", ".join(algorithm.trained_on),
        "Isolation": describe_isolation(results),
        "Notes": " ".join(algorithm.notes),
        "Profile": name_profile(results),
        "Profile SHA-256": results.profile.sha256,
        "Baseline SHA-256": results.gate.baseline_sha256 if results.gate else "",
        "Seed": describe_seed(results),
        "Started": made.started_at,
        "Took": format_duration(made.elapsed_s),
        "Harness": f"ecg-conformance {made.harness_version}",
        "Harness SHA-256": made.harness_sha256,
        "Platform": f"Python {made.python} on {made.platform}",
        "Libraries": ", ".join(f"{name} {version}" for name, version in made.libraries.items()),
    }
    return {label: fact for label, fact in facts.items() if fact}


def hash_listings(run: IndexedResults) -> list[tuple[str, Hashes]]:
    """List the algorithm's files and each dataset's inputs, once if several suites share them."""
    groups: dict[tuple[str, Hashes], list[str]] = {}
    for scored in run.scored.values():
        inputs = tuple(scored.result.inputs.items())
        groups.setdefault((scored.dataset, inputs), []).append(scored.suite)
    listings = [("Source of the algorithm", tuple(run.results.algorithm.sources.items()))]
    listings += [(f"{name}, for {', '.join(by)}", inputs) for (name, inputs), by in groups.items()]
    return [(title, hashes) for title, hashes in listings if hashes]
