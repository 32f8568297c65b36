"""The `rhythm` suite's synthetic set: runs, AF and VF, and rhythms that resemble them."""

from harness.model.records import Dataset
from suites.detection.holter import Subject, holter_set

_VE_RUNS = "ve-couplet+pvc+ve-short-run+sinus+ve-long-run+sinus"
_SVE_RUNS = "sve-couplet+pac+sve-short-run+sinus+sve-long-run+sinus"

SUBJECTS = (
    Subject("ve-runs-1", "normal", _VE_RUNS, duration_s=240),
    Subject("ve-runs-2", "left-axis", _VE_RUNS, fs=250, duration_s=240),
    Subject("ve-runs-3", "rbbb", _VE_RUNS, duration_s=240),
    Subject("sve-runs-1", "normal", _SVE_RUNS, (55, 75), duration_s=240),
    Subject("sve-runs-2", "right-axis", _SVE_RUNS, (55, 75), fs=250, duration_s=240),
    Subject("paroxysmal-af-1", "normal", "paroxysmal-af", duration_s=420),
    Subject("paroxysmal-af-2", "inverted-t", "paroxysmal-af", fs=250, duration_s=420),
    Subject("paroxysmal-af-3", "lbbb", "paroxysmal-af", duration_s=420),
    Subject("persistent-af", "flat-t", "af", (70, 120)),
    Subject("vf", "inferior-q", "vf", fs=250, duration_s=240),
    Subject("flutter", "normal", "ventricular-flutter+vf", duration_s=240),
    # These three are irregular or noisy, but hold no run and no episode.
    Subject("bigeminy", "normal", "bigeminy+trigeminy"),
    Subject("pauses", "long-pr", "pause+sinus+pac+sinus", (50, 65)),
    Subject("muscle", "normal", "sinus", bursts=("ma", 3.0)),
)


def rhythm_set(seed: int) -> Dataset:
    """List the records, without generating them."""
    return holter_set("Synthetic rhythms", SUBJECTS, seed)
