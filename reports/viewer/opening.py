"""Finding a stored run's records again, and the run to compare it with."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ecg_conformance.harness.engine.entries import Entry
from ecg_conformance.harness.engine.reopening import reopen
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.hashing import hash_file
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.model.results import DatasetResult, Results
from ecg_conformance.harness.store.file_names import BASELINE
from ecg_conformance.harness.store.results_file import StoredResults, read_baseline
from ecg_conformance.harness.verdicts.identity import hash_recipe
from ecg_conformance.harness.verdicts.protocol import (
    protocol_differences,
    refuse_differences,
    run_pairs,
)

Pair = tuple[str, str]
HOW_TO_SUPPLY = (
    "Start the viewer again with --data FOLDER, naming the folder that holds the data now. "
    "`ecg-conformance data fetch NAME` downloads a public database."
)


@dataclass
class Found:
    """The suites and datasets whose records are at hand, and why the others' are not."""

    entries: dict[Pair, Entry] = field(default_factory=dict)
    absent: dict[Pair, str] = field(default_factory=dict)


def find_data(
    results: Results, library: Library, data: Path | None, folders: Sequence[Path]
) -> Found:
    """Open each dataset that can be. `data` may hold databases, or be or hold a user's folder."""
    if data is not None:
        if not data.is_dir():
            raise InputError(f"--data {data}: there is no such folder. Check the path.")
        inside = (data / name for _, name in run_pairs(results))
        folders = [data, *(path for path in inside if path.is_dir()), *folders]
    found = Found()
    reasons: dict[str, str] = {}
    for name, attempt in _attempts(results):
        if found.entries.keys() >= set(run_pairs(results)):
            break
        try:
            with reopen(attempt, library, data, folders) as plan:
                found.entries |= {(e.suite.name, e.dataset.name): e for e in plan.entries}
                reasons |= {line.partition(": ")[0]: line for line in plan.not_tested}
        except InputError as error:
            reasons[name] = str(error)
    for suite, dataset in set(run_pairs(results)) - found.entries.keys():
        reason = reasons.get(f"{suite} on {dataset}") or reasons.get(dataset) or reasons.get("", "")
        found.absent[suite, dataset] = f"The records of {dataset} are not here. {reason}".strip()
    return found


def _attempts(results: Results) -> Iterator[tuple[str, Results]]:
    """Give the run, then each of its datasets alone, so that one that is gone hides no other."""
    yield "", results
    request = results.provenance.request
    for asked_as in request.get("datasets", []):
        name = Path(request.get("directory", "."), asked_as).name
        if not (scored := {s: d[name] for s, d in results.suites.items() if name in d}):
            continue
        known = {
            n for each in scored.values() for k, c in each.cases.items() for n in (k, c.subject)
        }
        narrowed = request | {
            "datasets": [asked_as],
            "records": [each for each in request.get("records", []) if each in known],
        }
        provenance = results.provenance.model_copy(update={"request": narrowed})
        yield name, results.model_copy(update={"provenance": provenance})


def find_baseline(run: StoredResults, named: Path | None) -> StoredResults | None:
    """Give the run that the user named, or else the one that this run was gated against."""
    if named is not None:
        baseline = _read_baseline(named, run)
        differences = protocol_differences(_shared_part(baseline.results, run.results), run.results)
        refuse_differences(differences, baseline.path, run.path)
        return baseline
    if (gate := run.results.gate) is None:
        return None
    request = run.results.provenance.request
    # Only the original has its outputs beside it. The run's folder keeps a copy of its results.
    original = Path(request.get("directory", "."), request.get("baseline") or ".")
    for path in (original, run.path.with_name(BASELINE)):
        with suppress(InputError, OSError):
            if (baseline := _read_baseline(path, run)).sha256 == gate.baseline_sha256:
                return baseline
    return None


def _read_baseline(path: Path, run: StoredResults) -> StoredResults:
    """Read a baseline. An accepted one describes no metrics, so it takes the run's descriptions."""
    baseline = read_baseline(path)
    if baseline.is_accepted:
        results, known = baseline.results, run.results.catalogue
        results.suites = {name: own for name, own in results.suites.items() if name in known}
        results.catalogue = known
    return baseline


def _shared_part(baseline: Results, run: Results) -> Results:
    """Keep the records that the run has too, if any, so that a few can be compared with many."""
    suites: dict[str, dict[str, DatasetResult]] = {}
    for suite, dataset in run_pairs(run):
        if result := baseline.suites.get(suite, {}).get(dataset):
            own = run.suites[suite][dataset]
            cases = {name: case for name, case in result.cases.items() if name in own.cases}
            inputs = result.inputs
            if len(cases) < len(result.cases):
                inputs = {name: digest for name, digest in inputs.items() if name in own.inputs}
            if cases:
                shared = result.model_copy(update={"cases": cases, "inputs": inputs})
                suites.setdefault(suite, {})[dataset] = shared
    return baseline.model_copy(update={"suites": suites}) if suites else baseline


def describe_other_data(case: Case, record: Record, result: DatasetResult, seed: int) -> list[str]:
    """Warn if a record is not the one that the run scored."""
    if files := dict.fromkeys((*case.label_files, *case.signal_files)):
        known = {(name.rpartition("/")[2], digest) for name, digest in result.inputs.items()}
        names = {name for name, _ in known}
        changed = [f.name for f in files if f.name in names and (f.name, hash_file(f)) not in known]
    else:
        # Release 0.1.0 stored no fingerprints, and hashed a generated record in another way.
        is_same = result.inputs.get(case.name) == hash_recipe(case.name, seed, record)
        changed = [] if is_same or case.name not in result.fingerprints else [case.name]
    if not changed:
        return []
    return [
        f"This is not the data that the run scored: the SHA-256 of {list_names(changed)} differs. "
        "What is drawn may not agree with the report."
    ]
