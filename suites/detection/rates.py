"""The heart rate and the HRV indices that `detect` may return beside its beats.

A reading is a WFDB measurement: a `=` annotation with its kind in the subtype and its value in the
note. One whose note is no number says that there is no reading from then on.
"""

import math
import re
import reprlib
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.files.numbers import parse_number
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints, Plain
from ecg_conformance.harness.model.entries import check_numbers
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.positions import check_positions

RATE, RATE_SAMPLES = RATE_KEYS = ("heart_rate_bpm", "heart_rate_samples")
HRV_KEYS = (
    *("sdnn_ms", "asdnn_ms", "sdann_ms", "rmssd_ms", "pnn50_percent", "tinn_ms"),
    *("ulf_ms2", "vlf_ms2", "lf_ms2", "hf_ms2"),
)
RATE_CLAIM, HRV_CLAIM = RATE_CLAIMS = ("heart_rate", "hrv")
# The key of the algorithm's own indices in `Output.values`.
HRV = "hrv"

# A wrong value is scored as wrong. Only one that no unit could explain is refused.
_LARGEST = 1e12
_NUMBER = re.compile(r"\s*[-+−]?((\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|inf(inity)?\b)", re.IGNORECASE)


class Rates(NamedTuple):
    """Readings in time order. A `bpm` of NaN withdraws the one before it."""

    sample: Ints
    bpm: Floats

    def readings(self) -> "Rates":
        """Keep those that have a value."""
        given = ~np.isnan(self.bpm)
        return Rates(self.sample[given], self.bpm[given])


def rate_annotations(entries: Mapping[str, object], frame: Frame) -> Annotations:
    """Check a result's `heart_rate_bpm` and `heart_rate_samples`, and give them as `=` annotations.

    Without `heart_rate_samples`, the rates are one for each of `samples`, one for each interval
    between them, one for each sample of the signal, or a single one for the whole record.
    """
    if entries.get(RATE) is None:
        if entries.get(RATE_SAMPLES) is not None:
            raise InvalidOutputError(
                f"the result has '{RATE_SAMPLES}' but no '{RATE}'. Give a rate for each position."
            )
        return Annotations()
    bpm = check_numbers(entries[RATE], 0, _LARGEST, f"'{RATE}'")
    if sum(length > 1 for length in bpm.shape) > 1:
        raise InvalidOutputError(
            f"'{RATE}' has the shape {bpm.shape}, but rates are one flat list. "
            f"Put their positions under '{RATE_SAMPLES}'."
        )
    if entries.get(RATE_SAMPLES) is None:
        marks = rate_marks(*_place(bpm, entries.get("samples"), frame))
    else:
        samples = check_positions(entries[RATE_SAMPLES], frame, f"'{RATE_SAMPLES}'", strays=True)
        if bpm.size != len(samples):
            raise InvalidOutputError(
                f"'{RATE}' has {bpm.size} rates for the {len(samples)} positions of "
                f"'{RATE_SAMPLES}'. Give one for each, with None or NaN for no reading."
            )
        marks = rate_marks(samples, bpm)
    # An empty list is a rate that never had a reading, and must not pass for no rate at all.
    return marks if len(marks) else rate_marks([0], [math.nan])


def _place(bpm: Floats, beats: object, frame: Frame) -> tuple[Ints, Floats]:
    seconds = np.arange(0, frame.n_samples, max(1, round(frame.fs)))
    if bpm.ndim == 0:
        return seconds, np.full(len(seconds), bpm)
    bpm = bpm.reshape(-1)
    samples = check_positions([] if beats is None else beats, frame, "'samples'", strays=True)
    if len(bpm) in (0, len(samples)):
        return samples[: len(bpm)], bpm
    if len(bpm) == len(samples) - 1:
        return samples[1:], bpm
    if len(bpm) == frame.n_samples:
        return seconds, bpm[seconds]
    raise InvalidOutputError(
        f"'{RATE}' has {len(bpm)} rates for {len(samples)} beats. Give one for each beat, or say "
        f"when each was read with '{RATE_SAMPLES}'."
    )


