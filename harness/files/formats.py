"""The file formats that are read. Every list of extensions derives from `FORMATS`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from pathlib import Path
from typing import Any

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.aecg_format import is_aecg
from ecg_conformance.harness.files.declared import NOTHING, Declared
from ecg_conformance.harness.files.guessing.contents import (
    arrays_hold_signal,
    edf_holds_signal,
    table_holds_signal,
)
from ecg_conformance.harness.files.ishne_format import BEATS_SIGNATURE, SIGNAL_SIGNATURE
from ecg_conformance.harness.files.layouts import AnnotationRequest
from ecg_conformance.harness.files.opening import (
    decode_wfdb_reading,
    open_archived_annotations,
    open_array_annotations,
    open_array_result,
    open_array_signal,
    open_csv_annotations,
    open_csv_signal,
    open_edf,
    open_edf_annotations,
    open_ishne_annotations,
    open_stored,
    open_stored_annotations,
    open_stored_result,
    open_wfdb,
    open_wfdb_archive,
    parse_aecg,
    parse_dicom,
    parse_ishne,
)
from ecg_conformance.harness.files.recording import Reading, Recording
from ecg_conformance.harness.files.text import read_bytes, unreadable
from ecg_conformance.harness.files.timing import Timing
from ecg_conformance.harness.files.wfdb_format.annotations import (
    MAX_ANNOTATION_BYTES,
)
from ecg_conformance.harness.model.outputs import Frame


class Rank(IntEnum):
    """Which of a record's files holds its signal: the file with the lowest rank.

    A table beside a better file is an export or an algorithm's output. From `TABLE` on, a file may
    hold anything, so it counts as a record only if the rest of its folder suggests so.
    """

    RECORDING = 0
    OTHER_RECORDING = 1
    TABLE = 2
    ARRAYS = 3
    TEXT = 4


@dataclass(frozen=True)
class FileFormat:
    """A format's extensions and readers.

    Attributes
    ----------
    suffixes
        The rank of each extension, which is in lower case and has its dot.
    open_signal, open_annotations
        The readers. None if the format cannot hold a signal, or annotations.
    read_result
        Gives an algorithm's result as plain data, and the layout that the file states.
    holds_signal
        Says whether a file that was read as annotations also has a signal. If None, every file
        in a format with `open_signal` does.
    companions
        The extensions of the other files that a record consists of.
    has_inner_labels
        A record's own file may hold its labels too.
    is_output
        A file named after a record may be an algorithm's output. Otherwise `score` takes the file
        for the record itself, unless `--annotator` names its extension.
    is_text_table
        The file is a text table, which `read_table` reads.
    recognises
        For an extension that other formats use too: says whether a file's first bytes are this
        format's.
    is_labels
        A file named after a record holds that record's labels, unless another file does.
    """

    suffixes: Mapping[str, Rank]
    open_signal: Callable[[Path, Declared], Recording] | None = None
    open_annotations: Callable[[Path, AnnotationRequest], Reading] | None = None
    read_result: Callable[[Path], tuple[Any, Declared]] | None = None
    holds_signal: Callable[[Path, Reading], bool] | None = None
    companions: tuple[str, ...] = ()
    has_inner_labels: bool = False
    is_output: bool = False
    is_text_table: bool = False
    recognises: Callable[[bytes], bool] | None = None
    is_labels: bool = False


# Messages list extensions in this order. WFDB annotation files have no entry, since they may have
# any extension.
FORMATS: tuple[FileFormat, ...] = (
    FileFormat(
        {".hea": Rank.RECORDING},
        lambda path, declared: open_wfdb(path, declared=declared),
        companions=(".dat",),
    ),
    FileFormat(
        {".wfdb": Rank.OTHER_RECORDING},
        open_wfdb_archive,
        open_archived_annotations,
        has_inner_labels=True,
    ),
    FileFormat(
        {".edf": Rank.RECORDING, ".bdf": Rank.OTHER_RECORDING},
        open_edf,
        open_edf_annotations,
        holds_signal=edf_holds_signal,
        has_inner_labels=True,
    ),
    FileFormat(
        {".dcm": Rank.OTHER_RECORDING},
        partial(open_stored, parse_dicom),
        partial(open_stored_annotations, parse_dicom),
        read_result=partial(open_stored_result, parse_dicom),
        has_inner_labels=True,
    ),
    FileFormat(
        {".xml": Rank.OTHER_RECORDING},
        partial(open_stored, parse_aecg),
        partial(open_stored_annotations, parse_aecg),
        read_result=partial(open_stored_result, parse_aecg),
        has_inner_labels=True,
        recognises=is_aecg,
    ),
    FileFormat(
        {".ecg": Rank.OTHER_RECORDING},
        partial(open_stored, parse_ishne),
        recognises=lambda head: head.startswith(SIGNAL_SIGNATURE),
    ),
    FileFormat(
        {".ann": Rank.OTHER_RECORDING},
        open_annotations=open_ishne_annotations,
        is_output=True,
        recognises=lambda head: head.startswith(BEATS_SIGNATURE),
        is_labels=True,
    ),
    FileFormat(
        {".csv": Rank.TABLE, ".tsv": Rank.TABLE, ".txt": Rank.TEXT},
        open_csv_signal,
        open_csv_annotations,
        holds_signal=table_holds_signal,
        is_output=True,
        is_text_table=True,
    ),
    FileFormat(
        dict.fromkeys((".mat", ".npy", ".npz", ".h5", ".hdf5"), Rank.ARRAYS),
        open_array_signal,
        open_array_annotations,
        read_result=open_array_result,
        holds_signal=arrays_hold_signal,
        has_inner_labels=True,
        is_output=True,
    ),
)
_UNREGISTERED = FileFormat({})
_HEAD_BYTES = 1 << 16
_XML_ROOTS = {b"<RestingECG": "GE MUSE", b"<restingecgdata": "Philips Sierra ECG"}
# Formats that users often bring, and must convert unless `FORMATS` has them.
_FOREIGN_SUFFIXES = (
    *(".xlsx", ".xls", ".ods", ".parquet", ".feather", ".pkl", ".pickle"),
    *(".xml", ".scp", ".acq", ".wav", ".zip", ".gz", ".rds"),
)


def format_of(path: Path) -> FileFormat:
    """Give a file's format, by its extension. An unknown format has no readers."""
    suffix = path.suffix.lower()
    own = next((each for each in FORMATS if suffix in each.suffixes), _UNREGISTERED)
    if own.recognises:
        try:
            with path.open("rb") as file:
                return own if own.recognises(file.read(_HEAD_BYTES)) else _UNREGISTERED
        except OSError:
            return own  # The format's reader says why the file cannot be read.
    return own


