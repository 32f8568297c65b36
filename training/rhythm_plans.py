"""Random arrhythmias, as lists of RR intervals and origins, for `composing` to draw."""

from collections.abc import Callable, Iterator

import numpy as np
from beat_data import af_intervals
from draws import log_uniform

# Where a beat comes from. There are two atrial and two ventricular foci.
SINUS, JUNCTION, FIBRILLATION, FLUTTER, PACEMAKER = range(5)
ATRIAL, VENTRICULAR = (5, 6), (7, 8)
# This share of patients are in AF or flutter throughout.
PERSISTENT_SHARE = 0.2
SHORTEST_S = 0.27

Steps = Iterator[tuple[float, int]]


class _Patient:
    """Each public method writes one event."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.sinus_s = self._between(0.5, 1.45)
        self.swing, self.jitter = self._between(0.004, 0.13), self._between(0.004, 0.035)
        self.pace, self.phase = rng.uniform(0.5, 1.7), 0.0
        self.coupling = {focus: rng.uniform(0.52, 0.84) for focus in ATRIAL + VENTRICULAR}
        self.coupling[VENTRICULAR[1]] = rng.uniform(0.45, 0.95)
        self.scatter, self.reset = self._between(0.015, 0.1), rng.uniform(1.0, 1.3)
        self.atrial_s, self.blocked = rng.uniform(0.55, 0.85), rng.uniform(1.6, 2.1)
        self.paced_s = rng.uniform(0.75, 1.2) if rng.random() < 0.1 else np.inf
        self.ventricular_share = rng.choice([0, 0.01, 0.03, 0.1, 0.25])
        self.af_start = rng.integers(len(af_intervals()) - 10_000)

    def _between(self, low: float, high: float) -> float:
        return log_uniform(low, high, self.rng)

    def _about(self, value: float, scatter: float) -> float:
        return value * np.exp(self.rng.normal(0, scatter))

    def _focus(self, foci: tuple[int, int]) -> int:
        return foci[int(self.rng.random() < 0.2)]

    def _early(self, focus: int) -> tuple[float, int]:
        coupling_s = self.coupling[focus] * min(self.sinus_s, self.sinus_s**0.5)
        return min(self._about(coupling_s, self.scatter), 0.92 * self.sinus_s), focus

    def _next_sinus(self, stretch: float = 1.0) -> tuple[float, int]:
        self.phase += self.rng.normal(self.pace, 0.3)
        interval_s = self.sinus_s * stretch * np.exp(self.swing * np.sin(self.phase))
        return self._about(interval_s, self.jitter), SINUS

    def _run(self, focus: int, count: int) -> Steps:
        interval_s = self._early(focus)[0]
        yield interval_s, focus
        interval_s *= self.rng.uniform(0.7 if count > 3 else 0.85, 1.05)
        scatter = self._between(0.008, 0.1 if count < 20 else 0.025)
        yield from ((self._about(interval_s, scatter), focus) for _ in range(count - 1))
        yield self._next_sinus(self.rng.uniform(1.05, 1.5))

    def sinus(self, most: int) -> Steps:
        for _ in range(self.rng.integers(most + 1)):
            yield self._next_sinus()

    def change_of_rate(self) -> Steps:
        count = self.rng.integers(8, 50)
        target_s = np.clip(self._about(self.sinus_s, 0.3), 0.36, 1.5)
        for self.sinus_s in np.geomspace(self.sinus_s, target_s, count):  # noqa: B020
            yield self._next_sinus()

    def atrial_beat(self) -> Steps:
        yield self._early(self._focus(ATRIAL))
        yield self._next_sinus(self.reset)

    def atrial_run(self) -> Steps:
        return self._run(self._focus(ATRIAL), int(self._between(2, 16)))

    def atrial_tachycardia(self) -> Steps:
        return self._run(self._focus(ATRIAL), int(self._between(20, 300)))

    def sick_sinus(self) -> Steps:
        """Write a sinus node so slow that an atrial focus leads, but for its pauses."""
        pause_s, longest = self.atrial_s * self.rng.uniform(2.1, 3.2), self.rng.uniform(3, 16)
        for _ in range(40):
            for _ in range(int(self._between(1, longest))):
                yield self._about(self.atrial_s, 0.035), ATRIAL[0]
            for _ in range(1 + (self.rng.random() < 0.15)):
                yield self._about(pause_s, 0.14), SINUS

    def pause(self) -> Steps:
        yield self._next_sinus(self.blocked)
        yield self._next_sinus()

    def escape(self) -> Steps:
        yield from self.atrial_beat() if self.rng.random() < 0.3 else self.sinus(1)
        interval_s = self.sinus_s * self.rng.uniform(1.2, 1.7)
        for _ in range(int(self._between(1, 5))):
            yield self._about(interval_s, 0.02), JUNCTION

    def ventricular_beat(self) -> Steps:
        early = self._early(self._focus(VENTRICULAR))
        yield early
        interpolated = self.sinus_s - early[0] > 0.45 and self.rng.random() < 0.4
        yield self._next_sinus((1.08 if interpolated else 2) - early[0] / self.sinus_s)

    def ventricular_run(self) -> Steps:
        return self._run(self._focus(VENTRICULAR), int(self._between(2, 20)))

    def ventricular_tachycardia(self) -> Steps:
        return self._run(self._focus(VENTRICULAR), int(self._between(20, 300)))

    def ventricular_escape(self) -> Steps:
        focus, interval_s = self._focus(VENTRICULAR), self.sinus_s * self.rng.uniform(1.3, 2.2)
        for _ in range(int(self._between(1, 40))):
            yield self._about(max(interval_s, 1.35), 0.03), focus

    def fibrillation(self) -> Steps:
        count = int(self._between(20, 400))
        start = self.af_start + self.rng.integers(9000)
        return self._conduct(af_intervals()[start : start + count], FIBRILLATION)

    def flutter(self) -> Steps:
        count, chances = int(self._between(20, 300)), self.rng.dirichlet([0.6, 0.3, 0.6])
        cycles = self.rng.choice([2, 3, 4], count, p=chances) + self.rng.normal(0, 0.06, count)
        return self._conduct(cycles * self.rng.uniform(0.19, 0.26), FLUTTER)

    def _conduct(self, intervals_s: np.ndarray, origin: int) -> Steps:
        """Write beats from fast atria, but for those that a focus or a pacemaker comes before."""
        usual_s = min(np.median(intervals_s), 0.75)
        for interval_s in intervals_s:
            focus = self._focus(VENTRICULAR)
            coupling_s = self._about((self.coupling[focus] + 0.1) * usual_s**0.7, self.scatter)
            # A focus fires only if no conducted beat has come first.
            if coupling_s < 1.1 * interval_s and self.rng.random() < 1.5 * self.ventricular_share:
                yield coupling_s, focus
                for _ in range(int(self._between(1, 8)) * (self.rng.random() < 0.12)):
                    yield self._about(0.85 * coupling_s, 0.1), focus
                interval_s = self.rng.choice(intervals_s) * self.rng.uniform(1, 1.45)
            yield (interval_s, origin) if interval_s < self.paced_s else (self.paced_s, PACEMAKER)


# The chance that a patient has each kind of event, and how often it then comes.
_EVENTS: dict[Callable[[_Patient], Steps], tuple[float, float]] = {
    _Patient.change_of_rate: (0.5, 0.1),
    _Patient.atrial_beat: (0.6, 1.0),
    _Patient.atrial_run: (0.35, 0.4),
    _Patient.atrial_tachycardia: (0.12, 0.1),
    _Patient.sick_sinus: (0.07, 3.0),
    _Patient.pause: (0.15, 0.6),
    _Patient.escape: (0.12, 0.5),
    _Patient.ventricular_beat: (0.55, 1.0),
    _Patient.ventricular_run: (0.25, 0.25),
    _Patient.ventricular_tachycardia: (0.08, 0.1),
    _Patient.ventricular_escape: (0.05, 0.2),
    _Patient.fibrillation: (0.2, 0.3),
    _Patient.flutter: (0.05, 0.2),
}


def plan_rhythm(count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Give `count` beats' intervals in seconds, and their origins."""
    patient, steps = _Patient(rng), []
    chance, frequency = np.transpose(list(_EVENTS.values()))
    weight = (rng.random(len(chance)) < chance) * frequency * rng.uniform(0.2, 1, len(chance))
    weight[0] += 0.001
    is_persistent = rng.random() < PERSISTENT_SHARE
    while is_persistent and len(steps) < count:
        steps += patient.flutter() if rng.random() < 0.12 else patient.fibrillation()
    while len(steps) < count:
        # Events come in spells, from bigeminy to one in a dozen beats.
        spacing = rng.choice([0, 2, 8, 25])
        for event in rng.choice(list(_EVENTS), 12, p=weight / weight.sum()):
            steps += [*patient.sinus(spacing), *event(patient)]
    intervals_s, origins = np.transpose(steps[:count])
    return intervals_s.clip(SHORTEST_S), origins.astype(int)
