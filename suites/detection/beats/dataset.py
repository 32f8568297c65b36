"""The `beats` suite's synthetic set: what troubles QRS detectors in ambulatory recordings."""

from dataclasses import replace
from functools import partial

import numpy as np

from harness.model.arrays import Floats
from harness.model.leads import dower
from harness.model.records import Case, Dataset, Record
from suites.detection.beats.traits import Traits, deal_traits, draw_heart_with
from suites.detection.holter import BACKGROUND_DB, BURST_EVERY_S, BURST_LENGTH_S, Subject
from synthetic import GENERATOR_VERSION
from synthetic.heart.arrhythmias import model_rhythm
from synthetic.heart.render import annotate, render
from synthetic.heart.respiration import breathe
from synthetic.noise.artefacts import add_pacing_spikes, change_posture, draw_spans, noise_bursts
from synthetic.noise.sources import find_noise, scale_noise
from synthetic.recipes import HOLTER_LEADS, LEARNING_S
from synthetic.seeds import Rng, make_rng

DURATION_S = 60.0

# How many subjects follow each plan. A detector often finds all of a subject's odd beats or none,
# so the totals vary less from seed to seed with many short records than with a few long ones.
PLANS = (
    (8, Subject("normal", "normal", "sinus", (60, 95))),
    (2, Subject("slow", "u-wave", "pause", (45, 55), fs=250)),
    (1, Subject("av-block", "rbbb", "av-block", (65, 80))),
    (2, Subject("sick-sinus", "rbbb", "sve-long-run+pause", (55, 70), bursts=("stress", 6.0))),
    (4, Subject("left-axis", "left-axis", "pvc+pac", fs=250)),
    (4, Subject("right-axis", "right-axis", "pac+sve-couplet+sve-short-run", (70, 100), fs=500)),
    (4, Subject("high-voltage", "high-voltage", "pvc", (70, 110))),
    (4, Subject("low-voltage", "low-voltage", "pvc", fs=250, bursts=("stress", 3.0))),
    (6, Subject("lbbb", "lbbb", "pvc")),
    (4, Subject("rbbb", "rbbb", "pac+pvc", (50, 90))),
    (6, Subject("bigeminy", "normal", "bigeminy", (60, 95))),
    (6, Subject("multiform", "inferior-q", "multiform-pvc+multiform-pvc+ve-couplet", (80, 110))),
    (4, Subject("runs", "inverted-t", "pvc+ve-couplet+ve-short-run+ve-long-run", (75, 100))),
    (7, Subject("af", "flat-t", "af", (70, 115))),
    (6, Subject("posture", "normal", "pvc", artefacts=("posture",))),
    (4, Subject("muscle", "normal", "pvc", bursts=("ma", 0.0))),
    (4, Subject("motion", "right-axis", "pvc", (70, 95), bursts=("em", -3.0))),
    (4, Subject("restless", "rbbb", "pac", bursts=("stress", -3.0), artefacts=("posture",))),
    (1, Subject("fast", "normal", "sinus", (140, 175), fs=500)),
    (2, Subject("long-pr", "long-pr", "pac", (50, 70), fs=128)),
    (1, Subject("junctional", "absent-p", "sinus", (45, 60), fs=1000)),
    (2, Subject("tall-t", "tall-t", "sinus")),
    (3, Subject("biphasic-t", "biphasic-t", "trigeminy", fs=500)),
    (1, Subject("paced", "paced", "sinus", (60, 80))),
)


def beat_set(seed: int) -> Dataset:
    """List the records, without generating them."""
    subjects = [
        replace(plan, name=f"{plan.name}-{index + 1}" if index else plan.name)
        for count, plan in PLANS
        for index in range(count)
    ]
    dealt = deal_traits(len(subjects), make_rng(seed, "traits"))
    cases = tuple(_case(*each, seed) for each in zip(subjects, dealt, strict=True))
    return Dataset("synthetic", "Synthetic beats", cases, GENERATOR_VERSION)


def _case(subject: Subject, traits: Traits, seed: int) -> Case:
    tags = {"template": subject.template, "rhythm": subject.rhythm}
    return Case(subject.name, partial(_make_record, subject, traits, seed), LEARNING_S, tags=tags)


def _make_record(subject: Subject, traits: Traits, seed: int, with_signal: bool = True) -> Record:
    """Generate a record, or only its labels. A `Recipe` would size the ventricular beats itself."""
    fs, stream = subject.fs, partial(make_rng, seed, subject.name)
    heart = draw_heart_with(subject.template, traits, stream("heart"))
    paced, rng = heart.normal.symbol == "/", stream("rhythm")
    bpm, variability = rng.uniform(*subject.bpm), 0.0 if paced else rng.uniform(0.02, 0.06)
    rhythm = model_rhythm(subject.rhythm, DURATION_S, rng, bpm, variability, LEARNING_S)
    if not with_signal:
        return Record(fs, round(DURATION_S * fs), HOLTER_LEADS, None, annotate(heart, rhythm, fs))

    ecg, rng = render(heart, rhythm, fs, stream("beats"), traits.variation), stream("movement")
    xyz = breathe(ecg.xyz, fs, rng, rng.uniform(0.2, 0.33))
    if "posture" in subject.artefacts:
        xyz = change_posture(xyz, fs, rng)
    xyz += _draw_noise(xyz, subject, traits.muscle_db, stream("noise"))
    if paced:
        add_pacing_spikes(xyz, fs, ecg.marks["qrs_on"][rhythm.focus == 0])
    return ecg.to_record(dower(xyz, HOLTER_LEADS), HOLTER_LEADS)


def _draw_noise(xyz: Floats, subject: Subject, muscle_db: float, rng: Rng) -> Floats:
    levels_db = {kind: rng.uniform(*range_db) for kind, range_db in BACKGROUND_DB.items()}
    noise = np.zeros_like(xyz)
    for kind, snr_db in (levels_db | {"ma": muscle_db}).items():
        noise += scale_noise(xyz, find_noise(kind)(len(xyz), subject.fs, rng), snr_db)
    if subject.bursts:
        kind, snr_db = subject.bursts
        spans_s = draw_spans(DURATION_S, BURST_EVERY_S, BURST_LENGTH_S, rng)
        noise += noise_bursts(xyz, subject.fs, find_noise(kind), snr_db, spans_s, rng)
    return noise
