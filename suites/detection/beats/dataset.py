"""The `beats` suite's synthetic set: what troubles QRS detectors in ambulatory recordings."""

from dataclasses import replace
from functools import partial

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.suites.detection.beats.plans import PLANS, Kind
from ecg_conformance.suites.detection.beats.traits import (
    MEDIAN_TRAITS,
    Traits,
    deal_traits,
    draw_heart_with,
    with_ventricular_mv,
)
from ecg_conformance.suites.detection.holter import (
    BREATHING_HZ,
    VARIABILITY,
    Subject,
    draw_background_db,
)
from ecg_conformance.synthetic.recipes import LEARNING_S, Noise, build_record, make_set
from ecg_conformance.synthetic.seeds import Rng, make_rng

GIANT_VENTRICULAR_MV = 8.0


def beat_set(seed: int) -> Dataset:
    """List the records, without generating them."""
    cases = []
    for release, plans in PLANS.items():
        names = [(plan, name) for plan in plans for name in plan.names]
        # Each release deals traits among its own subjects, so that earlier ones keep theirs.
        dealt = deal_traits(len(names), make_rng(seed, "traits", *filter(None, [release])))
        for (plan, name), traits in zip(names, dealt, strict=True):
            subject = replace(plan.subject, name=name, duration_s=plan.duration_s)
            load = partial(_make_record, subject, plan.kind, traits, seed)
            groups = {"kind": plan.kind, "sampling rate": f"{subject.fs:g} Hz"}
            cases.append(
                Case(name, load, LEARNING_S, tags=subject.tags, since=release, groups=groups)
            )
    return make_set("Synthetic beats", cases)


def _make_record(
    subject: Subject, kind: Kind, traits: Traits, seed: int, with_signal: bool = True
) -> Record:
    stream = partial(make_rng, seed, subject.name)
    rhythm, movement = stream("rhythm"), stream("movement")
    # The long record has a typical subject, so that only its length is hard.
    traits = MEDIAN_TRAITS if kind == "long record" else traits
    heart = draw_heart_with(subject.template, traits, stream("heart"))
    if kind == "giant ventricular beats":
        heart = with_ventricular_mv(heart, GIANT_VENTRICULAR_MV)
    recipe = replace(
        subject.recipe,
        template=heart,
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
