"""A run that is being viewed. Records are read when asked for, and only the last few are kept."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from ecg_conformance.harness.engine.attempts import read_attempt
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.arrays import Floats, Plain
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.model.scene import FALSE, MISSED, PRIORITY, Error, Scene
from ecg_conformance.harness.store.checksums import read_checksums
from ecg_conformance.harness.store.file_names import RESULTS, output_path
from ecg_conformance.harness.store.results_file import StoredResults, read_results
from ecg_conformance.harness.suite import Suite
from ecg_conformance.reports.viewer.changes import Changed, compare_errors
from ecg_conformance.reports.viewer.limits import Limits
from ecg_conformance.reports.viewer.opening import HOW_TO_SUPPLY, find_baseline, find_data
from ecg_conformance.reports.viewer.plain import make_scene
from ecg_conformance.reports.viewer.signals import SignalReader

Key = tuple[str, str, str]
_KEPT_RECORDS = 2
_CORRECTED = (
    "This suite's rules have been corrected since release {} made this run. Errors are found by "
    "today's, so their number may differ from the report's."
)
_NO_OUTPUTS = (
    "Only the baseline's results are here, not its outputs, so {}. To see its annotations, start "
    "the viewer with --baseline and the folder of that run."
)


class Urgency(NamedTuple):
    """What makes a record one of the worst, before its number of errors. The first weighs most."""

    has_failed: bool
    is_in_totals: bool
    priority: int
    is_outside_limit: bool


@dataclass
class Shown:
    """A record's scene, the baseline's, and the errors of both. A change is empty if not known."""

    suite: Suite
    scene: Scene
    baseline: Scene | None = None
    errors: list[Changed] = field(default_factory=list)


class Session:
    """A run, its data and its baseline. Raises `InputError` if they cannot be read."""

    def __init__(
        self,
        folder: Path,
        library: Library,
        data: Path | None = None,
        folders: Sequence[Path] = (),
        baseline: Path | None = None,
    ) -> None:
        self.run = read_results(folder.absolute())
        self.baseline = find_baseline(self.run, baseline and baseline.absolute())
        self._baseline_has_outputs = bool(self.baseline and _has_outputs(self.baseline))
        self.found = find_data(self.run.results, library, data, folders)
        self._library = library
        self._cases = {
            (*pair, case.name): case
            for pair, entry in self.found.entries.items()
            for case in entry.dataset.cases
        }
        self._reader = SignalReader()
        self._counts: dict[Key, Plain] = {}
        self.show = lru_cache(_KEPT_RECORDS)(self._show)
        self.ranks = cache(self._rank)

    def names(self, suite: str, dataset: str) -> list[str]:
        """List the records that a suite scored, the most urgent first."""
        return list(self.ranks(suite, dataset))

    def _rank(self, suite: str, dataset: str) -> dict[str, Urgency]:
        """Order the records as far as the results tell, before their errors are counted."""
        if dataset not in self.run.results.suites.get(suite, {}):
            raise InputError(f"This run did not score '{suite}' on '{dataset}'.")
        cases = self.run.results.suites[suite][dataset].cases
        limits = Limits(self.run.results, suite, dataset)
        ranks = {
            name: Urgency(
                case.status != "ok",
                case.in_totals,
                case.details.get(PRIORITY, 0),
                bool(limits.outside(case)),
            )
            for name, case in cases.items()
        }
        wrong_beats = {name: len(case.missed) + len(case.false) for name, case in cases.items()}
        names = sorted(cases, key=lambda name: (ranks[name], wrong_beats[name]), reverse=True)
        return {name: ranks[name] for name in names}

    def read(self, scene: Scene, first: int, stop: int) -> Floats | None:
        """Give a stretch of every lead in mV, or None if the record has no signal file."""
        return self._reader.read(scene.case, scene.record, first, stop)

    def count(self, key: Key) -> Plain:
        """Count a record's errors by kind, class, change and cause, and the cells of its matrix."""
        if key not in self._counts:
            try:
                self._show(key)
            except InputError as error:
                return {"errors": [], "cells": [], "problem": str(error)}
        return self._counts[key]

    def _show(self, key: Key) -> Shown:
        suite_name, dataset, name = key
        if name not in self.ranks(suite_name, dataset):
            raise InputError(f"This run has no record '{name}' in {dataset}.")
        if (case := self._cases.get(key)) is None:
            reason = self.found.absent.get(key[:2], f"The files of record {name} are not here.")
            raise InputError(f"{reason}\n{HOW_TO_SUPPLY}")
        suite, record = self.found.entries[key[:2]].suite, case.load(False)
        scene = make_scene(_empty_scene(self.run, key, case, record, self._library), suite)
        release = self.run.results.provenance.harness_version
        if self._library.corrections.after(release, suite_name):
            scene.notices.append(_CORRECTED.format(release))
        shown = Shown(suite, scene, errors=[(error, "") for error in scene.errors])
        if self.baseline:
            _compare(shown, self.baseline, self._baseline_has_outputs, key, record, self._library)
        self._counts[key] = _count(shown)
        return shown


