"""The figures whose definition has been corrected, and the records that each correction affects."""

from ecg_conformance.harness.dsp.spans import covered
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.suite import Correction
from ecg_conformance.suites.common.spans import shutdown_spans
from ecg_conformance.suites.detection.beats.metrics import INFO
from ecg_conformance.suites.detection.shutdowns import stands_alone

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
