"""Choosing the reader for a file of signals or of annotations, by its extension."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.array_format.annotations import read_array_annotations
from ecg_conformance.harness.files.array_format.signal import open_array_signal
from ecg_conformance.harness.files.array_format.variables import ARRAY_SUFFIXES
from ecg_conformance.harness.files.csv_format.annotations import Reading, read_csv_annotations
from ecg_conformance.harness.files.csv_format.signal import open_csv_signal
from ecg_conformance.harness.files.declared import NOTHING, Declared
from ecg_conformance.harness.files.edf_format.annotations import read_edf_annotations
from ecg_conformance.harness.files.edf_format.container import EDF_SUFFIXES
from ecg_conformance.harness.files.edf_format.signal import open_edf
from ecg_conformance.harness.files.recording import Recording
from ecg_conformance.harness.files.text import read_bytes
from ecg_conformance.harness.files.timing import Timing
from ecg_conformance.harness.files.wfdb_format.annotations import (
    MAX_ANNOTATION_BYTES,
    decode_annotations,
)
from ecg_conformance.harness.files.wfdb_format.record import open_wfdb
from ecg_conformance.harness.model.outputs import Frame

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
# Formats that are often brought, which the user must convert.
FOREIGN_SUFFIXES = (
    *(".xlsx", ".xls", ".ods", ".parquet", ".feather", ".pkl", ".pickle", ".h5", ".hdf5"),
    *(".xml", ".dcm", ".scp", ".acq", ".wav", ".zip", ".gz", ".rds"),
)


def open_recording(path: Path, declared: Declared = NOTHING) -> Recording:
    """Describe a file of signals. `declared` stands in for what it does not state."""
    suffix = path.suffix.lower()
    if suffix == ".hea":
        return open_wfdb(path, declared=declared)
    if suffix in EDF_SUFFIXES:
        return open_edf(path, declared)
    if suffix in ARRAY_SUFFIXES:
        return open_array_signal(path, declared)
    refuse_foreign(path)
    return open_csv_signal(path, declared)


def refuse_foreign(path: Path) -> None:
    """Refuse a file in a well-known format that is not read."""
    if path.suffix.lower() in FOREIGN_SUFFIXES:
        raise InputError(
            f"{path}: {path.suffix} files are not read. Unpack it, or save it as CSV, .mat or .npz."
        )


def read_annotation_file(
    path: Path, frame: Frame, declared: Declared = NOTHING, recording: Recording | None = None
) -> Reading:
    """Read labels or detections. Any extension that is not known is a WFDB annotator's.

    More than a few positions outside the record raise `InvalidOutputError`, except in a WFDB
    file.
    """
    suffix, start_s = path.suffix.lower(), recording.start_s if recording else 0.0
    timing = Timing(fs=declared.fs_hz, origin=declared.origin or 0)
    if suffix in TABLE_SUFFIXES:
        return read_csv_annotations(path, frame, timing, start_s, declared)
    if suffix in ARRAY_SUFFIXES:
        is_signal = recording is not None and path in recording.signal_files
        return read_array_annotations(path, frame, timing, start_s, declared, is_signal)
    if suffix in EDF_SUFFIXES:
        return read_edf_annotations(path, frame, declared.classes)
    return read_wfdb_annotations(path, frame, Timing(fs=declared.fs_hz))


def read_wfdb_annotations(path: Path, frame: Frame, timing: Timing) -> Reading:
    """Read a WFDB annotation file. A rate that it states overrides that of `timing`."""
    data = read_bytes(path, MAX_ANNOTATION_BYTES)
    try:
        annotations, stated_fs = decode_annotations(data, path)
    except InputError:
        refuse_foreign(path)
        if data.strip() and data.isascii() and b"\0" not in data:
            raise InputError(
                f"{path}: it is text, and not a WFDB annotation file. Add .txt to its name."
            ) from None
        raise
    timing = replace(timing, fs=stated_fs or timing.fs or frame.frame_fs)
    samples = timing.to_samples(annotations.sample.astype(float), frame)
    return Reading(replace(annotations, sample=samples.astype(np.int64)))
