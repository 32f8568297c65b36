"""What the report shows of short strips."""

from collections import Counter

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.evidence import Block, Table
from ecg_conformance.harness.model.formatting import format_clock
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.model.results import DatasetResult, counted_cases
from ecg_conformance.harness.model.scene import PRIORITY
from ecg_conformance.harness.suite import Exhibit
from ecg_conformance.suites.detection.answers import AF, CLASSES, NORMAL, NOT_AF, OTHER, UNREADABLE
from ecg_conformance.suites.detection.rhythm.short_strips import Strips, name_error
from ecg_conformance.suites.detection.rhythm.strip_curves import draw_curves
from ecg_conformance.suites.detection.rhythm.strip_metrics import class_counts, strip_matrix
from ecg_conformance.suites.detection.strips import STRIP_S, beat_strip

_TITLES = ("AF", "Not AF", "Unreadable")
# In `Score.details`: the answers follow from spans that were found in the uncut record.
FROM_SPANS = "strips_from_spans"
# Also there: the start in seconds, the label and the answer of each wrong strip that was cut.
_WRONG = "wrong_strips"
_WORDS = {NORMAL: "Normal", AF: "AF", OTHER: "Other", NOT_AF: "Not AF", UNREADABLE: "Unreadable"}
# Past this many wrong strips, the report would be slow to open.
_MOST_LISTED = 10_000


def list_wrong(strips: Strips, fs: float) -> Plain:
    """Give the `Score.details` that lead to a record's wrong strips."""
    rows = zip(strips.spans[:, 0].tolist(), strips.labels, strips.answers, strict=True)
    wrong = [[start / fs, *pair] for start, *pair in rows if name_error(*pair)]
    if wrong and strips.has_classes:
        # The counts of a record that is one strip say the rest. The viewer shows missed AF first.
        return {PRIORITY: 3 if strips.labels == [AF] else 2 if strips.answers == [AF] else 1}
    return {_WRONG: wrong} if wrong else {}


def summarise_strips(result: DatasetResult) -> list[Block]:
    """Count the strips by label and answer, draw any curves, and list the wrong strips."""
    if result.metrics["strip_n"] is None:
        return []
    totals = pool(case.tally for case in counted_cases(result).values())
    matrix = strip_matrix(totals)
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
        ),
        _compare_rates(result),
        *_tabulate_classes(result, class_counts(totals)),
        *draw_curves(result),
        *_tabulate_wrong(result),
    ]


def _compare_rates(result: DatasetResult) -> Table:
    metrics = result.metrics
    rates = ("se", "specificity", "ppv", "npv")
    share = metrics["strip_unclassified"]
    return Table(
        title="Rates over all readable strips, and over classified strips",
        caption=(
            "Makers quote the second row, which leaves out the strips that the algorithm did not "
            "classify. Our limits apply to the first."
        ),
        columns=["Strips", "Se (%)", "Specificity (%)", "+P (%)", "NPV (%)", "Unclassified (%)"],
        rows=[
            [
                "All readable",
                *(metrics[f"strip_{name}"] for name in rates),
                metrics["strip_unreadable"],
            ],
            ["Classified only", *(metrics[f"strip_classified_{name}"] for name in rates), share],
        ],
    )


def _tabulate_classes(result: DatasetResult, counts: dict[tuple[str, str], float]) -> list[Block]:
    labels, answers = ({pair[side] for pair in counts} for side in (0, 1))
    if NOT_AF in labels or not labels & {NORMAL, OTHER}:
        return []
    columns = [*CLASSES, *answers & {NOT_AF}]
    caption = "The Challenge 2017 score is the mean F1 of normal, AF and other."
    if NOT_AF in answers:
        caption += " It needs the answers 'normal' and 'other': a bare 'not AF' is neither."
    return [
        Table(
            title="Short strips, with normal and other rhythms apart",
            caption=caption,
            columns=["Label", *(f"Answer: {_WORDS[each]}" for each in columns), "F1 (%)"],
            rows=[
                [
                    _WORDS[label],
                    *(counts.get((label, answer), 0) for answer in columns),
                    result.metrics.get(f"strip_f1_{label}"),
                ]
                for label in CLASSES
            ],
        )
    ]


def _tabulate_wrong(result: DatasetResult) -> list[Block]:
    """List each wrong strip: missed AF first, and then false AF."""
    found: dict[tuple[str, str], list[str]] = {}
    for name, case in counted_cases(result).items():
        for start_s, label, answer in case.details.get(_WRONG, ()):
            found.setdefault((label, answer), []).append(f"{name} at {format_clock(start_s)}")
        for pair in class_counts(case.tally):
            if name_error(*pair):
                found.setdefault(pair, []).append(name)
    if not found:
        return []
    most = (
        _MOST_LISTED
        if sum(map(len, found.values())) <= _MOST_LISTED
        else _MOST_LISTED // len(found)
    )
    rows: list[list[str | int | float | None]] = []
    for label, answer in sorted(found, key=lambda pair: (pair[0] != AF, pair[1] != AF, pair)):
        names = found[label, answer]
        rest = f", and {len(names) - most:,} more" if len(names) > most else ""
        rows.append([_WORDS[label], _WORDS[answer], len(names), ", ".join(names[:most]) + rest])
    caption = "The viewer shows each one."
    columns = ["Label", "Answer", "Count", "Strips"]
    return [Table(title="Wrong strips", caption=caption, columns=columns, rows=rows)]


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


_SHOWN = {
    "Missed AF strip": ("strip_se",),
    "False AF strip": ("strip_specificity", "strip_noise_as_af"),
    "Readable strip called unreadable": ("strip_unreadable",),
}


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
        exhibits.append(Exhibit(kind, count, drawing, ("af",), shows=_SHOWN.get(kind, ())))
    return exhibits
