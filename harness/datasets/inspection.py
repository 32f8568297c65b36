"""What the harness makes of a file, a folder or a database, for the user to check."""

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ecg_conformance.harness.datasets.cases import Loader
from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.folder_records import Folder, advise_reference, read_folder
from ecg_conformance.harness.datasets.folders import make_folder_case, open_folder
from ecg_conformance.harness.datasets.groups import groups_in_comments
from ecg_conformance.harness.datasets.listing import Entry
from ecg_conformance.harness.datasets.locations import database_in
from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.datasets.sanity import record_warnings
from ecg_conformance.harness.datasets.unpaired import offer_file_patterns
from ecg_conformance.harness.errors import InputError, InvalidOutputError, suggest
from ecg_conformance.harness.files.formats import (
    describe_record_formats,
    holds_signal,
    read_annotation_file,
    record_suffixes,
)
from ecg_conformance.harness.files.offers import format_layout
from ecg_conformance.harness.files.recording import BLOCK_VALUES, Recording
from ecg_conformance.harness.model.annotations import BEAT_CLASS, Annotations
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.formatting import format_clock, list_names
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import DatasetRequest, Record

# For positions that come with no record: any fits, and a sample is a millisecond.
_NO_FRAME = Frame(1000.0, 1 << 50, ())
_MOST_UNLABELLED = 30
_KEPT_S = 61


@dataclass(frozen=True)
class Inspection:
    """What was found in one record or file. `error` is set if it could not be read.

    `record` has the first minute of the signal. `layout` has the lines of a `layout.toml` that
    states how the files were read.
    """

    name: str
    facts: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    record: Record | None = None
    error: str = ""
    layout: list[str] = field(default_factory=list)


def inspect_source(request: DatasetRequest) -> Iterator[Inspection]:
    """Read each record in turn, as a run would. An error in one record does not hide the others."""
    path = Path(os.path.normpath(Path(request.name_or_folder).expanduser().absolute()))
    if not path.exists() and Path(f"{path}.hea").is_file():
        path = Path(f"{path}.hea")
    if path.is_file():
        if (database := database_in(path.parent)) and path.stem in database.records:
            own = replace(request, name_or_folder=str(path.parent), records=(path.stem,))
            yield from _inspect_database(own)
        else:
            yield _inspect_file(path, read_folder(path.parent, request.reference))
    elif request.name_or_folder.lower() in DATABASES or (path.is_dir() and database_in(path)):
        yield from _inspect_database(request)
    elif path.is_dir():
        yield from _inspect_folder(read_folder(path, request.reference), request)
    else:
        raise InputError(f"There is no file, folder or database '{request.name_or_folder}'.")


def _check_chosen(chosen: tuple[str, ...], names: list[str]) -> None:
    for name in chosen:
        if name not in names:
            raise InputError(f"--records: there is no '{name}'. {suggest(name, names)}")


def _inspect_database(request: DatasetRequest) -> Iterator[Inspection]:
    dataset = open_dataset(replace(request, need_signals=False), bool(request.reference))
    _check_chosen(request.records, [case.name for case in dataset.cases])
    for case in dataset.cases:
        if not request.records or case.name in request.records:
            assert isinstance(case.load, Loader)
            yield _describe(case.name, case.load, list(case.label_files[1:]), dict(case.groups), [])
    if dataset.missing and not request.records:
        yield Inspection(dataset.name, [("Missing", list_names(dataset.missing))])


def _inspect_folder(folder: Folder, request: DatasetRequest) -> Iterator[Inspection]:
    entries, chosen = list(folder.listing.entries.values()), request.records
    _check_chosen(chosen, [entry.name for entry in entries])
    has_records = has_positions = False
    for entry in entries:
        if not chosen or entry.name in chosen:
            found = _inspect_entry(folder, entry)
            has_records |= found.record is not None
            # A folder may hold an algorithm's detections.
            positions = _inspect_as_positions(folder, entry, found)
            has_positions |= positions is not None
            yield positions or found
    yield from [] if chosen else _inspect_unlabelled(folder)
    unused = list_names([path.name for path in folder.listing.unused], 30)
    facts = [("Files left out", unused)] if unused else []
    error = "" if entries else f"{folder.path}: it holds no record. {describe_record_formats()}"
    if has_records and has_positions:
        error = _refusal_of(folder, request, offer_file_patterns(folder))
    if facts or error or folder.table.notes:
        yield Inspection(f"{folder.path.name}/", facts, list(folder.table.notes), error=error)


