"""The records that the `robustness` suite changes: easy ones, so that a fault is the change's."""

from harness.model.records import Dataset
from synthetic import GENERATOR_VERSION
from synthetic.recipes import LEARNING_S, Noise, Recipe, make_case

DURATION_S = 40.0
_QUIET = (Noise("bw", 20.0), Noise("ma", 30.0))
SUBJECTS = {
    "sinus": Recipe("normal", "sinus", 66, DURATION_S, 360, noise=_QUIET),
    "ectopic": Recipe(
        "right-axis", "pvc+pac", 78, DURATION_S, 500, noise=_QUIET, settle_s=LEARNING_S
    ),
}


def robustness_set(seed: int) -> Dataset:
    """List the unchanged records."""
    cases = tuple(make_case(name, recipe, seed) for name, recipe in SUBJECTS.items())
    return Dataset("synthetic", "Synthetic records, changed", cases, GENERATOR_VERSION)
