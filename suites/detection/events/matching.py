"""Comparing the algorithm's events of one kind with the labels'."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.dsp.spans import covered, merge_spans, to_samples
from ecg_conformance.harness.model.arrays import Bools, Ints
from ecg_conformance.harness.model.counts import tally_errors
from ecg_conformance.suites.detection.events.finding import Reading
from ecg_conformance.suites.detection.events.rules import (
    ALARM_DELAY_S,
    ALARM_GRACE_S,
    ALARM_LAPSE_S,
    DURATION_SHARE,
    TOLERANCE_S,
    Rules,
)
from ecg_conformance.suites.detection.events.sources import Given, Source

MISSED = "missed"
# A device that reports or sounds the graver event need not add the lesser one.
_GRAVER = {"pause": "asystole", "tachycardia": "vt"}
# An event is not false where the labels nearly hold one of these other kinds.
_ALIKE = {"bradycardia": ("pause", "asystole"), "tachycardia": ("vt", "vf"), "vt": ("vf",)}


class Found(NamedTuple):
    """A labelled event, and the algorithm's spans that cover any of it."""

    start: int
    stop: int
    due: int
    by: Ints

    @property
    def onset_error(self) -> int:
        """How much later the algorithm's event starts, in samples."""
        return int(self.by[0, 0]) - self.start


