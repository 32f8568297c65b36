"""`reference`: our best algorithm for each capability."""

from reference_impl.delineator import delineate
from reference_impl.late_potentials.best import analyse_late_potentials
from reference_impl.qrs import detect
from reference_impl.st_analyser import analyse_st
from reference_impl.st_hr import analyse_exercise

__all__ = ["analyse_exercise", "analyse_late_potentials", "analyse_st", "delineate", "detect"]
