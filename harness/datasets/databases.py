"""The cases of a public database, with the known faults of its files mended."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from harness.datasets.cases import Loader, make_case
from harness.datasets.catalogue import Database
from harness.errors import InputError
from harness.files.recording import Recording
from harness.files.wfdb_annotations import read_annotations
from harness.files.wfdb_header import SignalLine
from harness.files.wfdb_record import open_wfdb
from harness.model.annotations import Annotations
from harness.model.formatting import list_names
from harness.model.records import HOLTER_LEARNING_S, Case, Dataset

_SIGNAL_NUMBER = re.compile(r"^(\(?A?S?T)([12])", re.IGNORECASE)
_ST_NOTE = re.compile(r"(\(|A|)ST(\d)([-+])")


def _stored_as_microvolts(line: SignalLine) -> SignalLine:
    return replace(line, gain=1000.0, baseline=0, unit="mV")


def _centred_on_zero(line: SignalLine) -> SignalLine:
    return replace(line, baseline=0, adc_zero=0)


def _clipped_at_rail(line: SignalLine) -> SignalLine:
    return replace(line, reaches_rail=True)


def _mend_st_excerpt(labels: Annotations) -> Annotations:
    """Count signals from 0 in ST and T notes, and open each ST episode that began earlier."""
    notes = labels.note.copy()
    openings: dict[str, str] = {}
    for row in np.flatnonzero((labels.symbol == "s") | (labels.symbol == "T")):
        notes[row] = _SIGNAL_NUMBER.sub(lambda m: f"{m[1]}{int(m[2]) - 1}", notes[row])
        if note := _ST_NOTE.match(notes[row]):
            kind, signal, sign = note.groups()
            openings.setdefault(signal, "" if kind == "(" else f"(ST{signal}{sign}")
    added = [Annotations.build([0], "s", note=note) for note in openings.values() if note]
    return Annotations.merge([*added, replace(labels, note=notes)])


_MEND_SIGNALS = {
    "ludb": _stored_as_microvolts,
    "nstdb": _centred_on_zero,
    # Its converter saturates at -2048, the value that format 212 reserves for an invalid sample.
    "cudb": _clipped_at_rail,
}
_MEND_LABELS = {"qtdb": _mend_st_excerpt}


def open_database(
    database: Database, folder: Path, need_signals: bool, need_annotations: bool
) -> Dataset:
    """List the records that are in a database's folder, and name the others as missing."""
    if (folder / database.subfolder).is_dir():
        folder /= database.subfolder
    left_out = list(database.unlabelled) if need_annotations else []
    names = [name for name in database.records if name not in left_out]
    if not names:
        raise InputError(
            f"{database.name} has no beat labels for whole records, which this suite needs. "
            "Choose another suite or dataset."
        )
    found = {
        name: _open_case(database, folder / name, need_signals, need_annotations) for name in names
    }
    notes = database.notes
    if left_out:
        notes += (f"Not scored, as published without beat labels: {list_names(left_out)}.",)
    return Dataset(
        database.name,
        f"{database.title} ({database.credit}; PhysioNet)",
        tuple(case for case in found.values() if case),
        database.version,
        missing=tuple(name for name, case in found.items() if case is None),
        notes=notes,
    )


def _open_case(
    database: Database, stem: Path, need_signals: bool, need_annotations: bool
) -> Case | None:
    header, labels = stem.with_suffix(".hea"), stem.with_suffix(".atr")
    has_labels = labels.is_file()
    if not header.is_file() or (need_annotations and not has_labels):
        return None
    recording = open_wfdb(header, _MEND_SIGNALS.get(database.name))
    if need_signals and recording.read is None:
        return None
    return make_case(
        stem.name,
        Loader(recording, partial(_read_labels, database.name, labels) if has_labels else None),
        [labels] if has_labels else [],
        learning_s=HOLTER_LEARNING_S if database.is_holter else 0.0,
        in_totals=stem.name not in database.paced,
        subject=database.subjects.get(stem.name, stem.name),
    )


def _read_labels(database_name: str, path: Path, recording: Recording) -> Annotations:
    labels = read_annotations(path, recording.fs)
    mend = _MEND_LABELS.get(database_name)
    return mend(labels) if mend else labels
