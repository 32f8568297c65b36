"""Ambulatory records: what the sets for beats and for rhythms have in common."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harness.model.leads import dower
from harness.model.records import Case, Dataset
from synthetic import GENERATOR_VERSION
from synthetic.heart.population import draw_template
from synthetic.heart.templates import Template
from synthetic.noise.artefacts import draw_spans
from synthetic.recipes import HOLTER_LEADS, LEARNING_S, Noise, Recipe, make_case
from synthetic.seeds import Rng, make_rng

# The range of each kind's SNR in the quiet parts of a record, in dB.
BACKGROUND_DB = {"bw": (4.0, 14.0), "ma": (18.0, 28.0), "mains-60": (24.0, 36.0)}
BURST_EVERY_S, BURST_LENGTH_S = 45.0, (3.0, 9.0)
# Electrodes on the torso give larger signals than those on the limbs, and are placed so that the
# first lead shows the QRS well: at least this share of what the best lead could.
TORSO_GAIN, LEAST_QRS_SHARE = 1.5, 0.6
BEAT_VARIATION = 0.08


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
        template=well_placed(subject.template, rng).scaled(TORSO_GAIN),
        rhythm=subject.rhythm,
        bpm=rng.uniform(*subject.bpm),
        duration_s=subject.duration_s,
        fs=subject.fs,
        noise=tuple(noise),
        artefacts=subject.artefacts,
        breathing_hz=rng.uniform(0.2, 0.33),
        variability=rng.uniform(0.02, 0.06),
        variation=BEAT_VARIATION,
        settle_s=LEARNING_S,
    )
    tags = {"template": subject.template, "rhythm": subject.rhythm}
    return make_case(subject.name, recipe, seed, tags=tags)


def well_placed(kind: str, rng: Rng) -> Template:
    """Draw subjects until one shows its QRS well in the first lead, or take the best of a few."""
    drawn = []
    for _ in range(8):
        template = draw_template(kind, rng)
        qrs = template.at(np.linspace(template.marks.qrs_on, template.marks.qrs_off, 50))
        share = np.ptp(dower(qrs, HOLTER_LEADS[:1])) / np.linalg.norm(qrs, axis=1).max()
        drawn.append((share, template))
        if share >= LEAST_QRS_SHARE:
            break
    return max(drawn, key=lambda each: each[0])[1]
