"""What a streaming detector said and when: joining its replies, and reading their times back.

A time is the number of samples that it had been given, which is the end of a chunk.
"""

import math
import reprlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from ecg_conformance.harness.adapters.streams import Transcript
from ecg_conformance.harness.adapters.worker.span_log import BLOCK_ROWS, pack_rows, unpack_rows
from ecg_conformance.harness.dsp.spans import merge_spans
from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.model.arrays import Floats, Ints, Plain
from ecg_conformance.harness.model.entries import check_numbers
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.positions import check_positions, check_spans
from ecg_conformance.harness.model.strays import is_near
from ecg_conformance.suites.detection import rates

ALARMS = "alarms"
# Claims that only an output can make: that it is a stream's, and that it showed a heart rate.
STREAMING, LIVE_RATE = "streaming", "live_rate"
_KEY = "stream"
_MOST_ALARMS, _LONGEST_NAME = 20, 60


@dataclass(frozen=True)
class Timeline:
    """When a stream said what.

    Attributes
    ----------
    beats
        The time of each beat's report, in the order of the beats' positions.
    spans
        For each kind of span, rows of start, stop and the time of the report.
    rate, alarms
        Each change of the rate shown, and of the alarms that sound, after its time. None if the
        stream never gave that key.
    span_blocks
        Further rows of `spans`, compressed, if there are thousands.
    """

    beats: list[int] = field(default_factory=list)
    spans: dict[str, list[list[int]]] = field(default_factory=dict)
    rate: list[tuple[int, float | None]] | None = None
    alarms: list[tuple[int, list[str]]] | None = None
    span_blocks: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, output: Output) -> Self | None:
        """Give an output's timeline, if it came from a stream."""
        return cls(**output.values[_KEY]) if _KEY in output.values else None

    def to_values(self) -> Plain:
        """Give the `Output.values` that hold it."""
        return {_KEY: dict(vars(self))}

    def claims(self) -> frozenset[str]:
        """Give the claims that it shows."""
        shown = {STREAMING: True, LIVE_RATE: self.rate is not None, ALARMS: self.alarms is not None}
        return frozenset(claim for claim, is_shown in shown.items() if is_shown)

    def span_reports(self, kind: str) -> Iterator[Ints]:
        """Give all the rows of start, stop and time for a kind of span, a block at a time."""
        yield np.array(self.spans.get(kind, []), np.int64).reshape(-1, 3)
        for block in self.span_blocks.get(kind, []):
            yield unpack_rows(block).astype(np.int64)

    def rate_at(self, times: Ints) -> Floats:
        """Give the rate shown at each time, with NaN for no reading."""
        changes = self.rate or []
        bpm = np.array([math.nan, *(value for _, value in changes)], np.float64)
        return bpm[np.searchsorted([time for time, _ in changes], times, side="right")]


def move_timeline(values: Plain, move: Callable[[Ints], Ints]) -> Plain:
    """Give an output's values with `move` applied to every position and time of its timeline."""
    if (said := Timeline.of(Output(values=values))) is None:
        return values

    def moved(samples: Sequence[Any]) -> Any:
        return move(np.array(samples, np.int64)).tolist()

    def changes(timed: Sequence[tuple[int, Any]] | None) -> Any:
        times = moved([time for time, _ in timed or ()])
        return timed and [(time, shown) for time, (_, shown) in zip(times, timed, strict=True)]

    blocks = {
        kind: [pack_rows(move(unpack_rows(block).astype(np.int64))) for block in own]
        for kind, own in said.span_blocks.items()
    }
    spans = {kind: moved(rows) for kind, rows in said.spans.items()}
    timeline = Timeline(moved(said.beats), spans, changes(said.rate), changes(said.alarms), blocks)
    return values | timeline.to_values()


def join_replies(said: Transcript, frame: Frame, kinds: Sequence[str]) -> tuple[Plain, Timeline]:
    """Give the result that a whole-record detector would have, and when each part of it came.

    `kinds` are the keys that hold spans. The rate shown is read once a second.
    """
    if rates.RATE_SAMPLES in said:
        raise InvalidOutputError(
            f"a reply has '{rates.RATE_SAMPLES}', but a stream's '{rates.RATE}' is the one rate "
            "that it now shows. Leave that key out."
        )
    samples, labels, reported = _join_beats(said, frame)
    whole: Plain = {"samples": samples, "labels": labels}
    whole |= {key: said[key][-1] for key in rates.HRV_KEYS if key in said}
    near = is_near(samples, frame)
    timeline = Timeline(
        reported[near][np.argsort(samples[near], kind="stable")].tolist(),
        {},
        _read_rates(said.timed[rates.RATE]) if rates.RATE in said else None,
        [(at, _read_alarms(names)) for at, names in said.timed[ALARMS]] if ALARMS in said else None,
    )
    for kind in kinds:
        if kind in said:
            whole[kind] = _join_spans(said, frame, kind, timeline)
    if timeline.rate is not None:
        seconds = np.arange(0, frame.n_samples, max(1, round(frame.fs)))
        whole |= {rates.RATE: timeline.rate_at(seconds), rates.RATE_SAMPLES: seconds}
    return whole, timeline


