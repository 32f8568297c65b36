"""What the report shows of short strips."""

from collections import Counter

from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.evidence import Block, Table
from ecg_conformance.harness.model.formatting import format_clock
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.model.results import DatasetResult, counted_cases
from ecg_conformance.harness.suite import Exhibit
from ecg_conformance.suites.detection.rhythm.short_strips import Strips
from ecg_conformance.suites.detection.rhythm.strip_metrics import strip_matrix
from ecg_conformance.suites.detection.strips import STRIP_S, beat_strip

_TITLES = ("AF", "Not AF", "Unreadable")
# In `Score.details`: the answers follow from spans that were found in the uncut record.
FROM_SPANS = "strips_from_spans"


def summarise_strips(result: DatasetResult) -> list[Block]:
    """Count the strips by label and answer."""
    if result.metrics["strip_n"] is None:
        return []
    matrix = strip_matrix(pool(case.tally for case in counted_cases(result).values()))
    mixed = result.metrics["strip_n"] - sum(map(sum, matrix))
    caption = "A failed case's strips count as called unreadable."
    if mixed:
        caption += f" Strips that are only partly AF or hold VF are left out: {mixed:,.0f}."
    return [
        Table(
            title="Short strips, by label and answer",
            caption=caption,
            columns=["Label", *(f"Answer: {title}" for title in _TITLES)],
            rows=[[title, *row] for title, row in zip(_TITLES, matrix, strict=True)],
        )
    ]


def note_strips(result: DatasetResult, strip_s: float) -> list[str]:
    """Say how the strips were made and counted, and which rates they cannot show."""
    if result.metrics.get("strip_n") is None:
        return []
    count, left_out = result.metrics["strip_n"], result.metrics["strip_left_out"]
    made = f"cut to {strip_s:g} s" if strip_s else "as labelled"
    notes = [
        f"Only short strips are scored: {count:,} {made}, of which {left_out:,} are mixed or "
        "unreadable by their labels. On the rest, the answer 'unreadable' counts as wrong."
    ]
    for name, lack in (
        ("se", "is AF, so sensitivity"),
        ("specificity", "lacks AF, so specificity"),
    ):
        if result.metrics[f"strip_{name}"] is None:
            notes.append(f"No strip {lack} is not checked.")
    if any(FROM_SPANS in case.details for case in result.cases.values()):
        notes.append(
            "The answers follow from spans found in whole records, so the algorithm saw more than "
            "each strip."
        )
    return notes


def draw_wrong_strips(case: Case, record: Record, output: Output, strips: Strips) -> list[Exhibit]:
    """Draw the middle of a record's first wrong strip of each kind."""
    if record.signal_mv is None or not case.in_totals or output.failed:
        return []
    errors = strips.errors()
    exhibits = []
    for kind, count in Counter(kind for kind, _, _ in errors).items():
        start, stop = next(error[1:] for error in errors if error[0] == kind)
        title = f"{kind}: {case.name} at {format_clock(start / record.fs)}"
        caption = f"The middle {STRIP_S:g} s of the strip. Such strips in this record: {count}."
        drawing = beat_strip(title, caption, record, output, (start + stop) / 2)
        exhibits.append(Exhibit(kind, count, drawing, ("af",)))
    return exhibits