@dataclass(frozen=True, eq=False)
class Comparison:
    """One kind of event in one record, from the sample `start` to the record's end."""

    kind: str
    labels: Reading
    given: Mapping[str, Given]
    rules: Rules
    start: int

    @property
    def source(self) -> Source:
        """Where the algorithm's events come from."""
        return self.given[self.kind].source

    @property
    def _is_alarm(self) -> bool:
        return self.source in (Source.ALARMS, Source.NO_ALARM)

    @cached_property
    def spans(self) -> Ints:
        """The algorithm's events in the test period."""
        return self._in_period(self.given[self.kind].spans)

    @cached_property
    def events(self) -> list[Found]:
        """Each labelled event. One that was missed has nothing in `by`."""
        spans = self.spans
        if self.source is not Source.BEATS and self.kind in _GRAVER:
            graver = self.given[_GRAVER[self.kind]]
            if graver.source is (Source.ALARMS if self._is_alarm else Source.REPORTS):
                spans = merge_spans(np.concatenate([spans, self._in_period(graver.spans)]))
        events = self._in_period(self.labels.find(self.kind, self.rules))
        firsts = np.searchsorted(spans[:, 1], events[:, 0], side="right")
        ends = np.searchsorted(spans[:, 0], events[:, 1])
        late_ends = np.searchsorted(spans[:, 0], events[:, 1] + self._grace)
        # An alarm that comes after its event counts, unless the alarm is the next event's.
        is_own = covered(events[:, :2], spans[:, 0], spans[:, 0] + 1) == 0
        found = []
        for event, first, end, late_end in zip(
            events.tolist(), firsts, ends, late_ends, strict=True
        ):
            is_late = first == end < late_end and is_own[first]
            found.append(Found(event[0], event[1], event[2], spans[first : end + is_late]))
        return found

    @cached_property
    def clear(self) -> list[Found]:
        """The labelled events that meet their rule with room to spare, within the test period."""
        clear = self.labels.find(self.kind, self.rules.clear())
        clear = clear[clear[:, 1] - self.start >= clear[:, 2] - clear[:, 0]]
        bounds = np.array([event[:2] for event in self.events], np.int64).reshape(-1, 2)
        return list(compress(self.events, covered(clear[:, :2], *bounds.T) > 0))

    def fault_in(self, event: Found) -> str:
        """Say what is wrong with the algorithm's account of a labelled event, if anything."""
        fs, tolerance_s = self.labels.fs, TOLERANCE_S[self.kind]
        if not len(event.by):
            return MISSED
        if self._is_alarm:
            if (delay_s := alarm_delay(event) / fs) > ALARM_DELAY_S:
                return f"the alarm came {delay_s:.1f} s after the rule was met"
            lapse_s = alarm_lapse(event) / fs
            return f"the alarm lapsed for {lapse_s:.1f} s" if lapse_s > ALARM_LAPSE_S else ""
        if abs(onset_s := event.onset_error / fs) > tolerance_s:
            return f"the onset is out by {onset_s:+.1f} s"
        tolerance_s = max(tolerance_s, DURATION_SHARE * (event.stop - event.start) / fs)
        error_s = self._duration_error(event) / fs
        return f"the duration is out by {error_s:+.1f} s" if abs(error_s) > tolerance_s else ""

    @cached_property
    def false(self) -> Ints:
        """The algorithm's events where the labels have nothing like one."""
        false: Ints = self.spans[~self._touch(self._fair)]
        return false

    def count(self) -> dict[str, float]:
        """Give the counts, each under a key that begins with the kind."""
        kind, fs = self.kind, self.labels.fs
        found = [event for event in self.events if len(event.by)]
        unfair = np.diff(self.spans).sum() - covered(self._fair, *self.spans.T).sum()
        counts: dict[str, float] = {
            f"{kind}_tp": len(found),
            f"{kind}_fn": len(self.events) - len(found),
            f"{kind}_missed": sum(not len(event.by) for event in self.clear),
            f"{kind}_fp": len(self.false),
            f"{kind}_false_s": int(unfair) / fs,
        }
        if kind == "pause":
            in_loss = self._touch(self.labels.unreadable) & ~self._touch(self._near(kind))
            counts["pause_in_signal_loss"] = int(in_loss.sum())
        if not found:
            return counts
        onsets_s = np.array([event.onset_error for event in found]) / fs
        durations_s = np.array([self._duration_error(event) for event in found]) / fs
        counts |= tally_errors(f"{kind}_onset", onsets_s)
        counts |= tally_errors(f"{kind}_duration", durations_s)
        if self._is_alarm:
            counts[f"max_{kind}_alarm_delay_s"] = max(map(alarm_delay, found)) / fs
            counts[f"max_{kind}_alarm_lapse_s"] = max(map(alarm_lapse, found)) / fs
        else:
            counts[f"max_{kind}_onset_max_s"] = float(np.abs(onsets_s).max())
            counts[f"max_{kind}_duration_max_s"] = float(np.abs(durations_s).max())
        return counts

    def _duration_error(self, event: Found) -> int:
        """Give how much longer the algorithm's event lasts, in samples.

        A sustained VT that is printed as several brief ones has not been timed, so only the longest
        piece counts. The pieces add up for an alarm, and where our own rule on rates made them.
        """
        lengths = np.diff(event.by)
        is_rate = self.source is Source.BEATS and self.kind in ("bradycardia", "tachycardia")
        length = lengths.sum() if is_rate or self._is_alarm else lengths.max()
        return int(length) - (event.stop - event.start)

    @property
    def _grace(self) -> int:
        return to_samples(ALARM_GRACE_S, self.labels.fs) if self._is_alarm else 0

    @cached_property
    def _fair(self) -> Ints:
        """The spans in which an event of this kind is not false."""
        parts = [self._near(kind) for kind in (self.kind, *_ALIKE.get(self.kind, ()))]
        # As in EC57, beats are not scored in VF or where the labels call the signal unreadable.
        if self.source is Source.BEATS and self.kind != "vf":
            parts.append(self.labels.blocked)
        return merge_spans(np.add(np.concatenate(parts), (0, self._grace)))

    def _near(self, kind: str) -> Ints:
        both = [self.labels.find(kind, rules)[:, :2] for rules in (self.rules, self.rules.near())]
        return merge_spans(np.concatenate(both))

    def _touch(self, others: Ints) -> Bools:
        return covered(merge_spans(others), *self.spans.T) > 0

    def _in_period(self, rows: Ints) -> Ints:
        clipped = np.maximum(rows, self.start)
        kept: Ints = clipped[clipped[:, 1] > clipped[:, 0]]
        return kept


def alarm_delay(event: Found) -> int:
    """Give the samples from the moment that an event meets its rule to the alarm."""
    return max(0, int(event.by[0, 0]) - event.due)


def alarm_lapse(event: Found) -> int:
    """Give the samples for which an alarm, once sounded, is silent while its event lasts."""
    first = min(int(event.by[0, 0]), event.stop)
    return event.stop - first - int(covered(event.by, first, event.stop))
