"""Checking an output folder: its files against their hashes, its numbers against its outputs."""

import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from harness.engine.attempts import read_attempt
from harness.engine.collect import Collector
from harness.engine.judging import judge
from harness.engine.plan import Plan
from harness.engine.reopening import reopen, stored_profile
from harness.engine.request import Library
from harness.engine.sources import StoredSource
from harness.engine.tasks import Task, make_tasks
from harness.engine.threads import run_in_threads
from harness.errors import InputError
from harness.formatting import list_names
from harness.hashing import hash_file, hash_plain
from harness.results import Results
from harness.store.checksums import read_checksums
from harness.store.folder import finish_commit
from harness.store.layout import BASELINE, CHECKSUMS, RESULTS
from harness.store.results_file import read_results
from harness.verdicts.protocol import run_pairs
from harness.version import harness_fingerprint

# Processors differ in the last bits of a sum.
_TOLERANCE = 1e-9
# Fields that another version may word or draw in another way. None of them bears on a verdict.
_WORDING = {"catalogue", "departures", "detail", "details", "evidence", "hints", "notes", "profile"}
_WORDING |= {"reasons", "statement", "strips", "tally", "title"}


@dataclass
class Verification:
    """What was found. `unchecked` says what could not be rescored, and why."""

    n_files: int = 0
    n_cases: int = 0
    problems: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def verify_folder(
    folder: Path, library: Library, jobs: int, data: Path | None, folders: Sequence[Path]
) -> Verification:
    """Check the hashes, rescore the stored outputs, and render the reports again."""
    folder = (folder.parent if folder.is_file() else folder).absolute()
    if not any((folder / name).exists() for name in (RESULTS, CHECKSUMS)):
        raise InputError(f"{folder}: it has no {RESULTS}. Give the --out folder of a run.")
    finish_commit(folder)
    found = Verification()
    try:
        listed = read_checksums(folder)
        found.n_files = len(listed)
        found.problems += _check_files(folder, listed)
        stored = read_results(folder).results
    except InputError as error:
        found.problems.append(str(error))
        return found
    if _same_version(stored):
        found.problems += _compare_files(library.render(stored), listed, RESULTS)
    else:
        found.notes.append(
            f"The run was made by another build of ecg-conformance "
            f"({stored.provenance.harness_version}). So the numbers in {RESULTS} are rescored, "
            "but the reports and annotation files are checked only by their hashes."
        )
    try:
        with reopen(stored, library, data, folders) as plan:
            _check_all_found(plan, stored)
            _rescore(folder, plan, stored, listed, library, jobs, found)
    except InputError as error:
        found.unchecked.append(f"The outputs were not rescored. {error}")
    return found


def _same_version(stored: Results) -> bool:
    return stored.provenance.harness_sha256 == harness_fingerprint()


def _check_files(folder: Path, listed: Mapping[str, str]) -> Iterator[str]:
    if RESULTS not in listed:
        yield f"{CHECKSUMS} is missing, or does not list {RESULTS}."
    for name, digest in listed.items():
        if not (folder / name).is_file():
            yield f"{name} is missing."
        elif hash_file(folder / name) != digest:
            yield f"{name} has been changed: its SHA-256 differs."
    for subfolder in sorted({name.partition("/")[0] for name in listed if "/" in name}):
        for path in sorted((folder / subfolder).rglob("[!.]*")):
            if path.is_file() and (name := path.relative_to(folder).as_posix()) not in listed:
                yield f"{name} has been added."


def _compare_files(
    files: Mapping[str, bytes], listed: Mapping[str, str], origin: str
) -> Iterator[str]:
    for name, content in files.items():
        if listed.get(name) != hashlib.sha256(content).hexdigest():
            yield f"{name} does not follow from {origin}."


def _check_all_found(plan: Plan, stored: Results) -> None:
    here = {(e.suite.name, e.dataset.name): {c.name for c in e.dataset.cases} for e in plan.entries}
    for suite, dataset in run_pairs(stored):
        found = here.get((suite, dataset), set())
        if absent := [name for name in stored.suites[suite][dataset].cases if name not in found]:
            raise InputError(
                f"These records of {dataset} are not here: {list_names(absent)}. "
                "Say where they are with --data or --dataset."
            )


def _rescore(
    folder: Path,
    plan: Plan,
    stored: Results,
    listed: Mapping[str, str],
    library: Library,
    jobs: int,
    found: Verification,
) -> None:
    def with_output(task: Task) -> Task:
        return (replace(task[0], stored=read_attempt(folder / task[0].output_path)), *task[1:])

    collector = Collector(plan.entries)
    try:
        for batch in run_in_threads(
            StoredSource(), jobs, map(with_output, make_tasks(plan.entries))
        ):
            for scored in batch:
                collector.add(scored)
                found.n_cases += 1
                if _same_version(stored):
                    found.problems += _compare_files(scored.files, listed, "the stored output")
        suites = collector.finish(stored.algorithm.declared_claims)
        baseline = read_results(folder / BASELINE) if stored.gate or BASELINE in listed else None
        profile = stored_profile(stored)
        again = judge(plan, suites, stored.algorithm, stored.provenance, profile, baseline, library)
    except InputError as error:
        found.problems.append(str(error))
        return
    again.not_tested = stored.not_tested
    again.algorithm = stored.algorithm.model_copy(
        update={"source_sha256": hash_plain(stored.algorithm.sources)}
    )
    was, now = (results.model_dump(mode="json") for results in (stored, again))
    found.problems += _differences(was, now, "", _same_version(stored))


def _differences(stored: object, again: object, path: str, whole: bool) -> Iterator[str]:
    """Describe where two trees differ. Unless `whole`, pass over wording and new fields."""
    if isinstance(stored, dict) and isinstance(again, dict):
        for key in [*stored, *(key for key in again if whole and key not in stored)]:
            if key != "elapsed_s" and (whole or key not in _WORDING):
                yield from _differences(stored.get(key), again.get(key), f"{path}/{key}", whole)
    elif isinstance(stored, list) and isinstance(again, list) and len(stored) == len(again):
        for index, (first, second) in enumerate(zip(stored, again, strict=True)):
            yield from _differences(first, second, f"{path}/{index}", whole)
    elif stored != again and not _close(stored, again):
        yield f"{RESULTS} has {str(stored)[:70]} at {path}, but rescoring gives {str(again)[:70]}."


def _close(first: object, second: object) -> bool:
    if not isinstance(first, float) or not isinstance(second, float):
        return False
    return math.isclose(first, second, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
