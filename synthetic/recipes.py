"""A whole record from one description: the steps of the generator, in their usual order."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from harness.errors import InputError, suggest
from harness.model.arrays import Floats, Plain
from harness.model.leads import dower, lead_vectors
from harness.model.records import Case, Record
from synthetic.heart.arrhythmias import model_rhythm
from synthetic.heart.population import draw_heart, with_foci
from synthetic.heart.render import Ecg, annotate, check_rate, render
from synthetic.heart.respiration import BREATHING_HZ, breathe
from synthetic.heart.rhythms import Rhythm
from synthetic.heart.templates import Heart, Template
from synthetic.noise import artefacts
from synthetic.noise.artefacts import Span
from synthetic.noise.sources import NoiseSource, find_noise, scale_noise
from synthetic.seeds import Rng, make_rng

ARTEFACTS = ("posture", "pacing-spikes", "clipping", "lead-off")
HOLTER_LEADS = ("II", "V1")
# Short records state their own learning period. This one is time for ten beats at 60 bpm.
LEARNING_S = 10.0
SHORTEST_S, LONGEST_S = 1.0, 14 * 86400.0
FASTEST_BREATHING_HZ = 1.5
LEAD_OFF_EVERY_S, LEAD_OFF_LENGTH_S = 60.0, (3.0, 8.0)


@dataclass(frozen=True)
class Noise:
    """A source, or a built-in kind, at a global-RMS SNR: throughout, or only inside spans."""

    source: str | NoiseSource
    snr_db: float
    spans_s: Sequence[Span] | None = None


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
        check_rate(self.fs)
        if not len(lead_vectors(self.leads)) or len(set(self.leads)) < len(self.leads):
            raise InputError(f"The leads are {list(self.leads)}. Name at least one, each once.")
        if not SHORTEST_S <= self.duration_s <= LONGEST_S:
            raise InputError(f"A length of {self.duration_s:g} s is outside 1 s to two weeks.")
        if not 0 <= self.breathing_hz <= FASTEST_BREATHING_HZ:
            raise InputError(
                f"Breathing at {self.breathing_hz:g} Hz is outside 0 to {FASTEST_BREATHING_HZ:g}. "
                "Give breaths a second."
            )
        for name in self.artefacts:
            if name not in ARTEFACTS:
                raise InputError(f"There is no artefact '{name}'. {suggest(name, ARTEFACTS)}")


@dataclass(frozen=True, eq=False)
class Signals:
    """A record and what lies behind it. `clean_xyz` has breathed and moved, but has no noise."""

    record: Record
    ecg: Ecg
    clean_xyz: Floats

    @property
    def clean_mv(self) -> Floats:
        """The record's leads, with no noise and no faults."""
        return dower(self.clean_xyz, self.record.leads)


def make_case(
    name: str, recipe: Recipe, seed: int, subject: str = "", tags: Plain | None = None
) -> Case:
    """List a record without generating it. Cases with one `subject` have the same random draws."""
    load = partial(make_record, recipe, seed, subject or name)
    duration_s = (recipe.rhythm if isinstance(recipe.rhythm, Rhythm) else recipe).duration_s
    learning_s = LEARNING_S if duration_s >= 2 * LEARNING_S else 0.0
    return Case(name, load, learning_s, subject=subject, tags=tags or {})


def make_record(recipe: Recipe, seed: int, name: str, with_signal: bool = True) -> Record:
    """Generate a record, or only its labels."""
    if with_signal:
        return make_signals(recipe, seed, name).record
    heart, rhythm = _draw_subject(recipe, seed, name)
    labels = annotate(heart, rhythm, recipe.fs)
    labels = artefacts.mark_unreadable(labels, recipe.fs, _lead_off_s(recipe, rhythm, seed, name))
    return Record(recipe.fs, round(rhythm.duration_s * recipe.fs), recipe.leads, None, labels)


def make_signals(recipe: Recipe, seed: int, name: str) -> Signals:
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

    signal_mv = dower(noisy, recipe.leads)
    if "clipping" in recipe.artefacts:
        signal_mv = artefacts.clip_peaks(signal_mv)
    off_s = _lead_off_s(recipe, rhythm, seed, name)
    artefacts.lose_leads(signal_mv, fs, off_s, stream("offsets"))
    labels = artefacts.mark_unreadable(ecg.annotations, fs, off_s)
    return Signals(Record(fs, len(xyz), recipe.leads, signal_mv, labels), ecg, xyz)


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
    return artefacts.noise_bursts(xyz, fs, source, noise.snr_db, noise.spans_s, rng)


def _spike_times_s(ecg: Ecg, recipe: Recipe) -> Floats:
    """Give a spike before each paced beat, and those of a pacemaker that fails to capture."""
    paced_s: Floats = ecg.marks["qrs_on"][ecg.annotations.beats().symbol == "/"]
    if "pacing-spikes" not in recipe.artefacts:
        return paced_s
    return np.append(paced_s, np.arange(0.1, ecg.rhythm.duration_s, artefacts.SPIKE_EVERY_S))


def _lead_off_s(recipe: Recipe, rhythm: Rhythm, seed: int, name: str) -> list[Span]:
    if "lead-off" not in recipe.artefacts:
        return []
    rng = make_rng(seed, name, "lead-off")
    return artefacts.draw_spans(rhythm.duration_s, LEAD_OFF_EVERY_S, LEAD_OFF_LENGTH_S, rng)
