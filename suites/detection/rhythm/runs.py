"""Run-by-run comparison of ventricular (`ve`) and supraventricular (`sve`) runs, by ANSI/AAMI EC57.

VF counts as a ventricular run and AF as a supraventricular one. `kind` is `ve` or `sve`, and `fs`
is in Hz. The test period runs from the sample `start` to the sample `stop`, the record's length.

- A window reaches from 150 ms before a run to 150 ms after it. No beat serves two windows.
- VF or AF opens a long run, unless a run is already open. An episode that overlaps a window counts
  as a run of 6 there.
- Here VF also starts at a rhythm note beginning `(VF`, and AF at one beginning `(AF`, so atrial
  flutter counts.
- Beats inside a returned `shutdown` span form no run. But as in `rxr`, a shutdown annotation that
  stands alone does not divide the runs that are counted. WFDB's counts show this for
  supraventricular runs, and we take it to hold for ventricular ones.
"""

from collections import Counter
from dataclasses import dataclass
from enum import IntEnum, auto
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.dsp.spans import to_samples
from ecg_conformance.harness.model.annotations import BEAT_CLASS, Annotations
from ecg_conformance.harness.model.arrays import Bools, Ints
from ecg_conformance.suites.common.spans import starts_shutdown
from ecg_conformance.suites.detection.matching import MATCH_WINDOW_S
from ecg_conformance.suites.detection.shutdowns import stands_alone

LONG_RUN = 6
# Each size of run, with its fewest beats. The other side needs as many to match it.
RUN_SIZES = {"couplet": 2, "short_run": 3, "long_run": LONG_RUN}
_SIZE_OF = {n: size for size, fewest in RUN_SIZES.items() for n in range(fewest, LONG_RUN + 1)}

# For each kind of run: the classes of its beats, and its episode.
_RUN_CLASSES = {"ve": ("V", "F"), "sve": ("S",)}
_RUN_EPISODE = {"ve": "VF", "sve": "AF"}


class _Event(IntEnum):
    """What an annotation means to one kind of run."""

    NONE = 0
    RUN_BEAT = auto()
    NORMAL_BEAT = auto()
    OTHER_BEAT = auto()
    SHUTDOWN = auto()
    # As in rxr, a shutdown annotation that the next annotation does not close does not split a run.
    LONE_SHUTDOWN = auto()
    EPISODE_START = auto()
    EPISODE_END = auto()
    OTHER_EPISODE_START = auto()


class _Events(NamedTuple):
    """The annotations that affect one kind of run, in time order."""

    sample: Ints
    event: Ints


@dataclass
class BeatRun:
    """A run from its first sample to its last. Lengths are in beats, capped at `LONG_RUN`.

    `longest_other` is the longest run that the other side (test or reference) has during this one,
    give or take the match window. `of_beats` is false if the run includes an episode of VF or AF.
    """

    first: int
    last: int
    length: int
    of_beats: bool = True
    longest_other: int = 0

    @property
    def size(self) -> str | None:
        """The run's name in `RUN_SIZES`, or None for a single beat."""
        return _SIZE_OF.get(self.length)

    @property
    def found(self) -> bool:
        """Whether the other side has a run of at least this size there."""
        return self.size is not None and self.longest_other >= RUN_SIZES[self.size]


def match_runs(
    reference: Annotations, test: Annotations, kind: str, fs: float, start: int, stop: int
) -> tuple[list[BeatRun], list[BeatRun]]:
    """Give the runs of `reference` and of `test`, each with whether the other has it too."""
    window = to_samples(MATCH_WINDOW_S, fs)
    wanted, given = _events(reference, kind), _events(test, kind)
    return (
        _look_up(_in_period(wanted, start, stop), given, window),
        _look_up(_in_period(given, start, stop), wanted, window),
    )


def count_runs(reference: list[BeatRun], test: list[BeatRun], kind: str) -> dict[str, int]:
    """Count the found and unmatched runs of both sides. Keys begin with `kind`.

    Beside EC57's three sizes, `beat_run` pools the runs of any size that hold no VF or AF.
    """
    totals = {}
    for runs, hit, miss in ((reference, "tp_ref", "fn"), (test, "tp_test", "fp")):
        counts = Counter((run.size, run.found) for run in runs)
        counts.update(("beat_run", run.found) for run in runs if run.of_beats)
        for name in (*RUN_SIZES, "beat_run"):
            totals[f"{kind}_{name}_{hit}"] = counts[name, True]
            totals[f"{kind}_{name}_{miss}"] = counts[name, False]
    return totals


def count_bare_onsets(
    own: Annotations, other: Annotations, fs: float, start: int, stop: int
) -> int:
    """Count the runs that are an onset of AF and no beat, and match only another such onset."""
    window = to_samples(MATCH_WINDOW_S, fs)
    events = _in_period(_events(own, "sve"), start, stop)
    if not (events.event == _Event.EPISODE_START).any():
        return 0
    others = _events(other, "sve")
    first, last, length, _ = _find_runs(events)
    onsets = first[(first == last) & (length == LONG_RUN)]
    begin = np.searchsorted(others.sample, onsets - window)
    end = np.searchsorted(others.sample, onsets + window, side="right")
    opens = (others.event == _Event.EPISODE_START) & ~np.append(
        False, _in_episode(others.event)[:-1]
    )
    return int(((end - begin == 1) & (_count(opens, begin, end) == 1)).sum())


