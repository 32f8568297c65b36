"""Two-lead records with ST episodes of known size and slope, and with decoys between them.

A decoy is a change that is no episode: an axis shift, a tachycardia, wander or a small ST change.

The labels follow the European ST-T Database: deviation from the first 30 s, 80 ms after the J
point (60 ms above 120 bpm), and an episode from one crossing of 50 µV to the next.

Every episode shows in the first lead, and about two in three in the second. The decoys are:

- Axis shift: within 4 s the QRS turns and shrinks, and the ST level steps by 120 to 220 µV.
- Rate change: the rate climbs to between 128 and 150 bpm, and the J point sinks.
- Wander: the baseline swings by up to 1.4 mV either way.
- Small change: the ST level moves by 45 to 65 µV.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats, Plain
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.suites.st.labels import StEpisode, annotate_episodes
from ecg_conformance.synthetic.heart.arrhythmias import model_rhythm
from ecg_conformance.synthetic.heart.render import Ecg
from ecg_conformance.synthetic.heart.st_shifts import shift_st, st_level_uv
from ecg_conformance.synthetic.noise.nst import stress_noise
from ecg_conformance.synthetic.recipes import Recipe, build_signals, make_set
from ecg_conformance.synthetic.seeds import Rng, make_rng

FS = 250.0
DURATION_S = 1800.0
LEARNING_S = 60.0
REFERENCE_S = 30.0
BOUNDARY_UV = 50.0
FAST_BPM = 120.0
TRUTH_STEP_S = 10.0
# The noise repeats after this long.
FRESH_NOISE_S = 900.0
PEAK_RANGE_UV = (140.0, 600.0)
SLOPES_MV_PER_S = (-0.8, 0.0, 1.0)

SUBJECTS = (
    ("normal", "sinus", ("V5", "II")),
    ("left-axis", "pvc", ("V4", "III")),
    ("right-axis", "sinus", ("II", "V2")),
    ("rbbb", "sinus", ("V5", "V1")),
    ("inferior-q", "pac+pvc", ("V4", "III")),
    ("tall-t", "sinus", ("V5", "V2")),
    ("inverted-t", "multiform-pvc", ("V5", "II")),
    ("low-voltage", "sinus", ("V4", "II")),
)
# These have the decoys and no episode, so all that is reported on them is false.
QUIET_SUBJECTS = (
    ("normal", "pvc", ("V5", "II")),
    ("left-axis", "sinus", ("V4", "III")),
    ("tall-t", "pac", ("V5", "V2")),
)
# Every record has these, in its own order: the time set aside for each, and how long it may last.
_EVENTS = (
    *[("episode", 220.0, (110.0, 180.0))] * 4,
    ("axis shift", 340.0, (120.0, 200.0)),
    ("rate change", 240.0, (190.0, 230.0)),
    ("wander", 130.0, (80.0, 120.0)),
    ("small change", 130.0, (90.0, 120.0)),
)
_TURN_S = 4.0


@dataclass(frozen=True)
class Event:
    """An episode or a decoy. `rise` and `fall` are the shares of it that its two edges take."""

    kind: str
    start_s: float
    stop_s: float
    rise: float
    fall: float
    level_uv: Floats
    slope_mv_per_s: Floats

    def course(self, times_s: Floats) -> Floats:
        """Give its strength, from 0 to 1."""
        phase = (times_s - self.start_s) / (self.stop_s - self.start_s)
        share = np.minimum(phase / self.rise, (1 - phase) / self.fall).clip(0, 1)
        return np.asarray(share * share * (3 - 2 * share))

    @property
    def peak_s(self) -> float:
        """The middle of its full strength."""
        return self.start_s + (self.stop_s - self.start_s) * (self.rise + 1 - self.fall) / 2


def st_set(seed: int, snr_db: float | None) -> Dataset:
    """List the records. `snr_db` is by the QRS-power definition, and None adds no noise."""
    cases = [
        Case(f"st{n + 1:02}-{kind}", partial(_make_record, seed, n, snr_db), LEARNING_S)
        for n, (kind, _, _) in enumerate(SUBJECTS)
    ]
    cases += [
        Case(
            f"st{n + 1:02}-quiet", partial(_make_record, seed, n, snr_db), LEARNING_S, since="0.2.0"
        )
        for n in range(len(SUBJECTS), len(SUBJECTS) + len(QUIET_SUBJECTS))
    ]
    noise = "no noise" if snr_db is None else f"stress noise at {snr_db:g} dB (QRS power)"
    return make_set(f"Synthetic ST episodes, {noise}", cases)


def _make_record(seed: int, index: int, snr_db: float | None, with_signal: bool) -> Record:
    """Generate one record. Its truth holds the true `st_trend` and the `decoys`."""
    kind, rhythm_name, leads = (*SUBJECTS, *QUIET_SUBJECTS)[index]
    rng = make_rng(seed, "st", index)
    events = [e for e in _draw_events(rng) if index < len(SUBJECTS) or e.kind != "episode"]
    seconds = np.arange(DURATION_S + 1)
    bpm_at = partial(np.interp, xp=seconds, fp=_heart_rate_bpm(events, seconds, rng))
    rhythm = model_rhythm(rhythm_name, DURATION_S, rng, bpm_at)
    recipe = Recipe(kind, rhythm, fs=FS, leads=leads, variation=0.01, move=partial(_turn, events))
    record, ecg, _ = build_signals(recipe, lambda *_: rng)
    signal_mv = record.signal_mv
    assert signal_mv is not None

    delay_s = np.where(bpm_at(rhythm.times_s) > FAST_BPM, 0.06, 0.08)
    courses = np.column_stack([event.course(rhythm.times_s) for event in events])
    level_uv = courses @ [event.level_uv for event in events]
    shift_st(signal_mv, ecg, delay_s, level_uv, courses @ [e.slope_mv_per_s for e in events])

    deviation_at = partial(true_deviation_uv, ecg, st_level_uv(signal_mv, ecg, delay_s))
    episodes = [
        label
        for event in events
        if event.kind == "episode"
        for label in label_event(event, deviation_at([event.peak_s])[0])
    ]
    trend_s = np.arange(TRUTH_STEP_S / 2, DURATION_S, TRUTH_STEP_S).tolist()
    truth: Plain = {
        "st_trend": {"times_s": trend_s, "deviation_uv": deviation_at(trend_s).round().tolist()},
        "decoys": [
            [e.kind, round(e.start_s), round(e.stop_s)] for e in events if e.kind != "episode"
        ],
    }
    labels = Annotations.merge([ecg.annotations, annotate_episodes(episodes)])
    record = replace(record, annotations=labels, truth=truth)
    if not with_signal:
        return replace(record, signal_mv=None)
    if snr_db is not None:
        signal_mv += stress_noise(record, snr_db, FRESH_NOISE_S, make_rng(seed, "st-noise", index))
    _add_wander(signal_mv, events, rng)
    return record


def _draw_events(rng: Rng) -> list[Event]:
    events = []
    slot_s = DURATION_S - sum(length_s for _, length_s, _ in _EVENTS)
    for order in rng.permutation(len(_EVENTS)):
        kind, room_s, lengths_s = _EVENTS[order]
        length_s = rng.uniform(*lengths_s)
        start_s = slot_s + (room_s - length_s) / 2
        rise, fall = (_TURN_S / length_s,) * 2 if kind == "axis shift" else rng.uniform(0.2, 0.4, 2)
        events.append(Event(kind, start_s, start_s + length_s, rise, fall, *_draw_shift(kind, rng)))
        slot_s += room_s
    return events


def _draw_shift(kind: str, rng: Rng) -> tuple[Floats, Floats]:
    """Draw the ST level and slope that an event adds to each lead."""
    if kind == "episode":
        # The first lead shows every episode, so that a single-lead algorithm can find them all.
        signs = rng.choice([-1, 1]) * np.array([1, rng.choice([-1, 0, 1])])
        sizes_uv = np.exp(np.interp(rng.uniform(size=2), (0, 1), np.log(PEAK_RANGE_UV)))
        return signs * sizes_uv, np.abs(signs) * rng.choice(SLOPES_MV_PER_S)
    if kind == "axis shift":
        return rng.choice([-1, 1], 2) * rng.uniform(120, 220, 2), np.zeros(2)
    if kind == "rate change":
        # The J point sinks, as in any tachycardia, and is nearly back by the measuring point.
        return rng.uniform(-30, -10, 2), rng.uniform(1.5, 2.0, 2)
    if kind == "small change":
        return rng.choice([-1, 1], 2) * rng.uniform(45, 65, 2), np.zeros(2)
    return np.zeros(2), np.zeros(2)


def _heart_rate_bpm(events: list[Event], times_s: Floats, rng: Rng) -> Floats:
    rest_bpm = rng.uniform(58, 82)
    bpm = np.full(len(times_s), rest_bpm)
    for event in events:
        if event.kind == "rate change":
            bpm += (rng.uniform(128, 150) - rest_bpm) * event.course(times_s)
        elif event.kind == "episode":
            bpm += rng.uniform(0, 25) * event.course(times_s)
    return bpm


def _stretch(events: list[Event], kind: str) -> tuple[slice, Floats]:
    """Give the samples of a decoy, and its strength at each, as a column."""
    event = next(event for event in events if event.kind == kind)
    rows = slice(round(event.start_s * FS), round(event.stop_s * FS))
    return rows, event.course(np.arange(rows.start, rows.stop) / FS)[:, None]


def _turn(events: list[Event], xyz: Floats, fs: float, rng: Rng) -> Floats:
    """Turn the heart in the frontal plane and move it from the chest wall, as lying down does."""
    rows, strength = _stretch(events, "axis shift")
    angle = np.radians(rng.choice([-1, 1]) * rng.uniform(15, 30))
    cos, sin = np.cos(angle), np.sin(angle)
    turn = rng.uniform(0.65, 0.8) * np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    turned = xyz.copy()
    turned[rows] += strength * (xyz[rows] @ turn - xyz[rows])
    return turned


def _add_wander(signal_mv: Floats, events: list[Event], rng: Rng) -> None:
    """Add a slow swing of up to 1 mV, with a quicker one from deep breathing."""
    rows, strength = _stretch(events, "wander")
    times_s = np.arange(len(strength))[:, None] / FS
    for sizes_mv, rates_hz in (((0.6, 1.0), (0.03, 0.08)), ((0.2, 0.4), (0.15, 0.3))):
        phase = rng.uniform(*rates_hz) * times_s + rng.uniform(size=2)
        signal_mv[rows] += strength * rng.uniform(*sizes_mv, 2) * np.sin(2 * np.pi * phase)


def true_deviation_uv(ecg: Ecg, level_uv: Floats, times_s: Sequence[float]) -> Floats:
    """Average the clean sinus beats around each time, less those of the reference period."""
    sinus = (ecg.rhythm.focus == 0) & ~ecg.rhythm.premature
    beats_s, level_uv = ecg.rhythm.times_s[sinus], level_uv[sinus]
    means = [level_uv[np.abs(beats_s - at_s) <= TRUTH_STEP_S / 2].mean(axis=0) for at_s in times_s]
    return np.asarray(np.array(means) - level_uv[beats_s < REFERENCE_S].mean(axis=0))


def label_event(event: Event, peak_uv: Floats, fs: float = FS) -> list[StEpisode]:
    """Give an episode in each lead that the event moves. `peak_uv` is each lead's deviation."""
    samples = np.arange(round(event.start_s * fs), round(event.stop_s * fs))
    labels = []
    for lead in np.flatnonzero(event.level_uv).tolist():
        beyond = samples[event.course(samples / fs) * abs(peak_uv[lead]) >= BOUNDARY_UV]
        peak = round(event.peak_s * fs)
        labels.append(StEpisode(lead, int(beyond[0]), int(beyond[-1]), peak, float(peak_uv[lead])))
    return labels