def _join_beats(said: Transcript, frame: Frame) -> tuple[Ints, list[Any], Ints]:
    positions: list[Any] = []
    labels: list[Any] = []
    times: list[int] = []
    for at, reply in said.replies:
        found = _entry(reply, "sample", [])
        if not isinstance(found, list):
            check_positions(found, frame, "a reply")
        names = _entry(reply, "label", ["N"] * len(found))
        if not isinstance(names, list) or len(names) != len(found):
            raise InvalidOutputError(
                f"a reply has the labels {reprlib.repr(names)} for {len(found)} positions. "
                "Give a list with one for each."
            )
        positions += found
        labels += names
        times += [at] * len(found)
    samples = check_positions(positions, frame, "what it reported", strays=True)
    reported = np.array(times, int)
    if len(samples) != len(reported):
        raise InvalidOutputError("a reply holds lists within a list. Give one list of positions.")
    _check_seen(samples, reported, frame, "a beat")
    return samples, labels, reported


def _entry(reply: Mapping[str, Any], singular: str, default: list[Any]) -> Any:
    return reply.get(f"{singular}s", reply.get(singular, default))


def _join_spans(said: Transcript, frame: Frame, kind: str, timeline: Timeline) -> Ints:
    """Give the joined spans of one kind, and add the reports of them to the timeline."""
    joined = []
    for rows in _span_rows(said, frame, kind):
        spans = check_spans(rows[:, :2], frame, f"'{kind}'", strays=True)
        reported = rows[:, 2].astype(np.int64)
        _check_seen(spans[:, 1] - 1, reported, frame, f"'{kind}'")
        real = np.column_stack([spans, reported])[spans[:, 1] > spans[:, 0]]
        joined.append(merge_spans(real[:, :2]))
        if len(rows) < BLOCK_ROWS:
            timeline.spans.setdefault(kind, []).extend(real.tolist())
        else:
            timeline.span_blocks.setdefault(kind, []).append(pack_rows(real))
    return merge_spans(np.concatenate(joined))


def _span_rows(said: Transcript, frame: Frame, kind: str) -> Iterator[Floats]:
    """Give rows of start, stop and time, a block at a time."""
    times: dict[tuple[Any, ...], int] = {}
    for at, given in said.timed[kind]:
        is_nested = isinstance(given, list) and all(map(_is_pair, given))
        pairs = given if is_nested else check_spans(given, frame, f"'{kind}'", strays=True).tolist()
        for pair in pairs:
            times.setdefault(tuple(pair), at)
    spans = check_spans(list(times), frame, f"'{kind}'", strays=True)
    yield np.column_stack([spans, [*times.values()]]).astype(np.float64)
    yield from map(unpack_rows, said.span_blocks.get(kind, ()))


def _is_pair(item: object) -> bool:
    return isinstance(item, list) and len(item) == 2 and all(type(n) in (int, float) for n in item)


def _check_seen(samples: Ints, times: Ints, frame: Frame, what: str) -> None:
    # Once the whole record has been given, a position past its end is a stray and no prediction.
    if len(early := np.flatnonzero((samples >= times) & (times < frame.n_samples))):
        raise InvalidOutputError(
            f"it reported {what} at sample {samples[early[0]]}, when it had been given only the "
            f"samples up to {times[early[0]] - 1}. Count from 0 at the record's start, and start "
            "again with each record."
        )


def _read_rates(changes: list[tuple[int, Any]]) -> list[tuple[int, float | None]]:
    shown = [value for _, value in changes]
    if wrong := [value for value in shown if isinstance(value, list | dict)]:
        raise InvalidOutputError(
            f"a reply's '{rates.RATE}' is {reprlib.repr(wrong[0])}. Give the one rate that is now "
            "shown, or None."
        )
    bpm = check_numbers(shown, 0, 1e12, f"'{rates.RATE}'").tolist()
    return [(at, None if math.isnan(v) else v) for (at, _), v in zip(changes, bpm, strict=True)]


def _read_alarms(value: object) -> list[str]:
    names = [] if value is None else [value] if isinstance(value, str) else value
    if not (
        isinstance(names, list)
        and len(names) <= _MOST_ALARMS
        and all(isinstance(name, str) and len(name) <= _LONGEST_NAME for name in names)
    ):
        raise InvalidOutputError(
            f"a reply's '{ALARMS}' is {reprlib.repr(value)}. Give the names of those that now "
            "sound, as in ['asystole'], or an empty list."
        )
    return sorted({name.strip().lower() for name in names} - {""})
