"""`reference`: our best algorithm for each capability."""

from reference_impl.best.delineator import delineate
from reference_impl.best.late_potentials import analyse_late_potentials
from reference_impl.best.qrs import detect
from reference_impl.best.st_analyser import analyse_st
from reference_impl.papers.st_hr import analyse_exercise

__all__ = ["analyse_exercise", "analyse_late_potentials", "analyse_st", "delineate", "detect"]
