"""Errors by cause: what kind of beat was missed and when, and where false detections fall.

A factor, such as the rhythm, puts every beat under exactly one of its causes. So the errors under
any one factor add up to the totals. All that is known comes from the labels, never the signal.

A beat's rhythm is that of the last rhythm note, and its quality that of the last noise annotation,
for any signal, or else `clean`. Its rate is the mean over two reference RR intervals on each side,
in the bands that `FACTORS` gives. A false detection's place is the first of these that fits:

- `mistimed`: within 300 ms of the nearest beat, which was missed.
- `doubled`: from 80 ms before a beat to 150 ms after it.
- `t_wave`: up to 450 ms after a beat at 60 bpm. That goes as the root of the RR interval, up to an
  interval of 1.5 s.
- `p_wave`: up to 300 ms before a beat.
- `pause`: between beats that are 2 s or more apart.

A cause that no beat or detection falls under has no metric.
"""

from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.suites.common.spans import starts_shutdown
from ecg_conformance.suites.detection.matching import ABSENT, COLUMNS, ROWS, BeatMatch

# Each factor's causes, with words that follow "missed beats are" or "false detections are".
FACTORS = {
    "type": {
        "n": "normal beats",
        "s": "supraventricular beats",
        "v": "ventricular beats",
        "f": "fusion beats",
        "q": "paced or unknown beats",
    },
    "rhythm": {
        "sinus": "in sinus rhythm",
        "af": "in AF",
        "flutter": "in atrial flutter",
        "supraventricular": "in other supraventricular rhythms",
        "bigeminy": "in ventricular bigeminy or trigeminy",
        "ventricular": "in ventricular rhythms",
        "block": "in AV block",
        "paced": "in paced rhythm",
        "other": "in other rhythms",
        "unlabelled": "where no rhythm is labelled",
    },
    "rate": {
        "slow": "at under 50 bpm",
        "normal": "at 50 to 100 bpm",
        "fast": "at 100 to 150 bpm",
        "very_fast": "at 150 bpm or more",
        "unknown": "at an unknown rate",
    },
    "quality": {
        "clean": "in signal not labelled noisy",
        "noisy": "in signal labelled noisy",
        "unreadable": "in signal labelled unreadable",
    },
    # The first of these that fits is taken.
    "place": {
        "mistimed": "beside a missed beat",
        "doubled": "second detections of a beat",
        "t_wave": "on a T wave",
        "p_wave": "on a P wave",
        "pause": "in a pause",
        "elsewhere": "elsewhere between beats",
    },
}
# A false detection has no reference type, and a missed beat no place between beats.
OF_MISSED = ("type", "rhythm", "rate", "quality")
OF_FALSE = ("place", "rhythm", "rate", "quality")

_RHYTHM_NOTES = {
    "sinus": "N NSR SBR SAB BI",
    "af": "AFIB",
    "flutter": "AFL",
    "supraventricular": "SVTA AB NOD J PREX",
    "bigeminy": "B T",
    "ventricular": "VT IVR VER HGEA VFL VF VFIB",
    "block": "BII B3",
    "paced": "P PM",
}
_RHYTHM_OF = {f"({note}": name for name, notes in _RHYTHM_NOTES.items() for note in notes.split()}
_RATE_EDGES_BPM = (50, 100, 150)
# A beat's rate is the mean over this many intervals on each side, so an early beat is not "fast".
_RATE_REACH = 2
_MISTIMED_S, _PAUSE_S = 0.3, 2.0
# From a beat's label: the QRS reaches this far back and on, and the P wave this far back.
_QRS_BEFORE_S, _QRS_AFTER_S, _P_BEFORE_S = 0.08, 0.15, 0.3
# A T wave has ended this long after the label at 60 bpm. It goes as the root of the interval.
_T_END_S = 0.45


class BeatError(NamedTuple):
    """One error. `kind` is `missed`, `false` or `mislabelled`; `causes` has a cause by factor.

    `reference` and `test` are its row and column of the confusion matrix.
    """

    sample: int
    kind: str
    reference: str
    test: str
    causes: dict[str, str]


