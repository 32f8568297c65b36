"""`reference`: our best algorithm for each capability."""

from reference_impl.best.delineator import delineate
from reference_impl.best.exercise_analyser import analyse_exercise
from reference_impl.best.late_potentials import analyse_late_potentials
from reference_impl.best.qrs import detect
from reference_impl.best.st_analyser import analyse_st

__all__ = ["analyse_exercise", "analyse_late_potentials", "analyse_st", "delineate", "detect"]
