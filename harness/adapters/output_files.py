"""An algorithm's output as a file: WFDB annotations, a table, JSON, or MATLAB or NumPy arrays."""

import os
import re
import time
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from ecg_conformance.harness.adapters.output_positions import convert_positions, position_name
from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.file_patterns import find_patterns
from ecg_conformance.harness.datasets.rhythm_notes import standardise_rhythm_notes
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.csv_format.structure import column_key
from ecg_conformance.harness.files.declared import NAME, NOTHING, Declared, read_folder_layout
from ecg_conformance.harness.files.formats import (
    companion_suffixes,
    format_of,
    read_annotation_file,
    read_wfdb_annotations,
)
from ecg_conformance.harness.files.layouts import AnnotationRequest
from ecg_conformance.harness.files.offers import LayoutError, describe_offer, read_or_offer
from ecg_conformance.harness.files.opening import open_csv_annotations, read_table
from ecg_conformance.harness.files.recording import Reading
from ecg_conformance.harness.files.text import read_json, unreadable
from ecg_conformance.harness.files.timing import Timing
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.positions import check_count
from ecg_conformance.harness.suite import Capability

Format = Literal["wfdb", "csv", "json"]

_REFERENCES = {name for database in DATABASES.values() for name in database.annotators}
_REFERENCES |= {"atr-", "at_", "man", "ref", "labels"}
# Files that lie beside records, besides those of the registered formats. A .mat file may hold a
# WFDB record's samples.
_NOT_OUTPUTS = {"hea-", "mat", "xyz", "xws", "png", "pdf", "log", "bak"}
# A folder changed more recently than this might change again within its time stamp's resolution.
_SETTLED_S = 3.0
_OWN_SAMPLES = Timing()
_MOST_UNKNOWN = 50


def find_output(
    folder: Path, record_name: str, annotator: str | None, references: Collection[Path] = ()
) -> Path | None:
    """Find a record's output: `NAME.EXT`, or with an annotator also `NAME.EXT.csv` or `.json`.

    With no annotator, the record's own files and reference labels are passed over: those with the
    usual extensions, and any in `references`. More than one candidate is an error.
    """
    by_stem = _files_by_stem(folder)
    own = by_stem.get(record_name.lower(), [])
    pattern = read_folder_layout(folder).detections.files if "layout" in by_stem else ""
    if pattern and annotator is None:
        wanted = pattern.replace(NAME, record_name, 1).lower()
        found = [p for p in by_stem.get(wanted.rpartition(".")[0], []) if p.name.lower() == wanted]
    elif annotator is None:
        passed_over = _REFERENCES | _NOT_OUTPUTS
        others = [path for path in own if not any(map(path.samefile, references))]
        found = [
            path
            for path in others
            if path.suffix[1:].lower() not in passed_over and not _is_part_of_record(path)
        ]
        # Beside a header, a .mat file holds the record's samples.
        if not found and not any(path.suffix.lower() == ".hea" for path in own):
            found = [path for path in others if path.suffix.lower() == ".mat"]
        found = found or [path for path in others if _is_edf_of_annotations(path)]
    else:
        extension = "." + annotator.lower().lstrip(".")
        longer = by_stem.get(record_name.lower() + extension, [])
        found = [path for path in own if path.suffix.lower() == extension]
        found += [path for path in longer if _kind_of(path) or format_of(path).is_output]
    found = [path for path in found if path.name.startswith(record_name)] or found
    if len(found) > 1:
        fix = "Keep only one." if annotator else "Name its extension with --annotator."
        raise InputError(
            f"{folder}: record {record_name} has several files that could be the algorithm's "
            f"output: {', '.join(path.name for path in found)}. {fix}"
        )
    return found[0] if found else None


def offer_output_pattern(folder: Path, record_names: Collection[str]) -> str:
    """Give the lines that offer a pattern for files such as `NAME_found.csv`, or nothing."""
    names = [path.name for paths in _files_by_stem(folder).values() for path in paths]
    for pattern in find_patterns(names, record_names):
        if not re.fullmatch(rf"{NAME}\.\w+|.*(?:labels|annotations|\.atr)\b.*", pattern, re.I):
            offer = describe_offer(
                read_folder_layout(folder), {"detections": {"files": pattern}}, folder
            )
            example = next(name for name in names if Declared(files=pattern).match_file(name))
            return f" It has files such as {example}.{offer}"
    return ""


