"""What the `beats` suite checks condition by condition."""

from ecg_conformance.suites.detection.conditions import beat_checks as beats
from ecg_conformance.suites.detection.conditions.trials import Checks

CHECKS = Checks(
    *beats.PAUSES,
    *beats.PAUSE_LENGTHS,
    *beats.LONG_RUNS,
    *beats.LATE_BEATS,
    beats.BEATS,
    beats.VEB,
    beats.SVEB,
    beats.NOT_VEB,
    beats.NOT_SVEB,
    *beats.SHUTDOWNS,
)
