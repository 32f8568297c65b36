"""The builder of synthetic records: beats, movement, noise, leads and faults, in that order."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.model.arrays import Floats, Plain
from ecg_conformance.harness.model.leads import dower, lead_vectors
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.synthetic import GENERATOR_VERSION
from ecg_conformance.synthetic.heart.arrhythmias import model_rhythm
from ecg_conformance.synthetic.heart.population import draw_heart, with_foci
from ecg_conformance.synthetic.heart.render import Ecg, annotate, check_rate, render
from ecg_conformance.synthetic.heart.respiration import BREATHING_HZ, breathe
from ecg_conformance.synthetic.heart.rhythms import Rhythm
from ecg_conformance.synthetic.heart.templates import Heart, Template
from ecg_conformance.synthetic.noise import artefacts
from ecg_conformance.synthetic.noise.artefacts import Span
from ecg_conformance.synthetic.noise.sources import NoiseSource, find_noise, scale_noise
from ecg_conformance.synthetic.seeds import Rng, make_rng

ARTEFACTS = ("posture", "pacing-spikes", "clipping", "lead-off")
HOLTER_LEADS = ("II", "V1")
# Short records state their own learning period. This one is time for ten beats at 60 bpm.
LEARNING_S = 10.0
SHORTEST_S, LONGEST_S = 1.0, 14 * 86400.0
FASTEST_BREATHING_HZ = 1.5
# How often the leads come off, and the range of how long.
LEAD_OFF_S = 60.0, (3.0, 8.0)

# Gives the random numbers for a step of the builder, from the step's name.
Streams = Callable[..., Rng]
# Takes X, Y and Z, the sampling rate and random numbers, and gives an array of the same shape.
Step = Callable[[Floats, float, Rng], Floats]


@dataclass(frozen=True)
class Noise:
    """A source, or a built-in kind, at a global-RMS SNR: throughout, or only inside spans."""

    source: str | NoiseSource
    snr_db: float
    spans_s: Sequence[Span] | None = None

    def __call__(self, xyz: Floats, fs: float, rng: Rng) -> Floats:
        """Draw the noise to add to X, Y and Z."""
        source = find_noise(self.source) if isinstance(self.source, str) else self.source
        if self.spans_s is None:
            return scale_noise(xyz, source(len(xyz), fs, rng), self.snr_db)
        return artefacts.noise_bursts(xyz, fs, source, self.snr_db, self.spans_s, rng)


@dataclass(frozen=True)
class Recipe:
    """All that fixes a record, but for the seed. A `Rhythm` brings its own duration and rate.

    `variability` and `settle_s` are those of `model_rhythm`, and `variation` that of `render`.
    A set may add its own steps: `move` changes X, Y and Z before breathing does, and each of
    `noise` gives noise to add. A `Heart` brings its own ventricular beats.
    """

    template: str | Template | Heart = "normal"
    rhythm: str | Rhythm = "sinus"
    bpm: float = 70.0
    duration_s: float = 60.0
    fs: float = 360.0
    leads: tuple[str, ...] = HOLTER_LEADS
    noise: tuple[Step, ...] = ()
    artefacts: tuple[str, ...] = ()
    breathing_hz: float = BREATHING_HZ
    variability: float = 0.04
    variation: float = 0.03
    settle_s: float = 0.0
    move: Step | None = None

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


class Signals(NamedTuple):
    """A record and its ground truth. `clean_xyz` has breathed and moved, but has no noise."""

    record: Record
    ecg: Ecg
    clean_xyz: Floats


def make_set(title: str, cases: Iterable[Case], notes: tuple[str, ...] = ()) -> Dataset:
    """Give a synthetic set, labelled with the generator's version."""
    return Dataset("synthetic", title, tuple(cases), GENERATOR_VERSION, notes=notes)