def _is_edf_of_annotations(path: Path) -> bool:
    if path.suffix.lower() not in (".edf", ".bdf"):
        return False
    from ecg_conformance.harness.files.edf_format.container import blaming, open_edf_file

    with blaming(path):
        return not open_edf_file(path).has_signals


def _is_part_of_record(path: Path) -> bool:
    own = format_of(path)
    return (
        bool(own.open_signal and not own.is_output) or path.suffix.lower() in companion_suffixes()
    )


def _kind_of(path: Path) -> Format | None:
    """Say whether a file's extension is that of JSON or of a text table."""
    if path.suffix.lower() == ".json":
        return "json"
    return "csv" if format_of(path).is_text_table else None


def _files_by_stem(folder: Path) -> dict[str, list[Path]]:
    """List a folder once, not once for each of its thousands of records."""
    try:
        changed_s = folder.stat().st_mtime
        # A folder from another machine or an archive may be dated in the future.
        is_settled = abs(time.time() - changed_s) > _SETTLED_S
        return (_list_files if is_settled else _list_files.__wrapped__)(
            folder, Path.cwd(), changed_s
        )
    except OSError as error:
        raise unreadable(folder, error) from error


@lru_cache(maxsize=4)
def _list_files(folder: Path, *cache_key: object) -> dict[str, list[Path]]:
    by_stem: dict[str, list[Path]] = {}
    for name in sorted(entry.name for entry in os.scandir(folder) if entry.is_file()):
        stem, _, extension = name.rpartition(".")
        if not extension.endswith("~"):
            by_stem.setdefault(stem.lower(), []).append(folder / name)
    return by_stem


def read_output(
    path: Path,
    capability: Capability,
    frame: Frame,
    timing: Timing = _OWN_SAMPLES,
    file_format: Format | None = None,
) -> Output:
    """Read and check an output, by default in the format that its extension suggests.

    A file that cannot be read raises `InputError`, and one that holds nonsense
    `InvalidOutputError`. A rate or a unit that the file states overrides that of `timing`.
    """
    return _read(path, capability, frame, timing, NOTHING, file_format)[0]


def read_saved_output(
    path: Path,
    capability: Capability,
    frame: Frame,
    declared: Declared,
    record_file: Path | None = None,
) -> tuple[Output, tuple[str, ...]]:
    """Read an output as its folder's `layout.toml` declares, and say how doubts were settled."""

    def read(stated: Declared) -> tuple[Output, tuple[str, ...]]:
        timing = Timing(fs=stated.fs_hz, origin=stated.origin or 0)
        if _kind_of(path) != "json":
            return _read(path, capability, frame, timing, stated, None, record_file)
        value, timing = _read_plain(path, "json", capability, timing, stated)
        _refuse_other_json(value, path, capability)
        return capability.check(convert_positions(value, capability, frame, timing), frame), ()

    try:
        output, notes = read(declared)
    except LayoutError:
        layout = replace(read_folder_layout(path.parent), detections=declared)
        output, notes = read_or_offer(read, layout, "detections", path.parent)
    return output, tuple(f"In the algorithm's files: {n[0].lower()}{n[1:]}." for n in notes)


def _refuse_other_json(value: Any, path: Path, capability: Capability) -> None:
    """Refuse detections in another program's form, which are no fault of the algorithm."""
    if not capability.rows_are_annotations:
        return
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        raise InputError(
            f"{path}: it is a list of objects, and not in our form. Write a list of samples, or "
            '{"samples": [...], "labels": [...]}, or a CSV table with a row for each beat.'
        )
    if not isinstance(value, dict):
        return
    keys = [column_key(key) for key in value]
    if any(
        key in capability.keys or f"{key}s" in capability.keys or position_name(key, capability)[0]
        for key in keys
    ):
        return
    if name := next(
        (key for key, entry in value.items() if entry and isinstance(entry, list)), None
    ):
        meant = "af" if isinstance(value[name][0], list) else "samples"
        raise LayoutError(
            f"{path}: none of its keys ({list_names(list(value))}) is known. Beats go under "
            "'samples', and spans of AF under 'af'. Rename the key, or state 'keys' in "
            "layout.toml.",
            keys={name: meant},
        )


