"""Signals as a text table: a row for each sample and a column for each lead."""

import hashlib
from functools import partial
from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.clocks import SHORTEST_RAMP, is_ramp
from ecg_conformance.harness.files.csv_format.delimiters import may_be_decimals
from ecg_conformance.harness.files.csv_format.devices import read_preamble
from ecg_conformance.harness.files.csv_format.rows import parse_rows
from ecg_conformance.harness.files.csv_format.structure import Layout, find_layout
from ecg_conformance.harness.files.csv_format.tables import column_keys
from ecg_conformance.harness.files.declared import NOTHING, WHERE, Declared
from ecg_conformance.harness.files.grid import Grid, check_width, file_version
from ecg_conformance.harness.files.grid_signal import open_grid
from ecg_conformance.harness.files.grid_timing import COUNTER_KEYS
from ecg_conformance.harness.files.numbers import MISSING, is_number
from ecg_conformance.harness.files.recording import Recording
from ecg_conformance.harness.files.text import check_size, decode, find_encoding, unreadable
from ecg_conformance.harness.files.times import is_time
from ecg_conformance.harness.files.timing import TIME_KEYS

MAX_CSV_BYTES = 1 << 34

_HEAD_BYTES = 1 << 20


def open_csv_signal(path: Path, declared: Declared = NOTHING) -> Recording:
    """Check a file and describe it. `declared` stands in for what it does not state."""
    size = check_size(path, MAX_CSV_BYTES)
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise unreadable(path, error) from error
    text = decode(head, path, complete=size <= _HEAD_BYTES)
    if not text.strip():
        raise InputError(f"{path}: it is empty. Copy or export it again.")
    layout = find_layout(text, path, (*TIME_KEYS, *COUNTER_KEYS), declared)
    check_width(layout.width, path)
    layout, own = read_preamble(layout, path, declared)
    if not layout.first_rows:
        raise InputError(f"{path}: it has no samples below its header. Check the file.")
    layout, notes = _settle_zero(layout, declared)
    _refuse_two_readings(layout, path, declared)
    if not declared.columns:
        column_keys(layout.header, path)
    texts, times = _sort_columns(layout)
    parse = partial(parse_rows, path, find_encoding(head, path), layout, times)
    version = (file_version(path), hashlib.sha256(head).digest(), layout)
    headings = layout.header or ("",) * layout.width
    is_padded = not any(any(row[len(headings) - 1 :]) for row in (headings, *layout.first_rows))
    if is_padded and len(declared.columns) != len(headings):
        headings = headings[:-1]
    if not any(headings) and layout.width > 1 and not (declared.columns or declared.leads):
        notes += (f"It has no header, so the leads are numbered. Name its 'columns' {WHERE}",)
    return open_grid(Grid(path, headings, parse, version, own, texts, times, notes), declared)


def _settle_zero(layout: Layout, declared: Declared) -> tuple[Layout, tuple[str, ...]]:
    """Say how a first line of `0` is read, since pandas writes one as a header."""
    if layout.has_numbered_header and declared.header is None:
        return layout, ("The first line is taken for the header that pandas writes",)
    if not layout.may_have_numbered_header:
        return layout, ()
    return layout, (
        "The first line, '0', is taken for a sample. If it is the header that pandas writes, "
        "put 'header = true' under [signals] in layout.toml",
    )


def _refuse_two_readings(layout: Layout, path: Path, declared: Declared) -> None:
    if layout.header or layout.delimiter != "," or layout.has_numbered_header or declared.columns:
        return
    rows = [list(cells) for cells in layout.first_rows]
    if len(declared.leads) != layout.width and may_be_decimals(rows):
        first = np.array([float(cells[0].replace("−", "-")) for cells in rows])
        if len(rows) < SHORTEST_RAMP or not (is_ramp(first) and np.all(np.diff(first) > 0)):
            raise InputError(
                f"{path}: in rows such as '{','.join(rows[0])[:60]}' a comma may be a decimal "
                f"comma or a separator. Add a header, or name its 'columns' {WHERE}."
            )


def _sort_columns(layout: Layout) -> tuple[frozenset[int], frozenset[int]]:
    """Give the columns whose first cells are all words, and those in which they are all times."""
    texts, times = set(), set()
    for index in range(layout.width):
        cells = [row[index] for row in layout.first_rows if index < len(row)]
        cells = [cell for cell in cells if cell.lower() not in MISSING]
        if cells and is_time(cells[0]):
            times.add(index)
        elif cells and not any(map(is_number, cells)):
            texts.add(index)
    return frozenset(texts), frozenset(times)