def _inspect_unlabelled(folder: Folder) -> Iterator[Inspection]:
    """Show the signals among the files that are not taken for records."""
    names, suffixes = folder.listing.entries, record_suffixes()
    paths = [p for p in folder.listing.unused if p.suffix.lower() in suffixes]
    for path in [p for p in paths if p.name.lower().partition(".")[0] not in names][
        :_MOST_UNLABELLED
    ]:
        if (found := _inspect_entry(folder, Entry(path.stem, path))).record:
            why = "A run leaves this file out, as it has no labels and is unlike the other records."
            yield replace(found, warnings=[why, *found.warnings])


def _refusal_of(folder: Folder, request: DatasetRequest, offer: str) -> str:
    """Open the folder as a run does, and give the error, if any."""
    has_labels = any(entry.labels for entry in folder.listing.entries.values())
    try:
        open_folder(folder.path, False, has_labels, request.reference, request.records)
    except InputError as error:
        return str(error) if has_labels else f"{error}{offer}"
    return ""


def _inspect_entry(folder: Folder, entry: Entry) -> Inspection:
    try:
        if (recording := folder.open_signal(entry)) is None:
            return Inspection(
                entry.name, error=f"It has no file of signals. {describe_record_formats()}"
            )
        exported = folder.manifest.cases if folder.manifest else []
        own = next((case for case in exported if case.name.lower() == entry.name.lower()), None)
        make_folder_case(folder, entry, recording, None, own)  # Refuses settings that do not fit.
        notes = list(recording.notes)
        groups = groups_in_comments(recording.comments) | folder.facts(entry).groups
        if (labels := folder.find_labels(entry, recording)) is None:
            notes += [f"It has no labels{fix}"] if (fix := advise_reference(entry)) else []
            return _describe(entry.name, Loader(recording), [], groups, notes)
        try:
            notes += folder.remark_on_labels(entry, labels, recording)
        except InputError as error:
            found = _describe(entry.name, Loader(recording), [], groups, notes)
            facts = [fact for fact in found.facts if fact[0] != "Labels"]
            return replace(found, facts=facts, error=str(error))
        loader = Loader(recording, folder.label_reader(entry, labels))
        keys = folder.examine_labels(entry, labels, recording).layout
        found = _describe(entry.name, loader, [labels], groups, notes)
        return replace(found, layout=[*found.layout, *format_layout({"labels": keys})])
    except InputError as error:
        return Inspection(entry.name, error=str(error))


def _inspect_file(path: Path, folder: Folder) -> Inspection:
    """Inspect a file as part of a record if possible, else as a signal, else as annotations."""
    entries = folder.listing.entries
    is_part = path not in folder.listing.unused and path.stem.lower() in entries
    for entry in entries.values():
        if entry.path and (
            path in (entry.path, entry.labels) or (is_part and entry.name == path.stem)
        ):
            break
    else:
        entry = Entry(path.stem, path)
    found = _inspect_entry(folder, entry)
    positions = _inspect_as_positions(folder, entry, found)
    if positions and path != entry.path:
        return _inspect_positions(path, folder) or found
    return positions or found


def _inspect_as_positions(folder: Folder, entry: Entry, as_record: Inspection) -> Inspection | None:
    """Describe a file that is no record. A refused record must not pass for its annotations."""
    if as_record.record or entry.labels or entry.problem or not entry.path:
        return None
    return _inspect_positions(entry.path, folder)


def _inspect_positions(path: Path, folder: Folder) -> Inspection | None:
    try:
        # Without a record, it does not matter whether samples count from 0 or 1.
        declared = replace(folder.layout.detections, origin=folder.layout.detections.origin or 0)
        reading = read_annotation_file(path, _NO_FRAME, declared)
    except (InputError, InvalidOutputError):
        return None
    samples = reading.annotations.sample
    if not len(samples) or np.any(np.diff(reading.annotations.beats().sample) == 0):
        return None
    if holds_signal(path, reading):
        return None
    facts = [
        ("File", path.name),
        ("Read as", "annotations only, with no signal to run on"),
        ("Positions", f"{samples[0]:,} to {samples[-1]:,} (samples, or ms if it gives times)"),
        *_describe_labels(reading.annotations),
    ]
    facts += [("Left out", list_names(reading.left_out, 30))] if reading.left_out else []
    layout = format_layout({"detections": reading.layout})
    return Inspection(path.stem, facts, [f"{note}." for note in reading.notes], layout=layout)


