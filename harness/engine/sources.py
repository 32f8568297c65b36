"""The three places that outputs come from: an algorithm, a folder of files, an earlier run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ecg_conformance.harness.adapters.base import Footprint
from ecg_conformance.harness.adapters.caller import AdapterCaller, choose_leads
from ecg_conformance.harness.adapters.output_files import find_output, read_saved_output
from ecg_conformance.harness.adapters.pool import AdapterPool
from ecg_conformance.harness.datasets.blind_key import SentRecord
from ecg_conformance.harness.engine.attempts import (
    Attempt,
    attempt_case,
    failed_attempt,
    read_attempt,
)
from ecg_conformance.harness.engine.disguised import add_disguised
from ecg_conformance.harness.engine.tasks import Part
from ecg_conformance.harness.engine.unblinding import check_as_sent
from ecg_conformance.harness.errors import AlgorithmError, InputError
from ecg_conformance.harness.files.declared import read_folder_layout
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.hashing import hash_file, hash_plain
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import OWN_LABELS, Case, Record


@dataclass(frozen=True)
class Calling:
    """How an algorithm is called. `identity` is a hash of its code, options and environment."""

    identity: str
    multilead: frozenset[str]
    lead: str | None
    timeout_s: float | None
    disguise: bool = False


@dataclass(frozen=True)
class AlgorithmSource:
    """Calls the algorithm, unless the stored output came from the very same call."""

    calling: Calling
    adapters: AdapterPool

    def attempt(self, part: Part, record: Record, inputs: dict[str, str]) -> Attempt:
        suite, calling = part.suite, self.calling
        call = [calling.identity, calling.lead, calling.timeout_s]
        key = hash_plain([call, suite.name, suite.seed, suite.settings, part.case.name, inputs])
        if part.stored and part.stored.key == key:
            return part.stored
        takes_all = suite.capability.method in calling.multilead
        with self.adapters.borrow() as adapter:
            lead = None if part.case.any_lead else calling.lead
            caller = AdapterCaller(adapter, suite.capability, takes_all, lead, calling.timeout_s)
            attempt = replace(attempt_case(suite, part.case, record, caller), key=key)
            if calling.disguise and suite.calls_once and not part.is_synthetic:
                return add_disguised(attempt, suite, part.case, record, caller)
            return attempt


@dataclass(frozen=True)
class FileSource:
    """Reads the files that an algorithm wrote elsewhere. A missing one is a failed case.

    In a blind test, the files have the names under which the records were `sent`.
    """

    folder: Path
    annotator: str | None
    lead: str | None
    sent: Mapping[str, SentRecord] | None = None

    def stem(self, case: Case) -> str:
        """Give the name of a record's file, less its extension."""
        return self.sent[case.name].alias if self.sent else case.name

    def find(self, case: Case) -> Path | None:
        """Give a record's file, if it has one."""
        return find_output(self.folder, self.stem(case), self.annotator, case.label_files)

    def attempt(self, part: Part, record: Record, inputs: dict[str, str]) -> Attempt:
        columns = choose_leads(record.leads, True, None if part.case.any_lead else self.lead)
        if self.sent:
            check_as_sent(record, self.sent[part.case.name])
        if (path := self.find(part.case)) is None:
            which = f"record {self.stem(part.case)}" if self.sent else "this record"
            reason = f"{self.folder} has no file for {which}. Add one, or use --records."
            return failed_attempt(AlgorithmError(reason), columns)
        kind = "beats" if part.suite.capability.rows_are_annotations else "measurements"
        if kind in record.truth.get(OWN_LABELS, ()) and hash_file(path) in inputs.values():
            raise InputError(
                f"{path}: its {kind} are this record's labels too, so it would be scored against "
                "itself. Give the reference in labels.csv, or in a file of labels."
            )
        leads = tuple(record.leads[column] for column in columns)
        frame = Frame(record.fs, record.n_samples, leads, record.frame_fs)
        layout = read_folder_layout(self.folder)
        record_file = next(iter(part.case.label_files), None)
        notes: tuple[str, ...] = ()
        try:
            output, notes = read_saved_output(
                path, part.suite.capability, frame, layout.detections, record_file
            )
            attempt = Attempt(replace(output, leads=columns))
        except AlgorithmError as error:
            attempt = failed_attempt(error, columns)
        files = {file.name: (str(file), hash_file(file)) for file in (path, layout.path) if file}
        return replace(attempt, footprint=Footprint(files, notes=notes))


@dataclass(frozen=True)
class StoredSource:
    """Gives back what a run stored, without the algorithm."""

    folder: Path
    release: str
    library: Library

    def attempt(self, part: Part, record: Record, inputs: dict[str, str]) -> Attempt:
        stored = read_attempt(self.folder / part.output_path)
        output = self.library.migrate_output(stored.output, part.suite.capability, self.release)
        return replace(stored, output=output)
