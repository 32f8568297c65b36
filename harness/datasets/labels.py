"""The reference labels of a user's record, refused if they do not fit it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError, InvalidOutputError
from ecg_conformance.harness.files.csv_format.tables import MAX_TABLE_BYTES
from ecg_conformance.harness.files.declared import NOTHING, Declared
from ecg_conformance.harness.files.formats import format_of, read_annotation_file
from ecg_conformance.harness.files.recording import Reading, Recording
from ecg_conformance.harness.files.text import check_size
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.positions import check_positions


def read_labels(path: Path, declared: Declared, recording: Recording) -> Annotations:
    """Read labels in any format."""
    return examine_labels(path, recording, declared).annotations


def examine_labels(path: Path, recording: Recording, declared: Declared = NOTHING) -> Reading:
    """Read labels, and say what else their file holds."""
    file_format = format_of(path)
    if file_format.is_text_table and check_size(path, MAX_TABLE_BYTES) == 0:
        raise InputError(f"{path}: it is empty. For a record with no beats, give just the header.")
    # No reference has a beat at the very first sample, so a first line of 0 is a header.
    if declared.header is None:
        declared = replace(declared, header=True)
    frame = Frame(recording.fs, recording.n_samples, recording.leads, recording.frame_fs)
    is_wfdb = file_format.open_annotations is None
    try:
        reading = read_annotation_file(path, frame, declared, recording)
        if not is_wfdb:
            # The readers let an algorithm's strays through, but a reference must have none.
            check_positions(np.unique(reading.annotations.sample), frame, path.name)
    except InvalidOutputError as error:
        raise InputError(f"{path}: these labels do not fit their record: {error}") from None
    if is_wfdb:
        _check_span(reading.annotations, path, recording)
    if recording.is_renumbered and "s" in reading.annotations.symbol:
        raise InputError(
            f"{path}: its ST notes number the signals, which shift when these are left out: "
            f"{', '.join(recording.left_out)}. Put the ECG leads first, and number them from 0."
        )
    return reading


def _check_span(labels: Annotations, path: Path, recording: Recording) -> None:
    beats = labels.beats().sample
    limit = recording.n_samples + recording.fs
    if len(beats) and not -recording.fs < beats[0] <= beats[-1] < limit:
        raise InputError(
            f"{path}: its beats run from sample {beats[0]} to {beats[-1]}, and the record has "
            f"{recording.n_samples} samples. Is the record truncated, or are they at another rate?"
        )
