"""A record's missed, mistimed and false events, for the report's strips and for the viewer."""

from collections.abc import Iterator
from typing import NamedTuple

from ecg_conformance.harness.model.formatting import format_duration
from ecg_conformance.harness.model.scene import Side
from ecg_conformance.suites.detection.events.matching import MISSED, Comparison
from ecg_conformance.suites.detection.events.rules import KINDS


class EventError(NamedTuple):
    """One error. `rank` is 0 for a missed event, 1 for a mistimed one and 2 for a false one."""

    rank: int
    name: str
    text: str
    start: int
    stop: int
    side: Side


def list_errors(comparison: Comparison) -> Iterator[EventError]:
    """Give the errors in one kind of event."""
    words, fs = KINDS[comparison.kind], comparison.labels.fs
    clear = {event.start for event in comparison.clear}
    for event in comparison.events:
        fault, length = comparison.fault_in(event), format_duration((event.stop - event.start) / fs)
        if fault == MISSED:
            text = f"Missed {words} of {length}"
            text += "" if event.start in clear else ", which only just meets its rule"
            yield EventError(0, f"Missed {words}", text, event.start, event.stop, "reference")
        elif fault and event.start in clear:
            text = f"Mistimed {words} of {length}: {fault}"
            yield EventError(1, f"Mistimed {words}", text, event.start, event.stop, "reference")
    for start, stop in comparison.false.tolist():
        text = f"False {words} of {format_duration((stop - start) / fs)}"
        yield EventError(2, f"False {words}", text, start, stop, "test")
