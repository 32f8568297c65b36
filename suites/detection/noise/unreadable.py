"""How much signal a detector declares unreadable although its beats are plain."""

from collections.abc import Sequence

import numpy as np

from ecg_conformance.harness.dsp.spans import covered, merge_spans, to_samples
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.common.spans import vf_spans
from ecg_conformance.suites.detection.matching import MATCH_WINDOW_S
from ecg_conformance.suites.detection.shutdowns import find_shutdowns

# A detector that rates the signal in windows may give up this long on either side of a burst.
GRACE_S = 5.0


def time_unreadable(
    record: Record, test: Annotations, start: int, bursts_s: Sequence[Sequence[float]]
) -> tuple[float, float]:
    """Give the readable seconds that `test` declares unreadable, and all the readable seconds.

    They count from sample `start`. The bursts are not readable, nor is labelled VF.
    """
    fs, stop = record.fs, record.n_samples
    start = min(start, stop)
    widened_s = np.reshape(bursts_s, (-1, 2)) + np.array([-GRACE_S, GRACE_S])
    excused = np.vstack([np.rint(widened_s * fs).astype(np.int64), vf_spans(record.annotations)])
    either = np.vstack([excused, find_shutdowns(test, to_samples(MATCH_WINDOW_S, fs))])
    hidden, lost = (int(covered(merge_spans(each), start, stop)) for each in (excused, either))
    return (lost - hidden) / fs, (stop - start - hidden) / fs
