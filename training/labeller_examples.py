"""Examples for the labeller: the features of detected beats, in records varied at random."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from beat_data import (
    FIRST_SEED,
    noise_record,
    pulse_trains,
    read_record,
    synthetic_records,
    tuning_records,
)
from composing import FUSION, IGNORED, Beats, N, S, V, Waves, compose, cut_waves

from ecg_conformance.harness.dsp.resampling import resample
from ecg_conformance.harness.model.annotations import BEAT_CLASS
from ecg_conformance.harness.model.records import Record
from ecg_conformance.reference_impl.best.qrs import find_beats
from ecg_conformance.reference_impl.best.qrs.conditioning import condition
from ecg_conformance.reference_impl.best.qrs.features import Features, describe
from ecg_conformance.synthetic.heart.courses import Stretch
from ecg_conformance.synthetic.patients import Patient, make_patient_record

# A paced beat is N, or a paced rhythm would read as ventricular.
TARGETS = {"N": N, "S": S, "V": V, "F": FUSION, "Q": IGNORED}
PACED = "/f"
MATCH_S = 0.15
HOLTER_RATE_HZ = 128.0
EXCERPT_BEATS = 70
# How many recordings are composed of each patient's waves, and their lengths in beats.
COMPOSED_EACH, COMPOSED_BEATS = 40, (80, 250, 250, 600)
LONG_EACH, LONG_BEATS, LONG_BLOCK_SHARE = 4, (1000, 2000), 0.5
POSTURE_SHARE = 0.2
# Paced, or mostly in AF or flutter.
NO_SINUS = ("102", "104", "107", "217", "201", "203", "867")
SYNTHETIC_PLANS = (
    ("pvc+pac", 45, 110),
    ("pac+pac+sve-couplet", 50, 95),
    ("multiform-pvc+ve-couplet+sinus", 50, 110),
    ("ve-long-run+sinus+ve-short-run+pvc+sinus", 60, 100),
    ("sve-long-run+sinus+sve-short-run+pac+sve-couplet+sinus", 50, 90),
    ("sve-long-run+pause+sve-short-run", 50, 85),
    ("ve-short-run+pvc+ve-couplet+sinus+ve-long-run+sinus", 60, 100),
    ("pvc+ve-couplet+sinus+ve-long-run+pvc+sinus+ve-short-run", 60, 100),
    ("bigeminy+trigeminy", 55, 100),
    ("bigeminy", 55, 100),
    ("af", 50, 180),
    ("av-block", 55, 90),
    ("pause", 45, 90),
    ("sinus", 35, 180),
)
SUSTAINED_RECORDS = 240
SUSTAINED_PLANS = (
    *(("vt", 105, 170), ("vt", 150, 245), ("polymorphic-vt", 170, 230), ("svt", 140, 240)),
    *(("idioventricular", 25, 44), ("complete-block", 25, 44), ("bundle-block", 55, 100)),
    *(("aberrant-pacs", 55, 90), ("aberrant-pacs", 55, 90), ("af-with-pvcs", 60, 130)),
    *(("late-pvcs", 55, 90), ("interpolated-pvcs", 50, 75), ("early-pvcs", 55, 80)),
    *(("dropped-beats", 60, 95), ("paced-with-pvcs", 60, 80)),
)

# Each version of each record: its database, name, version and beats.
Found = list[tuple[str, str, str, Beats]]


@dataclass(frozen=True)
class Example:
    """A version of a record."""

    database: str
    name: str
    features: Features
    targets: np.ndarray


def all_records() -> Iterator[tuple[str, str, Record]]:
    """Give the database, name and contents of each record to learn from."""
    for database in ("mitdb", "svdb", "qtdb"):
        yield from ((database, name, record) for name, record in tuning_records(database))
    for name in ("e0103m", "e0808m", "e1304m"):
        yield "qtdb", name, read_record("edb-excerpts", name)
    for name, record in chain(
        synthetic_records(SYNTHETIC_PLANS, 840, 100.0), pulse_trains(20, 150)
    ):
        yield "synthetic", name, record


def sustained_records() -> Iterator[tuple[str, str, Record]]:
    """Generate patients in whom one of `SUSTAINED_PLANS` follows a spell of sinus rhythm."""
    rng = np.random.default_rng(FIRST_SEED)
    for number in range(SUSTAINED_RECORDS):
        kind, slowest, fastest = SUSTAINED_PLANS[number % len(SUSTAINED_PLANS)]
        bpm = rng.uniform(slowest, fastest)
        rest = Stretch("sinus", rng.uniform(5, 40), rng.uniform(55, 90))
        p_bpm = rest.bpm * (kind == "complete-block")
        own = Stretch(kind, rng.uniform(65, 150) * 60 / bpm, bpm, p_bpm=p_bpm)
        patient = Patient(
            (rest, own, *[rest] * rng.integers(2)),
            str(rng.choice(["normal", "normal", "left-axis", "right-axis", "tall-t", "flat-t"])),
            fs=float(rng.choice([128, 250])),
            qrs_mv=rng.uniform(0.7, 2),
            p_mv=0.25 if p_bpm else None,
            ventricular_mv=rng.choice([-1, 1]) * rng.uniform(0.7, 2.5),
        )
        yield "synthetic", kind, make_patient_record(patient, FIRST_SEED + number, kind, True)


def detect_versions(
    database: str, record: Record, noises: list[np.ndarray], rng: np.random.Generator
) -> Iterator[tuple[str, Beats]]:
    """Find the beats in both leads, in each alone, and in noisy mixtures of the two."""
    signal, fs = record.signal_mv[:, :2], record.fs
    yield "both", _detect(record, signal, fs)
    yield "first", _detect(record, signal[:, :1], fs)
    if signal.shape[1] == 1:
        return
    slow = resample(np.nan_to_num(signal), fs, HOLTER_RATE_HZ)
    if database in ("mitdb", "svdb"):
        yield "second", _detect(record, slow[:, 1:], HOLTER_RATE_HZ)
    for count in (2, 2, 1) if database in ("mitdb", "svdb") else (rng.integers(1, 3),):
        mixed = slow @ (np.eye(2) + rng.normal(0, 0.5, (2, 2)))[:, :count]
        noisy = np.column_stack([_add_noise(lead, noises, rng) for lead in mixed.T])
        yield "noisy", _detect(record, noisy, HOLTER_RATE_HZ)


def read_noises() -> list[np.ndarray]:
    """Give nstdb's electrode motion and muscle noise at the Holter rate, with unit RMS."""
    rows = []
    for name in ("em", "ma"):
        noise, fs = noise_record(name, tuning=True)
        rows += list(resample((noise - noise.mean(axis=0)) / noise.std(), fs, HOLTER_RATE_HZ).T)
    return rows


