"""Modelled rhythms: a variable sinus rhythm, interrupted by events."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import cycle
from typing import SupportsFloat

import numpy as np

from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.synthetic.heart.respiration import BREATHING_HZ
from ecg_conformance.synthetic.heart.rhythms import (
    LEAD_IN_S,
    MIN_RR_S,
    Episode,
    EpisodeKind,
    Rhythm,
)
from ecg_conformance.synthetic.seeds import Rng

MIN_BPM, MAX_BPM = 30.0, 220.0
MAYER_WAVE_HZ = 0.1
# No beat comes this near the end, where its QRS would be cut.
END_MARGIN_S = 0.3
# No ectopic or fibrillating beat follows another sooner than this.
REFRACTORY_S = 0.28

HeartRate = float | Callable[[float], SupportsFloat]


class _RhythmWriter:
    """Writes beats one after another. `now_s` is the time of the last."""

    def __init__(self, rng: Rng, bpm: HeartRate, variability: float, stop_s: float) -> None:
        self.rng, self.bpm, self.variability, self.stop_s = rng, bpm, variability, stop_s
        self.beats: list[tuple[float, int, bool]] = []
        self.episodes: list[Episode] = []
        self.blocked_s: list[float] = []
        self.phases = rng.uniform(0, 2 * math.pi, 2).tolist()
        self.drift = 0.0
        # A focus fires at much the same point of each cycle.
        self.coupling = rng.uniform(0.55, 0.72)
        self.now_s = LEAD_IN_S * rng.uniform(0.8, 1.2) - self.mean_rr_s(0.0)

    def mean_rr_s(self, time_s: float) -> float:
        bpm = float(self.bpm(time_s)) if callable(self.bpm) else self.bpm
        if not MIN_BPM <= bpm <= MAX_BPM:
            raise InputError(f"A rate of {bpm:g} bpm is outside {MIN_BPM:g} to {MAX_BPM:g}.")
        return 60 / bpm

    def sinus_rr_s(self) -> float:
        """Vary the interval with breathing, blood pressure and a slow drift, less when fast."""
        mean_s = self.mean_rr_s(max(self.now_s, 0.0))
        if not self.beats:
            return mean_s
        self.drift = 0.95 * self.drift + 0.31 * self.rng.normal()
        angle = 2 * math.pi * self.now_s
        swing = (
            0.8 * math.sin(angle * BREATHING_HZ + self.phases[0])
            + 0.8 * math.sin(angle * MAYER_WAVE_HZ + self.phases[1])
            + 0.6 * self.drift
        )
        return max(MIN_RR_S, mean_s * (1 + self.variability * min(mean_s, 1.0) * swing))

    def early_rr_s(self, rr_s: float) -> float:
        """Give a premature beat's interval, which grows less than the cycle does when slow."""
        early_s = self.coupling * min(rr_s, math.sqrt(rr_s)) * self.rng.uniform(0.95, 1.05)
        return max(early_s, min(REFRACTORY_S, 0.85 * rr_s))

    def beat(self, rr_s: float, focus: int = 0, premature: bool = False) -> None:
        self.now_s += rr_s
        self.beats.append((self.now_s, focus, premature))

    def sinus(self, count: int) -> None:
        for _ in range(count):
            self.beat(self.sinus_rr_s())

    def rest(self, least_s: float, most_s: float) -> None:
        self.sinus(math.ceil(self.rng.uniform(least_s, most_s) / self.sinus_rr_s()))

    @contextmanager
    def episode(self, kind: EpisodeKind) -> Iterator[None]:
        """Label the beats written meanwhile, and half of the RR interval at each end."""
        before_s, first = self.now_s, len(self.beats)
        yield
        start_s = (before_s + self.beats[first][0]) / 2
        self.episodes.append(Episode(kind, start_s, self.now_s + self.mean_rr_s(start_s) / 2))


def _ventricular(heart: _RhythmWriter, fewest: int, most: int, foci: int = 1) -> None:
    rr_s = heart.sinus_rr_s()
    early_s, count = heart.early_rr_s(rr_s), int(heart.rng.integers(fewest, most + 1))
    focus = int(heart.rng.integers(1, foci + 1))
    _run(heart, count, early_s, focus)
    # The sinus node is not reset, so the pause is compensatory.
    heart.beat(2 * rr_s - early_s)


def _supraventricular(heart: _RhythmWriter, fewest: int, most: int) -> None:
    rr_s = heart.sinus_rr_s()
    early_s, count = heart.early_rr_s(rr_s), int(heart.rng.integers(fewest, most + 1))
    _run(heart, count, early_s, 0)
    heart.beat(rr_s * heart.rng.uniform(1.05, 1.2))


def _run(heart: _RhythmWriter, count: int, first_rr_s: float, focus: int) -> None:
    """Write ectopic beats in a row. Three or more are labelled as a tachycardia."""
    cycle_s = min(first_rr_s, heart.rng.uniform(0.35, 0.5))
    with heart.episode("VT" if focus else "SVTA") if count >= 3 else nullcontext():
        for index in range(count):
            rr_s = cycle_s * heart.rng.uniform(0.97, 1.03) if index else first_rr_s
            heart.beat(rr_s, focus, premature=not focus)


