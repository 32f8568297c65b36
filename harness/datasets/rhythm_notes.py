"""VF that is marked by rhythm notes, as in vfdb, where EC57 looks for `[` and `]`."""

import numpy as np

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Bools, Ints

# In `Record.truth`: the record's database marks VF so, and an algorithm's files may do the same.
VF_IN_NOTES = "vf_in_notes"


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
