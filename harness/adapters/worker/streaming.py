"""Feeding a real-time algorithm chunk by chunk, and keeping what it says of each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from . import wire
from .span_log import SpanLog

_LISTS = (list, tuple, np.ndarray)


class Recorder:
    """Keeps each reply that says something new, with the number of samples given by then.

    `events` are the keys whose values add up over a record, the first being what a bare value
    means. `states` are those whose value stands until the next. Of any other key only the first
    value is kept, so that it can be named. `spans` are the events that hold spans: after the first
    reply with such a key, its spans go to `span_blocks`.
    """

    def __init__(
        self,
        events: Sequence[str],
        states: Sequence[str],
        spans: Sequence[str],
        budget: wire.Budget,
    ) -> None:
        self._logs = {key: SpanLog(budget) for key in spans}
        self.replies: list[tuple[int, dict[str, Any]]] = []
        self._bare, self._events, self._states = events[0], set(events), set(states)
        self._budget = budget
        self._last: dict[str, Any] = {}

    def add(self, given: int, reply: Any) -> None:
        """Take a reply. It is copied, since the algorithm may go on to change it."""
        if reply is None or _is_empty(reply):
            return
        entries = reply if type(reply) is dict else wire.as_mapping(reply)
        news, events, has_event = {}, {}, False
        for name, value in ({self._bare: reply} if entries is None else entries).items():
            key = str(name).strip().lower()
            if key in self._logs and key in self._last and self._logs[key].add(given, value):
                continue
            if key in self._events:
                if value is not None:
                    events[key] = value
                    has_event = has_event or key not in self._last or not _is_empty(value)
                    self._last[key] = None
            elif key not in self._last or (key in self._states and not self._repeats(key, value)):
                news[key] = self._last[key] = wire.plain_copy(value, self._budget)
        if has_event:
            news.update((key, wire.plain_copy(v, self._budget)) for key, v in events.items())
        if news:
            self.replies.append((given, news))

    def span_blocks(self) -> dict[str, list[str]]:
        """Give the spans that are not in `replies`, by key, in blocks for `unpack_rows`."""
        return {key: log.blocks() for key, log in self._logs.items() if key in self._last}

    def _repeats(self, key: str, value: Any) -> bool:
        last = self._last[key]
        if isinstance(value, (list, tuple, set, frozenset)):
            # An array among its items cannot be compared, and the scorer will refuse it.
            with suppress(ValueError, TypeError):
                items = value if isinstance(value, (list, tuple)) else sorted(value)
                return bool(list(items) == last)
            return False
        if isinstance(value, (int, float, str, np.number)) or value is None:
            return bool(value == last or (value != value and last != last))
        return False


def _is_empty(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return not value.size
    return type(value) in _LISTS and not len(value)


def chunk_ends(n_samples: int, chunk: int) -> Iterator[int]:
    """Give the number of samples that have arrived at the end of each chunk."""
    yield from range(chunk, n_samples, chunk)
    if n_samples:
        yield n_samples


@dataclass(frozen=True)
class Stream:
    """An object's `start`, `push` and `finish`. `options` are those that `start` takes."""

    start: Callable[..., Any]
    push: Callable[[Any], Any]
    finish: Callable[[], Any] | None
    multilead: bool
    options: dict[str, Any]

    def feed(
        self, signal_mv: Any, fs: float, leads: list[str], chunk: int, recorder: Recorder
    ) -> None:
        """Run through one record of samples-by-leads, `chunk` samples at a time."""
        rate = int(fs) if fs == int(fs) else fs
        self.start(rate, **({"leads": leads} if self.multilead else {}), **self.options)
        samples = signal_mv if self.multilead else signal_mv[:, 0]
        push, first = self.push, 0
        for end in chunk_ends(len(samples), chunk):
            # A copy, since a view's `.base` would lead to the samples that are still to come.
            reply = push(samples[first:end].copy())
            if reply is not None:
                recorder.add(end, reply)
            first = end
        if self.finish:
            recorder.add(first, self.finish())