def record_suffixes() -> dict[str, Rank]:
    """Give the extensions of the files that can hold a signal, with their ranks."""
    return {s: rank for each in FORMATS if each.open_signal for s, rank in each.suffixes.items()}


def annotation_suffixes() -> dict[str, Rank]:
    """Give the extensions of the files that can hold annotations, other than WFDB's."""
    return {s: r for each in FORMATS if each.open_annotations for s, r in each.suffixes.items()}


def companion_suffixes() -> list[str]:
    """Give the extensions of the files that are part of a record without describing it."""
    return [suffix for each in FORMATS for suffix in each.companions]


def describe_record_formats() -> str:
    """Say, in a sentence, which files can be records."""
    *others, last = record_suffixes()
    return f"A record is a {', '.join(others)} or {last} file."


def is_foreign(path: Path) -> bool:
    """Whether a file is in a well-known format that is not read."""
    return path.suffix.lower() in _FOREIGN_SUFFIXES and format_of(path) is _UNREGISTERED


def describe_foreign(path: Path) -> str:
    """Name the format of a file that is not read, and say what to do."""
    if path.suffix.lower() != ".xml":
        return f"{path.suffix} files are not read. Unpack it, or save it as CSV, .mat or .npz."
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES).replace(b"\0", b"")
    except OSError as error:
        raise unreadable(path, error) from error
    named = "".join(f", and this is {name}" for root, name in _XML_ROOTS.items() if root in head)
    return f"XML files other than HL7 aECG are not read{named}. Export it as aECG, DICOM or CSV."


def _refuse_foreign(path: Path) -> None:
    if is_foreign(path):
        raise InputError(f"{path}: {describe_foreign(path)}")


def open_recording(path: Path, declared: Declared = NOTHING) -> Recording:
    """Describe a file of signals. A file with an unknown extension is read as a text table."""
    _refuse_foreign(path)
    return (format_of(path).open_signal or open_csv_signal)(path, declared)


def read_annotation_file(
    path: Path,
    frame: Frame,
    declared: Declared = NOTHING,
    recording: Recording | None = None,
    record_file: Path | None = None,
) -> Reading:
    """Read labels or detections. A file with an unknown extension is read as WFDB annotations.

    Labels come with their `recording`, and detections with the `record_file` that describes it.
    More than a few positions outside the record raise `InvalidOutputError`, except in a WFDB
    file.
    """
    if (open_annotations := format_of(path).open_annotations) is None:
        return read_wfdb_annotations(path, frame, Timing(fs=declared.fs_hz), declared)
    request = AnnotationRequest(
        frame,
        Timing(fs=declared.fs_hz, origin=declared.origin or 0),
        declared,
        start_s=recording.start_s if recording else 0.0,
        is_signal=recording is not None and path in recording.signal_files,
        is_reference=recording is not None,
        record_file=next(iter(recording.header_files), None) if recording else record_file,
    )
    return open_annotations(path, request)


def holds_signal(path: Path, reading: Reading) -> bool:
    """Whether a file that was read as annotations also has a signal."""
    own = format_of(path)
    return own.holds_signal(path, reading) if own.holds_signal else own.open_signal is not None


def read_wfdb_annotations(
    path: Path, frame: Frame, timing: Timing, declared: Declared = NOTHING
) -> Reading:
    """Read a WFDB annotation file. A rate that it states overrides that of `timing`."""
    data = read_bytes(path, MAX_ANNOTATION_BYTES)
    try:
        return decode_wfdb_reading(data, path, frame, timing, declared)
    except InputError:
        _refuse_foreign(path)
        if data.strip() and data.isascii() and b"\0" not in data:
            raise InputError(
                f"{path}: it is text, and not a WFDB annotation file. Add .txt to its name."
            ) from None
        raise