def _describe(
    name: str, loader: Loader, label_files: list[Path], groups: dict[str, str], notes: list[str]
) -> Inspection:
    recording, record = loader.recording, loader(True)
    files = dict.fromkeys([*recording.header_files, *recording.signal_files, *label_files])
    facts = [
        ("Files", list_names([path.name for path in files])),
        ("Rate", f"{record.fs:.10g} Hz"),
        ("Length", f"{format_clock(record.duration_s, 1)} ({record.n_samples:,} samples)"),
        *_describe_leads(recording, record.signal_mv),
    ]
    facts += [("Left out", list_names(recording.left_out, 30))] if recording.left_out else []
    facts += _describe_labels(record.annotations) if loader.read_labels else [("Labels", "none")]
    stored = [f"{key} {value:.4g}" for key, value in (recording.measurements or {}).items()]
    facts += [("Measurements", ", ".join(stored))] if stored else []
    facts += [("Groups", ", ".join(f"{k} {v}" for k, v in groups.items()))] if groups else []
    warnings = [*(f"{note}." for note in notes), *record_warnings(record)]
    layout = format_layout({"signals": recording.layout})
    if record.signal_mv is not None:
        # The whole signal would still be in memory while the next record is read.
        first_mv = record.signal_mv[: round(_KEPT_S * record.fs)].copy()
        record = replace(record, signal_mv=first_mv, n_samples=len(first_mv))
    return Inspection(name, facts, warnings, record, layout=layout)


def _survey_leads(signal_mv: Floats) -> Floats:
    """Give a row for each lead: lowest and highest values, gaps, and samples in gaps."""
    step = max(1, BLOCK_VALUES // max(1, signal_mv.shape[1]))
    low, high = np.full((2, signal_mv.shape[1]), np.nan)
    n_gaps, n_missing = np.zeros((2, signal_mv.shape[1]))
    for start in range(0, len(signal_mv), step):
        # NumPy is several times quicker on a lead whose samples are side by side.
        leads_mv = np.ascontiguousarray(signal_mv[start : start + step].T)
        low = np.fmin(low, np.fmin.reduce(leads_mv, axis=1))
        high = np.fmax(high, np.fmax.reduce(leads_mv, axis=1))
        if (gap := np.isnan(leads_mv)).any():
            goes_on = np.isnan(signal_mv[start - 1]) & (start > 0)
            n_gaps += (gap[:, 1:] > gap[:, :-1]).sum(axis=1) + (gap[:, 0] > goes_on)
            n_missing += gap.sum(axis=1)
    return np.column_stack([low, high, n_gaps, n_missing])


def _describe_leads(recording: Recording, signal_mv: Floats | None) -> Iterator[tuple[str, str]]:
    surveyed = None if signal_mv is None else _survey_leads(signal_mv)
    for column, lead in enumerate(recording.leads):
        words = ["no signal file"]
        if surveyed is not None:
            low, high, n_gaps, n_missing = surveyed[column].tolist()
            words = [] if np.isnan(low) else [f"{low:.4g} to {high:.4g} mV"]
            gaps = f"{n_gaps:,.0f} gap{'s' * (n_gaps > 1)}"
            words.append(
                f"{gaps}, {n_missing / recording.fs:.4g} s in all" if n_gaps else "no gaps"
            )
        words += [f"stored in {unit}" for unit in recording.units[column : column + 1]]
        yield f"Lead {lead}", "; ".join(words)


def _describe_labels(labels: Annotations) -> list[tuple[str, str]]:
    counts = Counter(labels.symbol.tolist())
    classes = []
    for name in "NSVFQ":
        own = {symbol: n for symbol, n in counts.items() if BEAT_CLASS.get(symbol) == name}
        parts = (
            "" if set(own) == {name} else f" ({', '.join(f'{s} {n:,}' for s, n in own.items())})"
        )
        classes += [f"{name} {sum(own.values()):,}{parts}"] if own else []
    n_beats = sum(n for symbol, n in counts.items() if symbol in BEAT_CLASS)
    facts = [("Beats", f"{n_beats:,}: {', '.join(classes)}" if n_beats else "none")]
    if others := [f"{symbol} {n:,}" for symbol, n in counts.items() if symbol not in BEAT_CLASS]:
        facts.append(("Other labels", ", ".join(others)))
    if rhythms := sorted({note.lstrip("(") for note in labels.note[labels.symbol == "+"] if note}):
        facts.append(("Rhythms", list_names(rhythms, 20)))
    return facts
