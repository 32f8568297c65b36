"""Scoring rules of release 0.1.0, since corrected. Its stored results are verified with them."""

from dataclasses import replace

import numpy as np

from harness.dsp.spans import covered, inside, touches
from harness.model.annotations import Annotations
from harness.model.arrays import Floats, Ints
from harness.suite import Correction
from suites.common.spans import shutdown_spans, vf_spans
from suites.detection.beats.metrics import INFO
from suites.detection.matching import ABSENT, ROWS, BeatMatch
from suites.detection.shutdowns import stands_alone

RELEASE = "0.1.0"

_RR_ERROR = Correction(
    "rr-error",
    "0.2.0",
    ("rr_rms_ms",),
    "The RR error now takes every step of the comparison, as bxb does, and not only the pairs.",
    everywhere=True,
)
_LONE_SHUTDOWN = Correction(
    "lone-shutdown",
    "0.2.0",
    tuple(name for name in INFO.metrics if name.startswith("shutdown_")),
    "A shutdown mark that stands alone now ends before the next annotation, as in bxb.",
)
_LEARNING_SHUTDOWN = Correction(
    "shutdown-time",
    "0.2.0",
    ("shutdown_s",),
    "The total shutdown time now includes the learning period, as in bxb.",
)
CORRECTIONS = (_RR_ERROR, _LONE_SHUTDOWN, _LEARNING_SHUTDOWN)


def corrections_for(test: Annotations, start: int) -> tuple[str, ...]:
    """Name the shutdown corrections that can change the score of these detections."""
    bears = {
        _LONE_SHUTDOWN.name: stands_alone(test).any(),
        _LEARNING_SHUTDOWN.name: covered(shutdown_spans(test), 0, start) > 0,
    }
    return tuple(name for name, applies in bears.items() if applies)


def former_shutdown(test: Annotations, start: int, stop: int) -> int:
    """Count the test period's samples between a shutdown mark and the next clearing noise mark."""
    return int(covered(shutdown_spans(test), min(start, stop), stop))


def former_match(match: BeatMatch, reference: Annotations, test: Annotations) -> BeatMatch:
    """Redo a match as 0.1.0 did: shutdowns from mark to mark, RR errors of matched beats only."""
    paired = match.paired
    errors = _intervals(test, match.test[paired], match.test_index[paired]) - _intervals(
        reference, match.reference[paired], match.reference_index[paired]
    )
    return replace(
        match,
        row=np.where(match.reference == ABSENT, _absence(reference, match.test), match.row),
        column=np.where(match.test == ABSENT, _absence(test, match.reference), match.column),
        rr_errors_ms=errors[~np.isnan(errors)] * 1000 / match.fs,
    )


def _absence(annotations: Annotations, samples: Ints) -> Ints:
    return np.where(inside(shutdown_spans(annotations), samples), ROWS.index("X"), ROWS.index("O"))


def _intervals(annotations: Annotations, now: Ints, index: Ints) -> Floats:
    vf, beats = vf_spans(annotations), annotations.beat_samples
    before = beats[~inside(vf, beats)][index - 1]
    broken = touches(vf, before, now) | touches(shutdown_spans(annotations), before, now)
    return np.where(broken | (index == 0), np.nan, now - before)
