"""The cases of a public database, with the known faults of its files repaired."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ecg_conformance.harness.datasets.cases import Loader, make_case
from ecg_conformance.harness.datasets.description import Database, LabelRepair, SignalRepair
from ecg_conformance.harness.datasets.locations import unwrap
from ecg_conformance.harness.datasets.rhythm_notes import VF_IN_NOTES, bracket_vf_notes
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.opening import open_wfdb
from ecg_conformance.harness.files.recording import Recording
from ecg_conformance.harness.files.wfdb_format.annotations import read_annotations
from ecg_conformance.harness.files.wfdb_format.header import SignalLine, read_header
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.records import HOLTER_LEARNING_S, Case, Dataset

_SIGNAL_NUMBER = re.compile(r"^(\(?A?S?T)([12])", re.IGNORECASE)
_ST_NOTE = re.compile(r"(\(|A|)ST(\d)([-+])")


def _stored_as_microvolts(line: SignalLine) -> SignalLine:
    return replace(line, gain=1000.0, baseline=0, unit="mV")


def _centred_on_zero(line: SignalLine) -> SignalLine:
    return replace(line, baseline=0, adc_zero=0)


def _clipped_at_rail(line: SignalLine) -> SignalLine:
    return replace(line, reaches_rail=True)


def _repair_st_excerpt(labels: Annotations) -> Annotations:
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


_SIGNAL_REPAIRS: dict[SignalRepair | None, Callable[[SignalLine], SignalLine]] = {
    "stored-as-microvolts": _stored_as_microvolts,
    "centred-on-zero": _centred_on_zero,
    "clipped-at-rail": _clipped_at_rail,
}
_LABEL_REPAIRS: dict[LabelRepair | None, Callable[[Annotations], Annotations]] = {
    "st-excerpt": _repair_st_excerpt,
    "vf-in-notes": bracket_vf_notes,
}


def open_database(
    database: Database, folder: Path, need_signals: bool, need_annotations: bool
) -> Dataset:
    """List the records that are in a database's folder, and name the others as missing."""
    folder = unwrap(database, folder)
    left_out = dict.fromkeys(database.unlabelled if need_annotations else ())
    names = [name for name in database.records if name not in left_out]
    if not names:
        raise InputError(
            f"{database.name} has no beat labels for whole records, which this suite needs. "
            "Choose another suite or dataset."
        )
    notes = database.notes
    if unsignalled := [name for name in names if name in database.no_signals]:
        listed = list_names(unsignalled)
        if need_signals:
            names = [name for name in names if name not in unsignalled]
            notes += (f"Not scored, as published without signals: {listed}.",)
        else:
            notes += (f"No header gives the length of {listed}, so the published one is used.",)
    names = _with_stand_ins(database, folder, names)
    needs_labels = need_annotations or database.has_rhythms
    stems = (database.locate(folder, f"{name}.hea").with_suffix("") for name in names)
    found = {stem.name: _open_case(database, stem, need_signals, needs_labels) for stem in stems}
    if left_out:
        notes += (f"Not scored, as published without beat labels: {list_names(list(left_out))}.",)
    return Dataset(
        database.name,
        f"{database.title} ({database.credit}; {database.licensor or 'PhysioNet'})",
        tuple(case for case in found.values() if case),
        database.version,
        missing=tuple(name for name, case in found.items() if case is None),
        notes=notes,
    )


def _with_stand_ins(database: Database, folder: Path, names: list[str]) -> list[str]:
    """Add the stand-ins that are there, so that each recording is scored in one form."""
    if not database.stand_ins:
        return names
    present = [n for n in (*names, *database.stand_ins) if (folder / f"{n}.hea").is_file()]
    chosen = {name: name for name in names}
    for name in present:
        usual = database.stand_ins.get(name, name)
        chosen[usual] = usual if usual in present else name
    return list(chosen.values())


def _open_case(
    database: Database, stem: Path, need_signals: bool, need_annotations: bool
) -> Case | None:
    header, labels = stem.with_suffix(".hea"), stem.with_suffix(".atr")
    has_labels = labels.is_file()
    if not header.is_file() or (need_annotations and not has_labels):
        return None
    recording = _open_recording(database, header)
    if need_signals and recording.read is None:
        return None
    read_labels = partial(_read_labels, database.label_repair, labels) if has_labels else None
    truth = {VF_IN_NOTES: True} if database.label_repair == "vf-in-notes" else {}
    return make_case(
        stem.name,
        Loader(recording, read_labels, truth),
        [labels] if has_labels else [],
        learning_s=_learning_s(database, recording),
        in_totals=stem.name not in database.paced,
        subject=database.subjects.get(stem.name, stem.name),
    )


def _open_recording(database: Database, header: Path) -> Recording:
    if duration_s := database.no_signals.get(header.stem):
        fs = read_header(header).frame_fs
        return Recording(fs, round(duration_s * fs), (), header_files=(header,))
    return open_wfdb(header, _SIGNAL_REPAIRS.get(database.signal_repair))


def _learning_s(database: Database, recording: Recording) -> float:
    if database.labelled_s is None:
        return HOLTER_LEARNING_S if database.is_holter else 0.0
    unlabelled_s = recording.n_samples / recording.fs - database.labelled_s
    if unlabelled_s < 0:
        raise InputError(
            f"{recording.header_files[0]}: it gives a length under the {database.labelled_s:g} s "
            f"that are labelled in each record of the {database.title}. Put the record's whole "
            "length in its header."
        )
    return unlabelled_s


def _read_labels(repair: LabelRepair | None, path: Path, recording: Recording) -> Annotations:
    labels = read_annotations(path, recording.fs)
    return _LABEL_REPAIRS[repair](labels) if repair else labels
