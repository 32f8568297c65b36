"""Ambulatory records: what the sets for beats and for rhythms have in common."""

from collections.abc import Sequence
from dataclasses import dataclass

from harness.records import Case, Dataset
from synthetic import GENERATOR_VERSION
from synthetic.artefacts import draw_spans
from synthetic.recipes import LEARNING_S, Noise, Recipe, make_case
from synthetic.seeds import make_rng

# The range of each kind's SNR in the quiet parts of a record, in dB.
BACKGROUND_DB = {"bw": (6.0, 16.0), "ma": (20.0, 30.0), "mains-60": (26.0, 40.0)}
BURST_EVERY_S, BURST_LENGTH_S = 45.0, (3.0, 9.0)


@dataclass(frozen=True)
class Subject:
    """One record's plan. The seed picks its rate within `bpm`, its shapes and its noise.

    `bursts` is a kind of noise and its SNR in dB while a burst lasts.
    """

    name: str
    template: str
    rhythm: str
    bpm: tuple[float, float] = (60, 85)
    fs: float = 360.0
    bursts: tuple[str, float] | None = None
    artefacts: tuple[str, ...] = ()
    duration_s: float = 180.0


def holter_set(title: str, subjects: Sequence[Subject], seed: int) -> Dataset:
    """List the subjects' records."""
    cases = tuple(_holter_case(subject, seed) for subject in subjects)
    return Dataset("synthetic", title, cases, GENERATOR_VERSION)


def _holter_case(subject: Subject, seed: int) -> Case:
    rng = make_rng(seed, subject.name, "plan")
    noise = [Noise(kind, rng.uniform(*range_db)) for kind, range_db in BACKGROUND_DB.items()]
    if subject.bursts:
        spans_s = draw_spans(subject.duration_s, BURST_EVERY_S, BURST_LENGTH_S, rng)
        noise.append(Noise(*subject.bursts, spans_s))
    recipe = Recipe(
        template=subject.template,
        rhythm=subject.rhythm,
        bpm=rng.uniform(*subject.bpm),
        duration_s=subject.duration_s,
        fs=subject.fs,
        noise=tuple(noise),
        artefacts=subject.artefacts,
        breathing_hz=rng.uniform(0.2, 0.33),
        variability=rng.uniform(0.02, 0.06),
        settle_s=LEARNING_S,
    )
    tags = {"template": subject.template, "rhythm": subject.rhythm}
    return make_case(subject.name, recipe, seed, tags=tags)