def _add_noise(
    lead: np.ndarray, noises: list[np.ndarray], rng: np.random.Generator, log_gain: float = 0.0
) -> np.ndarray:
    span = np.median(np.ptp(lead[: len(lead) // 256 * 256].reshape(-1, 256), axis=1))
    for noise in (noises[rng.integers(2)], noises[2 + rng.integers(2)]):
        knots = np.exp(
            rng.normal(rng.uniform(-4.5, -3) + log_gain, 1.2, len(lead) // 1500 + 1)
        ).clip(0, 0.35)
        level = np.interp(np.linspace(0, len(knots) - 1, len(lead)), range(len(knots)), knots)
        lead = lead + span * level * np.resize(np.roll(noise, rng.integers(len(noise))), len(lead))
    return lead


def _turn(mix: np.ndarray, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Mix two leads. In some patients the mixture changes for a time, as with their posture."""
    if rng.random() > POSTURE_SHARE:
        return mix @ values
    start, stop = np.sort(rng.integers(values.shape[1], size=2))
    turned = np.interp(range(values.shape[1]), [start - 300, start, stop, stop + 300], [0, 1, 1, 0])
    return mix @ values + turned * (rng.normal(0, 0.45, mix.shape) @ values)


def _detect(record: Record, signal: np.ndarray, fs: float) -> Beats:
    found, truth = find_beats(signal, fs), record.annotations.beats()
    times_s, true_s = found / fs, truth.sample / record.fs
    nearest = np.searchsorted((true_s[1:] + true_s[:-1]) / 2, times_s)
    classes = np.array([N if each in PACED else TARGETS[BEAT_CLASS[each]] for each in truth.symbol])
    targets = np.where(np.abs(true_s[nearest] - times_s) < MATCH_S, classes[nearest], N)
    leads = condition(signal, fs)
    return Beats(leads, leads.from_input(found), times_s, targets)


def make_examples(found: Found, rng: np.random.Generator) -> Iterator[Example]:
    """Describe each version of each record, a minute of it alone, and new rhythms of its waves."""
    patients = {}
    for database, name, version, beats in found:
        yield _describe(database, name, beats)
        if database != "synthetic":
            chance = 0.01 + (beats.targets[:-EXCERPT_BEATS] > N)
            start = max(0, rng.choice(len(chance), p=chance / chance.sum()) - EXCERPT_BEATS // 2)
            yield _describe(database, name, beats, slice(start, start + EXCERPT_BEATS))
            if version == "both" and name not in NO_SINUS and (waves := cut_waves(beats, rng)):
                patients[name] = waves
    for name, beats in _compose_each(patients, COMPOSED_EACH, COMPOSED_BEATS, 0, rng):
        yield _describe("composed", name, beats)


def make_long_examples(found: Found, rng: np.random.Generator) -> Iterator[Example]:
    """Describe recordings as long as a segment, many with a rate-dependent bundle branch block."""
    patients = {
        name: waves
        for database, name, version, beats in found
        if database != "synthetic" and version == "both" and name not in NO_SINUS
        if (waves := cut_waves(beats, rng))
    }
    for name, beats in _compose_each(patients, LONG_EACH, LONG_BEATS, LONG_BLOCK_SHARE, rng):
        yield _describe("long", name, beats)


def _compose_each(
    patients: dict[str, Waves],
    count: int,
    lengths: tuple[int, ...],
    block_share: float,
    rng: np.random.Generator,
) -> Iterator[tuple[str, Beats]]:
    """Compose some recordings of each patient's waves, in random leads and with noise."""
    noises = read_noises()
    others = [waves.ventricular for waves in patients.values() if len(waves.ventricular) >= 8]
    for name, waves in patients.items():
        for _ in range(count):
            beats = compose(waves, others, rng.choice(lengths), rng, block_share)
            mix = np.eye(2)[rng.permutation(2)] + rng.normal(0, rng.choice([0, 0.4]), (2, 2))
            rows = _turn(mix[: rng.choice([1, 2, 2])], beats.leads.values, rng)
            values = np.array([_add_noise(row, noises, rng, -0.7) for row in rows], np.float32)
            leads = replace(beats.leads, values=values, present=np.ones(values.shape, bool))
            yield name, replace(beats, leads=leads)


def _describe(database: str, name: str, beats: Beats, rows: slice = slice(None)) -> Example:
    features = describe(beats.leads, beats.positions[rows], beats.times_s[rows])
    # A fusion beat counts in a ventricular run, so it is called V there. Elsewhere N will do.
    fusion, in_run = beats.targets == FUSION, np.convolve(beats.targets == V, [1, 0, 1], "same")
    targets = np.where(fusion, np.where(in_run > 0, V, IGNORED), beats.targets)
    return Example(database, name, features, targets[rows])
