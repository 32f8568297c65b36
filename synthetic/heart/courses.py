"""A rhythm written as a course of stretches, each of a stated kind, length and rate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import NamedTuple

import numpy as np

from ecg_conformance.synthetic.heart.rhythms import Episode, EpisodeKind, Rhythm
from ecg_conformance.synthetic.seeds import Rng

# The beats of a course, in the order of `Heart.templates`: conducted, two ventricular foci, paced,
# narrow with no P wave, and conducted with a bundle branch block.
BEAT_LETTERS = "NVWPJB"
# Supraventricular ectopic beats, narrow and aberrant, and the beats that they look like.
_PREMATURE = {"S": "N", "A": "B"}
_LEAD_IN_S, _LEAD_OUT_S, _AFTER_BEAT_S = 0.4, 0.35, 0.15


class _Kind(NamedTuple):
    """A cycle of beats, the interval before each as a share of 60 s / bpm, and the rhythm note."""

    beats: str
    intervals: tuple[float, ...] = (1.0,)
    note: EpisodeKind | None = None


_KINDS = {
    "sinus": _Kind("N"),
    "sinus-arrhythmia": _Kind("N", (0.82, 0.86, 1.02, 1.18, 1.14, 0.98)),
    "bundle-block": _Kind("B"),
    "pvcs": _Kind("NNNNVN", (1, 1, 1, 1, 0.62, 1.38)),
    "early-pvcs": _Kind("NNNNVN", (1, 1, 1, 1, 0.36, 1.64)),
    "late-pvcs": _Kind("NNNNVN", (1, 1, 1, 1, 0.88, 1.12)),
    "interpolated-pvcs": _Kind("NNNNVN", (1, 1, 1, 1, 0.45, 0.58)),
    "bigeminy": _Kind("NV", (1.38, 0.62), "B"),
    "triplets": _Kind("NNNNNNNNVVVN", (*[1] * 8, 0.6, 0.5, 0.5, 1.4)),
    "pacs": _Kind("NNSNSNNNSN", (1, 1, 0.65, 1.12, 0.7, 1.1, 1, 1, 0.6, 1.15)),
    "aberrant-pacs": _Kind("NNNNAN", (1, 1, 1, 1, 0.62, 1.12)),
    "atrial-bigeminy": _Kind("NS", (1.15, 0.65)),
    "dropped-beats": _Kind("N", (1, 1, 2, 1, 1, 1, 2, 1, 2), "BII"),
    "svt": _Kind("S", note="SVTA"),
    "vt": _Kind("V", note="VT"),
    "polymorphic-vt": _Kind("VVVVVWWWW", (1, 0.94, 1.06, 0.97, 1.05), "VT"),
    "idioventricular": _Kind("V", note="IVR"),
    "complete-block": _Kind("J", note="B3"),
    "paced": _Kind("P", note="P"),
    "paced-with-pvcs": _Kind("PPPPV", (1, 1, 1, 1, 0.62), "P"),
    "flutter": _Kind("J", note="AFL"),
    "af": _Kind("N", note="AFIB"),
    "af-with-pvcs": _Kind("NNNNNNVNNNV", note="AFIB"),
    "paced-af": _Kind("P", note="AFIB"),
    "lead-off": _Kind("N"),
    "asystole": _Kind("", note="ASYS"),
    "pause": _Kind(""),
    "vf": _Kind("", note="VF"),
    "ventricular-flutter": _Kind("", note="VFL"),
}
_IRREGULAR = ("af", "af-with-pvcs")
_CLOCKED = ("paced", "paced-with-pvcs", "paced-af", "flutter")


@dataclass(frozen=True)
class Stretch:
    """One part of a course.

    Attributes
    ----------
    bpm
        The rate of the beats, or of the waves of ventricular flutter or fibrillation.
    condition
        The name of the condition that the stretch tests, if any.
    size
        A gain on the beats. For ventricular flutter or fibrillation, the height in mV, from peak
        to peak, of a sine of the same power. The tallest waves are larger.
    p_bpm, pulses_bpm
        The rates of P waves that are not conducted, and of pacemaker pulses that do not capture.
    interference
        `tremor`, `muscle`, `mains` or `wander`.
    """

    kind: str
    duration_s: float
    bpm: float = 72.0
    condition: str = ""
    size: float = 1.0
    p_bpm: float = 0.0
    pulses_bpm: float = 0.0
    interference: str = ""


class Placed(NamedTuple):
    """A stretch and its times. A stretch with beats ends just after its last."""

    stretch: Stretch
    start_s: float
    stop_s: float


def write_course(
    course: Sequence[Stretch], rng: Rng, variability: float
) -> tuple[Rhythm, list[Placed]]:
    """Give the beats of a course. `variability` is the SD of sinus intervals, as a share."""
    beats: list[tuple[float, str]] = []
    placed: list[Placed] = []
    blocked_s: list[float] = []
    now_s, is_silent = 0.0, True
    for stretch in course:
        kind, start_s = _KINDS[stretch.kind], now_s
        if kind.beats:
            for letter, rr_s in zip(cycle(kind.beats), _intervals_s(stretch, rng, variability)):
                at_s = start_s + _LEAD_IN_S if is_silent else beats[-1][0] + rr_s
                if stretch.kind == "dropped-beats" and not is_silent and rr_s > 90 / stretch.bpm:
                    blocked_s.append(at_s - rr_s / 2)
                beats.append((at_s, letter))
                is_silent, now_s = False, at_s + _AFTER_BEAT_S
                if now_s >= start_s + stretch.duration_s:
                    break
        else:
            is_silent, now_s = True, start_s + stretch.duration_s
        if stretch.p_bpm:
            blocked_s += np.arange(start_s + 0.7, now_s, 60 / stretch.p_bpm).tolist()
        placed.append(Placed(stretch, start_s, now_s))
    duration_s = now_s if is_silent else now_s + _LEAD_OUT_S
    placed[-1] = placed[-1]._replace(stop_s=duration_s)
    notes = [(_KINDS[each.stretch.kind].note, each) for each in placed]
    rhythm = Rhythm(
        duration_s,
        np.array([at_s for at_s, _ in beats]),
        np.array([BEAT_LETTERS.index(_PREMATURE.get(b, b)) for _, b in beats], np.int64),
        np.array([letter in _PREMATURE for _, letter in beats], bool),
        tuple(Episode(note, each.start_s, each.stop_s) for note, each in notes if note),
        blocked_s=tuple(blocked_s),
    )
    return rhythm, placed


def _intervals_s(stretch: Stretch, rng: Rng, variability: float) -> Iterator[float]:
    mean_s, drift = 60 / stretch.bpm, 0.0
    spread = 0.0 if stretch.kind in _CLOCKED else variability * min(mean_s, 1.0)
    for share in cycle(_KINDS[stretch.kind].intervals):
        if stretch.kind in _IRREGULAR:
            # Each interval is a refractory period and a gamma-distributed wait.
            least_s = max(0.55 * mean_s, 0.24)
            yield least_s + rng.gamma(3.0, (mean_s - least_s) / 3)
        else:
            drift = 0.8 * drift + 0.6 * rng.normal()
            yield share * mean_s * (1 + spread * drift)