def make_case(
    name: str, recipe: Recipe, seed: int, subject: str = "", tags: Plain | None = None
) -> Case:
    """List a record without generating it. Cases with one `subject` have the same random draws."""
    load = partial(make_record, recipe, seed, subject or name)
    duration_s = (recipe.rhythm if isinstance(recipe.rhythm, Rhythm) else recipe).duration_s
    learning_s = LEARNING_S if duration_s >= 2 * LEARNING_S else 0.0
    return Case(name, load, learning_s, subject=subject, tags=tags or {})


def make_record(recipe: Recipe, seed: int, name: str, with_signal: bool = True) -> Record:
    """Generate a record, or only its labels, with separate random numbers for each step."""
    return build_record(recipe, partial(make_rng, seed, name), with_signal)


def make_signals(recipe: Recipe, seed: int, name: str) -> Signals:
    """Generate `make_record`'s record, with its clean signal and exact fiducial points."""
    return build_signals(recipe, partial(make_rng, seed, name))


def build_record(recipe: Recipe, stream: Streams, with_signal: bool) -> Record:
    """Generate a record, or only its labels, with the caller's random numbers."""
    if with_signal:
        return build_signals(recipe, stream).record
    heart, rhythm, off_s = _draw_subject(recipe, stream)
    labels = artefacts.mark_unreadable(annotate(heart, rhythm, recipe.fs), recipe.fs, off_s)
    return Record(recipe.fs, round(rhythm.duration_s * recipe.fs), recipe.leads, None, labels)


def build_signals(recipe: Recipe, stream: Streams) -> Signals:
    """Run the steps. Some sets give several steps one stream, so their order must not change."""
    fs = recipe.fs
    heart, rhythm, off_s = _draw_subject(recipe, stream)
    ecg = render(heart, rhythm, fs, stream("beats"), recipe.variation)
    xyz = recipe.move(ecg.xyz, fs, stream("move")) if recipe.move else ecg.xyz
    if recipe.breathing_hz:
        xyz = breathe(xyz, fs, stream("breathing"), recipe.breathing_hz)
    if "posture" in recipe.artefacts:
        xyz = artefacts.change_posture(xyz, fs, stream("posture"))
    noisy = xyz.copy()
    for index, noise in enumerate(recipe.noise):
        noisy += noise(xyz, fs, stream("noise", index))
    artefacts.add_pacing_spikes(noisy, fs, _spike_times_s(ecg, recipe))

    signal_mv = dower(noisy, recipe.leads)
    if "clipping" in recipe.artefacts:
        signal_mv = artefacts.clip_peaks(signal_mv)
    artefacts.lose_leads(signal_mv, fs, off_s, stream("offsets"))
    labels = artefacts.mark_unreadable(ecg.annotations, fs, off_s)
    return Signals(Record(fs, len(xyz), recipe.leads, signal_mv, labels), ecg, xyz)


def _draw_subject(recipe: Recipe, stream: Streams) -> tuple[Heart, Rhythm, list[Span]]:
    """Draw all that the labels depend on: the beats' shapes and times, and any lead-off."""
    heart, rhythm, rng = recipe.template, recipe.rhythm, stream("heart")
    if not isinstance(heart, Heart):
        heart = draw_heart(heart, rng) if isinstance(heart, str) else with_foci(heart, rng)
    if isinstance(rhythm, str):
        # A paced rhythm has no sinus variability.
        variability = 0.0 if heart.normal.symbol == "/" else recipe.variability
        rhythm = model_rhythm(
            rhythm, recipe.duration_s, stream("rhythm"), recipe.bpm, variability, recipe.settle_s
        )
    if "lead-off" not in recipe.artefacts:
        return heart, rhythm, []
    return heart, rhythm, artefacts.draw_spans(rhythm.duration_s, *LEAD_OFF_S, stream("lead-off"))


def _spike_times_s(ecg: Ecg, recipe: Recipe) -> Floats:
    """Give a spike before each paced beat, and those of a pacemaker that fails to capture."""
    paced_s: Floats = ecg.marks["qrs_on"][ecg.annotations.beats().symbol == "/"]
    if "pacing-spikes" not in recipe.artefacts:
        return paced_s
    return np.append(paced_s, np.arange(0.1, ecg.rhythm.duration_s, artefacts.SPIKE_EVERY_S))
