"""The reference labels of a user's record, refused if they do not fit it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ecg_conformance.harness.datasets.rhythm_notes import standardise_rhythm_notes
from ecg_conformance.harness.datasets.sanity import share_on_qrs
from ecg_conformance.harness.errors import InputError, InvalidOutputError
from ecg_conformance.harness.files.csv_format.tables import MAX_TABLE_BYTES
from ecg_conformance.harness.files.declared import NOTHING, Declared
from ecg_conformance.harness.files.formats import format_of, read_annotation_file
from ecg_conformance.harness.files.offers import LayoutError
from ecg_conformance.harness.files.opening import open_archived_annotations
from ecg_conformance.harness.files.recording import Reading, Recording
from ecg_conformance.harness.files.text import check_size
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.positions import check_positions
from ecg_conformance.harness.model.records import Record

# The start of the signal that is compared with the labels, and shares of labels on a QRS.
_COMPARED_S, _POOR_FIT, _GOOD_FIT = 120.0, 0.6, 0.9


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
    is_wfdb = file_format.open_annotations in (None, open_archived_annotations)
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
    return standardise_rhythm_notes(reading)


def check_labels(path: Path, recording: Recording, declared: Declared) -> Reading:
    """Examine labels, and refuse a stated rate if the beats fit the signal only at the record's."""
    if format_of(path).open_annotations or declared.override_rate is not None:
        return examine_labels(path, recording, declared)
    frame = Frame(recording.fs, recording.n_samples, recording.leads, recording.frame_fs)
    stated = read_annotation_file(path, frame, declared, recording)
    if recording.read and stated.stated_fs not in (None, recording.fs, recording.frame_fs):
        own = read_annotation_file(path, frame, Declared(override_rate=True), recording)
        signal_mv = recording.read(None, 0, round(_COMPARED_S * recording.fs))
        start = Record(recording.fs, len(signal_mv), recording.leads, signal_mv, Annotations())
        as_stated, as_own = (share_on_qrs(start, r.annotations.beat_samples) for r in (stated, own))
        if as_stated < _POOR_FIT and as_own >= _GOOD_FIT:
            raise LayoutError(
                f"{path}: it states {stated.stated_fs:g} Hz, but its beats lie on the QRS "
                f"complexes only at the record's {recording.fs:g} Hz. Write it again with that "
                "rate, or state 'override_rate' in layout.toml.",
                override_rate=True,
                fs_hz=None,
            )
    return examine_labels(path, recording, declared)


def _check_span(labels: Annotations, path: Path, recording: Recording) -> None:
    beats = labels.beats().sample
    limit = recording.n_samples + recording.fs
    if len(beats) and not -recording.fs < beats[0] <= beats[-1] < limit:
        raise InputError(
            f"{path}: its beats run from sample {beats[0]} to {beats[-1]}, and the record has "
            f"{recording.n_samples} samples. Is the record truncated, or are they at another rate?"
        )
