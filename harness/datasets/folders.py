"""The cases of a user's folder, or of one that `synth` wrote."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ecg_conformance.harness.datasets.cases import Loader, make_case
from ecg_conformance.harness.datasets.folder_records import Folder, advise_reference, read_folder
from ecg_conformance.harness.datasets.listing import Entry
from ecg_conformance.harness.datasets.manifest import MANIFEST, CaseEntry
from ecg_conformance.harness.datasets.record_table import RecordFacts
from ecg_conformance.harness.datasets.unpaired import offer_file_patterns
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.formats import (
    Rank,
    describe_foreign,
    describe_record_formats,
    is_foreign,
    record_suffixes,
)
from ecg_conformance.harness.files.recording import Recording
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.records import HOLTER_LEARNING_S, OWN_LABELS, Case, Dataset

# A shorter record has no learning period, since less than half of it would be left to score.
SHORTEST_HOLTER_S = 2 * HOLTER_LEARNING_S

_MOST_FOREIGN = 10
_NO_RECORD = "no file of signals in a known format"
_NO_SIGNAL = "no signal file"


@dataclass
class _Survey:
    """The cases so far. `lacks` and `remarks` map a message to the records it applies to."""

    folder: Folder
    need_signals: bool
    need_annotations: bool
    reference: str | None
    cases: list[Case] = field(default_factory=list)
    lacks: dict[str, list[str]] = field(default_factory=dict)
    remarks: dict[str, list[str]] = field(default_factory=dict)
    left_out: set[str] = field(default_factory=set)

    @cached_property
    def foreign(self) -> list[Path]:
        """The first few of the folder's files that are in a well-known format which is not read."""
        return [path for path in self.folder.listing.unused if is_foreign(path)][:_MOST_FOREIGN]

    def add(self, entry: Entry, exported: CaseEntry | None) -> str | None:
        """Make a record's case, or say what it lacks."""
        folder = self.folder
        if self.need_annotations and entry.path and not folder.may_have_labels(entry):
            return self._no_labels(entry)
        if (recording := folder.open_signal(entry)) is None:
            return _NO_RECORD
        if self.need_signals and recording.read is None:
            for note in recording.notes:
                self.remarks.setdefault(note, []).append(entry.name)
            return _NO_SIGNAL
        labels = entry.labels if self.reference else folder.find_labels(entry, recording)
        remarks = list(recording.notes)
        if self.need_annotations:
            if labels is None:
                return self._no_labels(entry)
            # An export may hold records with no beats on purpose.
            remarks += [] if exported else folder.remark_on_labels(entry, labels, recording)
        self.cases.append(make_folder_case(folder, entry, recording, labels, exported))
        self.left_out.update(recording.left_out)
        for remark in remarks:
            self.remarks.setdefault(remark, []).append(entry.name)
        return None

    def _no_labels(self, entry: Entry) -> str:
        usual = "NAME.atr or NAME.labels.csv"
        wanted = f"NAME.{self.reference.lstrip('.')}" if self.reference else usual
        if advice := advise_reference(entry):
            self.remarks.setdefault(advice.removeprefix(". "), []).append(entry.name)
        for path in self.foreign:
            if re.match(rf"{re.escape(entry.name)}[\s._-]", path.name, re.IGNORECASE):
                remark = f"{path.name} is there, but its format is not read. Save labels as CSV"
                self.remarks.setdefault(remark, []).append(entry.name)
        return f"no beat labels ({wanted})"


