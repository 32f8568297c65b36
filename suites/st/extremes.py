"""Records whose ST episodes reach the ends of the clinical range, in patients of every kind.

They have no decoys. The first lead shows each episode, except where the lead is the condition.

The episodes last 1 to 80 minutes, reach −900 to +1500 µV or as little as 135 µV, and take 12 s to
18 minutes to peak. Rates are 38 to 155 bpm, and sampling includes 125, 200.5 and 1000 Hz.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.suites.common.condition_records import condition_case
from ecg_conformance.suites.st.dataset import (
    FAST_BPM,
    FRESH_NOISE_S,
    FS,
    LEARNING_S,
    TRUTH_STEP_S,
    Event,
    label_event,
    true_deviation_uv,
)
from ecg_conformance.suites.st.labels import annotate_episodes
from ecg_conformance.synthetic.heart.arrhythmias import model_rhythm
from ecg_conformance.synthetic.heart.rhythms import Rhythm
from ecg_conformance.synthetic.heart.st_shifts import shift_st, st_level_uv
from ecg_conformance.synthetic.noise.artefacts import spike_length_s
from ecg_conformance.synthetic.noise.nst import stress_noise
from ecg_conformance.synthetic.recipes import Recipe, build_signals
from ecg_conformance.synthetic.seeds import Rng, make_rng


class Shift(NamedTuple):
    """An episode: its start and length, each lead's level, and how long each edge takes."""

    start_s: float
    length_s: float
    level_uv: tuple[float, ...]
    edge_s: float = 35.0


# A depression and an elevation, for a record whose condition is in the patient or the device.
_USUAL = (Shift(100, 150, (-260, -180)), Shift(320, 150, (280, 0)))
_EIGHT_LEADS = ("V5", "I", "II", "V1", "V2", "V3", "V4", "V6")


@dataclass(frozen=True)
class Extreme:
    """One record, made of `repeats` copies of `duration_s`, each with the next stretch of noise.

    `resting_uv` is an ST level that every beat has, and `lost_s` a stretch with no signal.
    """

    condition: str
    shifts: Sequence[Shift] = _USUAL
    duration_s: float = 540.0
    kind: str = "normal"
    rhythm: str = "sinus"
    bpm: float = 68.0
    fs: float = FS
    leads: tuple[str, ...] = ("V5", "II")
    gain: float = 1.0
    resting_uv: float = 0.0
    lost_s: tuple[float, float] = (0.0, 0.0)
    repeats: int = 1


RECORDS = {
    "long-depression": Extreme("long", [Shift(150, 1200, (-250, -170), 60)], 1500, fs=200),
    "long-elevation": Extreme("long", [Shift(200, 4800, (350, 0), 90)], 5200, bpm=58, fs=200),
    "slow-onset": Extreme("slow_onset", [Shift(120, 2400, (-300, 0), 1080)], 2640, bpm=60, fs=200),
    "sudden-onset": Extreme(
        "sudden_onset", [Shift(100, 120, (450, 250), 12), Shift(320, 120, (-300, 0), 12)]
    ),
    "brief": Extreme("brief", [Shift(120, 65, (-280, 0), 15), Shift(330, 65, (280, 200), 15)]),
    "small": Extreme("small", [Shift(90, 170, (-135, 0)), Shift(320, 170, (135, 0))]),
    "deep-depression": Extreme("deep_depression", [Shift(120, 240, (-900, -650), 60)], 450),
    "high-elevation": Extreme("high_elevation", [Shift(120, 240, (1500, 700), 60)], 450),
    "reciprocal": Extreme(
        "opposite_signs", [Shift(120, 200, (350, -250))], 420, leads=("III", "V2")
    ),
    "recurring": Extreme(
        "recurring", [Shift(90 + 170 * n, 120, (-260, 0), 25) for n in range(3)], 630
    ),
    "unfinished": Extreme("unfinished", [Shift(180, 400, (400, 250))], 450),
    "each-lead": Extreme(
        "one_lead",
        [Shift(80 + 60 * n, 130, tuple(280 * (-1) ** n * row)) for n, row in enumerate(np.eye(8))],
        690,
        leads=_EIGHT_LEADS,
    ),
    "resting-depression": Extreme("resting_shift", resting_uv=-180),
    "resting-elevation": Extreme("resting_shift", resting_uv=200),
    "bradycardia": Extreme("slow", bpm=38),
    "tachycardia": Extreme("fast", bpm=155),
    "af": Extreme("af", rhythm="af", bpm=95),
    "bigeminy": Extreme("ventricular_beats", rhythm="bigeminy"),
    "lbbb": Extreme("wide_qrs", kind="lbbb"),
    "paced": Extreme("paced", kind="paced", leads=("II", "V2")),
    "tiny-qrs": Extreme("low_voltage", kind="low-voltage", gain=0.7),
    "huge-qrs": Extreme("high_voltage", kind="high-voltage", gain=1.5),
    "signal-lost": Extreme(
        "after_loss",
        [Shift(200, 150, (-260, -180)), Shift(420, 150, (280, 0))],
        630,
        lost_s=(100, 140),
    ),
    "fs-125": Extreme("low_fs", fs=125.0),
    "fs-200-5": Extreme("fractional_fs", fs=200.5),
    "fs-1000": Extreme("high_fs", fs=1000.0),
    "day": Extreme(
        "day",
        [Shift(120, 150, (-260, -200)), Shift(380, 150, (280, 220))],
        600,
        bpm=50,
        fs=125.0,
        repeats=150,
    ),
}


