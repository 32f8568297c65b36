"""The variants of each event that are checked one by one. The labels say which an event is.

A condition's name begins with its kind of event. Only clear events are trials.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.dsp.spans import covered, inside
from ecg_conformance.harness.model.records import Case
from ecg_conformance.suites.common.conditions import Condition, Conditions
from ecg_conformance.suites.common.spans import af_spans
from ecg_conformance.suites.detection.events.matching import Comparison, Found
from ecg_conformance.suites.detection.events.rules import CLAIMS, GAPS, KINDS, title_of

# A 32-bit count of microseconds overflows after 71.6 minutes.
LATE_S = 72 * 60.0
MANY_EVENTS = 500
AFTER_LOSS_S = 300.0
# In a generated case's tags: what its labels cannot say of the signal.
SIGNAL = "signal"


class Facts(NamedTuple):
    """What the labels say of one event. `symbols` are of its beats and the one before."""

    start_s: float
    duration_s: float
    bpm: float
    symbols: frozenset[str]
    n_earlier: int
    is_first: bool
    is_last: bool
    is_in_af: bool
    is_after_loss: bool
    is_after_vf: bool
    signal: str


Variant = tuple[str, Callable[[Facts], bool]]


def _lasting(least_s: float, words: str) -> Variant:
    return f"of {words} or more", lambda event: event.duration_s >= least_s


def _under(most_s: float) -> Variant:
    return f"of under {most_s:g} s", lambda event: event.duration_s < most_s


def _slower(bpm: float) -> Variant:
    return f"under {bpm:g} bpm", lambda event: 0 < event.bpm < bpm


def _faster(bpm: float) -> Variant:
    return f"over {bpm:g} bpm", lambda event: event.bpm > bpm


def _with(signal: str) -> Variant:
    return f"with {signal}", lambda event: event.signal == signal


P_WAVES, SPIKES, SMALL = "P waves that are not conducted", "pacemaker pulses", "a low voltage"
_IN_AF: Variant = "in AF", lambda event: event.is_in_af
_OF_EVERY_KIND: dict[str, Variant] = {
    "any": ("of any sort", lambda event: True),
    "after_loss": ("soon after a loss of signal", lambda event: event.is_after_loss),
    "late": ("after the 72nd minute", lambda event: event.start_s >= LATE_S),
    "many": (f"after {MANY_EVENTS} other events", lambda event: event.n_earlier >= MANY_EVENTS),
}
_FIRST: Variant = "from the record's start", lambda event: event.is_first
_IN_BLOCK: Variant = "in bundle branch block", lambda event: bool(event.symbols & {"L", "R"})
_LAST: Variant = "that lasts to the record's end", lambda event: event.is_last
_OWN: dict[str, dict[str, Variant]] = {
    "asystole": {
        "brief": _under(6),
        "long": _lasting(30, "30 s"),
        "last": _LAST,
        "first": _FIRST,
        "p_waves": _with(P_WAVES),
        "pacemaker": _with(SPIKES),
        "af": ("in or just after AF", lambda event: event.is_in_af),
        "after_vf": ("after VF", lambda event: event.is_after_vf),
    },
    "pause": {"brief": _under(4), "long": _lasting(10, "10 s"), "af": _IN_AF},
    "bradycardia": {
        "mild": _faster(33),
        "extreme": _slower(28),
        "brief": _under(12),
        "long": _lasting(120, "2 minutes"),
        "p_waves": _with(P_WAVES),
        "ventricular": ("with ventricular beats", lambda event: bool(event.symbols & {"V", "E"})),
        "last": _LAST,
    },
    "tachycardia": {
        "mild": _slower(160),
        "extreme": _faster(220),
        "brief": _under(10),
        "long": _lasting(120, "2 minutes"),
        "af": _IN_AF,
        "bundle_branch": _IN_BLOCK,
        "last": _LAST,
    },
    "vt": {
        "slow": _slower(125),
        "fast": _faster(220),
        "brief": _under(3),
        "sustained": _lasting(30, "30 s"),
        "bundle_branch": _IN_BLOCK,
        "af": _IN_AF,
        "first": _FIRST,
        "small": _with(SMALL),
        "last": _LAST,
    },
    "vf": {
        "brief": _under(10),
        "long": _lasting(120, "2 minutes"),
        "first": _FIRST,
        "small": _with(SMALL),
        "pacemaker": _with(SPIKES),
        "last": _LAST,
    },
}
_VARIANTS = {kind: _OF_EVERY_KIND | _OWN[kind] for kind in KINDS}
CONDITIONS = Conditions(
    Condition(
        f"{kind}_{name}", f"{title_of(kind)} {words}", "found and timed", "events", CLAIMS.get(kind)
    )
    for kind, variants in _VARIANTS.items()
    for name, (words, _) in variants.items()
)


def count_conditions(case: Case, comparison: Comparison) -> dict[str, float]:
    """Try each clear event of one kind under every condition that the event meets."""
    trials = [(facts, not comparison.fault_in(e)) for e, facts in _describe(case, comparison)]
    counts: dict[str, float] = {}
    for name, (_, applies) in _VARIANTS[comparison.kind].items():
        right = [is_right for facts, is_right in trials if applies(facts)]
        counts |= CONDITIONS[f"{comparison.kind}_{name}"].count(right)
    return counts


def _describe(case: Case, comparison: Comparison) -> Iterator[tuple[Found, Facts]]:
    if not comparison.clear:
        return
    labels, fs = comparison.labels, comparison.labels.fs
    beats, af = labels.beats, af_spans(labels.annotations)
    # Events that start together, as an asystole and its pause do, count as one.
    starts = np.unique(np.concatenate([labels.find(k, comparison.rules)[:, 0] for k in KINDS]))
    earliest = labels.find(comparison.kind, comparison.rules)[0].tolist()
    for event in comparison.clear:
        first, end = np.searchsorted(beats.sample, [event.start, event.stop + 1])
        duration_s = (event.stop - event.start) / fs
        loss = covered(labels.unreadable, event.start - round(AFTER_LOSS_S * fs), event.start)
        # An event that ends with a beat is the last if no other beat was due in the record.
        last_rr = 0 if comparison.kind in GAPS else np.diff(beats.sample[first:end][-2:]).sum()
        facts = Facts(
            start_s=event.start / fs,
            duration_s=duration_s,
            bpm=60 * max(0, end - first - 1) / duration_s,
            symbols=frozenset(beats.symbol[max(0, first - 1) : end]),
            n_earlier=int(np.searchsorted(starts, event.start)),
            is_first=earliest[0] <= fs and event.stop == earliest[1],
            is_last=labels.n_samples - event.stop <= last_rr + fs,
            is_in_af=bool(inside(af, [event.start - fs, (event.start + event.stop) / 2]).any()),
            is_after_loss=bool(loss),
            is_after_vf=event.start in labels.vf[:, 1],
            signal=case.tags.get(SIGNAL, ""),
        )
        yield event, facts