def _events(annotations: Annotations, kind: str) -> _Events:
    by_class = {"N": _Event.NORMAL_BEAT} | dict.fromkeys(_RUN_CLASSES[kind], _Event.RUN_BEAT)
    meaning = {key: int(by_class.get(name, _Event.OTHER_BEAT)) for key, name in BEAT_CLASS.items()}
    event = np.fromiter(map(meaning.get, annotations.symbol, repeat(0)), np.int64, len(annotations))
    rows = np.flatnonzero(event == _Event.NONE)
    if (shutdowns := rows[starts_shutdown(annotations.select(rows))]).size:
        alone = stands_alone(annotations)[shutdowns]
        event[shutdowns] = np.where(alone, _Event.LONE_SHUTDOWN, _Event.SHUTDOWN)
    # One note can both end an episode and start another, so ends are added as rows of their own.
    ends: list[int] = []
    own, episode = _RUN_EPISODE[kind], None
    for row, symbol in zip(rows.tolist(), annotations.symbol[rows], strict=True):
        if symbol in ("+", "[") or (symbol == "]" and episode == "VF"):
            before, episode = episode, _episode_started(symbol, annotations.note[row])
            if before == own != episode:
                ends.append(row)
            if episode is not None:
                event[row] = _Event.EPISODE_START if episode == own else _Event.OTHER_EPISODE_START
    at = np.array(ends, np.int64)
    sample = np.insert(annotations.sample, at, annotations.sample[at])
    event = np.insert(event, at, _Event.EPISODE_END)
    if own == "AF":
        event[(event == _Event.NORMAL_BEAT) & _in_episode(event)] = _Event.RUN_BEAT
    event[event == _Event.NORMAL_BEAT] = _Event.OTHER_BEAT
    return _Events(sample[event != _Event.NONE], event[event != _Event.NONE])


def _episode_started(symbol: str, note: str) -> str | None:
    if symbol == "+":
        return next((name for name in _RUN_EPISODE.values() if note.startswith(f"({name}")), None)
    return "VF" if symbol == "[" else None


def _among(event: Ints, *kinds: _Event) -> Bools:
    is_chosen = np.zeros(len(_Event), bool)
    is_chosen[list(kinds)] = True
    return is_chosen[event]


def _latest(flags: Bools) -> Ints:
    """Give the last flagged row up to each row, or -1."""
    return np.maximum.accumulate(np.where(flags, np.arange(len(flags)), -1))


def _in_episode(event: Ints, *cut_by: _Event) -> Bools:
    """Say whether an episode is under way after each event."""
    over = _among(event, _Event.EPISODE_END, *cut_by)
    return _latest(event == _Event.EPISODE_START) > _latest(over)


def _in_period(events: _Events, start: int, stop: int) -> _Events:
    """Keep the test period's events. An episode that is under way starts or ends with it."""
    first, end = np.searchsorted(events.sample, [start, stop + 1])
    under_way = np.append(False, _in_episode(events.event))
    opens, closes = int(start < stop and under_way[first]), int(under_way[end])
    sample = [start] * opens, events.sample[first:end], [stop] * closes
    event = [_Event.EPISODE_START] * opens, events.event[first:end], [_Event.EPISODE_END] * closes
    return _Events(*(np.concatenate(parts).astype(np.int64) for parts in (sample, event)))


def _find_runs(events: _Events) -> tuple[Ints, Ints, Ints, Bools]:
    """Give the fields of `BeatRun` up to `of_beats`, for single beats too."""
    sample, event = events
    is_beat = event == _Event.RUN_BEAT
    ends_run = _among(event, _Event.OTHER_BEAT, _Event.SHUTDOWN)
    is_open = _latest(is_beat | (event == _Event.EPISODE_START)) > _latest(ends_run)
    first, end = np.flatnonzero(np.diff(is_open, prepend=False, append=False)).reshape(-1, 2).T
    last = _latest(is_beat | (event == _Event.EPISODE_END))[end - 1]
    # As in rxr, an episode that starts within a run does not make that run a long one.
    length = np.where(is_beat[first], _count(is_beat, first, end).clip(0, LONG_RUN), LONG_RUN)
    of_beats = _count(_in_episode(event), first, end) == 0
    return sample[first], sample[np.maximum(first, last)], length, of_beats


def _count(flags: Bools, first: Ints, end: Ints) -> Ints:
    before = np.append(0, np.cumsum(flags))
    counts: Ints = before[end] - before[first]
    return counts


def _look_up(events: _Events, others: _Events, window: int) -> list[BeatRun]:
    """Give the runs of `events`. Single beats are left out, but use up events in `others`."""
    first, last, length, of_beats = _find_runs(events)
    end = np.searchsorted(others.sample, last + window, side="right")
    begin = np.maximum(np.searchsorted(others.sample, first - window), np.append(0, end)[:-1])
    rows = np.arange(len(others.event))
    in_a_row = rows - _latest(others.event != _Event.RUN_BEAT)
    longest = np.zeros(len(first), np.int64)
    for beats in range(1, LONG_RUN + 1):
        longest += _count(in_a_row >= beats, np.minimum(begin + beats - 1, end), end) > 0
    under_way = np.append(False, _in_episode(others.event, _Event.SHUTDOWN, _Event.LONE_SHUTDOWN))
    longest[_count(under_way, begin, end + 1) > 0] = LONG_RUN
    columns = (each[length > 1].tolist() for each in (first, last, length, of_beats, longest))
    return list(map(BeatRun, *columns))