def extreme_cases(seed: int, snr_db: float | None) -> list[Case]:
    """List the records. `snr_db` is by the QRS-power definition, and None adds no noise."""
    return [
        condition_case(
            f"st-{name}", each.condition, partial(_make_record, seed, name, snr_db), LEARNING_S
        )
        for name, each in RECORDS.items()
    ]


def _make_record(seed: int, name: str, snr_db: float | None, with_signal: bool) -> Record:
    each, rng = RECORDS[name], make_rng(seed, "st-extremes", name)
    record, trend_uv = _make_copy(each, rng)
    assert record.signal_mv is not None
    copies = [
        replace(record.annotations, sample=record.annotations.sample + n * record.n_samples)
        for n in range(each.repeats)
    ]
    trend_uv = np.tile(trend_uv, (each.repeats, 1))
    times_s = TRUTH_STEP_S * (np.arange(len(trend_uv)) + 0.5)
    record = replace(
        record,
        n_samples=each.repeats * record.n_samples,
        signal_mv=np.tile(record.signal_mv, (each.repeats, 1)) if with_signal else None,
        annotations=Annotations.merge(copies),
        truth={"st_trend": {"times_s": times_s.tolist(), "deviation_uv": trend_uv.tolist()}},
    )
    if (signal_mv := record.signal_mv) is not None:
        if snr_db is not None:
            # Electrode noise does not grow with a tall QRS, as a fixed SNR would have it.
            level_db = snr_db + (10 if each.kind == "high-voltage" else 0)
            signal_mv += stress_noise(record, level_db, FRESH_NOISE_S, rng)
        signal_mv[slice(*(round(at_s * each.fs) for at_s in each.lost_s))] = 0
    return record


def _make_copy(each: Extreme, rng: Rng) -> tuple[Record, Floats]:
    """Give one copy with no noise, and its true deviation in each step of the trend."""
    rhythm = _draw_rhythm(each, rng)
    recipe = Recipe(each.kind, rhythm, fs=each.fs, leads=each.leads, variation=0.01)
    record, ecg, _ = build_signals(recipe, lambda *_: rng)
    signal_mv = record.signal_mv
    assert signal_mv is not None
    signal_mv *= each.gain

    events = [_draw_event(shift, rng) for shift in each.shifts]
    delay_s = np.full(len(rhythm.times_s), 0.06 if each.bpm > FAST_BPM else 0.08)
    courses = np.column_stack([event.course(rhythm.times_s) for event in events])
    level_uv = courses @ [event.level_uv for event in events] + each.resting_uv
    shift_st(signal_mv, ecg, delay_s, level_uv, np.zeros_like(level_uv))

    spike_s = spike_length_s(each.fs) if each.kind == "paced" else 0.0
    deviation_at = partial(true_deviation_uv, ecg, st_level_uv(signal_mv, ecg, delay_s, spike_s))
    episodes = [
        replace(label, stop=min(label.stop, record.n_samples - 1))
        for event in events
        for label in label_event(event, deviation_at([event.peak_s])[0], each.fs)
    ]
    labels = Annotations.merge([ecg.annotations, annotate_episodes(episodes)])
    trend_s = np.arange(TRUTH_STEP_S / 2, each.duration_s, TRUTH_STEP_S).tolist()
    return replace(record, annotations=labels), deviation_at(trend_s).round()


def _draw_rhythm(each: Extreme, rng: Rng) -> Rhythm:
    variability = 0.0 if each.kind == "paced" else 0.04
    rhythm = model_rhythm(each.rhythm, each.duration_s, rng, each.bpm, variability)
    if each.repeats == 1:
        return rhythm
    # The first beat of the next copy must follow the last of this one by a usual interval.
    last_s = each.duration_s + rhythm.times_s[0] - 60 / each.bpm
    return replace(rhythm, times_s=rhythm.times_s * last_s / rhythm.times_s[-1])


def _draw_event(shift: Shift, rng: Rng) -> Event:
    start_s, edge = shift.start_s + rng.uniform(-5, 5), shift.edge_s / shift.length_s
    level_uv = np.array(shift.level_uv) * rng.uniform(0.97, 1.08)
    return Event("episode", start_s, start_s + shift.length_s, edge, edge, level_uv, 0 * level_uv)
