"""The layout of a signal in a text table: a row for each sample and a column for each lead."""

import hashlib
from functools import partial
from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.columns.grid import Grid, check_width, file_version
from ecg_conformance.harness.files.csv_format.rows import parse_rows
from ecg_conformance.harness.files.csv_format.structure import Structure
from ecg_conformance.harness.files.csv_format.tables import column_keys
from ecg_conformance.harness.files.declared import WHERE, Declared
from ecg_conformance.harness.files.guessing.clocks import SHORTEST_RAMP, is_ramp
from ecg_conformance.harness.files.guessing.delimiters import may_be_decimals
from ecg_conformance.harness.files.guessing.preamble import read_preamble
from ecg_conformance.harness.files.guessing.signal_columns import SignalColumns, find_signal_columns
from ecg_conformance.harness.files.guessing.signal_timing import COUNTER_KEYS
from ecg_conformance.harness.files.guessing.table_structure import find_structure
from ecg_conformance.harness.files.numbers import MISSING, is_number, parse_number
from ecg_conformance.harness.files.text import check_size, decode, find_encoding, unreadable
from ecg_conformance.harness.files.times import is_time
from ecg_conformance.harness.files.timing import TIME_KEYS

MAX_CSV_BYTES = 1 << 34

_HEAD_BYTES = 1 << 20


def find_text_signal(path: Path, declared: Declared) -> SignalColumns:
    """Work out the layout. `declared` supplies what the file does not state."""
    size = check_size(path, MAX_CSV_BYTES)
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise unreadable(path, error) from error
    text = decode(head, path, complete=size <= _HEAD_BYTES)
    if not text.strip():
        raise InputError(f"{path}: it is empty. Copy or export it again.")
    structure = find_structure(text, path, (*TIME_KEYS, *COUNTER_KEYS), declared)
    check_width(structure.width, path)
    structure, own = read_preamble(structure, path, declared)
    if not structure.first_rows:
        raise InputError(f"{path}: it has no samples below its header. Check the file.")
    structure, notes = _settle_zero(structure, declared)
    _refuse_two_readings(structure, path, declared)
    if not declared.columns:
        column_keys(structure.header, path)
    texts, times = _sort_columns(structure)
    parse = partial(parse_rows, path, find_encoding(head, path), structure, times)
    version = (file_version(path), hashlib.sha256(head).digest(), structure)
    headings = structure.header or ("",) * structure.width
    is_padded = not any(any(row[len(headings) - 1 :]) for row in (headings, *structure.first_rows))
    if is_padded and len(declared.columns) != len(headings):
        headings = headings[:-1]
    if not any(headings) and structure.width > 1 and not (declared.columns or declared.leads):
        notes += (f"It has no header, so the leads are numbered. Name its 'columns' {WHERE}",)
    return find_signal_columns(
        Grid(path, headings, parse, version, own, texts, times, notes), declared
    )


def _settle_zero(structure: Structure, declared: Declared) -> tuple[Structure, tuple[str, ...]]:
    """Say how a first line of `0` is read, since pandas writes one as a header."""
    if structure.has_numbered_header and declared.header is None:
        return structure, ("The first line is taken for the header that pandas writes",)
    if not structure.may_have_numbered_header:
        return structure, ()
    return structure, (
        "The first line, '0', is taken for a sample. If it is the header that pandas writes, "
        "put 'header = true' under [signals] in layout.toml",
    )


def _refuse_two_readings(structure: Structure, path: Path, declared: Declared) -> None:
    if (
        structure.header
        or structure.delimiter != ","
        or structure.has_numbered_header
        or declared.columns
    ):
        return
    rows = [list(cells) for cells in structure.first_rows]
    if len(declared.leads) != structure.width and may_be_decimals(rows):
        first = np.array([parse_number(cells[0]) for cells in rows])
        if len(rows) < SHORTEST_RAMP or not (is_ramp(first) and np.all(np.diff(first) > 0)):
            raise InputError(
                f"{path}: in rows such as '{','.join(rows[0])[:60]}' a comma may be a decimal "
                f"comma or a separator. Add a header, or name its 'columns' {WHERE}."
            )


def _sort_columns(structure: Structure) -> tuple[frozenset[int], frozenset[int]]:
    """Give the columns whose first cells are all words, and those in which they are all times."""
    texts, times = set(), set()
    for index in range(structure.width):
        cells = [row[index] for row in structure.first_rows if index < len(row)]
        cells = [cell for cell in cells if cell.lower() not in MISSING]
        if cells and is_time(cells[0]):
            times.add(index)
        elif cells and not any(map(is_number, cells)):
            texts.add(index)
    return frozenset(texts), frozenset(times)
