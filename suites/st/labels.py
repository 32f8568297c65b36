"""ST episodes and measurements as WFDB annotations, in the European ST-T Database's form.

An episode is three `s` annotations, noted as in `(ST0-`, `AST0-150` and `ST0-)`. Measurements are
notes on beats, such as `25 -104`: one deviation in µV for each signal, which holds until the next.
An episode's notes may omit the signal, as in `(ST-`.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecg_conformance.harness.model.annotations import BEAT_CLASS, Annotations
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.suites.common.episodes import UNNUMBERED, st_episodes

_EPISODE_NOTE = re.compile(r"([(A]?)ST(\d+)")
_UNNUMBERED_NOTE = re.compile(r"[(A]?ST(?:[-+)]|\s*$)")
_MEASUREMENT_NOTE = re.compile(r"\s*(?:[+-]?\d{1,6}(?:\.\d*)?(?:\s+|$))+")
# An ST analyser says nothing of a beat's class.
_UNCLASSIFIED = "Q"
_SIGNED_OPENING = re.compile(r"\(ST(\d*)([-+])")
_BLANK_NOTE = re.compile(r"\s*(?:[+-]?nan(?:\s+|$))+", re.IGNORECASE)


@dataclass(frozen=True)
class StEpisode:
    """An episode in one signal. `peak` is the sample of its extremum, if that is known."""

    signal: int
    start: int
    stop: int
    peak: int | None = None
    peak_uv: float | None = None


@dataclass(frozen=True)
class SignedEpisode(StEpisode):
    """An episode as read. `sign` is 1 for elevation, -1 for depression and 0 if not given."""

    sign: int = 0


def read_episodes(annotations: Annotations) -> list[SignedEpisode]:
    """Give each signal's episodes, and those of the signal `UNNUMBERED`."""
    marks = annotations.select(annotations.symbol == "s")
    signs = {
        (int(parts[1] or UNNUMBERED), sample): int(f"{parts[2]}1")
        for sample, note in zip(marks.sample.tolist(), marks.note, strict=True)
        if (parts := _SIGNED_OPENING.match(note))
    }
    episodes = []
    for signal in (UNNUMBERED, *sorted(episode_signals(marks))):
        for each in st_episodes(marks, (signal,)):
            peak, peak_uv = next(((e.sample, e.deviation_uv) for e in each.extrema), (None, None))
            sign = signs.get((signal, each.start), int(np.sign(peak_uv or 0)))
            episodes.append(SignedEpisode(signal, each.start, each.stop, peak, peak_uv, sign))
    return episodes


def annotate_episodes(episodes: Iterable[StEpisode]) -> Annotations:
    """Give the annotations of episodes. Those of one signal must not overlap."""
    samples, notes = [], []
    for episode in sorted(episodes, key=lambda each: each.start):
        sign = "" if episode.peak_uv is None else "-" if episode.peak_uv < 0 else "+"
        name = f"ST{episode.signal}{sign}"
        samples.append(episode.start)
        notes.append(f"({name}")
        if episode.peak is not None and episode.peak_uv is not None:
            samples.append(episode.peak)
            notes.append(f"A{name}{abs(round(episode.peak_uv))}")
        samples.append(episode.stop)
        notes.append(f"{name})")
    return Annotations.build(samples, "s", note=notes)


def annotate_measurements(samples: Ints, deviation_uv: Floats) -> Annotations:
    """Give a beat for each row of measurements. NaN repeats the value before it, or else 0."""
    order = np.argsort(samples, kind="stable")
    rows = np.rint(np.nan_to_num(_hold(deviation_uv[order]))).astype(np.int64).tolist()
    notes = [" ".join(map(str, row)) for row in rows]
    return Annotations.build(samples[order], _UNCLASSIFIED, note=notes)


def read_measurements(annotations: Annotations) -> tuple[Ints, Floats]:
    """Give the beats and their deviations by signal, NaN until a signal is first measured."""
    beats = annotations.beats()
    rows = [_measured_values(note) for note in beats.note]
    deviation_uv = np.full((len(rows), max(map(len, rows), default=0)), np.nan)
    for index, row in enumerate(rows):
        deviation_uv[index, : len(row)] = row
    return beats.sample, _hold(deviation_uv)


def has_blank_measurements(annotations: Annotations) -> bool:
    """Say whether any beat's note gives NaN for every signal."""
    return any(map(_BLANK_NOTE.fullmatch, set(annotations.beats().note)))


def renumber_signals(annotations: Annotations, signals: Sequence[int]) -> Annotations:
    """Renumber the algorithm's signal k as the record's `signals[k]`. Other signals read 0."""

    def renumber(symbol: str, note: str) -> str:
        if symbol == "s" and (parts := _EPISODE_NOTE.match(note)):
            return f"{parts[1]}ST{signals[int(parts[2])]}{note[parts.end() :]}"
        if symbol in BEAT_CLASS and (measured := _measured_values(note)):
            values = dict(zip(signals, measured, strict=False))
            return " ".join(values.get(signal, "0") for signal in range(max(values) + 1))
        return note

    if list(signals) == list(range(len(signals))):
        return annotations
    notes = list(map(renumber, annotations.symbol, annotations.note))
    return replace(annotations, note=np.array(notes, object))


def episode_signals(annotations: Annotations) -> set[int]:
    """Give the signals that episode annotations name."""
    notes = annotations.note[annotations.symbol == "s"]
    return {int(parts[2]) for note in notes if (parts := _EPISODE_NOTE.match(note))}


def unnumbered_marks(annotations: Annotations) -> Bools:
    """Flag the episode annotations that name no signal."""
    marked: Bools = annotations.symbol == "s"
    marked[marked] = [bool(_UNNUMBERED_NOTE.match(note)) for note in annotations.note[marked]]
    return marked


def _measured_values(note: str) -> list[str]:
    return note.split() if _MEASUREMENT_NOTE.fullmatch(note) else []


def _hold(values: Floats) -> Floats:
    rows = np.where(np.isnan(values), 0, np.arange(len(values))[:, None])
    return np.take_along_axis(values, np.maximum.accumulate(rows, axis=0), axis=0)
