"""One exercise test: the course of its heart rate, its ST depression and its noise, and its truth.

The truth is read off the signal before noise is added, by the definitions of Wong et al.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Plain
from ecg_conformance.suites.exercise.scoring import DIAGNOSIS, RATE_MATCHED, UNDER_THRESHOLD
from ecg_conformance.synthetic.heart.arrhythmias import model_rhythm
from ecg_conformance.synthetic.heart.rhythms import Rhythm
from ecg_conformance.synthetic.heart.st_shifts import MarkedBeats, shift_st, st_level_uv
from ecg_conformance.synthetic.seeds import Rng, make_rng

FS = 250.0
REST_S, STAGE_S, RECOVERY_S = 60.0, 180.0, 180.0
TREND_STEP_S = 10.0
REST_POINTS = 3
WIDE_QRS_DELAY_S = 0.06
SLOPE_MINUTES = (5, 2, 1)
# The noise at rest, as a share of that at the end of exercise.
REST_NOISE_SHARE = 0.3
# The peak rate's mean and SD, and the range of the time exercised, in a rate-matched pair.
MATCHED_PEAK_BPM, MATCHED_EXERCISE_S = (156.0, 16.0), (360.0, 720.0)

# The seed and the names that select a stream of random numbers.
Stream = tuple[int, str, str, int]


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
HEALTHY, POSITIVE, NEGATIVE = GROUPS


@dataclass(frozen=True)
class Subject:
    """One test's plan. The two of a rate-matched pair draw their beats' times from `pair`.

    A resting rate, a kind of beat or the leads' `shares` of the depression that is not given is
    drawn at random. A negative depression is an elevation.
    """

    group: Group
    peak_bpm: float
    depression_uv: float
    stream: Stream
    pair: Stream | None = None
    rest_bpm: float = 0.0
    rhythm: str = "sinus"
    kind: str = ""
    shares: tuple[float, ...] = ()
    only_in_recovery: bool = False
    fs: float = FS


@dataclass(frozen=True, eq=False)
class RateCourse:
    """The heart rate of a test. `effort`, from 0 to 1, and `bpm` have a value for each second."""

    end_s: float
    effort: Floats
    bpm: Floats
    rhythm: Rhythm

    @property
    def beat_bpm(self) -> Floats:
        """The mean rate at each beat."""
        return np.interp(self.rhythm.times_s, np.arange(len(self.bpm)), self.bpm)

    def noise_share(self, n_samples: int, fs: float) -> Floats:
        """Give, as a column, each sample's share of the noise at the end of exercise."""
        corners_s = (REST_S, self.end_s, self.end_s + 30)
        shares = (REST_NOISE_SHARE, 1, REST_NOISE_SHARE)
        return np.interp(np.arange(n_samples) / fs, corners_s, shares)[:, None]


def even_quantiles(count: int, rng: Rng) -> Floats:
    """Give evenly spaced quantiles in random order, which keep a small group true to its range."""
    return (rng.permutation(count) + 0.5) / count


