"""The `measurements` suite for an algorithm that has only `delineate`."""

from ecg_conformance.suites.measurements import MeasurementsSuite
from ecg_conformance.suites.measurements.output import DERIVE_FROM_WAVES


class DerivedMeasurementsSuite(MeasurementsSuite):
    """Calls `delineate`, and scores the values that follow from its wave positions."""

    capability = DERIVE_FROM_WAVES
