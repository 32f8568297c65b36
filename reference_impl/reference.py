"""`reference`: our best algorithm for each capability."""

from ecg_conformance.reference_impl import tuning
from ecg_conformance.reference_impl.best.delineator import delineate
from ecg_conformance.reference_impl.best.exercise_analyser import analyse_exercise
from ecg_conformance.reference_impl.best.late_potentials import analyse_late_potentials
from ecg_conformance.reference_impl.best.qrs import detect
from ecg_conformance.reference_impl.best.resting_ecg import measure_ecg
from ecg_conformance.reference_impl.best.st_analyser import analyse_st

__all__ = [
    "analyse_exercise",
    "analyse_late_potentials",
    "analyse_st",
    "delineate",
    "detect",
    "measure_ecg",
]
trained_on = tuning.REFERENCE
