"""Reading labels or detections from a table, in a stated layout."""

from collections.abc import Mapping

import numpy as np

from ecg_conformance.harness.files.beat_classes import AF_FLAGS, rhythm_note, symbol_of
from ecg_conformance.harness.files.csv_format.tables import Table
from ecg_conformance.harness.files.layouts import AnnotationLayout, Positions
from ecg_conformance.harness.files.offers import Guess, LayoutError
from ecg_conformance.harness.files.recording import Reading
from ecg_conformance.harness.files.times import pass_midnights
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.positions import check_positions

_MOST_CLASSES = 20


def read_annotation_table(table: Table, layout: AnnotationLayout, frame: Frame) -> Reading:
    """Read a row for each annotation. A heart rate becomes a `=` annotation at its row."""
    samples = read_positions(table, layout.positions, frame)
    rows = Annotations.build(
        samples,
        _symbols(table, layout.symbol, layout.classes) if layout.symbol else "N",
        note=table.text(layout.note) if layout.note else "",
        **{name: _small_numbers(table, key) for name, key in layout.fields.items()},
    )
    if layout.heart_rate:
        bpm = table.numbers(layout.heart_rate, allow_missing=True)
        notes = [f"{value:.10g}" if np.isfinite(value) else "" for value in bpm]
        rates = Annotations.build(samples, "=", note=notes)
        others = rows.select(rows.symbol != "=")
        rows = rates if layout.is_rate_log else Annotations.merge([others, rates])
    if layout.rhythm:
        rows = Annotations.merge([_rhythm_changes(samples, table.text(layout.rhythm)), rows])
    return Reading(rows, layout.left_out, layout.notes, layout.keys)


def _rhythm_changes(samples: Ints, cells: list[str]) -> Annotations:
    """Make a `+` annotation at each row whose rhythm differs from that of the row before."""
    notes = [AF_FLAGS.get(cell.lower()) or rhythm_note(cell) or "" for cell in cells]
    rows = Annotations.build(samples, "+", note=notes)
    rows = rows.select(rows.note != "")
    return rows.select(rows.note != np.concatenate([[""], rows.note])[:-1])


def read_positions(table: Table, positions: Positions, frame: Frame) -> Ints:
    """Give each row's sample in the record. More than a few outside the record are refused."""
    key = positions.column
    values = pass_midnights(table.times(key)) if positions.is_clock else table.numbers(key)
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.cumsum(values) if positions.intervals else values
        samples = positions.timing.to_samples(values - positions.zero, frame)
    return check_positions(samples, frame, table.path.name, strays=True)


def _symbols(table: Table, key: str, classes: Mapping[str, str]) -> list[str]:
    cells = table.text(key)
    symbols = {}
    for cell in dict.fromkeys(cells):
        if (symbol := symbol_of(cell, classes)) is None:
            refusal = table.refuse(
                key,
                cells.index(cell),
                "is no WFDB symbol. Use N, S, V, F, Q or another, in its own letter case, or say "
                "which it is under 'classes' in layout.toml",
            )
            unknown = [name for name in dict.fromkeys(cells) if not symbol_of(name, classes)]
            blank = Guess("N", "", is_blank=True)
            offered = {**classes, **dict.fromkeys(unknown[:_MOST_CLASSES], blank)}
            raise LayoutError(str(refusal), classes=offered)
        symbols[cell] = symbol
    if symbols.get("n") == "n" and not any(symbol.isupper() for symbol in symbols.values()):
        raise table.refuse(
            key, cells.index("n"), "means a supraventricular escape beat. Write N for normal"
        )
    return [symbols[cell] for cell in cells]


def _small_numbers(table: Table, key: str) -> Ints:
    values = np.nan_to_num(table.numbers(key, allow_missing=True))
    if np.any(wrong := (values % 1 != 0) | (values < -128) | (values > 255)):
        raise table.refuse(key, int(wrong.argmax()), "is not a whole number from -128 to 255")
    return values.astype(np.int64)