def _read(
    path: Path,
    capability: Capability,
    frame: Frame,
    timing: Timing,
    declared: Declared,
    file_format: Format | None,
    record_file: Path | None = None,
) -> tuple[Output, tuple[str, ...]]:
    kind = file_format or _kind_of(path)
    if kind == "csv" and capability.read_summary and (summary := capability.read_summary(path)):
        return capability.check(summary, frame), ()
    has_result = kind is None and format_of(path).read_result is not None
    if kind == "json" or ((kind == "csv" or has_result) and not capability.rows_are_annotations):
        value, timing = _read_plain(path, kind, capability, timing, declared)
        return capability.check(convert_positions(value, capability, frame, timing), frame), ()
    if capability.from_annotations is None:
        raise InputError(
            f"{path}: a WFDB annotation file cannot hold the result of '{capability.method}'. "
            "Give it as .json or .csv."
        )
    if kind is None:
        reading = read_annotation_file(path, frame, declared, record_file=record_file)
    elif kind == "csv":
        reading = open_csv_annotations(path, AnnotationRequest(frame, timing, declared))
    else:
        reading = read_wfdb_annotations(path, frame, timing)
    reading = standardise_rhythm_notes(reading)
    if "=" in reading.annotations.marks.symbol and not len(reading.annotations.beat_samples):
        note = "There are heart rates and no beats, so only --suite heart-rate can score them"
        reading = replace(reading, notes=(*reading.notes, note))
    return _check_reading(reading, path, capability.from_annotations, frame), reading.notes


def _check_reading(
    reading: Reading, path: Path, parse: Callable[[Annotations, Frame], Output], frame: Frame
) -> Output:
    check_count(len(reading.annotations), frame, path.name)
    output = parse(reading.annotations, frame)
    return replace(output, unknown=output.unknown | frozenset(reading.left_out[:_MOST_UNKNOWN]))


def _read_plain(
    path: Path, kind: Format | None, capability: Capability, timing: Timing, declared: Declared
) -> tuple[Any, Timing]:
    """Give a file's contents as a function would return them, and how its positions count."""
    if kind == "json":
        value = read_json(path)
        if isinstance(value, dict):
            value = {declared.keys.get(key, key): entry for key, entry in value.items()}
        if isinstance(value, dict) and value.get("origin") in (0, 1):
            timing = replace(timing, origin=int(value.pop("origin")))
        return value, timing
    if kind is None and (read_result := format_of(path).read_result):
        from ecg_conformance.harness.files.guessing.array_annotations import with_origin

        value, own = read_result(path)
        if not isinstance(value, dict) or _has_positions(value, capability):
            timing = with_origin(timing, own, declared, path)
        return value, replace(timing, fs=own.fs_hz or timing.fs)
    from ecg_conformance.harness.files.csv_format.tables import UNNAMED
    from ecg_conformance.harness.files.guessing.annotation_rows import select_rows
    from ecg_conformance.harness.files.guessing.preamble import find_preamble_timing

    table = select_rows(read_table(path, capability.positions, declared), declared)
    if not table.structure.header and UNNAMED not in table.columns:
        raise InputError(
            f"{path}: no row names all its columns. Add a header above line "
            f"{table.structure.body_line}. With decimal commas, separate the cells with semicolons."
        )
    timing = find_preamble_timing(table, timing)
    return table.values(UNNAMED) if UNNAMED in table.columns else table.to_plain(), timing


def _has_positions(value: dict[str, Any], capability: Capability) -> bool:
    return any(
        column_key(key) in capability.positions
        or (isinstance(entry, dict) and _has_positions(entry, capability))
        for key, entry in value.items()
    )
