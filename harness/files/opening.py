"""For each format, the two steps joined: work out a file's layout, then read the file in it.

Most runs read one format, so each reader but WFDB's is imported when it is called.
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.declared import NOTHING, Declared
from ecg_conformance.harness.files.guessing.channels import find_leads
from ecg_conformance.harness.files.layouts import AnnotationRequest, SignalLayout
from ecg_conformance.harness.files.offers import Guess, LayoutError
from ecg_conformance.harness.files.recording import Reading, Recording
from ecg_conformance.harness.files.text import decode, read_bytes
from ecg_conformance.harness.files.timing import Timing
from ecg_conformance.harness.files.wfdb_format.annotations import decode_to_end_mark
from ecg_conformance.harness.files.wfdb_format.header import SignalLine
from ecg_conformance.harness.files.wfdb_format.record import read_wfdb_headers, read_wfdb_signal
from ecg_conformance.harness.model.outputs import Frame

if TYPE_CHECKING:
    from ecg_conformance.harness.files.csv_format.tables import Table
    from ecg_conformance.harness.files.stored_ecg import StoredEcg

Parser = Callable[[Path, str], "StoredEcg"]


def open_wfdb(
    path: Path, mend: Callable[[SignalLine], SignalLine] | None = None, declared: Declared = NOTHING
) -> Recording:
    """Describe the record of a `.hea` file. `mend` corrects the header's known errors."""
    headers = read_wfdb_headers(path, mend)
    if not headers.signals:
        return read_wfdb_signal(headers, SignalLayout(headers.header.frame_fs, ()))
    layout = find_leads(headers.channels, path, declared, " in the header, after the gain")
    return read_wfdb_signal(headers, layout)


def open_wfdb_archive(path: Path, declared: Declared = NOTHING) -> Recording:
    """Describe the record in a `.wfdb` archive."""
    from ecg_conformance.harness.files.wfdb_format.archives import unpack_record

    header = unpack_record(path)
    try:
        recording = open_wfdb(header, declared=declared)
    except InputError as error:
        raise InputError(str(error).replace(str(header.parent), str(path))) from None
    has_labels = header.with_suffix(".atr").is_file
    return replace(recording, header_files=(path,), signal_files=(path,), has_labels=has_labels)


def open_archived_annotations(path: Path, request: AnnotationRequest) -> Reading:
    """Read the annotation file in a `.wfdb` archive. `variable` is its extension."""
    from ecg_conformance.harness.files.wfdb_format.archives import read_member

    extension = request.declared.variable.lstrip(".") or "atr"
    if not request.is_reference and not request.declared.variable:
        raise LayoutError(
            f"{path}: give the extension of the algorithm's annotations as 'variable' in "
            "layout.toml.",
            variable=Guess(extension, "the extension, such as qrs", is_blank=True),
        )
    timing = Timing(fs=request.declared.fs_hz)
    data = read_member(path, extension)
    return decode_wfdb_reading(data, path, request.frame, timing, request.declared)


def decode_wfdb_reading(
    data: bytes, path: Path, frame: Frame, timing: Timing, declared: Declared = NOTHING
) -> Reading:
    """Read WFDB annotations. A rate that they state overrides that of `timing`."""
    annotations, stated_fs, n_ignored = decode_to_end_mark(data, path)
    own_fs = None if declared.override_rate else stated_fs
    timing = replace(timing, fs=own_fs or timing.fs or frame.frame_fs)
    samples = timing.to_samples(annotations.sample.astype(float), frame)
    note = "Bytes after the annotation file's end mark are ignored, as by WFDB"
    return Reading(
        replace(annotations, sample=samples.astype(np.int64)),
        notes=(note,) if n_ignored else (),
        stated_fs=stated_fs,
    )


def open_csv_signal(path: Path, declared: Declared = NOTHING) -> Recording:
    """Describe the signal in a text table."""
    from ecg_conformance.harness.files.columns.signal import read_signal_columns
    from ecg_conformance.harness.files.guessing.text_signal import find_text_signal

    found = find_text_signal(path, declared)
    return read_signal_columns(found.numbers, found.n_rows, found.layout)


def open_array_signal(path: Path, declared: Declared = NOTHING) -> Recording:
    """Describe the signal in a MATLAB or NumPy file."""
    from ecg_conformance.harness.files.columns.signal import read_signal_columns
    from ecg_conformance.harness.files.guessing.array_signal import find_array_signal

    found = find_array_signal(path, declared)
    return read_signal_columns(found.numbers, found.n_rows, found.layout)


