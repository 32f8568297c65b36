"""The figures whose definition has been corrected."""

from ecg_conformance.harness.suite import Correction
from ecg_conformance.suites.detection.averaging.metrics import INFO

LONE_SHUTDOWN = Correction(
    "lone-shutdown",
    "0.2.0",
    tuple(name for name in INFO.metrics if name.startswith("readable_")),
    "A reference's shutdown mark that nothing clears no longer makes the rest of it unreadable.",
)
