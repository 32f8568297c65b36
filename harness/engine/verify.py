"""Checking an output folder: its files against their hashes, its numbers against its outputs."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from harness.engine.collect import Collector
from harness.engine.differences import Likeness
from harness.engine.entries import Entry
from harness.engine.forks import run_in_forks
from harness.engine.judging import held_claims, judge
from harness.engine.plan import Plan
from harness.engine.provenance import is_same_arithmetic
from harness.engine.reopening import reopen, stored_profile
from harness.engine.sources import StoredSource
from harness.engine.tasks import make_tasks
from harness.errors import InputError
from harness.library import Library
from harness.model.formatting import format_quantity, list_names
from harness.model.hashing import hash_file, hash_plain
from harness.model.request import Request
from harness.model.results import Results
from harness.store.checksums import read_checksums
from harness.store.folder import finish_commit
from harness.store.layout import BASELINE, CHECKSUMS, RESULTS
from harness.store.results_file import read_results
from harness.verdicts.identity import data_differences
from harness.verdicts.protocol import run_pairs
from harness.version import VERSION, harness_fingerprint, is_before


@dataclass
class Verification:
    """What was found.

    `unchecked` says what could not be rescored, and why. `corrections` are the figures that are
    as their release gave them, but that today's rules give otherwise.
    """

    n_files: int = 0
    n_cases: int = 0
    covers_report: bool = False
    problems: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    corrections: list[str] = field(default_factory=list)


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
    found.covers_report = _same_version(stored)
    if found.covers_report:
        found.problems += _compare_files(library.render(stored), listed, RESULTS)
    else:
        found.notes.append(
            f"The run was made by another build of ecg-conformance "
            f"({stored.provenance.harness_version}). So the numbers in {RESULTS} are rescored, "
            "but the reports and annotation files are checked only by their hashes."
        )
    if copies := [name for name in listed if name.startswith("report") and name != "report.html"]:
        found.notes.append(f"These copies are checked only by their hashes: {list_names(copies)}.")
    try:
        with reopen(stored, library, data, folders) as plan:
            _check_all_found(plan, stored)
            _Rescoring(folder, stored, listed, library, jobs, found).check(plan)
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


@dataclass(frozen=True)
class _Rescoring:
    """Scores a folder's outputs again, and adds what it finds to `found`."""

    folder: Path
    stored: Results
    listed: Mapping[str, str]
    library: Library
    jobs: int
    found: Verification

    def check(self, plan: Plan) -> None:
        """Hold the results to the rules of their own release, and name any later corrections."""
        stored, found = self.stored, self.found
        release = stored.provenance.harness_version
        is_old = is_before(release, VERSION)
        entries = [_as_released(entry, release) for entry in plan.entries]
        try:
            again, files = self._rescore(replace(plan, entries=entries), release if is_old else "")
            today = self._rescore(plan, "")[0] if is_old else again
        except InputError as error:
            found.problems.append(str(error))
            return
        same_samples = True
        for suite, dataset in run_pairs(stored):
            was, now = (results.suites[suite][dataset] for results in (stored, again))
            found.n_cases += len(now.cases)
            found.problems += [f"{dataset}: {each}." for each in data_differences(was, now, True)]
            same_samples &= was.fingerprints == now.fingerprints
        likeness = Likeness(
            _same_version(stored), same_samples and is_same_arithmetic(stored.provenance)
        )
        found.problems += likeness.differences(stored, again)
        if likeness.same_build:
            found.problems += [
                f"{name} does not follow from the stored output."
                for name, digest in files.items()
                if self.listed.get(name) != digest
                and (likeness.same_arithmetic or name.startswith(("annotations/", "outputs/")))
            ]
        if likeness.same_build and not likeness.same_arithmetic:
            found.notes.append(
                "This machine may round otherwise than the run's did. So the figures are held to "
                "about five digits, and the drawings are checked only against results.json."
            )
        found.corrections += _describe_corrections(again, today)

    def _rescore(self, plan: Plan, release: str) -> tuple[Results, dict[str, str]]:
        """Give the results, and the SHA-256 of the files that scoring writes."""
        stored = self.stored
        collector = Collector(plan.entries)
        files: dict[str, str] = {}
        tasks = [
            tuple(replace(part, release=release) for part in task)
            for task in make_tasks(plan.entries)
        ]
        for batch in run_in_forks(StoredSource(self.folder), self.jobs, tasks):
            for scored in batch:
                collector.add(scored)
                files |= {k: hashlib.sha256(v).hexdigest() for k, v in scored.files.items()}
        profile = stored_profile(stored)
        held_to = held_claims(Request.model_validate(stored.provenance.request), profile)
        suites = collector.finish(stored.algorithm.declared_claims, held_to)
        has_baseline = stored.gate or BASELINE in self.listed
        baseline = read_results(self.folder / BASELINE) if has_baseline else None
        if is_before(stored.provenance.harness_version, VERSION) and not release:
            # Its baseline's figures are by the former rules, and cannot be held against today's.
            baseline = None
        again = judge(
            plan, suites, stored.algorithm, stored.provenance, profile, baseline, self.library
        )
        again.not_tested, again.cover = stored.not_tested, stored.cover
        again.warnings += stored.warnings[len(again.warnings) :]
        again.algorithm = stored.algorithm.model_copy(
            update={"source_sha256": hash_plain(stored.algorithm.sources)}
        )
        return again, files


def _as_released(entry: Entry, release: str) -> Entry:
    """Before 0.2.0, every dataset's labels were taken to cover everything."""
    if not is_before(release, "0.2.0"):
        return entry
    return replace(entry, dataset=replace(entry.dataset, not_labelled=frozenset()))


def _describe_corrections(released: Results, today: Results) -> Iterator[str]:
    """Name the totals that today's rules give otherwise, and the requirements that then turn."""
    for suite, dataset in run_pairs(released):
        was, now = (results.suites[suite][dataset] for results in (released, today))
        for name, value in was.metrics.items():
            metric, corrected = released.catalogue[suite].metrics[name], now.metrics.get(name)
            shown = [format_quantity(each, metric.unit) for each in (value, corrected)]
            if shown[0] != shown[1]:
                is_unlabelled = corrected is None and now.not_labelled
                yield (
                    f"{suite} on {dataset}: {metric.title} ({name}) was {shown[0]}, and is "
                    f"{'not labelled' if is_unlabelled else shown[1]}."
                )
    outcomes = {(f.suite, f.dataset, f.id): f.outcome for f in today.requirements}
    for finding in released.requirements:
        outcome = outcomes.get((finding.suite, finding.dataset, finding.id), "not judged")
        if outcome != finding.outcome:
            yield (
                f"{finding.suite} on {finding.dataset}: the requirement '{finding.id}' was "
                f"'{finding.outcome}', and is '{outcome}'."
            )