def open_edf(path: Path, declared: Declared = NOTHING) -> Recording:
    """Describe the signal in an EDF or BDF file."""
    from ecg_conformance.harness.files.edf_format.container import blaming, open_edf_file
    from ecg_conformance.harness.files.edf_format.signal import read_edf_signal
    from ecg_conformance.harness.files.guessing.edf import find_edf_leads, holds_beats

    with blaming(path):
        file = open_edf_file(path)
    recording = read_edf_signal(file, find_edf_leads(file, declared))
    duration_s = recording.n_samples / recording.fs
    return replace(recording, has_labels=partial(holds_beats, file, duration_s))


def open_csv_annotations(path: Path, request: AnnotationRequest) -> Reading:
    """Read the annotations in a text table or an `rdann` listing."""
    from ecg_conformance.harness.files.csv_format.annotations import read_annotation_table
    from ecg_conformance.harness.files.guessing.annotation_layout import find_text_annotations

    return read_annotation_table(*find_text_annotations(path, request), request.frame)


def open_array_annotations(path: Path, request: AnnotationRequest) -> Reading:
    """Read the annotations in a MATLAB or NumPy file."""
    from ecg_conformance.harness.files.csv_format.annotations import read_annotation_table
    from ecg_conformance.harness.files.guessing.array_annotations import find_array_annotations

    return read_annotation_table(*find_array_annotations(path, request), request.frame)


def open_array_result(path: Path) -> tuple[Any, Declared]:
    """Give an algorithm's result from a MATLAB or NumPy file, and what the file states."""
    from ecg_conformance.harness.files.guessing.array_annotations import read_array_result

    return read_array_result(path)


def open_edf_annotations(path: Path, request: AnnotationRequest) -> Reading:
    """Read the annotations in an EDF+ or BDF+ file, whose format leaves no layout to work out."""
    from ecg_conformance.harness.files.edf_format.annotations import read_edf_annotations

    own = request.record_file
    edf = own if own and own.suffix.lower() in (".edf", ".bdf") else None
    return read_edf_annotations(path, request.frame, request.declared.classes, edf)


def parse_dicom(path: Path, variable: str) -> "StoredEcg":
    """Give the rhythm strip in a DICOM file, with all that is stored beside it."""
    from ecg_conformance.harness.files.dicom_format.reading import read_dicom

    return read_dicom(path, variable)


def parse_aecg(path: Path, variable: str) -> "StoredEcg":
    """Give the same for an HL7 aECG file."""
    from ecg_conformance.harness.files.aecg_format.reading import read_aecg

    return read_aecg(path, variable)


def parse_ishne(path: Path, variable: str) -> "StoredEcg":
    """Give the signal in an ISHNE file, which has only one."""
    from ecg_conformance.harness.files.ishne_format.reading import read_ishne

    return read_ishne(path)


def open_stored(parse: Parser, path: Path, declared: Declared = NOTHING) -> Recording:
    """Describe the signal in a DICOM, aECG or ISHNE file."""
    from ecg_conformance.harness.files.stored_ecg import describe_signal

    read = partial(parse, path, declared.variable)
    stored = read()
    layout = find_leads(stored.channels, path, declared, " when you export the file")
    return describe_signal(path, stored, layout, read)


def open_stored_annotations(parse: Parser, path: Path, request: AnnotationRequest) -> Reading:
    """Read the beats and rhythms that a DICOM or aECG file holds beside its signal."""
    from ecg_conformance.harness.files.stored_ecg import place_events

    events = parse(path, request.declared.variable).events()
    return place_events(path, events, request.frame, request.declared.classes)


def open_stored_result(parse: Parser, path: Path) -> tuple[dict[str, float], Declared]:
    """Give the measurements in a DICOM or aECG file, as a device's output."""
    return dict(parse(path, "").measurements), NOTHING


def open_ishne_annotations(path: Path, request: AnnotationRequest) -> Reading:
    """Read the beats in an ISHNE annotation file."""
    from ecg_conformance.harness.files.ishne_format.reading import read_ishne_beats
    from ecg_conformance.harness.files.stored_ecg import place_events

    return place_events(path, read_ishne_beats(path), request.frame, request.declared.classes)


def read_table(path: Path, known: Collection[str] = (), declared: Declared = NOTHING) -> "Table":
    """Read any text table. `known` are column keys that tell the header from titles above it."""
    from ecg_conformance.harness.files.csv_format.tables import MAX_TABLE_BYTES, parse_table
    from ecg_conformance.harness.files.guessing.table_structure import find_structure

    text = decode(read_bytes(path, MAX_TABLE_BYTES), path)
    return parse_table(text, path, find_structure(text, path, known, declared), declared)
