"""The spans of AF, VF and shutdown in an annotation file."""

from ecg_conformance.harness.dsp.spans import spans_between
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Bools, Ints

# A noise annotation with both of these bits in its subtype says that the signals are unreadable.
SHUTDOWN_BITS = 0x30


AF_NOTE = "(AFIB"


def notes_beginning(annotations: Annotations, symbol: str, prefix: str) -> Bools:
    """Give a mask of the annotations with this symbol whose note begins with `prefix`."""
    marked: Bools = annotations.symbol == symbol
    marked[marked] = [note.startswith(prefix) for note in annotations.note[marked]]
    return marked


def vf_spans(annotations: Annotations) -> Ints:
    """Give the spans of ventricular flutter or fibrillation, from `[` to `]`."""
    marks = annotations.marks
    return spans_between(marks.sample, marks.symbol == "[", marks.symbol == "]")


def af_spans(annotations: Annotations) -> Ints:
    """Give the spans of atrial fibrillation, from its rhythm note to any other."""
    opens = notes_beginning(annotations, "+", AF_NOTE)
    return spans_between(annotations.sample, opens, annotations.symbol == "+")


EPISODE_SPANS = {"af": af_spans, "vf": vf_spans}


def starts_shutdown(annotations: Annotations) -> Bools:
    """Flag the shutdown annotations: noise annotations (`~`) that call the signals unreadable."""
    marked: Bools = annotations.subtype & SHUTDOWN_BITS == SHUTDOWN_BITS
    marked[marked] = annotations.symbol[marked] == "~"
    return marked


def shutdown_spans(annotations: Annotations) -> Ints:
    """Give the spans from a shutdown annotation to the next noise annotation that is not one.

    EC57 ends a shutdown sooner if anything lies between the two: see `find_shutdowns`.
    """
    marks = annotations.marks
    return spans_between(marks.sample, starts_shutdown(marks), marks.symbol == "~")
