"""A whole record from one description: the steps of the generator, in their usual order."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from harness.annotations import Annotations
from harness.arrays import Floats, Plain
from harness.errors import InputError, suggest
from harness.leads import dower
from harness.records import Case, Record
from synthetic import artefacts
from synthetic.arrhythmias import model_rhythm
from synthetic.noise import NoiseSource, find_noise, scale_noise
from synthetic.population import draw_heart, with_foci
from synthetic.render import Ecg, annotate, render
from synthetic.respiration import BREATHING_HZ, breathe
from synthetic.rhythms import Rhythm
from synthetic.seeds import Rng, make_rng
from synthetic.templates import Heart, Template

ARTEFACTS = ("posture", "pacing-spikes", "clipping", "lead-off")
HOLTER_LEADS = ("II", "V1")
# Short records state their own learning period. This one is time for ten beats at 60 bpm.
LEARNING_S = 10.0


@dataclass(frozen=True)
class Noise:
    """A source, or a built-in kind, at a global-RMS SNR: throughout, or only inside spans."""

    source: str | NoiseSource
    snr_db: float
    spans_s: Sequence[artefacts.Span] | None = None


@dataclass(frozen=True)
class Recipe:
    """All that fixes a record, but for the seed. A `Rhythm` brings its own duration and rate.

    `variability` and `settle_s` are those of `model_rhythm`, and `variation` that of `render`.
    """

    template: str | Template = "normal"
    rhythm: str | Rhythm = "sinus"
    bpm: float = 70.0
    duration_s: float = 60.0
    fs: float = 360.0
    leads: tuple[str, ...] = HOLTER_LEADS
    noise: tuple[Noise, ...] = ()
    artefacts: tuple[str, ...] = ()
    breathing_hz: float = BREATHING_HZ
    variability: float = 0.04
    variation: float = 0.03
    settle_s: float = 0.0

    def __post_init__(self) -> None:
        for name in self.artefacts:
            if name not in ARTEFACTS:
                raise InputError(f"There is no artefact '{name}'. {suggest(name, ARTEFACTS)}")


def make_case(
    name: str, recipe: Recipe, seed: int, subject: str = "", tags: Plain | None = None
) -> Case:
    """List a record without generating it. Cases with one `subject` have the same random draws."""
    load = partial(make_record, recipe, seed, subject or name)
    return Case(name, load, LEARNING_S, subject=subject, tags=tags or {})


def make_record(recipe: Recipe, seed: int, name: str, with_signal: bool = True) -> Record:
    """Generate a record, or only its labels."""
    if with_signal:
        return make_ecg(recipe, seed, name)[1]
    heart, rhythm = _draw_subject(recipe, seed, name)
    labels = _label(annotate(heart, rhythm, recipe.fs), recipe, _lead_off(rhythm, seed, name))
    return Record(recipe.fs, round(rhythm.duration_s * recipe.fs), recipe.leads, None, labels)


def make_ecg(recipe: Recipe, seed: int, name: str) -> tuple[Ecg, Record]:
    """Generate a record, and the clean signal and exact marks behind it.

    Each step draws from its own stream, so that changing the noise leaves the beats as they were.
    """
    fs, stream = recipe.fs, partial(make_rng, seed, name)
    heart, rhythm = _draw_subject(recipe, seed, name)
    ecg = render(heart, rhythm, fs, stream("beats"), recipe.variation)
    xyz = ecg.xyz
    if recipe.breathing_hz:
        xyz = breathe(xyz, fs, stream("breathing"), recipe.breathing_hz)
    if "posture" in recipe.artefacts:
        xyz = artefacts.change_posture(xyz, fs, stream("posture"))
    noisy = xyz.copy()
    for index, noise in enumerate(recipe.noise):
        noisy += _draw_noise(noise, xyz, fs, stream("noise", index))
    artefacts.add_pacing_spikes(noisy, fs, _spike_times_s(ecg, recipe))

    signal_mv, off_s = dower(noisy, recipe.leads), _lead_off(rhythm, seed, name)
    if "clipping" in recipe.artefacts:
        signal_mv = artefacts.clip_peaks(signal_mv)
    if "lead-off" in recipe.artefacts:
        artefacts.lose_leads(signal_mv, fs, off_s, stream("offsets"))
    return ecg, Record(
        fs, len(xyz), recipe.leads, signal_mv, _label(ecg.annotations, recipe, off_s)
    )


def _draw_subject(recipe: Recipe, seed: int, name: str) -> tuple[Heart, Rhythm]:
    template, rhythm, rng = recipe.template, recipe.rhythm, make_rng(seed, name, "heart")
    heart = draw_heart(template, rng) if isinstance(template, str) else with_foci(template, rng)
    if isinstance(rhythm, Rhythm):
        return heart, rhythm
    # A pacemaker keeps time.
    variability = 0.0 if heart.normal.symbol == "/" else recipe.variability
    rng = make_rng(seed, name, "rhythm")
    return heart, model_rhythm(
        rhythm, recipe.duration_s, rng, recipe.bpm, variability, recipe.settle_s
    )


def _draw_noise(noise: Noise, xyz: Floats, fs: float, rng: Rng) -> Floats:
    source = find_noise(noise.source) if isinstance(noise.source, str) else noise.source
    if noise.spans_s is None:
        return scale_noise(xyz, source(len(xyz), fs, rng), noise.snr_db)
    return artefacts.noise_bursts(xyz, fs, source, noise.snr_db, list(noise.spans_s), rng)


def _spike_times_s(ecg: Ecg, recipe: Recipe) -> Floats:
    """Give a spike before each paced beat, and those of a pacemaker that fails to capture."""
    paced_s = ecg.marks["qrs_on"][ecg.annotations.beats().symbol == "/"]
    if "pacing-spikes" not in recipe.artefacts:
        return paced_s
    return np.r_[paced_s, np.arange(0.1, ecg.rhythm.duration_s, artefacts.SPIKE_EVERY_S)]


def _lead_off(rhythm: Rhythm, seed: int, name: str) -> list[artefacts.Span]:
    return artefacts.draw_spans(rhythm.duration_s, 60.0, (3, 8), make_rng(seed, name, "lead-off"))


def _label(labels: Annotations, recipe: Recipe, off_s: list[artefacts.Span]) -> Annotations:
    if "lead-off" not in recipe.artefacts:
        return labels
    return artefacts.mark_unreadable(labels, recipe.fs, off_s)
