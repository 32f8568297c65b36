"""Scoring rules of release 0.1.0, since corrected. Its stored results are verified with them."""

import numpy as np

from harness.model.annotations import Annotations
from harness.suite import Correction
from suites.detection.rhythm.metrics import INFO, RUN_KINDS
from suites.detection.shutdowns import stands_alone

RELEASE = "0.1.0"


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


def close_lone_marks(annotations: Annotations) -> Annotations:
    """Follow each lone shutdown mark with a clearing one, so that it ends a run as in 0.1.0."""
    alone = stands_alone(annotations)
    if not alone.any():
        return annotations
    rows = np.repeat(np.arange(len(annotations)), 1 + alone)
    closed = annotations.select(rows)
    closed.subtype[1:][rows[1:] == rows[:-1]] = 0
    return closed
