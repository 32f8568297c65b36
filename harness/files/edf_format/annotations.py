"""Beats among the annotations of an EDF+ or BDF+ file."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.beat_classes import symbol_of
from ecg_conformance.harness.files.edf_format.container import (
    EdfFile,
    Event,
    blaming,
    open_edf_file,
)
from ecg_conformance.harness.files.recording import Reading
from ecg_conformance.harness.files.timing import Timing
from ecg_conformance.harness.model.annotations import BEAT_CLASS, Annotations
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.positions import check_positions

# The sleep stage R lasts longer than this, and a beat does not.
_LONGEST_BEAT_S = 1.0
# An unknown text on more than this share of the annotations is taken for a class of beat.
_MOST_UNKNOWN_SHARE = 0.02
_MOST_REMARKS = 3
# The interval that one missing beat leaves, in usual intervals.
_HOLE_RR = (1.5, 2.5)
_SHORTEST_RR_S = 0.2


def read_edf_annotations(
    path: Path, frame: Frame, classes: Mapping[str, str], record_file: Path | None = None
) -> Reading:
    """Read the annotations whose text is a WFDB symbol, a class of beat, or a rhythm as `(AFIB`.

    `record_file` is the EDF file of the record's signal, if it has one.
    """
    with blaming(path):
        file = open_edf_file(path)
        every = [event for events in file.events() for event in events]
        zero_s = _find_zero(file, record_file, frame)
    named = [(event, event_symbol(event, classes)) for event in every if event.text]
    kept = [(event, symbol) for event, symbol in named if symbol]
    beats_s = np.sort([event.onset_s for event, symbol in kept if symbol in BEAT_CLASS])
    _refuse_lost_beats([e for e, s in named if not s and not e.duration_s], beats_s, path)
    times_s = np.array([event.onset_s - zero_s for event, _ in kept])
    samples = Timing(per_second=1.0).to_samples(times_s, frame)
    annotations = Annotations.build(
        check_positions(samples, frame, path.name, strays=True),
        [symbol for _, symbol in kept],
        note=[event.text if event.text[1:] and symbol == "+" else "" for event, symbol in kept],
    )
    return Reading(annotations, tuple({e.text[:40]: 0 for e, symbol in named if not symbol}))


def _find_zero(file: EdfFile, record_file: Path | None, frame: Frame) -> float:
    """Give the onset that the record's first sample has in a file of annotations.

    Onsets count from the header's start time, and a signal begins at its first time stamp.
    """
    if record_file:
        record = open_edf_file(record_file)
        lag_s = (record.start - file.start).total_seconds() if record.start and file.start else 0.0
        # A start outside the record is the time of writing, or an anonymised one.
        if abs(lag_s) < frame.n_samples / frame.fs:
            return lag_s + record.first_stamp_s
    # In a discontinuous file of annotations alone, the first stamp is only the first annotation's.
    return file.first_stamp_s if file.has_signals or not file.is_discontinuous else 0.0


def event_symbol(event: Event, classes: Mapping[str, str]) -> str | None:
    """Give the WFDB symbol for an EDF annotation, or None if it is not a beat or a rhythm."""
    if event.text[:1] == "(" and event.text[1:].isalpha() and event.text.isupper():
        return "+"
    is_brief = event.text and event.duration_s <= _LONGEST_BEAT_S
    return symbol_of(event.text, classes) if is_brief else None


def _refuse_lost_beats(unknown: list[Event], beats_s: Floats, path: Path) -> None:
    """Refuse an unknown text that is frequent, or that stands where a beat is missing."""
    counts = Counter(event.text for event in unknown)
    most = max(_MOST_REMARKS, _MOST_UNKNOWN_SHARE * len(beats_s))
    lost = [text for text, count in counts.most_common(1) if count > most]
    if len(beats_s) > 2:
        usual_s = np.median(np.diff(beats_s))
        for event in unknown:
            after = int(np.searchsorted(beats_s, event.onset_s))
            if 0 < after < len(beats_s):
                sides_s = np.abs(beats_s[after - 1 : after + 1] - event.onset_s)
                is_hole = _HOLE_RR[0] * usual_s < sides_s.sum() < _HOLE_RR[1] * usual_s
                lost += [event.text] if is_hole and sides_s.min() > _SHORTEST_RR_S else []
    if lost:
        raise InputError(
            f"{path}: its annotation {lost[0][:40]!r} ({counts[lost[0]]:,} in all) may be a class "
            "of beat. Give its WFDB symbol under 'classes' in layout.toml, or '\"' for a remark."
        )
