"""The `beats` suite's synthetic set: what troubles QRS detectors in ambulatory recordings."""

from dataclasses import replace
from functools import partial

import numpy as np

from harness.model.arrays import Floats
from harness.model.records import Case, Dataset, Record
from suites.detection.beats.traits import Traits, deal_traits, draw_heart_with
from suites.detection.holter import BREATHING_HZ, VARIABILITY, Subject, draw_background_db
from synthetic.recipes import LEARNING_S, Noise, build_record, make_set
from synthetic.seeds import Rng, make_rng

DURATION_S = 60.0

# How many subjects follow each plan. A detector often finds all of a subject's ectopic beats or
# none, so totals vary less between seeds with many short records than with a few long ones.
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
        replace(plan, name=name, duration_s=DURATION_S)
        for count, plan in PLANS
        for name in (plan.name, *(f"{plan.name}-{number}" for number in range(2, count + 1)))
    ]
    dealt = deal_traits(len(subjects), make_rng(seed, "traits"))
    cases = (
        Case(each.name, partial(_make_record, each, traits, seed), LEARNING_S, tags=each.tags)
        for each, traits in zip(subjects, dealt, strict=True)
    )
    return make_set("Synthetic beats", cases)


def _make_record(subject: Subject, traits: Traits, seed: int, with_signal: bool = True) -> Record:
    stream = partial(make_rng, seed, subject.name)
    rhythm, movement = stream("rhythm"), stream("movement")
    recipe = replace(
        subject.recipe,
        template=draw_heart_with(subject.template, traits, stream("heart")),
        bpm=rhythm.uniform(*subject.bpm),
        variability=0.0 if subject.template == "paced" else rhythm.uniform(*VARIABILITY),
        breathing_hz=movement.uniform(*BREATHING_HZ),
        variation=traits.variation,
        noise=(partial(_draw_noise, subject, traits.muscle_db),),
    )
    begun = {"rhythm": rhythm, "breathing": movement, "posture": movement}
    return build_record(recipe, lambda step, *_: begun.get(step) or stream(step), with_signal)


def _draw_noise(subject: Subject, muscle_db: float, xyz: Floats, fs: float, rng: Rng) -> Floats:
    levels_db = draw_background_db(rng) | {"ma": muscle_db}
    noise = np.add.reduce([Noise(*level)(xyz, fs, rng) for level in levels_db.items()])
    for bursts in subject.draw_bursts(rng):
        noise += bursts(xyz, fs, rng)
    return np.asarray(noise)
