"""Writing an algorithm's shutdown spans as noise annotations that WFDB reads as the same spans.

A noise annotation ends a shutdown only if it is the very next annotation. So a span with beats or
other annotations inside it is closed before each of them, and opened again after it at the same
sample.
"""

import numpy as np

from ecg_conformance.harness.dsp.spans import inside, merge_spans
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Ints, Plain
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.suites.common import spans as marks

# The low bits of a noise annotation say that a signal is noisy, as one that is unreadable also is.
_UNREADABLE = marks.SHUTDOWN_BITS | 0x03
# In `Output.values`: the noise annotations came from the user's file, not from `add_shutdowns`.
_FROM_FILE = "noise_marks_from_file"


def add_shutdowns(annotations: Annotations, spans: Ints) -> Annotations:
    """Add noise annotations for `spans`, in samples, to annotations that have none."""
    cuts = annotations.sample[inside(spans, annotations.sample)]
    pieces = np.column_stack([np.sort(np.append(edges, cuts)) for edges in spans.T])
    opens, closes = _noise_annotations(pieces[pieces[:, 0] < pieces[:, 1]])
    return Annotations.merge([closes, annotations, opens])


def values_of_file(annotations: Annotations) -> Plain:
    """Give the `Output.values` that keep a file's noise annotations from being taken for spans."""
    return {_FROM_FILE: True} if _look_like_spans(annotations) else {}


def detections(output: Output) -> Annotations:
    """Give a detector's annotations, also from an output that release 0.1.0 stored."""
    if (parts := _take_spans(output)) is None:
        return output.annotations
    return add_shutdowns(*parts)


def _take_spans(output: Output) -> tuple[Annotations, Ints] | None:
    """Separate the shutdown spans that an algorithm returned from its other annotations."""
    given = output.annotations
    if _FROM_FILE in output.values or not _look_like_spans(given):
        return None
    return given.select(given.symbol != "~"), merge_spans(marks.shutdown_spans(given))


def _look_like_spans(annotations: Annotations) -> bool:
    subtypes = annotations.marks.subtype[annotations.marks.symbol == "~"].tolist()
    return bool(subtypes) and subtypes == [_UNREADABLE, 0] * (len(subtypes) // 2)


def _noise_annotations(spans: Ints) -> tuple[Annotations, Annotations]:
    opens = Annotations.build(spans[:, 0], "~", subtype=_UNREADABLE)
    return opens, Annotations.build(spans[:, 1], "~")
