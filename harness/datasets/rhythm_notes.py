"""Rhythms that are not annotated as EC57 expects, such as vfdb's VF, which has no `[` and `]`."""

import re
from dataclasses import replace

import numpy as np

from ecg_conformance.harness.files.beat_classes import rhythm_note
from ecg_conformance.harness.files.recording import Reading
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Bools, Ints

# In `Record.truth`: the record's database marks VF so, and an algorithm's files may do the same.
VF_IN_NOTES = "vf_in_notes"

_MOVED = "are not on '+' annotations. They are read as changes of rhythm, which epicmp would not do"
_RESPELT = "are read as the standard rhythm notes, such as '(AFIB', which epicmp would not do"
_ONE_BEAT = "are read as rhythms of one beat, which epicmp would not do"
_IGNORED = "are ignored, since they are not on '+' annotations as the file's other rhythms are"
_UNKNOWN = "name no known rhythm, and only end the rhythm before. AF is written '(AFIB'"
_IGNORED_ST = "are ignored, being in lower case. If they are ST episodes, write them as '(ST0-'"


def _rhythm_notes(annotations: Annotations) -> tuple[Ints, Bools]:
    """Give the rows of the rhythm notes, and whether each is `(VF`, `(VFIB` or `(VFL`."""
    rows = np.flatnonzero(annotations.symbol == "+")
    return rows, np.array([note.startswith("(VF") for note in annotations.note[rows]], bool)


def has_unbracketed_vf(annotations: Annotations) -> bool:
    """Say whether a file has notes of VF, and no `[`."""
    return bool(_rhythm_notes(annotations)[1].any()) and "[" not in annotations.symbol


def bracket_vf_notes(annotations: Annotations) -> Annotations:
    """Put `[` at each note of VF and `]` at the next other note, unless the file has brackets."""
    if not has_unbracketed_vf(annotations):
        return annotations
    rows, is_vf = _rhythm_notes(annotations)
    changes = np.diff(is_vf, prepend=False)
    edges = Annotations.build(annotations.sample[rows[changes]], np.where(is_vf[changes], "[", "]"))
    return Annotations.merge([edges, annotations])


def standardise_rhythm_notes(reading: Reading) -> Reading:
    """Rewrite rhythm notes that are in an unusual form or place, and name the notes that are not.

    EC57 looks only for a note such as `(AFIB` on a `+`, which holds until the next `+`.
    """
    old = reading.annotations
    rows = np.flatnonzero(old.note != "").tolist()
    has_changes = any(old.symbol[row] == "+" for row in rows)
    notes, added = old.note.copy(), []
    examples: dict[str, str] = {}
    for row in rows:
        sample, symbol, note = int(old.sample[row]), old.symbol[row], old.note[row]
        if symbol == "s" and re.match(r"[(a]?[a-z]{0,2}st\d", note):
            examples.setdefault(_IGNORED_ST, note)
        if symbol != "+" and note[0] != "(":
            continue
        standard = rhythm_note(note)
        if standard is None:
            if symbol == "+" and note[0] not in "()":
                examples.setdefault(_UNKNOWN, note)
        elif symbol != "+" and has_changes:
            examples.setdefault(_IGNORED, note)
        else:
            if symbol != "+":
                added.append((sample, standard))
                examples.setdefault(_MOVED, note)
            elif not note.startswith(standard):
                notes[row] = standard
                examples.setdefault(_RESPELT, note)
            if note[0] + note[-1] == "()":
                added.append((sample + 1, ")"))
                examples.setdefault(_ONE_BEAT, note)
    if not examples:
        return reading
    changes = Annotations.build([s for s, _ in added], "+", note=[note for _, note in added])
    return replace(
        reading,
        annotations=Annotations.merge([changes, replace(old, note=notes)]),
        notes=(
            *reading.notes,
            *(f"Notes such as {n[:40]!r} {what}" for what, n in examples.items()),
        ),
    )
