"""Opening the records of a user's folder one at a time, with all that the folder states."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ecg_conformance.harness.datasets.labels import check_labels, examine_labels, read_labels
from ecg_conformance.harness.datasets.listing import Entry, Listing, find_record_table, list_folder
from ecg_conformance.harness.datasets.manifest import Manifest, read_manifest
from ecg_conformance.harness.datasets.record_table import (
    RecordFacts,
    RecordTable,
    read_record_table,
)
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.declared import NAME, Declared, FolderLayout, read_folder_layout
from ecg_conformance.harness.files.formats import format_of, open_recording
from ecg_conformance.harness.files.offers import Guess, LayoutError, read_or_offer
from ecg_conformance.harness.files.recording import Reading, Recording, check_limits
from ecg_conformance.harness.files.wfdb_format.record import NoLengthError
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.formatting import list_names

_MOST_OTHERS = 10


@dataclass(frozen=True)
class Folder:
    """A folder's files, with its `labels.csv`, `layout.toml` and manifest."""

    path: Path
    listing: Listing
    table: RecordTable
    layout: FolderLayout
    manifest: Manifest | None

    def facts(self, entry: Entry) -> RecordFacts:
        """Give a record's row."""
        return self.table.rows.get(entry.name.lower(), RecordFacts())

    def open_signal(self, entry: Entry) -> Recording | None:
        """Describe a record, or give None if nothing does."""
        if entry.problem:
            raise InputError(entry.problem)
        return read_or_offer(partial(self._open_signal, entry), self.layout, "signals", self.path)

    def _open_signal(self, entry: Entry, stated: Declared) -> Recording | None:
        if entry.path and stated.files != self.layout.signals.files:
            # An offered layout is being tried, which names another file.
            entry = replace(
                entry, path=entry.path.with_name(stated.files.replace(NAME, entry.name, 1))
            )
        facts = self.facts(entry)
        declared = facts.declared.over(stated)
        fs, duration_s = declared.fs_hz, facts.duration_s or declared.duration_s
        files = [path for path in (entry.path, self.table.path, self.layout.path) if path]
        if entry.path:
            try:
                recording = open_recording(entry.path, declared)
            except NoLengthError as error:
                if not duration_s:
                    raise LayoutError(
                        str(error), duration_s=_guess_duration(entry, error.fs)
                    ) from None
                recording = _without_signal(error.fs, duration_s, files[0])
            except InputError as error:
                keys = error.keys if isinstance(error, LayoutError) else {}
                raise LayoutError(" ".join([str(error), *self.table.notes]), **keys) from None
            if fs and fs != recording.fs:
                raise LayoutError(
                    f"{entry.path}: its rate is {recording.fs:g} Hz, and {declared.place('fs_hz')} "
                    f"says {fs:g} Hz. Correct one.",
                    fs_hz=recording.fs,
                )
            return recording
        return _without_signal(fs, duration_s, files[0]) if fs and duration_s else None

    def may_have_labels(self, entry: Entry) -> bool:
        """Whether a record has a label file, or is in a format that can hold labels."""
        return bool(entry.labels or (entry.path and format_of(entry.path).has_inner_labels))

    def find_labels(self, entry: Entry, recording: Recording) -> Path | None:
        """Give the file of a record's labels, which may be its own."""
        if entry.labels:
            return entry.labels
        stated = self.layout.labels
        if recording.has_labels and (stated.variable or stated.classes or recording.has_labels()):
            return entry.path
        return None

    def label_reader(self, entry: Entry, path: Path) -> Callable[[Recording], Annotations]:
        """Give a function, which can be pickled, that reads a record's labels."""
        return partial(read_labels, path, self._declared_labels(entry, self.layout.labels))

    def examine_labels(self, entry: Entry, path: Path, recording: Recording) -> Reading:
        """Read a record's labels, and say what else their file holds."""

        def read(stated: Declared) -> Reading:
            return check_labels(path, recording, self._declared_labels(entry, stated))

        return read_or_offer(read, self.layout, "labels", self.path)

    def remark_on_labels(self, entry: Entry, path: Path, recording: Recording) -> list[str]:
        """Read a record's labels, and note any unread columns and any absence of beats."""
        reading = self.examine_labels(entry, path, recording)
        notes = [f"In the labels: {note[0].lower()}{note[1:]}" for note in reading.notes]
        if reading.left_out:
            notes.append(f"Left out of the labels: {list_names(reading.left_out)}")
        if not len(reading.annotations.beats()):
            fix = advise_reference(entry, recording)
            notes.append(f"The {path.suffix} file holds no beats, so any detection is false{fix}")
        return notes

    def _declared_labels(self, entry: Entry, stated: Declared) -> Declared:
        origin = self.facts(entry).declared.origin
        return stated if origin is None else replace(stated, origin=origin)


def _without_signal(fs: float, duration_s: float, path: Path) -> Recording:
    n_samples = round(min(fs * duration_s, 1e18))
    check_limits(fs, n_samples, 0, path)
    return Recording(fs, n_samples, (), header_files=(path,))


def _guess_duration(entry: Entry, fs: float) -> Guess:
    """Offer a length that takes in a record's labels."""
    endless = Recording(fs, 1 << 40, ())
    samples = (
        examine_labels(entry.labels, endless).annotations.sample if entry.labels else np.zeros(0)
    )
    last_s = int(max(samples, default=0) / fs)
    return Guess(last_s + 1, "for all records; labels.csv can give each its own", not len(samples))


def read_folder(path: Path, reference: str | None = None) -> Folder:
    """List a folder. `reference` is the extension of its labels, if not the usual one."""
    table_path = find_record_table(path)
    table = read_record_table(table_path) if table_path else RecordTable()
    manifest = read_manifest(path)
    named = [row.name for row in table.rows.values()]
    named += [case.name for case in manifest.cases] if manifest else []
    layout = read_folder_layout(path)
    return Folder(path, list_folder(path, named, reference, layout), table, layout, manifest)


def advise_reference(entry: Entry, recording: Recording | None = None) -> str:
    """Suggest another of the record's files that holds beats. The text starts with ". "."""
    anything = recording or Recording(1000.0, 1 << 40, ())
    for path in entry.others[:_MOST_OTHERS]:
        try:
            if len(examine_labels(path, anything).annotations.beats()):
                extension = path.suffix[1:]
                return f". The .{extension} file has beats: to use it, add --reference {extension}"
        except InputError:
            continue
    return ""
