"""For each format, the two steps joined: work out a file's layout, then read the file in it."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path

from ecg_conformance.harness.files.aecg_format.reading import read_aecg
from ecg_conformance.harness.files.columns.signal import read_signal_columns
from ecg_conformance.harness.files.csv_format.annotations import read_annotation_table
from ecg_conformance.harness.files.csv_format.tables import MAX_TABLE_BYTES, Table, parse_table
from ecg_conformance.harness.files.declared import NOTHING, Declared
from ecg_conformance.harness.files.dicom_format.reading import read_dicom
from ecg_conformance.harness.files.edf_format.annotations import read_edf_annotations
from ecg_conformance.harness.files.edf_format.container import blaming, open_edf_file
from ecg_conformance.harness.files.edf_format.signal import read_edf_signal
from ecg_conformance.harness.files.guessing.annotation_layout import find_text_annotations
from ecg_conformance.harness.files.guessing.array_annotations import find_array_annotations
from ecg_conformance.harness.files.guessing.array_signal import find_array_signal
from ecg_conformance.harness.files.guessing.channels import find_leads
from ecg_conformance.harness.files.guessing.edf import find_edf_leads, holds_beats
from ecg_conformance.harness.files.guessing.table_structure import find_structure
from ecg_conformance.harness.files.guessing.text_signal import find_text_signal
from ecg_conformance.harness.files.ishne_format.reading import read_ishne, read_ishne_beats
from ecg_conformance.harness.files.layouts import AnnotationRequest, SignalLayout
from ecg_conformance.harness.files.recording import Reading, Recording
from ecg_conformance.harness.files.stored_ecg import StoredEcg, describe_signal, place_events
from ecg_conformance.harness.files.text import decode, read_bytes
from ecg_conformance.harness.files.wfdb_format.header import SignalLine
from ecg_conformance.harness.files.wfdb_format.record import read_wfdb_headers, read_wfdb_signal


def open_wfdb(
    path: Path, mend: Callable[[SignalLine], SignalLine] | None = None, declared: Declared = NOTHING
) -> Recording:
    """Describe the record of a `.hea` file. `mend` corrects the header's known errors."""
    headers = read_wfdb_headers(path, mend)
    if not headers.signals:
        return read_wfdb_signal(headers, SignalLayout(headers.header.frame_fs, ()))
    layout = find_leads(headers.channels, path, declared, " in the header, after the gain")
    return read_wfdb_signal(headers, layout)


def open_csv_signal(path: Path, declared: Declared = NOTHING) -> Recording:
    """Describe the signal in a text table."""
    return read_signal_columns(*find_text_signal(path, declared))


def open_array_signal(path: Path, declared: Declared = NOTHING) -> Recording:
    """Describe the signal in a MATLAB or NumPy file."""
    return read_signal_columns(*find_array_signal(path, declared))


def open_edf(path: Path, declared: Declared = NOTHING) -> Recording:
    """Describe the signal in an EDF or BDF file."""
    with blaming(path):
        file = open_edf_file(path)
    recording = read_edf_signal(file, find_edf_leads(file, declared))
    duration_s = recording.n_samples / recording.fs
    return replace(recording, has_labels=partial(holds_beats, file, duration_s))


def open_csv_annotations(path: Path, request: AnnotationRequest) -> Reading:
    """Read the annotations in a text table or an `rdann` listing."""
    return read_annotation_table(*find_text_annotations(path, request), request.frame)


def open_array_annotations(path: Path, request: AnnotationRequest) -> Reading:
    """Read the annotations in a MATLAB or NumPy file."""
    return read_annotation_table(*find_array_annotations(path, request), request.frame)


def open_edf_annotations(path: Path, request: AnnotationRequest) -> Reading:
    """Read the annotations in an EDF+ or BDF+ file, whose format leaves no layout to work out."""
    return read_edf_annotations(path, request.frame, request.declared.classes)


def open_dicom(path: Path, declared: Declared = NOTHING) -> Recording:
    """Describe the rhythm strip in a DICOM file."""
    return _open_stored(path, partial(read_dicom, path, declared.variable), declared)


def open_aecg(path: Path, declared: Declared = NOTHING) -> Recording:
    """Describe the rhythm strip in an HL7 aECG file."""
    return _open_stored(path, partial(read_aecg, path, declared.variable), declared)


def open_ishne(path: Path, declared: Declared = NOTHING) -> Recording:
    """Describe the signal in an ISHNE file."""
    return _open_stored(path, partial(read_ishne, path), declared)


def _open_stored(path: Path, parse: Callable[[], StoredEcg], declared: Declared) -> Recording:
    stored = parse()
    layout = find_leads(stored.channels, path, declared, " when you export the file")
    return describe_signal(path, stored, layout, parse)


def open_stored_annotations(
    read: Callable[[Path, str], StoredEcg], path: Path, request: AnnotationRequest
) -> Reading:
    """Read the beats and rhythms that a DICOM or aECG file holds beside its signal."""
    events = read(path, request.declared.variable).events()
    return place_events(path, events, request.frame, request.declared.classes)


def open_stored_result(
    read: Callable[[Path, str], StoredEcg], path: Path
) -> tuple[dict[str, float], Declared]:
    """Give the measurements in a DICOM or aECG file, as a device's output."""
    return dict(read(path, "").measurements), NOTHING


def open_ishne_annotations(path: Path, request: AnnotationRequest) -> Reading:
    """Read the beats in an ISHNE annotation file."""
    return place_events(path, read_ishne_beats(path), request.frame, request.declared.classes)


def read_table(path: Path, known: Collection[str] = (), declared: Declared = NOTHING) -> Table:
    """Read any text table. `known` are column keys that tell the header from titles above it."""
    text = decode(read_bytes(path, MAX_TABLE_BYTES), path)
    return parse_table(text, path, find_structure(text, path, known, declared), declared)
