"""Shutdowns: the stretches that an annotation file declares unreadable, by ANSI/AAMI EC57.

A shutdown starts at a `~` with both bits of 0x30 in its subtype. It ends at the very next
annotation if that is a `~` without those bits, and with the record if no annotation follows.
Otherwise the annotation stands alone, as in the AHA database: the shutdown then runs from 150 ms
after the last beat or `]` to 150 ms before the next annotation.
"""

import numpy as np

from ecg_conformance.harness.dsp.spans import NEVER, covered, merge_spans
from ecg_conformance.harness.model.annotations import NOT_A_BEAT, Annotations
from ecg_conformance.harness.model.arrays import Bools, Ints
from ecg_conformance.suites.common.spans import starts_shutdown, vf_spans


def stands_alone(annotations: Annotations) -> Bools:
    """Flag the shutdown annotations that the very next annotation does not end."""
    if not (starts := starts_shutdown(annotations)).any():
        return starts
    ends = (annotations.symbol == "~") & ~starts
    alone: Bools = starts & ~np.append(ends[1:], True)
    return alone


def never_cleared(annotations: Annotations) -> Bools:
    """Flag the lone shutdown annotations after which no signal is ever annotated as readable."""
    clears = (annotations.symbol == "~") & ~starts_shutdown(annotations)
    never: Bools = stands_alone(annotations) & (np.cumsum(clears) == clears.sum())
    return never


def find_shutdowns(annotations: Annotations, window: int, among: Bools | None = None) -> Ints:
    """Give a start and a stop for each shutdown annotation, or those in the mask `among`.

    A shutdown lasts from its annotation to the next annotation, or to `NEVER` if there is none. One
    whose annotation stands alone, as in the AHA database, lasts from `window` samples after the
    last beat or end of VF to as many before the next annotation, and is left out if those cross.
    The results are in samples, and may overlap.
    """
    rows = np.flatnonzero(starts_shutdown(annotations) if among is None else among)
    if not len(rows):
        return np.zeros((0, 2), np.int64)
    sample = annotations.sample
    readable = (annotations.beat_class != NOT_A_BEAT) | (annotations.symbol == "]")
    last_read = np.maximum.accumulate(np.where(readable, sample, 0))[rows]
    following = np.append(sample, NEVER)[rows + 1]
    alone = stands_alone(annotations)[rows]
    starts = np.where(alone, last_read + window, sample[rows])
    stops = np.where(alone, following - window, following)
    shutdowns: Ints = np.column_stack([starts, stops])[starts <= stops]
    return shutdowns


def count_needless_shutdown(
    reference: Annotations, test: Annotations, window: int, start: int, stop: int
) -> tuple[int, int]:
    """Count the test period's readable samples that the test declares unreadable, and all of them.

    A sample is readable unless the reference has a shutdown or VF there.
    """
    excused = np.concatenate([find_shutdowns(reference, window), vf_spans(reference)])
    either = np.concatenate([excused, find_shutdowns(test, window)])
    unreadable, lost = (int(covered(merge_spans(each), start, stop)) for each in (excused, either))
    return lost - unreadable, stop - start - unreadable