def find_causes(reference: Annotations, match: BeatMatch) -> dict[str, Ints]:
    """Give each factor's cause for every entry of a match, as an index into its `FACTORS`."""
    at = np.where(match.reference == ABSENT, match.test, match.reference)
    beats = reference.beat_samples
    before = np.searchsorted(beats, at, side="right") - 1
    rr_s = _local_rr_s(beats, match.fs)[before.clip(0)]
    rate = np.digitize(60 / rr_s, _RATE_EDGES_BPM)
    return {
        "type": match.row,
        "rhythm": _rhythms(reference, at),
        "rate": np.where(np.isnan(rr_s), _index("rate", "unknown"), rate),
        "quality": _qualities(reference, at),
        "place": _places(beats, match, at, before, rr_s),
    }


def count_causes(reference: Annotations, match: BeatMatch) -> dict[str, int]:
    """Count the beats, misses and false detections of each cause. Zeros are left out."""
    causes = find_causes(reference, match)
    counted = {
        "beats": (match.reference != ABSENT, OF_MISSED),
        "missed": (match.test == ABSENT, OF_MISSED),
        "false": (match.reference == ABSENT, OF_FALSE),
    }
    return {
        f"{name}_{factor}_{cause}": count
        for name, (entries, factors) in counted.items()
        for factor in factors
        for cause, count in zip(
            FACTORS[factor], np.bincount(causes[factor][entries]).tolist(), strict=False
        )
        if count
    }


def list_errors(reference: Annotations, match: BeatMatch) -> list[BeatError]:
    """List the missed beats, false detections and pairs of unlike class, in time order."""
    causes, names = find_causes(reference, match), {f: list(c) for f, c in FACTORS.items()}
    errors = []
    for entry in np.flatnonzero(~match.paired | (match.row != match.column)):
        wanted, given = int(match.reference[entry]), int(match.test[entry])
        kind = "false" if wanted == ABSENT else "missed" if given == ABSENT else "mislabelled"
        sample, factors = (given, OF_FALSE) if kind == "false" else (wanted, OF_MISSED)
        own = {factor: names[factor][causes[factor][entry]] for factor in factors}
        errors.append(
            BeatError(sample, kind, ROWS[match.row[entry]], COLUMNS[match.column[entry]], own)
        )
    return errors


def _index(factor: str, cause: str) -> int:
    return list(FACTORS[factor]).index(cause)


def _local_rr_s(beats: Ints, fs: float) -> Floats:
    if len(beats) < 2:
        return np.full(1, np.nan)
    index = np.arange(len(beats))
    first, last = ((index + step).clip(0, len(beats) - 1) for step in (-_RATE_REACH, _RATE_REACH))
    rr_s: Floats = np.maximum(beats[last] - beats[first], 1) / (last - first) / fs
    return rr_s


def _rhythms(reference: Annotations, at: Ints) -> Ints:
    changes = reference.marks.select(reference.marks.symbol == "+")
    names = ["unlabelled", *(_RHYTHM_OF.get(note.strip(), "other") for note in changes.note)]
    states = np.array([_index("rhythm", name) for name in names], np.int64)
    return states[np.searchsorted(changes.sample, at, side="right")]


def _qualities(reference: Annotations, at: Ints) -> Ints:
    changes = reference.marks.select(reference.marks.symbol == "~")
    states = np.append(0, (changes.subtype != 0).astype(np.int64) + starts_shutdown(changes))
    return states[np.searchsorted(changes.sample, at, side="right")]


def _places(beats: Ints, match: BeatMatch, at: Ints, before: Ints, rr_s: Floats) -> Ints:
    """Place each entry by its time from the beats around it."""
    padded = np.r_[-np.inf, beats, np.inf]
    earlier, later = padded[before + 1], padded[before + 2]
    since_s, until_s = (at - earlier) / match.fs, (later - at) / match.fs
    nearest, missed = np.where(since_s <= until_s, earlier, later), np.r_[match.missed, np.nan]
    nearest_is_missed = missed[np.searchsorted(missed, nearest)] == nearest
    fits = [
        nearest_is_missed & (np.minimum(since_s, until_s) <= _MISTIMED_S),
        (since_s <= _QRS_AFTER_S) | (until_s <= _QRS_BEFORE_S),
        since_s <= _T_END_S * np.sqrt(np.fmin(rr_s, 1.5)),
        until_s <= _P_BEFORE_S,
        np.isfinite(since_s + until_s) & (since_s + until_s >= _PAUSE_S),
    ]
    return np.select(fits, list(range(len(fits))), len(fits))
