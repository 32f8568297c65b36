"""The `late-potentials` suite's synthetic set: its groups, and each record's parameters.

Six groups follow `tst_signals` in Aparicio, "Evaluación de Métodos de Filtrado para la
Detección/Análisis de Potenciales Tardíos Ventriculares". Those files are not public, so the
defaults are calibrated on the medians of the thesis's annexes. That favours the thesis's method, so
four groups of unselected subjects stand beside them.

A parameter is given as evenly spaced quantiles: one number is a constant, two are a range, and
five are the least, the quartiles and the greatest. Each group takes the same values in an order of
its own for each parameter, so its medians hold at every seed and the parameters are independent.
"""

from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np

from ecg_conformance.harness.model.records import Case, Dataset
from ecg_conformance.suites.late_potentials.recording import Recipe, make_record
from ecg_conformance.synthetic.potentials.bursts import Potential
from ecg_conformance.synthetic.recipes import make_set
from ecg_conformance.synthetic.seeds import Rng, make_rng

Quantiles = tuple[float, ...]

QRS_MS: Quantiles = (78, 86, 90, 96, 106)
FINE_UV: Quantiles = (55, 95)
# With none, a filtered QRS is about as faint as the faintest in three records of the PTB database.
UNSELECTED_FINE_UV: Quantiles = (0, 95)
UNSELECTED_AMPLITUDE_UV: Quantiles = (1, 20)
# The spread of the noise about its median, which is wide in the thesis's clean groups.
CLEAN_SPREAD: Quantiles = (0.5, 0.8, 1, 1.3, 2)
NOISY_SPREAD: Quantiles = (0.9, 1.1)


@dataclass(frozen=True)
class Group:
    """What a group's records hold. A clean group has `clean_share` of the noise, and no mains.

    An `unselected` subject need not be normal by the criteria, and no two of its beats are alike.
    """

    potential: bool = False
    jitter: bool = False
    clean_share: float | None = None
    unselected: bool = False


# In a name, c is clean, n is noisy, VLP has a late potential, and j has jitter in its timing.
# The clean shares follow the thesis's medians, which differ between its three clean groups.
GROUPS = {
    "c": Group(clean_share=0.17),
    "cVLP": Group(potential=True, clean_share=0.2),
    "cVLPj": Group(potential=True, jitter=True, clean_share=0.25),
    "n": Group(),
    "nVLP": Group(potential=True),
    "nVLPj": Group(potential=True, jitter=True),
}
# The groups on which the thesis compares its filters.
FOUR_GROUPS = ("c", "n", "cVLPj", "nVLPj")
UNSELECTED_GROUPS = {f"u{name}": replace(GROUPS[name], unselected=True) for name in FOUR_GROUPS}


@dataclass(frozen=True)
class Design:
    """The set's parameters. `subjects` is the size of a group, or twice an unselected one's."""

    subjects: int = 34
    amplitude_uv: Quantiles = (1, 17, 19.5, 20, 20)
    duration_ms: Quantiles = (44, 56)
    position_ms: Quantiles = (-6, 0)
    jitter_ms: Quantiles = (1, 3.5)
    beats: Quantiles = (100, 200, 240, 270, 300)
    noise_uv: Quantiles = (25,)
    mains_uv: Quantiles = (10, 100)
    mains_hz: tuple[float, ...] = (50, 60)


def late_potential_set(seed: int, design: Design) -> Dataset:
    """List the records, without generating them."""
    cases = [
        Case(
            recipe.name,
            partial(make_record, recipe),
            tags=describe_recipe(name, recipe),
            since=since,
        )
        for since, groups in (("", GROUPS), ("0.2.0", UNSELECTED_GROUPS))
        for name in groups
        for recipe in draw_recipes(name, seed, design)
    ]
    return make_set("Synthetic late potentials", cases)


def draw_recipes(group_name: str, seed: int, design: Design) -> list[Recipe]:
    """Give the parameters of a group's records."""
    group = (GROUPS | UNSELECTED_GROUPS)[group_name]
    rng = make_rng(seed, "late-potentials", group_name)
    if group.unselected:
        half = (design.subjects + 1) // 2
        design = replace(design, subjects=half, amplitude_uv=UNSELECTED_AMPLITUDE_UV)
    deal = partial(_deal, count=design.subjects, rng=rng)
    potentials = draw_potentials(design, design.subjects, group.jitter, rng)
    qrs_ms, fine_uv = deal(QRS_MS), deal(UNSELECTED_FINE_UV if group.unselected else FINE_UV)
    beats = deal(design.beats)
    noise_uv, mains_uv = deal(design.noise_uv), deal(design.mains_uv)
    spread = deal(CLEAN_SPREAD if group.clean_share else NOISY_SPREAD)
    return [
        Recipe(
            seed=seed,
            name=f"{group_name}{i + 1}",
            qrs_ms=round(qrs_ms[i]),
            fine_uv=fine_uv[i],
            beats=round(beats[i]),
            noise_uv=round(noise_uv[i] * spread[i] * (group.clean_share or 1), 2),
            mains_uv=0.0 if group.clean_share else mains_uv[i],
            mains_hz=design.mains_hz[i % len(design.mains_hz)],
            potential=potentials[i] if group.potential else None,
            unselected=group.unselected,
        )
        for i in range(design.subjects)
    ]


def draw_potentials(design: Design, count: int, jitter: bool, rng: Rng) -> list[Potential]:
    """Give so many potentials that cover the design's values."""
    jitter_ms = design.jitter_ms if jitter else (0.0,)
    parameters = (design.amplitude_uv, design.duration_ms, design.position_ms, jitter_ms)
    columns = [_deal(quantiles, count, rng) for quantiles in parameters]
    return [Potential(*row) for row in zip(*columns, strict=True)]


def _deal(quantiles: Quantiles, count: int, rng: Rng) -> list[float]:
    levels = np.linspace(0, 1, count) if count > 1 else np.array([0.5])
    values = np.interp(rng.permutation(levels), np.linspace(0, 1, len(quantiles)), quantiles)
    dealt: list[float] = values.round(2).tolist()
    return dealt


def describe_recipe(group_name: str, recipe: Recipe) -> dict[str, object]:
    """Give a case's tags."""
    tags = {"group": group_name, "beats": recipe.beats, "noise_uv": recipe.noise_uv}
    if recipe.mains_uv:
        tags |= {"mains_uv": recipe.mains_uv, "mains_hz": recipe.mains_hz}
    return tags | (asdict(recipe.potential) if recipe.potential else {})
