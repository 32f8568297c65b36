"""The folder of outputs that `score` reads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ecg_conformance.harness.adapters.base import Footprint
from ecg_conformance.harness.adapters.caller import choose_leads
from ecg_conformance.harness.adapters.output_files import (
    find_output,
    offer_output_pattern,
    read_saved_output,
)
from ecg_conformance.harness.engine.attempts import (
    Attempt,
    failed_attempt,
)
from ecg_conformance.harness.engine.entries import Entry
from ecg_conformance.harness.engine.tasks import Part
from ecg_conformance.harness.engine.unblinding import check_as_sent, open_key
from ecg_conformance.harness.errors import AlgorithmError, InputError
from ecg_conformance.harness.files.declared import read_folder_layout
from ecg_conformance.harness.model.hashing import hash_file
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import OWN_LABELS, Case, Record
from ecg_conformance.harness.model.request import Request

if TYPE_CHECKING:
    from ecg_conformance.harness.datasets.blind_key import SentRecord


@dataclass(frozen=True)
class FileSource:
    """Reads the files that an algorithm wrote elsewhere. A missing one is a failed case.

    In a blind test, the files have the names under which the records were `sent`.
    """

    folder: Path
    annotator: str | None
    lead: str | None
    sent: Mapping[str, "SentRecord"] | None = None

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


def file_source(request: Request) -> FileSource:
    """Give the folder of outputs that `score` reads."""
    folder = Path(request.test or "")
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder. Give --test the folder of outputs.")
    annotator, key = request.annotator and request.annotator.lstrip("."), open_key(request)
    return FileSource(folder, annotator, request.lead, key.records if key else None)


def match_files(request: Request, entries: Sequence[Entry]) -> list[Entry]:
    """For `score`: refuse a folder with no test file, and do without those outside the totals."""
    source = file_source(request)
    matched = []
    for entry in entries:
        found = {case.name for case in entry.dataset.cases if source.find(case)}
        if not found:
            stems = [source.stem(case) for case in entry.dataset.cases]
            example = f"{stems[0]}.{source.annotator or 'tst'}"
            offer = offer_output_pattern(source.folder, stems)
            raise InputError(
                f"{source.folder}: it has no test file for any record of {entry.dataset.name}, "
                f"such as {example}. Check --test and --annotator.{offer}"
            )
        cases = tuple(c for c in entry.dataset.cases if c.in_totals or c.name in found)
        matched.append(replace(entry, dataset=replace(entry.dataset, cases=cases)))
    return matched