def matched_pairs(seed: int, cohort: str, count: int) -> list[tuple[Subject, Subject]]:
    """Draw an even number of pairs: a healthy and an ischaemic subject with the same beat times.

    Their ST segments are those of `GROUPS`. Every other ischaemic one is under the threshold.
    """
    rng = make_rng(seed, "exercise", cohort, "matched")
    rates, healthy_depths = (even_quantiles(count, rng) for _ in range(2))
    ill_depths = np.column_stack([even_quantiles(count // 2, rng) for _ in range(2)]).ravel()

    def subject(index: int, group: Group, depth: float) -> Subject:
        return Subject(
            group,
            NormalDist(*MATCHED_PEAK_BPM).inv_cdf(rates[index]),
            float(np.interp(depth, (0, 1), group.depression_uv)),
            (seed, cohort, f"matched-{group.name}", index),
            (seed, cohort, "matched", index),
        )

    return [
        (subject(n, HEALTHY, healthy), subject(n, NEGATIVE if n % 2 else POSITIVE, ill))
        for n, (healthy, ill) in enumerate(zip(healthy_depths, ill_depths, strict=True))
    ]


def draw_rate_course(subject: Subject, rng: Rng) -> RateCourse:
    """Draw a minute of rest, the Bruce stages and the recovery."""
    exercise_s = subject.group.exercise_s
    if subject.pair:
        rng, exercise_s = make_rng(*subject.pair), MATCHED_EXERCISE_S
    end_s = REST_S + TREND_STEP_S * round(rng.uniform(*exercise_s) / TREND_STEP_S)
    seconds = np.arange(end_s + RECOVERY_S + 1)
    effort = _effort(seconds, end_s, rng)
    rest_bpm = subject.rest_bpm or rng.uniform(60, 85)
    bpm = rest_bpm + (subject.peak_bpm - rest_bpm) * effort
    rhythm = model_rhythm(
        subject.rhythm, seconds[-1], rng, lambda s: np.interp(s, seconds, bpm), 0.02
    )
    return RateCourse(end_s, effort, bpm, rhythm)


def st_delay_s(beats: MarkedBeats, rate: RateCourse) -> Floats:
    """Give each beat's time from the J point to the ST point of Wong's equations 1 and 2."""
    # Their n counts samples of 4 ms.
    after_r_s = 0.064 + 0.004 * np.maximum(4, (200 - rate.beat_bpm) / 16)
    return np.asarray(beats.marks["qrs_peak"] + after_r_s - beats.marks["qrs_off"])


def lay_st_course(
    signal_mv: Floats,
    beats: MarkedBeats,
    rate: RateCourse,
    subject: Subject,
    rng: Rng,
    own_slope_mv_per_s: Floats | float = 0.0,
) -> Plain:
    """Give the beats the subject's ST course, in place, and return the truth.

    One lead reaches the subject's depression at the peak, and the others part of it. A slope that
    the leads already have there, `own_slope_mv_per_s`, is replaced.
    """
    group, n_leads = subject.group, signal_mv.shape[1]
    delay_s = st_delay_s(beats, rate)
    if subject.kind == "rbbb":
        # The paper's point would lie inside so wide a QRS.
        delay_s = np.full(len(delay_s), WIDE_QRS_DELAY_S)
    by_second = _st_course(group, rate.effort, rate.end_s, rng)
    if subject.only_in_recovery:
        by_second = np.interp(
            np.arange(len(by_second)) - rate.end_s, (20, 90, 130, 240), (0, 1, 1, 0)
        )
    course = np.interp(rate.rhythm.times_s, np.arange(len(by_second)), by_second)

    shares = np.array(
        subject.shares or rng.permutation([1.0, *rng.uniform(0.4, 0.95, n_leads - 1)])
    )
    own_uv = _levels_uv(signal_mv, beats, delay_s, subject)[course > 0.95].mean(axis=0)
    level_uv = np.outer(course, -subject.depression_uv * shares - own_uv)
    slopes = np.full(n_leads, rng.uniform(*group.slope_mv_per_s)) - own_slope_mv_per_s
    shift_st(signal_mv, beats, delay_s, level_uv, np.outer(course, slopes))

    truth = _measure(
        rate.rhythm.times_s, -_levels_uv(signal_mv, beats, delay_s, subject), rate.end_s
    )
    if subject.rhythm != "sinus":
        # An irregular rhythm has no one greatest rate, and so no ratio to that rate.
        truth = {key: truth[key] for key in ("max_depression_uv", "trend")}
    truth[DIAGNOSIS] = group.ischaemic
    if group.ischaemic:
        truth[UNDER_THRESHOLD] = group == NEGATIVE
    if subject.pair:
        truth[RATE_MATCHED] = True
    return truth


def _levels_uv(signal_mv: Floats, beats: MarkedBeats, delay_s: Floats, subject: Subject) -> Floats:
    """Give each beat's ST level. A modelled ventricular beat takes the last conducted beat's."""
    level_uv = st_level_uv(signal_mv, beats, delay_s)
    if subject.rhythm == "sinus":
        return level_uv
    return level_uv[np.maximum.accumulate(np.arange(len(level_uv)) * (beats.rhythm.focus == 0))]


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


def _measure(times_s: Floats, depression_uv: Floats, end_s: float) -> Plain:
    """Give the six measurements and the trend, from 10-second means of the beats' true values."""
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
    for minutes in (each for each in SLOPE_MINUTES if 60 * each <= end_s):
        last = slice(end - round(60 * minutes / TREND_STEP_S), end)
        slopes = np.polyfit(hr_bpm[last], trend_uv[last], 1)[0]
        truth[f"slope_{minutes}min_uv_per_bpm"] = float(slopes.max())
    deepest_uv = trend_uv[:, trend_uv.max(axis=0).argmax()]
    trend = {"hr_bpm": hr_bpm.round(1).tolist(), "depression_uv": deepest_uv.round(1).tolist()}
    return {key: round(value, 4) for key, value in truth.items()} | {"trend": trend}
