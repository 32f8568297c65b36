"""Checking an output folder: its files against their hashes, its numbers against its outputs."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from pathlib import Path

from ecg_conformance.harness.corrections import Kind
from ecg_conformance.harness.engine.collect import Collector
from ecg_conformance.harness.engine.corrected import (
    corrected_metrics,
    describe_check,
    describe_corrections,
    find_deleted_metrics,
    keep_stored_intervals,
    uncorrected_figures,
    with_stored_counts,
)
from ecg_conformance.harness.engine.differences import Likeness
from ecg_conformance.harness.engine.entries import Entry
from ecg_conformance.harness.engine.evaluation import evaluate, held_claims
from ecg_conformance.harness.engine.jobs import Jobs
from ecg_conformance.harness.engine.plan import Plan
from ecg_conformance.harness.engine.provenance import is_same_arithmetic
from ecg_conformance.harness.engine.reopening import reopen, stored_profile
from ecg_conformance.harness.engine.sources import StoredSource
from ecg_conformance.harness.engine.statements import restate, statement_differences
from ecg_conformance.harness.engine.stored_gate import keep_stored_decisions
from ecg_conformance.harness.engine.tasks import make_tasks, run_task
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.hashing import hash_file
from ecg_conformance.harness.model.request import Request
from ecg_conformance.harness.model.results import DatasetResult, Results
from ecg_conformance.harness.store.checksums import read_checksums
from ecg_conformance.harness.store.file_names import BASELINE, CHECKSUMS, RESULTS
from ecg_conformance.harness.store.folder import finish_commit
from ecg_conformance.harness.store.results_file import StoredResults, read_baseline, read_results
from ecg_conformance.harness.store.signatures import Signature
from ecg_conformance.harness.verdicts.identity import data_differences
from ecg_conformance.harness.verdicts.protocol import run_pairs
from ecg_conformance.harness.version import harness_fingerprint


@dataclass
class Verification:
    """What was found.

    `unchecked` says what could not be rescored, and why. `corrections` are the figures that are
    as their release gave them, but that today's rules give otherwise. `from_counts` names the
    corrected figures, which are checked against their stored counts and not rescored.
    `second_scores` say what someone else's code made of the exported files.
    """

    n_files: int = 0
    n_cases: int = 0
    covers_report: bool = False
    problems: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    corrections: list[str] = field(default_factory=list)
    from_counts: list[str] = field(default_factory=list)
    signatures: list[Signature] = field(default_factory=list)
    second_scores: list[str] = field(default_factory=list)


def verify_folder(
    folder: Path,
    library: Library,
    jobs: int,
    data: Path | None,
    folders: Sequence[Path],
    key: Path | None = None,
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
        try:
            found.problems += _compare_files(library.render(stored), listed, RESULTS)
        except (LookupError, TypeError, ValueError) as error:
            # This build rendered these results once, so they have been edited since.
            found.problems.append(f"{RESULTS} is inconsistent, and gives no report ({error!r}).")
    else:
        found.notes.append(
            f"The run was made by another build of ecg-conformance "
            f"({stored.provenance.harness_version}). So the numbers in {RESULTS} are rescored, "
            "but its wording is not compared, and the reports and annotation files are checked "
            "only by their hashes."
        )
    if copies := [name for name in listed if name.startswith("report") and name != "report.html"]:
        found.notes.append(f"These copies are checked only by their hashes: {list_names(copies)}.")
    try:
        with reopen(stored, library, data, folders, key) as plan:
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
        """Compare the results with the same results made again, and name any later corrections."""
        stored, found = self.stored, self.found
        same_build = _same_version(stored)
        try:
            with_counts, rescored, files = self._rescore(plan)
            baseline, suites = self._baseline(), self._finish(with_counts)
            for suite, dataset in run_pairs(stored):
                was, now = stored.suites[suite][dataset], suites[suite][dataset]
                keep_stored_intervals(now, was, self._later(suite, "confidence intervals"))
            again = self._evaluate(plan, suites, baseline)
            today = again if same_build else self._evaluate(plan, self._finish(rescored), None)
            restate(again, stored, stored_profile(stored), same_build)
        except InputError as error:
            found.problems.append(str(error))
            return
        found.corrections += describe_corrections(stored, again, today)
        if baseline:
            found.corrections += keep_stored_decisions(
                again, stored, baseline.results, self.library
            )
        same_samples = True
        for suite, dataset in run_pairs(stored):
            was, now = (results.suites[suite][dataset] for results in (stored, again))
            found.n_cases += len(now.cases)
            found.problems += [f"{dataset}: {each}." for each in data_differences(was, now, True)]
            same_samples &= was.fingerprints == now.fingerprints
        likeness = Likeness(same_build, same_samples and is_same_arithmetic(stored.provenance))
        found.problems += likeness.differences(stored, again)
        found.problems += statement_differences(stored, again, self.library.methods, same_build)
        if same_build:
            self._check_written(files, likeness)
        else:
            self._check_uncorrected(plan, again, today, likeness)

    def _rescore(self, plan: Plan) -> tuple[Collector, Collector, dict[str, str]]:
        """Score each stored output by today's rules.

        Gives the scores with another build's stored counts put back, the scores as they are
        today, and the SHA-256 of the files that scoring writes.
        """
        # Where a release nulled no metric for want of labels, its counts give every metric.
        as_stored = [
            replace(entry, dataset=replace(entry.dataset, not_labelled=frozenset()))
            if self._later(entry.suite.name, "unlabelled")
            else entry
            for entry in plan.entries
        ]
        with_counts, rescored = Collector(as_stored), Collector(plan.entries)
        same_build = _same_version(self.stored)
        files: dict[str, str] = {}
        source = StoredSource(self.folder, self.stored.provenance.harness_version, self.library)
        with closing(Jobs(self.jobs, partial(run_task, source=source))) as jobs:
            for scored in chain.from_iterable(jobs.run(make_tasks(plan.entries))):
                with_counts.add(scored if same_build else with_stored_counts(scored, self.stored))
                rescored.add(scored)
                files |= {k: hashlib.sha256(v).hexdigest() for k, v in scored.files.items()}
        return with_counts, rescored, files

    def _baseline(self) -> StoredResults | None:
        stored = self.stored
        is_gated = (
            stored.gate or BASELINE in self.listed or stored.provenance.request.get("baseline")
        )
        return read_baseline(self.folder / BASELINE) if is_gated else None

    def _later(self, suite: str, kind: Kind) -> list[str]:
        """Name a suite's metrics that the table of corrections lists after the stored release."""
        release, info = self.stored.provenance.harness_version, self.library.find_suite(suite).info
        return self.library.corrections.select(release, suite, kind, info.metrics)

    def _finish(self, scores: Collector) -> dict[str, dict[str, DatasetResult]]:
        request = Request.model_validate(self.stored.provenance.request)
        claims = held_claims(request, stored_profile(self.stored))
        return scores.finish(self.stored.algorithm.declared_claims, claims)

    def _evaluate(
        self,
        plan: Plan,
        suites: dict[str, dict[str, DatasetResult]],
        baseline: StoredResults | None,
    ) -> Results:
        stored, profile = self.stored, stored_profile(self.stored)
        return evaluate(
            plan, suites, stored.algorithm, stored.provenance, profile, baseline, self.library
        )

    def _check_uncorrected(
        self, plan: Plan, again: Results, today: Results, likeness: Likeness
    ) -> None:
        """Compare the stored figures with the rescored ones, except for those since corrected."""
        stored, found = self.stored, self.found
        release = stored.provenance.harness_version
        for entry in plan.entries:
            suite, dataset = entry.suite.name, entry.dataset.name
            was, counted, now = (run.suites[suite][dataset] for run in (stored, again, today))
            if corrected := corrected_metrics(stored, suite, dataset, self.library.corrections):
                found.from_counts.append(describe_check(str(entry), corrected, release))
            if intervals := self._later(suite, "confidence intervals"):
                found.from_counts.append(
                    f"{entry}: the confidence intervals were corrected since {release}, so these "
                    f"are taken as stored and not checked: {list_names(intervals)}."
                )
            # Today's figure is null where the labels are now known not to cover it.
            corrected += set(now.unlabelled_metrics) - set(was.unlabelled_metrics)
            ours, theirs = (uncorrected_figures(each, corrected, intervals) for each in (was, now))
            path, added = f"/suites/{suite}/{dataset}", self._added_metrics(entry)
            problems = [
                *likeness.compare(ours, theirs, path),
                *find_deleted_metrics(was, counted, added, path),
                *find_deleted_metrics(was, now, added + corrected, path),
            ]
            found.problems += [p for p in dict.fromkeys(problems) if p not in found.problems]

    def _added_metrics(self, entry: Entry) -> list[str]:
        """Name the metrics that the stored build lacked."""
        suite = entry.suite
        if type(suite).__module__.startswith("ecg_conformance."):
            return self._later(suite.name, "new metrics")
        # The table has no rows for another package's suite, so the stored catalogue must serve.
        info = self.stored.catalogue.get(suite.name, suite.info)
        return [name for name in suite.info.metrics if name not in info.metrics]

    def _check_written(self, files: Mapping[str, str], likeness: Likeness) -> None:
        self.found.problems += [
            f"{name} does not follow from the stored output."
            for name, digest in files.items()
            if self.listed.get(name) != digest
            and (likeness.same_arithmetic or name.startswith(("annotations/", "outputs/")))
        ]
        if not likeness.same_arithmetic:
            self.found.notes.append(
                "This machine may round otherwise than the run's did. So the figures must agree "
                "to about five digits, and the drawings are checked only against results.json."
            )
