"""Bruce-protocol exercise tests: a cohort shaped like that of Wong et al., and rate-matched pairs.

The paper gives the groups' sizes, the leads and the rate; that the healthy subjects' three lowest
peak rates were 151 to 156 bpm; and that their mean ΔST/HR index was 0.7 µV/bpm. The rest is ours.
The peak rate alone tells those groups apart. In the pairs it says nothing.
"""

from dataclasses import replace
from functools import partial
from statistics import NormalDist

import numpy as np

from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.suites.exercise.subjects import (
    GROUPS,
    Subject,
    draw_rate_course,
    even_quantiles,
    lay_st_course,
    matched_pairs,
)
from ecg_conformance.synthetic.noise.nst import stress_noise
from ecg_conformance.synthetic.recipes import Recipe, build_signals, make_set
from ecg_conformance.synthetic.seeds import make_rng

LEADS = ("II", "V5", "V6")
MATCHED_PAIRS = 16
# The noise repeats after this long.
FRESH_NOISE_S = 180.0
CAVEAT = "A synthetic cohort checks an implementation. It is no clinical evidence."
_KINDS = ("normal", "normal", "left-axis", "right-axis", "flat-t")


def exercise_set(seed: int, snr_db: float | None, cohort: str = "test") -> Dataset:
    """List a cohort. Cohorts of different names share no subject, whatever their seeds.

    `snr_db` is the QRS-power SNR at the end of exercise, and None adds no noise.
    """
    cases = []
    for group in GROUPS:
        rng = make_rng(seed, "exercise", cohort, group.name)
        rates, depths = (even_quantiles(group.size, rng) for _ in range(2))
        for index, (rate, depth) in enumerate(zip(rates, depths, strict=True)):
            subject = Subject(
                group,
                NormalDist(*group.peak_bpm).inv_cdf(rate),
                float(np.interp(depth, (0, 1), group.depression_uv)),
                (seed, cohort, group.name, index),
            )
            load = partial(make_record, subject, snr_db)
            cases.append(Case(f"{group.name}{index + 1:02}", load, tags={"group": group.name}))
    cases += [
        Case(
            f"pair{number:02}-{subject.group.name}",
            partial(make_record, subject, snr_db),
            tags={"group": f"matched {subject.group.name}"},
            since="0.2.0",
        )
        for number, pair in enumerate(matched_pairs(seed, cohort, MATCHED_PAIRS), 1)
        for subject in pair
    ]
    noise = "no noise" if snr_db is None else f"stress noise up to {snr_db:g} dB (QRS power)"
    return make_set(f"Synthetic exercise tests, {noise}", cases, (CAVEAT,))


def make_record(subject: Subject, snr_db: float | None, with_signal: bool) -> Record:
    """Generate a subject's test, or only its labels."""
    rng = make_rng(*subject.stream)
    rate = draw_rate_course(subject, rng)
    kind = subject.kind or _KINDS[rng.integers(len(_KINDS))]
    recipe = Recipe(kind, rate.rhythm, fs=subject.fs, leads=LEADS, variation=0.01)
    record, ecg, _ = build_signals(recipe, lambda *_: rng)
    signal_mv = record.signal_mv
    assert signal_mv is not None
    record = replace(record, truth=lay_st_course(signal_mv, ecg, rate, subject, rng))
    if not with_signal:
        return replace(record, signal_mv=None)
    if snr_db is not None:
        noise = stress_noise(record, snr_db, FRESH_NOISE_S, rng)
        signal_mv += noise * rate.noise_share(record.n_samples, subject.fs)
    return record