def _geminy(heart: _RhythmWriter, kind: EpisodeKind, sinus_between: int) -> None:
    with heart.episode(kind):
        for _ in range(heart.rng.integers(5, 16)):
            heart.sinus(sinus_between - 1)
            _ventricular(heart, 1, 1)


def _pause(heart: _RhythmWriter) -> None:
    heart.beat(max(heart.rng.uniform(2.0, 4.0), 2 * heart.sinus_rr_s()))


def _block(heart: _RhythmWriter) -> None:
    """Conduct only every second P wave, for about a minute."""
    stop_s = heart.now_s + heart.rng.uniform(45, 75)
    with heart.episode("BII"):
        while heart.now_s < stop_s:
            rr_s = heart.sinus_rr_s()
            heart.blocked_s.append(heart.now_s + rr_s)
            heart.beat(2 * rr_s)
    heart.rest(30, 60)


def _fibrillate(heart: _RhythmWriter, stop_s: float, speed_up: float) -> None:
    """Conduct at random: each interval is a refractory period and a gamma-distributed wait."""
    while heart.now_s < stop_s:
        mean_s = max(heart.mean_rr_s(max(heart.now_s, 0.0)) / speed_up, 60 / MAX_BPM)
        least_s = max(0.55 * mean_s, min(REFRACTORY_S, 0.8 * mean_s))
        heart.beat(least_s + heart.rng.gamma(4.0, (mean_s - least_s) / 4))


def _paroxysm(heart: _RhythmWriter) -> None:
    with heart.episode("AFIB"):
        _fibrillate(heart, heart.now_s + heart.rng.uniform(45, 90), heart.rng.uniform(1.2, 1.6))
    heart.beat(heart.sinus_rr_s() * 1.3)
    heart.rest(40, 70)


def _arrest(heart: _RhythmWriter, kind: EpisodeKind) -> None:
    start_s = heart.now_s + REFRACTORY_S
    stop_s = start_s + heart.rng.uniform(12, 30)
    heart.episodes.append(Episode(kind, start_s, stop_s))
    heart.beat(stop_s + heart.rng.uniform(1.0, 2.0) - heart.now_s)
    heart.rest(30, 50)


_EVENTS: dict[str, Callable[[_RhythmWriter], None]] = {
    "sinus": partial(_RhythmWriter.sinus, count=1),
    "pvc": partial(_ventricular, fewest=1, most=1),
    "multiform-pvc": partial(_ventricular, fewest=1, most=1, foci=2),
    "ve-couplet": partial(_ventricular, fewest=2, most=2),
    "ve-short-run": partial(_ventricular, fewest=3, most=5),
    "ve-long-run": partial(_ventricular, fewest=6, most=14),
    "bigeminy": partial(_geminy, kind="B", sinus_between=1),
    "trigeminy": partial(_geminy, kind="T", sinus_between=2),
    "pac": partial(_supraventricular, fewest=1, most=1),
    "sve-couplet": partial(_supraventricular, fewest=2, most=2),
    "sve-short-run": partial(_supraventricular, fewest=3, most=5),
    "sve-long-run": partial(_supraventricular, fewest=6, most=14),
    "pause": _pause,
    "av-block": _block,
    "paroxysmal-af": _paroxysm,
    "ventricular-flutter": partial(_arrest, kind="VFL"),
    "vf": partial(_arrest, kind="VF"),
}
RHYTHMS = (*_EVENTS, "af")


def model_rhythm(
    name: str,
    duration_s: float,
    rng: Rng,
    bpm: HeartRate = 70.0,
    variability: float = 0.04,
    settle_s: float = 0.0,
) -> Rhythm:
    """Model one of `RHYTHMS`, or several joined by +, whose events then come in turn.

    Parameters
    ----------
    name
        `af` lasts the whole record, and so stands alone.
    bpm
        The mean sinus rate, or a function that gives the rate at any time, as in an exercise test.
    variability
        The SD of sinus RR intervals as a share of their mean, at 60 bpm.
    settle_s
        No event comes before this time.
    """
    heart = _RhythmWriter(rng, bpm, variability, duration_s - END_MARGIN_S)
    if name == "af":
        heart.sinus(1)
        _fibrillate(heart, heart.stop_s, 1.0)
        heart.episodes.append(Episode("AFIB", 0.0, duration_s))
    else:
        events = cycle([_find_event(part.strip()) for part in name.split("+")])
        while heart.now_s < min(settle_s, heart.stop_s):
            heart.sinus(1)
        while heart.now_s < heart.stop_s:
            heart.sinus(int(rng.integers(4, 13)))
            next(events)(heart)
    beats = np.array([beat for beat in heart.beats if beat[0] <= heart.stop_s]).reshape(-1, 3)
    episodes = tuple(
        Episode(each.kind, each.start_s, min(each.stop_s, duration_s))
        for each in heart.episodes
        if each.start_s < heart.stop_s
    )
    times_s, focus, premature = beats[:, 0], beats[:, 1].astype(np.int64), beats[:, 2] > 0
    return Rhythm(duration_s, times_s, focus, premature, episodes, None, tuple(heart.blocked_s))


def _find_event(name: str) -> Callable[[_RhythmWriter], None]:
    if name == "af":
        raise InputError("The rhythm 'af' lasts the whole record. Join 'paroxysmal-af' instead.")
    if name not in _EVENTS:
        raise InputError(f"There is no rhythm '{name}'. {suggest(name, RHYTHMS)}")
    return _EVENTS[name]