def open_folder(
    path: Path,
    need_signals: bool,
    need_annotations: bool,
    reference: str | None = None,
    chosen: Collection[str] = (),
) -> Dataset:
    """List a folder's records. A record that lacks a needed file is reported as missing.

    If some records or subjects are `chosen`, any other record that cannot be read is missing too.
    """
    folder = read_folder(path, reference)
    manifest, entries = folder.manifest, folder.listing.entries
    exported = {case.name.lower(): case for case in manifest.cases} if manifest else {}
    survey = _Survey(folder, need_signals, need_annotations, reference)
    for key in dict.fromkeys([*exported, *entries]):
        entry, own = entries[key], exported.get(key)
        try:
            lack = survey.add(entry, own)
        except InputError:
            subject = (own or folder.facts(entry)).subject
            if not chosen or entry.name in chosen or subject in chosen:
                raise
            lack = "files that cannot be read"
        if lack:
            survey.lacks.setdefault(lack, []).append(entry.name)

    cases, lacks = survey.cases, survey.lacks
    notes = [f"Not scored, having {lack}: {list_names(names)}." for lack, names in lacks.items()]
    remarks = [f"{remark} ({list_names(names)})." for remark, names in survey.remarks.items()]
    if not cases:
        notes += remarks
        advice = notes if set(lacks) - {_NO_RECORD} else [*notes, _advice(folder)]
        offer = offer_file_patterns(folder) if need_annotations and not reference else ""
        raise InputError(f"{path}: no record in it can be scored. {' '.join(advice)}{offer}")
    if survey.left_out:
        names = list_names(sorted(survey.left_out), 20)
        notes.append(f"Channels left out, as not ECG or not at its rate: {names}.")
    notes += [*remarks, *folder.table.notes, *_describe_unused(folder, need_annotations)]
    if folder.layout.detections.stated():
        notes.append("[detections] in layout.toml holds only for an algorithm's files beside it.")
    missing = tuple(name for names in lacks.values() for name in names)
    not_labelled = next(iter(folder.table.rows.values()), RecordFacts()).not_labelled
    if not_labelled is None:
        not_labelled = frozenset(manifest.not_labelled if manifest else ())
    title, version = path.name, ""
    if manifest:
        version = manifest.version
        title = f"{manifest.title} ({manifest.suite}, seed {manifest.seed}), exported"
        notes = [*manifest.notes, *notes]
        missing = (*manifest.missing, *missing)
    elif short := [case.name for case in cases if case.learning_s == 0]:
        notes.append(f"Scored from the start unless --learning is given: {list_names(short)}.")
    return Dataset(path.name, title, tuple(cases), version, missing, tuple(notes), not_labelled)


def _describe_unused(folder: Folder, need_annotations: bool) -> list[str]:
    unused = folder.listing.unused
    # A suite that needs no beats may read a record's other files itself.
    if not need_annotations:
        unused = [path for path in unused if path.stem.lower() not in folder.listing.entries]
    names = list_names([path.name for path in unused])
    return [f"Files not taken for records or their labels: {names}."] if unused else []


def make_folder_case(
    folder: Folder,
    entry: Entry,
    recording: Recording,
    labels: Path | None,
    exported: CaseEntry | None,
) -> Case:
    """Make a record's case, with the settings that its folder states."""
    facts, duration_s = folder.facts(entry), recording.n_samples / recording.fs
    stating = (folder.layout.path, folder.table.path, folder.manifest and folder.path / MANIFEST)
    shared_files = [path for path in stating if path]
    settings: Plain = {
        "learning_s": HOLTER_LEARNING_S if duration_s >= SHORTEST_HOLTER_S else 0.0,
        "subject": facts.subject,
        "groups": {},
    }
    truth = _own_truth(folder, recording, labels == entry.path) | facts.truth
    if exported:
        settings = exported.model_dump(exclude={"name", "truth"})
        truth = exported.truth | truth
    settings["groups"] |= facts.groups
    if facts.learning_s is not None:
        settings["learning_s"] = facts.learning_s
    if settings["learning_s"] >= duration_s:
        raise InputError(
            f"{folder.table.path or shared_files[-1]}: a learning period of "
            f"{settings['learning_s']:g} s leaves nothing of record {entry.name}, which lasts "
            f"{duration_s:g} s. Shorten it."
        )
    loader = Loader(recording, folder.label_reader(entry, labels) if labels else None, truth)
    return make_case(
        entry.name, loader, [labels, *shared_files] if labels else shared_files, **settings
    )


def _own_truth(folder: Folder, recording: Recording, holds_beats: bool) -> Plain:
    """Give the measurements in a record's own file as its labels, unless `labels.csv` has any.

    The two are never mixed, as the file may hold the output of the very device under test.
    """
    if (own := recording.measurements) is None:
        return {}
    if own.keys() & folder.table.truth_keys:
        own = {}
    return {**own, OWN_LABELS: ["beats"] * holds_beats + ["measurements"] * bool(own)}


def _advice(folder: Folder) -> str:
    # Text files are too common to suggest that a subfolder has records.
    suffixes = [s for s, rank in record_suffixes().items() if rank not in (Rank.TABLE, Rank.TEXT)]
    if inner := sorted({str(p.parent) for s in suffixes for p in folder.path.glob(f"*/*{s}")}):
        return f"Its subfolders have records. Give one of them: {list_names(inner, 3)}."
    formats = describe_record_formats()
    if foreign := [path for path in folder.listing.unused if is_foreign(path)]:
        names = list_names([path.name for path in foreign], 3)
        advice = describe_foreign(foreign[0])
        return f"These are in a format that is not read: {names}. {advice} {formats}"
    return formats
