"""Real-time algorithms: what one said and when, and the capabilities that can take that."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

from ecg_conformance.harness.adapters.worker.streaming import Recorder, Stream
from ecg_conformance.harness.adapters.worker.wire import Budget
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.suite import Caller, Capability, Setting

CHUNK = "chunk_ms"
CHUNK_SETTINGS = {CHUNK: Setting("40", "How much signal a streaming algorithm gets at a time.")}
_LONGEST_CHUNK_MS = 60_000


@dataclass(frozen=True)
class StreamingCapability(Capability):
    """A capability that `start`, `push` and `finish` can provide. `parse` then gets a `Transcript`.

    Attributes
    ----------
    events
        The keys whose values add up over a record. The first is what a bare value means.
    states
        The keys whose value stands until the next.
    spans
        The `events` whose values are pairs of start and stop.
    """

    events: tuple[str, ...] = ()
    states: tuple[str, ...] = ()
    spans: tuple[str, ...] = ()

    def recorder(self, n_values: int) -> Recorder:
        """Give a recorder for a signal of this many samples times leads."""
        return Recorder(self.events, self.states, self.spans, Budget(n_values))


@dataclass(frozen=True, eq=False)
class Transcript(Mapping[str, list[Any]]):
    """A stream's replies, each with the number of samples that it had been given by then.

    As a mapping, it gives all the values of each key. `span_blocks` holds further spans, as
    compressed rows of start, stop and time.
    """

    replies: Sequence[tuple[int, Mapping[str, Any]]]
    span_blocks: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @cached_property
    def timed(self) -> dict[str, list[tuple[int, Any]]]:
        """Each key's values, each with the number of samples given by then."""
        found: dict[str, list[tuple[int, Any]]] = {}
        for given, reply in self.replies:
            for key, value in reply.items():
                found.setdefault(key, []).append((given, value))
        return found

    def __getitem__(self, key: str) -> list[Any]:
        return [value for _, value in self.timed[key]]

    def __iter__(self) -> Iterator[str]:
        return iter(self.timed)

    def __len__(self) -> int:
        return len(self.timed)


@runtime_checkable
class Adjustable(Protocol):
    """A `Caller` whose settings a suite can vary."""

    def with_settings(self, settings: Mapping[str, str]) -> Caller:
        """Give a caller of the same algorithm, with these of the capability's settings changed."""


def chunk_samples(frame: Frame) -> int:
    """Give the length of a chunk: the whole number of samples nearest the setting, or one."""
    text = frame.settings.get(CHUNK, CHUNK_SETTINGS[CHUNK].default)
    try:
        chunk_ms = float(text)
    except ValueError:
        chunk_ms = math.nan
    if not 0 < chunk_ms <= _LONGEST_CHUNK_MS:
        raise InputError(
            f"The setting {CHUNK} is '{text}'. "
            f"Give a number of milliseconds above 0, up to {_LONGEST_CHUNK_MS}."
        )
    return max(1, round(chunk_ms * frame.fs / 1000))


def transcribe(
    stream: Stream, capability: StreamingCapability, signal_mv: Floats, frame: Frame
) -> Transcript:
    """Run a trusted stream through one record, in this process."""
    recorder = capability.recorder(signal_mv.size)
    stream.feed(signal_mv, frame.fs, list(frame.leads), chunk_samples(frame), recorder)
    return Transcript(recorder.replies, recorder.span_blocks())
