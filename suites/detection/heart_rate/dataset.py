"""The `heart-rate` suite's synthetic set: rates from slow to fast, and the HRV patterns."""

from dataclasses import replace
from functools import partial

import numpy as np

from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.suites.detection.heart_rate.patterns import pattern_cases
from ecg_conformance.suites.detection.holter import (
    TORSO_GAIN,
    Subject,
    draw_background_db,
    well_placed,
)
from ecg_conformance.synthetic.heart.arrhythmias import model_rhythm
from ecg_conformance.synthetic.recipes import Noise, make_record, make_set
from ecg_conformance.synthetic.seeds import make_rng

SINCE = "0.2.0"
LEARNING_S = 20.0
VARIABILITY = 0.04

SUBJECTS = (
    Subject("rest", "normal", "sinus", (55, 65), duration_s=320),
    Subject("slow", "u-wave", "sinus", (38, 45), fs=250, duration_s=120),
    Subject("fast", "normal", "sinus", (150, 180), fs=500, duration_s=90),
    Subject("exercise", "normal", "sinus", (65, 80), fs=250, duration_s=240),
    Subject("steps", "left-axis", "sinus", (75, 85), duration_s=180),
    Subject("ectopy", "rbbb", "pvc+pac", (85, 100), duration_s=150),
    Subject("bigeminy", "normal", "bigeminy", (60, 75), duration_s=120),
    Subject("af", "flat-t", "af", (95, 125), fs=250, duration_s=120),
    Subject("muscle", "normal", "sinus", (95, 115), bursts=("ma", 6.0), duration_s=150),
)
# Times in seconds, and the rate at each as a multiple of the subject's.
COURSES = {
    "exercise": ((30, 150, 240), (1, 2.2, 1.4)),
    "steps": ((50, 51, 90, 91, 130, 131), (1, 1.5, 1.5, 1, 1, 0.5)),
}


def heart_rate_set(seed: int) -> Dataset:
    """List the records, without generating them."""
    cases = [
        Case(each.name, partial(_make_record, each, seed), LEARNING_S, tags=each.tags)
        for each in SUBJECTS
    ]
    every = (replace(case, since=SINCE) for case in (*cases, *pattern_cases()))
    return make_set("Synthetic heart rates and HRV patterns", every)


def _make_record(subject: Subject, seed: int, with_signal: bool) -> Record:
    name = f"heart-rate/{subject.name}"
    rng = make_rng(seed, name, "plan")
    bpm = rng.uniform(*subject.bpm)
    times_s, multiples = COURSES.get(subject.name, ((0,), (1,)))

    def course(time_s: float) -> float:
        return bpm * float(np.interp(time_s, times_s, multiples))

    noise = [Noise(*level) for level in draw_background_db(rng).items()]
    recipe = replace(
        subject.recipe,
        noise=(*noise, *subject.draw_bursts(rng)),
        template=well_placed(subject.template, rng).scaled(TORSO_GAIN),
        rhythm=model_rhythm(subject.rhythm, subject.duration_s, rng, course, VARIABILITY),
    )
    return make_record(recipe, seed, name, with_signal)
