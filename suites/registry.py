"""Every suite, by name. A suite's module is imported only when it is used."""

from importlib import import_module

from harness.errors import InputError, suggest
from harness.suite import Suite

# name: (the algorithm's method that it calls, its class)
SUITES = {
    "beats": ("detect", "suites.detection.beats:BeatsSuite"),
    "rhythm": ("detect", "suites.detection.rhythm:RhythmSuite"),
    "noise": ("detect", "suites.detection.noise:NoiseSuite"),
    "robustness": ("detect", "suites.detection.robustness:RobustnessSuite"),
    "delineation": ("delineate", "suites.delineation:DelineationSuite"),
    "late-potentials": ("analyse_late_potentials", "suites.late_potentials:LatePotentialsSuite"),
    "st": ("analyse_st", "suites.st:StSuite"),
    "averaging": ("detect", "suites.detection.averaging:AveragingSuite"),
    "exercise": ("analyse_exercise", "suites.exercise:ExerciseSuite"),
}


def find_suite(name: str) -> type[Suite]:
    """Import a suite's class."""
    if name not in SUITES:
        raise InputError(f"There is no suite '{name}'. {suggest(name, SUITES)}")
    module, _, attribute = SUITES[name][1].partition(":")
    suite: type[Suite] = getattr(import_module(module), attribute)
    return suite