def rate_marks(samples: ArrayLike, bpm: ArrayLike) -> Annotations:
    """Give a `=` annotation for each reading."""
    values = np.asarray(bpm, np.float64).reshape(-1).tolist()
    notes = ["" if math.isnan(value) else f"{value:.10g}" for value in values]
    return Annotations.build(samples, "=", note=notes)


def read_rates(annotations: Annotations, kind: int = 0) -> Rates:
    """Give the measurements whose subtype is `kind`. An impossible value is no reading.

    A note's number may have a decimal comma, and a unit after it.
    """
    marks = _measurements(annotations, kind)
    bpm = _noted_numbers(marks)
    return Rates(marks.sample, np.where(_is_impossible(bpm), math.nan, bpm))


def impossible_rates(annotations: Annotations, kind: int = 0) -> Annotations:
    """Give the measurements of this subtype that are negative, or too large for any unit."""
    marks = _measurements(annotations, kind)
    return marks.select(_is_impossible(_noted_numbers(marks)))


def describe_unread(annotations: Annotations, kind: int) -> str:
    """Say why a file's `=` annotations give no reading of this kind, if they give none."""
    marks = annotations.marks.select(annotations.marks.symbol == "=")
    if not len(marks) or len(read_rates(marks, kind).readings().sample):
        return ""
    if notes := [note for note in marks.note[marks.subtype == kind] if note.strip()]:
        return (
            f"Notes such as {reprlib.repr(notes[0])} are not understood, and count as no reading. "
            "Begin the note of each '=' annotation with the number, as in '72' or '72 bpm'."
        )
    if others := sorted(set(marks.subtype.tolist()) - {kind}):
        return (
            f"The '=' annotations have subtype {others[0]}, but the rate is read from subtype "
            f"{kind}. If they hold the heart rate, add --set heart-rate.kind={others[0]}."
        )
    return ""


def check_noted_rates(annotations: Annotations) -> None:
    """Refuse in an algorithm's file the rates that are refused in a returned value."""
    if len(bad := impossible_rates(annotations)):
        raise InvalidOutputError(
            f"the heart rate at sample {bad.sample[0]} is {reprlib.repr(bad.note[0])}, outside 0 "
            f"to {_LARGEST:g}. Does it stand for 'not measured'? Leave the note or cell empty."
        )


def _measurements(annotations: Annotations, kind: int) -> Annotations:
    marks = annotations.marks
    return marks.select((marks.symbol == "=") & (marks.subtype == kind))


def _noted_numbers(marks: Annotations) -> Floats:
    texts = (found[0] if (found := _NUMBER.match(note)) else "nan" for note in marks.note)
    return np.array(list(map(parse_number, texts)), np.float64)


def _is_impossible(bpm: Floats) -> Bools:
    return (bpm < 0) | (bpm > _LARGEST)


def hrv_values(entries: Mapping[str, object]) -> Plain:
    """Check a result's own HRV indices, and give the `Output.values` that hold them, if any.

    An index that is None or NaN was attempted and not measured.
    """
    indices: Plain = {}
    for key in HRV_KEYS:
        if key in entries:
            given = math.nan if entries[key] is None else entries[key]
            numbers = check_numbers(given, 0, _LARGEST, f"'{key}'")
            if numbers.size != 1:
                raise InvalidOutputError(
                    f"'{key}' has {numbers.size} values. Give one, for the whole record."
                )
            indices[key] = None if np.isnan(numbers).all() else float(numbers.item())
    return {HRV: indices} if indices else {}


def rate_claims(annotations: Annotations, values: Plain) -> frozenset[str]:
    """Give the claims that an output's `=` annotations and its values show."""
    shown = {RATE_CLAIM: len(read_rates(annotations).sample) > 0, HRV_CLAIM: HRV in values}
    return frozenset(claim for claim, is_shown in shown.items() if is_shown)
