"""The `robustness` suite's records. They are easy, so any error comes from altering them."""

from ecg_conformance.harness.model.records import Dataset
from ecg_conformance.synthetic.recipes import LEARNING_S, Noise, Recipe, make_case, make_set

DURATION_S = 40.0
_QUIET = (Noise("bw", 20.0), Noise("ma", 30.0))
SUBJECTS = {
    "sinus": Recipe("normal", "sinus", 66, DURATION_S, 360, noise=_QUIET),
    "ectopic": Recipe(
        "right-axis", "pvc+pac", 78, DURATION_S, 500, noise=_QUIET, settle_s=LEARNING_S
    ),
}
# Records that give an algorithm episodes to report. Their beats are not easy, so they take only
# the changes that leave a beat's shape alone.
EPISODES = {
    "af": ("gain", "offset", "polarity", "determinism", "chunks"),
    "vf": ("determinism", "chunks"),
}


def episode_set(seed: int) -> Dataset:
    """List the unchanged records of `EPISODES`, which have the heart of `sinus`."""
    recipes = {name: Recipe("normal", name, 80, DURATION_S, 250, noise=_QUIET) for name in EPISODES}
    return make_set("", (make_case(name, each, seed, "sinus") for name, each in recipes.items()))


def robustness_set(seed: int) -> Dataset:
    """List the unchanged records."""
    cases = (make_case(name, recipe, seed) for name, recipe in SUBJECTS.items())
    return make_set("Synthetic records, changed", cases)
