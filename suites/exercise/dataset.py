"""A cohort of Bruce-protocol exercise tests, shaped like that of Wong et al.

The paper gives the groups' sizes, the leads and the rate; that the healthy subjects' three lowest
peak rates were 151 to 156 bpm; and that their mean ΔST/HR index was 0.7 µV/bpm. The rest is ours.
The truth is read off the clean signal at its exact marks, by the paper's definitions.
"""

from dataclasses import dataclass, replace
from functools import partial
from statistics import NormalDist

import numpy as np

from harness.model.arrays import Floats, Plain
from harness.model.records import Case, Dataset, Record
from synthetic.heart.arrhythmias import model_rhythm
from synthetic.heart.render import Ecg
from synthetic.heart.st_shifts import shift_st, st_level_uv
from synthetic.noise.nst import stress_noise
from synthetic.recipes import Recipe, build_signals, make_set
from synthetic.seeds import Rng, make_rng

FS = 250.0
LEADS = ("II", "V5", "V6")
REST_S, STAGE_S, RECOVERY_S = 60.0, 180.0, 180.0
TREND_STEP_S = 10.0
REST_POINTS = 3
SLOPE_MINUTES = (5, 2, 1)
# The noise at rest, as a share of that at the end of exercise.
REST_NOISE_SHARE = 0.3
# The noise repeats after this long.
FRESH_NOISE_S = 180.0
CAVEAT = "A synthetic cohort checks an implementation. It is no clinical evidence."
_KINDS = ("normal", "normal", "left-axis", "right-axis", "flat-t")


@dataclass(frozen=True)
class Group:
    """Ranges for one group of subjects. `peak_bpm` is a mean and an SD.

    The ST segment starts to sink at `onset` of the way from the resting to the peak rate. In
    recovery it trails the rate by `lag_s`, which opens the ST/HR loop.
    """

    name: str
    size: int
    ischaemic: bool
    peak_bpm: tuple[float, float]
    exercise_s: tuple[float, float]
    depression_uv: tuple[float, float]
    slope_mv_per_s: tuple[float, float]
    onset: tuple[float, float]
    lag_s: float


GROUPS = (
    Group("healthy", 31, False, (172, 11), (540, 900), (5, 120), (1.6, 2.6), (0, 0.1), 0),
    Group("positive", 19, True, (138, 14), (330, 600), (130, 350), (-0.8, 0), (0.3, 0.6), 60),
    Group("negative", 23, True, (150, 16), (360, 720), (45, 90), (-0.4, 0.4), (0.3, 0.6), 40),
)


@dataclass(frozen=True)
class _Subject:
    group: Group
    peak_bpm: float
    depression_uv: float
    stream: tuple[int, str, str, int]


def exercise_set(seed: int, snr_db: float | None, cohort: str = "test") -> Dataset:
    """List a cohort. Cohorts of different names share no subject, whatever their seeds.

    `snr_db` is the QRS-power SNR at the end of exercise, and None adds no noise.
    """
    cases = []
    for group in GROUPS:
        # Even quantiles, paired at random, keep a small cohort true to its distributions.
        rng = make_rng(seed, "exercise", cohort, group.name)
        rates, depths = ((rng.permutation(group.size) + 0.5) / group.size for _ in range(2))
        for index, (rate, depth) in enumerate(zip(rates, depths, strict=True)):
            subject = _Subject(
                group,
                NormalDist(*group.peak_bpm).inv_cdf(rate),
                float(np.interp(depth, (0, 1), group.depression_uv)),
                (seed, cohort, group.name, index),
            )
            load = partial(_make_record, subject, snr_db)
            cases.append(Case(f"{group.name}{index + 1:02}", load, tags={"group": group.name}))
    noise = "no noise" if snr_db is None else f"stress noise up to {snr_db:g} dB (QRS power)"
    return make_set(f"Synthetic exercise tests, {noise}", cases, (CAVEAT,))


