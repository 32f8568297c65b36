"""The unit of work: read one record, get the algorithm's output, and score it in each suite."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Protocol

from ecg_conformance.harness.adapters.base import Footprint
from ecg_conformance.harness.datasets.cases import Loader
from ecg_conformance.harness.datasets.sanity import record_warnings
from ecg_conformance.harness.diagnosis.hints import Clues
from ecg_conformance.harness.engine.attempts import Attempt, decode_attempt, encode_attempt
from ecg_conformance.harness.engine.entries import Entry
from ecg_conformance.harness.engine.loading import load_record
from ecg_conformance.harness.engine.pooling import describe_case, describe_disguised, diagnose_case
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.wfdb_format.annotations import encode_annotations
from ecg_conformance.harness.files.wfdb_format.header import encode_bare_header
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.hashing import hash_file, pickle_by_value
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.model.results import CaseResult
from ecg_conformance.harness.store.file_names import annotation_path, output_path
from ecg_conformance.harness.store.record_cache import RecordCache
from ecg_conformance.harness.suite import Exhibit, Score, Suite
from ecg_conformance.harness.verdicts.identity import fingerprint, hash_recipe
from ecg_conformance.harness.verdicts.profile import SYNTHETIC


@dataclass(frozen=True)
class Part:
    """One case of one suite.

    `stored` is an earlier output for it, which a source may reuse.
    """

    suite: Suite
    dataset: str
    case: Case
    root: Path
    stored: Attempt | None = None
    is_synthetic: bool = False

    @property
    def output_path(self) -> str:
        """Where its output is stored, from the output folder."""
        return output_path(self.suite.name, self.dataset, self.case.name)


# Parts that make the same call on the same record, so that one call serves them all.
Task = tuple[Part, ...]


class Source(Protocol):
    """Where outputs come from: an algorithm, a folder of files, or an earlier run."""

    def attempt(self, part: Part, record: Record, inputs: dict[str, str]) -> Attempt:
        """Give the output for a case, whose files or samples have the hashes `inputs`."""


@dataclass(frozen=True)
class Scored:
    """A finished part, with the files that it adds to the output folder.

    `outline` is the output's claims and keys, without its contents. `warnings` are doubts about the
    record itself.
    """

    suite: str
    dataset: str
    case: str
    result: CaseResult
    outline: Output
    exhibits: list[Exhibit]
    inputs: dict[str, str]
    fingerprint: list[float]
    files: dict[str, bytes]
    footprint: Footprint
    reused: bool
    warnings: list[str]
    clues: Clues


def make_tasks(entries: Sequence[Entry]) -> list[Task]:
    """Group the entries' cases into tasks."""
    groups: dict[object, list[Part]] = {}
    for entry in entries:
        suite, cases = entry.suite, entry.dataset.cases
        folders = [file.absolute().parent for case in cases for file in _files(case)]
        root = Path(os.path.commonpath(folders)) if folders else Path()
        how = tuple(suite.call_settings.items())
        for case in cases:
            call = suite.capability.method if suite.calls_once else suite.name
            key = (call, entry.dataset.name, case.name, pickle_by_value(case.load), how)
            part = Part(suite, entry.dataset.name, case, root, None, entry.source == SYNTHETIC)
            groups.setdefault(key, []).append(part)
    return [tuple(parts) for parts in groups.values()]


def run_task(task: Task, source: Source, cache: RecordCache | None = None) -> list[Scored]:
    """Score every part of a task."""
    first = task[0]
    record = load_record(first.case, [part.suite for part in task], cache)
    try:
        # A record to which a suite has added noise may well look wrong.
        warnings = record_warnings(record) if isinstance(first.case.load, Loader) else []
        inputs = _hash_inputs(first, record)
        attempt = source.attempt(first, record, inputs)
        # Scoring the stored form makes sure that `verify` will see exactly what is scored here.
        stored = encode_attempt(attempt)
        restored = replace(decode_attempt(stored), elapsed_s=attempt.elapsed_s)
        sums = [] if _files(first.case) else fingerprint(record)
        scored = []
        for part in task:
            score = part.suite.score(part.case, record, restored.output)
            files = {**score.files, **_annotation_files(part, record, restored, score)}
            result = describe_case(part.case, record, restored, score)
            if disguised := restored.disguised:
                result.disguised = describe_disguised(part.suite, part.case, record, disguised)
            scored.append(
                Scored(
                    part.suite.name,
                    part.dataset,
                    part.case.name,
                    result,
                    replace(restored.output, annotations=Annotations(), values={}),
                    score.exhibits,
                    inputs,
                    sums,
                    {**files, part.output_path: stored},
                    attempt.footprint,
                    reused=attempt is first.stored,
                    warnings=warnings,
                    clues=diagnose_case(part.suite, part.case, record, restored, score),
                )
            )
    except InputError as error:
        raise InputError(f"Record {first.case.name} of {first.dataset}: {error}") from None
    return scored


def _files(case: Case) -> tuple[Path, ...]:
    return (*case.label_files, *case.signal_files)


def _hash_inputs(part: Part, record: Record) -> dict[str, str]:
    if not (files := [file.absolute() for file in _files(part.case)]):
        return {part.case.name: hash_recipe(part.case.name, part.suite.seed, record)}
    return {
        file.relative_to(part.root).as_posix(): _hash_once(file, file.stat().st_ctime_ns)
        for file in files
    }


@lru_cache(maxsize=64)
def _hash_once(path: Path, changed_ns: int) -> str:
    """Spare the rereading of a file that many cases share, for as long as it is unchanged."""
    return hash_file(path)


def _annotation_files(
    part: Part, record: Record, attempt: Attempt, score: Score
) -> dict[str, bytes]:
    """Export the output, and with it the labels and a header where the suite gives both sides."""
    capability = part.suite.capability
    labels, annotations = score.compared or (None, attempt.output.annotations)
    if not len(annotations) and not (capability.from_annotations and part.suite.calls_once):
        return {}
    path = partial(annotation_path, part.suite.name, part.dataset, part.case.name)
    files = {path(capability.annotator): encode_annotations(annotations, record.fs)}
    if labels is not None:
        files[path("atr")] = encode_annotations(labels, record.fs)
        files[path("hea")] = encode_bare_header(part.case.name, record.fs, record.n_samples)
    return files
