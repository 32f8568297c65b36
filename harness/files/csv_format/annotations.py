"""Reading labels or detections from a table, in a stated layout."""

from collections.abc import Mapping

import numpy as np

from ecg_conformance.harness.files.beat_classes import symbol_of
from ecg_conformance.harness.files.csv_format.tables import Table
from ecg_conformance.harness.files.layouts import AnnotationLayout, Positions
from ecg_conformance.harness.files.recording import Reading
from ecg_conformance.harness.files.times import pass_midnights
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.positions import check_positions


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
    return Reading(rows, layout.left_out, layout.notes)


def read_positions(table: Table, positions: Positions, frame: Frame) -> Ints:
    """Give each row's sample in the record. More than a few outside the record are refused."""
    key = positions.column
    values = pass_midnights(table.times(key)) if positions.is_clock else table.numbers(key)
    with np.errstate(over="ignore", invalid="ignore"):
        samples = positions.timing.to_samples(values - positions.zero, frame)
    return check_positions(samples, frame, table.path.name, strays=True)


def _symbols(table: Table, key: str, classes: Mapping[str, str]) -> list[str]:
    cells = table.text(key)
    symbols = {}
    for cell in dict.fromkeys(cells):
        if (symbol := symbol_of(cell, classes)) is None:
            raise table.refuse(
                key,
                cells.index(cell),
                "is no WFDB symbol. Use N, S, V, F, Q or another, in its own letter case, or say "
                "which it is under 'classes' in layout.toml",
            )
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
