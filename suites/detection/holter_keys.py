"""The events and the summary that `detect` may return beside its beats, as a Holter prints them.

An event is a pair of WFDB comments (`"`), whose notes are `(pause` at its start and `pause)` at
its stop. Rhythm notes could not hold events that overlap, such as a pause within AF.
"""

from collections.abc import Mapping

import numpy as np

from ecg_conformance.harness.dsp.spans import spans_between
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Ints, Plain
from ecg_conformance.harness.model.entries import check_number, is_blank

# The keys whose spans are stored as comments. VF has WFDB's own annotations.
EVENT_KEYS = ("asystole", "pause", "bradycardia", "tachycardia", "vt")
SUMMARY_KEYS = (
    *("longest_pause_s", "lowest_rate_bpm", "mean_rate_bpm", "highest_rate_bpm"),
    *("veb_burden_percent", "sveb_burden_percent", "af_burden_percent"),
)
# The key of the algorithm's own summary in `Output.values`.
SUMMARY = "summary"
_COMMENT = '"'
# A wrong value is scored as wrong. Only one that no unit could explain is refused.
_LARGEST = 1e12


def event_comments(spans: Mapping[str, Ints]) -> Annotations:
    """Give the comments that open and close the spans of each of `EVENT_KEYS`."""
    return Annotations.merge(
        Annotations.build(spans[kind].ravel(), _COMMENT, note=notes * len(spans[kind]))
        for kind in EVENT_KEYS
        if kind in spans and (notes := [f"({kind}", f"{kind})"])
    )


def read_event_comments(annotations: Annotations, kind: str) -> Ints:
    """Give the spans of one kind of event. One that is left open stops at `NEVER`."""
    comments = annotations.marks.select(annotations.marks.symbol == _COMMENT)
    notes = np.array([note.strip().lower() for note in comments.note], object)
    return spans_between(comments.sample, notes == f"({kind}", notes == f"{kind})")


def summary_values(entries: Mapping[str, object]) -> Plain:
    """Check a result's own summary, and give the `Output.values` that hold it, if any.

    A figure that is None or NaN was attempted and not measured.
    """
    summary = {
        key: None if is_blank(entries[key]) else check_number(entries[key], 0, _LARGEST, f"'{key}'")
        for key in SUMMARY_KEYS
        if key in entries
    }
    return {SUMMARY: summary} if summary else {}
