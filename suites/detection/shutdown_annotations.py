"""Writing an algorithm's shutdown spans as noise annotations that WFDB reads as the same spans.

A noise annotation ends a shutdown only if it is the very next annotation. So a span with beats or
other annotations inside it is closed before each of them, and opened again after it at the same
sample.
"""

import numpy as np

from ecg_conformance.harness.dsp.spans import inside
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.suites.common import spans as marks

# The low bits of a noise annotation say that a signal is noisy, as one that is unreadable also is.
UNREADABLE = marks.SHUTDOWN_BITS | 0x03


def add_shutdowns(annotations: Annotations, spans: Ints) -> Annotations:
    """Add noise annotations for `spans`, in samples, to annotations that have none."""
    cuts = annotations.sample[inside(spans, annotations.sample)]
    pieces = np.column_stack([np.sort(np.append(edges, cuts)) for edges in spans.T])
    opens, closes = _noise_annotations(pieces[pieces[:, 0] < pieces[:, 1]])
    return Annotations.merge([closes, annotations, opens])


def _noise_annotations(spans: Ints) -> tuple[Annotations, Annotations]:
    opens = Annotations.build(spans[:, 0], "~", subtype=UNREADABLE)
    return opens, Annotations.build(spans[:, 1], "~")
