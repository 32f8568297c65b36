"""The reference labels of a user's record, refused if they do not fit it."""

from pathlib import Path

from harness.errors import InputError, InvalidOutputError
from harness.files.csv_annotations import read_csv_annotations
from harness.files.recording import Recording
from harness.files.tables import MAX_TABLE_BYTES
from harness.files.text import check_size
from harness.files.timing import Timing
from harness.files.wfdb_annotations import read_annotations
from harness.model.annotations import Annotations
from harness.model.outputs import Frame


def read_labels(path: Path, recording: Recording) -> Annotations:
    """Read an `.atr` file or a table."""
    read = _read_wfdb_labels if path.suffix.lower() == ".atr" else _read_csv_labels
    labels = read(path, recording)
    if recording.is_renumbered and "s" in labels.symbol:
        raise InputError(
            f"{path}: its ST notes number the signals, which shift when these are left out: "
            f"{', '.join(recording.left_out)}. Put the ECG leads first, and number them from 0."
        )
    return labels


def _read_wfdb_labels(path: Path, recording: Recording) -> Annotations:
    labels = read_annotations(path, recording.fs, recording.frame_fs)
    beats = labels.beats().sample
    if (
        len(beats)
        and not -recording.fs < beats[0] <= beats[-1] < recording.n_samples + recording.fs
    ):
        raise InputError(
            f"{path}: its beats run from sample {beats[0]} to {beats[-1]}, and the record has "
            f"{recording.n_samples} samples. Is the record truncated, or are they at another rate?"
        )
    return labels


def _read_csv_labels(path: Path, recording: Recording) -> Annotations:
    if check_size(path, MAX_TABLE_BYTES) == 0:
        raise InputError(f"{path}: it is empty. For a record with no beats, give just the header.")
    frame = Frame(recording.fs, recording.n_samples, recording.leads)
    try:
        return read_csv_annotations(path, frame, Timing(), recording.start_s)
    except InvalidOutputError as error:
        raise InputError(f"{path}: these labels do not fit their record: {error}") from None
