"""The `robustness` suite's records. They are easy, so any error comes from altering them."""

from harness.model.records import Dataset
from synthetic.recipes import LEARNING_S, Noise, Recipe, make_case, make_set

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
    cases = (make_case(name, recipe, seed) for name, recipe in SUBJECTS.items())
    return make_set("Synthetic records, changed", cases)
