"""The figures whose definition has been corrected, and the records that each correction affects."""

import numpy as np

from ecg_conformance.harness.dsp.spans import merge_spans, touches
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.suite import Correction
from ecg_conformance.suites.detection.rhythm.metrics import INFO, RUN_KINDS
from ecg_conformance.suites.detection.shutdowns import find_shutdowns, stands_alone


def is_of_runs(name: str) -> bool:
    """Say whether a metric, or a key of a tally, is about runs."""
    return name.partition("_")[0] in RUN_KINDS


SHUTDOWN_RUNS = Correction(
    "shutdown-runs",
    "0.2.0",
    tuple(filter(is_of_runs, INFO.metrics)),
    "As in rxr, a shutdown mark that stands alone no longer ends a run, and the beats inside a "
    "shutdown span that the algorithm returns form none.",
)


def corrections_for(reference: Annotations, test: Annotations) -> tuple[str, ...]:
    """Name the corrections that can change the runs of these annotations."""
    shutdowns = merge_spans(find_shutdowns(test, 0))
    unusual = test.sample[~np.isin(test.symbol, ["N", "~"])]
    is_affected = (
        stands_alone(reference).any()
        or stands_alone(test).any()
        or touches(shutdowns, unusual - 1, unusual + 1).any()
    )
    return (SHUTDOWN_RUNS.name,) if is_affected else ()