def _make_record(subject: _Subject, snr_db: float | None, with_signal: bool) -> Record:
    rng = make_rng(*subject.stream)
    end_s = REST_S + TREND_STEP_S * round(rng.uniform(*subject.group.exercise_s) / TREND_STEP_S)
    seconds = np.arange(end_s + RECOVERY_S + 1)
    effort = _effort(seconds, end_s, rng)
    rest_bpm = rng.uniform(60, 85)
    bpm_at = partial(np.interp, xp=seconds, fp=rest_bpm + (subject.peak_bpm - rest_bpm) * effort)
    rhythm = model_rhythm("sinus", seconds[-1], rng, bpm_at, 0.02)
    recipe = Recipe(_KINDS[rng.integers(len(_KINDS))], rhythm, fs=FS, leads=LEADS, variation=0.01)
    record, ecg, _ = build_signals(recipe, lambda *_: rng)
    signal_mv = record.signal_mv
    assert signal_mv is not None

    # Wong's equations 1 and 2, with n in samples of 4 ms.
    after_r_s = 0.064 + 0.004 * np.maximum(4, (200 - bpm_at(rhythm.times_s)) / 16)
    delay_s = ecg.marks["qrs_peak"] + after_r_s - ecg.marks["qrs_off"]
    course = np.interp(rhythm.times_s, seconds, _st_course(subject.group, effort, end_s, rng))
    _depress(signal_mv, ecg, delay_s, course, subject, rng)

    truth = _measure(ecg, -st_level_uv(signal_mv, ecg, delay_s), end_s)
    truth["ischaemic"] = subject.group.ischaemic
    if subject.group.ischaemic:
        truth["under_threshold"] = subject.group.name == "negative"
    record = replace(record, truth=truth)
    if not with_signal:
        return replace(record, signal_mv=None)
    if snr_db is not None:
        times_s = np.arange(record.n_samples) / FS
        share = np.interp(
            times_s, (REST_S, end_s, end_s + 30), (REST_NOISE_SHARE, 1, REST_NOISE_SHARE)
        )
        signal_mv += stress_noise(record, snr_db, FRESH_NOISE_S, rng) * share[:, None]
    return record


def _effort(seconds: Floats, end_s: float, rng: Rng) -> Floats:
    """Give the rate's rise, from 0 to 1: a step and a slow climb in each stage, then recovery."""
    running_s = np.minimum(seconds, end_s) - REST_S
    in_stage_s = (running_s[:, None] - np.arange(0, end_s - REST_S, STAGE_S)).clip(0)
    climb = (1 - np.exp(-in_stage_s / 60)).sum(axis=1) + running_s.clip(0) / STAGE_S
    # The rate lingers at its peak for some seconds before it falls.
    resting = (seconds - end_s).clip(0) / rng.uniform(35, 55)
    return np.asarray(climb / climb[-1] * (0.2 + 0.8 * (1 + resting) * np.exp(-resting)))


def _st_course(group: Group, effort: Floats, end_s: float, rng: Rng) -> Floats:
    """Give the depression's share of its peak, second by second."""
    onset = rng.uniform(*group.onset)
    seconds = np.arange(len(effort))
    trailing_s = seconds - group.lag_s * (1 - np.exp(-(seconds - end_s).clip(0) / 90))
    return np.asarray(((np.interp(trailing_s, seconds, effort) - onset) / (1 - onset)).clip(0))


def _depress(
    signal_mv: Floats, ecg: Ecg, delay_s: Floats, course: Floats, subject: _Subject, rng: Rng
) -> None:
    """Bring one lead to the subject's depression at the peak, and the others part of the way."""
    shares = rng.permutation([1.0, *rng.uniform(0.4, 0.95, 2)])
    own_uv = st_level_uv(signal_mv, ecg, delay_s)[course > 0.95].mean(axis=0)
    level_uv = np.outer(course, -subject.depression_uv * shares - own_uv)
    slope = np.outer(course, np.full(len(LEADS), rng.uniform(*subject.group.slope_mv_per_s)))
    shift_st(signal_mv, ecg, delay_s, level_uv, slope)


def _measure(ecg: Ecg, depression_uv: Floats, end_s: float) -> Plain:
    """Give the six measurements and the trend, from 10-second means of the beats' true values."""
    times_s = ecg.rhythm.times_s
    blocks = (times_s[1:] // TREND_STEP_S).astype(np.int64)
    counts = np.bincount(blocks)
    hr_bpm = 60 * counts / np.bincount(blocks, np.diff(times_s))
    trend_uv = np.column_stack([np.bincount(blocks, lead) / counts for lead in depression_uv[1:].T])
    greatest_uv = max(0.0, float(trend_uv.max()))
    truth: Plain = {
        "max_depression_uv": greatest_uv,
        "max_hr_bpm": float(hr_bpm.max()),
        "index_uv_per_bpm": greatest_uv / float(hr_bpm.max() - hr_bpm[:REST_POINTS].mean()),
    }
    end = round(end_s / TREND_STEP_S)
    for minutes in SLOPE_MINUTES:
        last = slice(end - round(60 * minutes / TREND_STEP_S), end)
        slopes = np.polyfit(hr_bpm[last], trend_uv[last], 1)[0]
        truth[f"slope_{minutes}min_uv_per_bpm"] = float(slopes.max())
    deepest_uv = trend_uv[:, trend_uv.max(axis=0).argmax()]
    trend = {"hr_bpm": hr_bpm.round(1).tolist(), "depression_uv": deepest_uv.round(1).tolist()}
    return {key: round(value, 4) for key, value in truth.items()} | {"trend": trend}
