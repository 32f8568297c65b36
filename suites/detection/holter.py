"""Ambulatory records: what the sets for beats, rhythms and averaging have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import starmap

import numpy as np

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.leads import dower
from ecg_conformance.harness.model.records import Case, Dataset
from ecg_conformance.synthetic.heart.population import draw_template
from ecg_conformance.synthetic.heart.templates import Template
from ecg_conformance.synthetic.noise.artefacts import draw_spans
from ecg_conformance.synthetic.recipes import (
    HOLTER_LEADS,
    LEARNING_S,
    Noise,
    Recipe,
    make_case,
    make_set,
)
from ecg_conformance.synthetic.seeds import Rng, make_rng

# The range of each kind's SNR in the quiet parts of a record, in dB.
BACKGROUND_DB = {"bw": (4.0, 14.0), "ma": (18.0, 28.0), "mains-60": (24.0, 36.0)}
# How often a burst of noise comes, and the range of its length.
BURSTS_S = 45.0, (3.0, 9.0)
# Electrodes on the torso give larger signals than those on the limbs, and are placed so that the
# first lead shows the QRS well: at least this share of what the best lead could.
TORSO_GAIN, LEAST_QRS_SHARE = 1.5, 0.6
BEAT_VARIATION = 0.08
# The ranges of the breathing rate, and of the SD of RR intervals as a share of their mean.
BREATHING_HZ, VARIABILITY = (0.2, 0.33), (0.02, 0.06)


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

    @property
    def tags(self) -> Plain:
        """The facts by which its results are grouped."""
        return {"template": self.template, "rhythm": self.rhythm}

    def draw_bursts(self, rng: Rng) -> list[Noise]:
        """Draw the times of its bursts of noise, if it has any."""
        if not self.bursts:
            return []
        return [Noise(*self.bursts, draw_spans(self.duration_s, *BURSTS_S, rng))]

    @property
    def recipe(self) -> Recipe:
        """The part of its recipe that no seed changes."""
        fixed = Recipe(rhythm=self.rhythm, duration_s=self.duration_s, fs=self.fs)
        return replace(fixed, artefacts=self.artefacts, settle_s=LEARNING_S)


def holter_set(title: str, subjects: Sequence[Subject], seed: int) -> Dataset:
    """List the subjects' records."""
    return make_set(title, (_holter_case(subject, seed) for subject in subjects))


def _holter_case(subject: Subject, seed: int) -> Case:
    rng = make_rng(seed, subject.name, "plan")
    recipe = replace(
        subject.recipe,
        noise=(*starmap(Noise, draw_background_db(rng).items()), *subject.draw_bursts(rng)),
        template=well_placed(subject.template, rng).scaled(TORSO_GAIN),
        bpm=rng.uniform(*subject.bpm),
        breathing_hz=rng.uniform(*BREATHING_HZ),
        variability=rng.uniform(*VARIABILITY),
        variation=BEAT_VARIATION,
    )
    return make_case(subject.name, recipe, seed, tags=subject.tags)


def draw_background_db(rng: Rng) -> dict[str, float]:
    """Draw the SNR of each kind of steady noise."""
    return {kind: rng.uniform(*range_db) for kind, range_db in BACKGROUND_DB.items()}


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
