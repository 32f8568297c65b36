"""The beats that only one of a run and its baseline gets wrong, and strips of the new errors."""

from collections.abc import Sequence

import numpy as np

from ecg_conformance.harness.model.evidence import Mark, Strip, cut_strip
from ecg_conformance.harness.model.records import Record, RecordLoader
from ecg_conformance.harness.model.results import BeatChanges, CaseResult, FixedBeats, Results
from ecg_conformance.harness.verdicts.protocol import run_pairs

# A false detection that has moved less than EC57's match window is the same one.
_SAME_FALSE_S = 0.15
_STRIP_S = 6.0
_MOST_RECORDS = 6
_STRIPS_PER_RECORD = 2


def find_new_errors(baseline: Results, current: Results) -> list[BeatChanges]:
    """List the records with new errors, those with the most first."""
    found = []
    for suite, dataset in run_pairs(current):
        for name, now in current.suites[suite][dataset].cases.items():
            earlier = baseline.suites.get(suite, {}).get(dataset)
            if earlier is None or (before := earlier.cases.get(name)) is None:
                continue
            found.append(
                BeatChanges(
                    suite=suite,
                    dataset=dataset,
                    case=name,
                    fs=now.fs,
                    newly_missed=sorted(set(now.missed) - set(before.missed)),
                    newly_false=_newly_false(before, now),
                )
            )
    return sorted(filter(_count, found), key=_count, reverse=True)


def find_fixed_errors(baseline: Results, current: Results) -> list[FixedBeats]:
    """List the records with errors that the run no longer makes, those with the most first."""
    found = find_new_errors(current, baseline)
    found.sort(key=lambda each: (-_count(each), each.suite, each.dataset, each.case))
    return [
        FixedBeats(
            **each.model_dump(include={"suite", "dataset", "case", "fs"}),
            missed=each.newly_missed,
            false=each.newly_false,
        )
        for each in found
    ]


def _count(changes: BeatChanges) -> int:
    return len(changes.newly_missed) + len(changes.newly_false)


def _newly_false(before: CaseResult, now: CaseResult) -> list[int]:
    """Let each of the baseline's false detections account for at most one of the run's."""
    window = _SAME_FALSE_S * now.fs
    unused = sorted(before.false, reverse=True)
    new = []
    for sample in sorted(now.false):
        while unused and unused[-1] < sample - window:
            unused.pop()
        if unused and unused[-1] <= sample + window:
            unused.pop()
        else:
            new.append(sample)
    return new


def draw_new_errors(
    changes: Sequence[BeatChanges], current: Results, load: RecordLoader
) -> list[Strip]:
    """Draw the first new errors of the first few records."""
    strips = []
    for change in changes[:_MOST_RECORDS]:
        record = load(change.suite, change.dataset, change.case)
        if record is not None:
            given = current.suites[change.suite][change.dataset].cases[change.case].leads
            strips += _draw(change, record, record.leads.index(given[0]) if given else 0)
    return strips


def _draw(change: BeatChanges, record: Record, column: int) -> list[Strip]:
    if record.signal_mv is None:
        return []
    beats = record.annotations.beats()
    missed = set(change.newly_missed)
    times_s = np.sort(change.newly_missed + change.newly_false) / record.fs
    strips: list[Strip] = []
    while len(times_s) and len(strips) < _STRIPS_PER_RECORD:
        start_s = max(0.0, times_s[0] - _STRIP_S / 2)
        stop_s = start_s + _STRIP_S
        near = beats.select(
            slice(*np.searchsorted(beats.sample, np.array([start_s, stop_s]) * record.fs))
        )
        marks = [
            Mark(time_s=s / record.fs, label=symbol, role="missed" if s in missed else "reference")
            for s, symbol in zip(near.sample.tolist(), near.symbol, strict=True)
        ]
        marks += [Mark(time_s=s / record.fs, label="", role="false") for s in change.newly_false]
        title = f"{change.suite} on {change.dataset}, record {change.case}"
        caption = "Only the errors that the baseline did not make are marked."
        lead_mv, lead = record.signal_mv[:, column], record.leads[column]
        strips.append(cut_strip(title, lead_mv, record.fs, lead, start_s, stop_s, marks, caption))
        times_s = times_s[times_s > stop_s]
    return strips