def _empty_scene(
    run: StoredResults, key: Key, case: Case, record: Record, library: Library
) -> Scene:
    result = run.results.suites[key[0]][key[1]]
    output = read_attempt(run.path.parent / output_path(*key)).output
    capability = library.find_suite(key[0]).capability
    output = library.migrate_output(output, capability, run.results.provenance.harness_version)
    stored = result.cases[key[2]]
    limits = Limits(run.results, *key[:2])
    return Scene(case, record, output, stored, result, limits.words(), limits.outside(stored))


def _compare(
    shown: Shown,
    baseline: StoredResults,
    has_outputs: bool,
    key: Key,
    record: Record,
    library: Library,
) -> None:
    scene = shown.scene
    result = baseline.results.suites.get(key[0], {}).get(key[1])
    if result is None or (before := result.cases.get(key[2])) is None:
        scene.notices.append("The baseline did not score this record.")
    elif has_outputs:
        shown.baseline = make_scene(
            _empty_scene(baseline, key, scene.case, record, library), shown.suite
        )
        earlier = shown.baseline.errors
        if shown.baseline.is_altered or scene.is_altered:
            # Each run may have altered the signal in its own way, so positions do not carry over.
            shown.baseline = replace(shown.baseline, marks=[], spans=[], trends=[])
            earlier = [error._replace(start=None, stop=None) for error in earlier]
        shown.errors = compare_errors(earlier, scene.errors, record.fs)
    elif any(c.missed or c.false for each in (result, scene.result) for c in each.cases.values()):
        earlier = [Error(MISSED, MISSED, at, at, "reference") for at in before.missed]
        earlier += [Error(FALSE, FALSE, at, at) for at in before.false]
        compared = compare_errors(earlier, scene.errors, record.fs)
        shown.errors = [(e, change if e.kind in (MISSED, FALSE) else "") for e, change in compared]
        scene.notices.append(_NO_OUTPUTS.format("just missed and false beats are compared"))
    else:
        scene.notices.append(_NO_OUTPUTS.format("this suite's errors are not compared"))


def _has_outputs(run: StoredResults) -> bool:
    """Say whether the outputs beside a results file are its own, which a copy's are not."""
    listed = read_checksums(run.path.parent)
    return listed.get(RESULTS) == run.sha256 and (run.path.parent / "outputs").is_dir()


def _count(shown: Shown) -> Plain:
    errors = Counter((e.kind, e.beat_class, change, e.causes) for e, change in shown.errors)
    counts: Plain = {"errors": [[*key, count] for key, count in errors.items()], "cells": []}
    if matrix := shown.scene.matrix:
        counts["cells"] = [[*cell, len(samples)] for cell, samples in matrix.cells.items()]
        counts["matrix"] = {"rows": list(matrix.rows), "columns": list(matrix.columns)}
    return counts
