"""The layout of a signal in a text table: a row for each sample and a column for each lead."""

import hashlib
import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.array_format.variables import Arrays
from ecg_conformance.harness.files.columns.grid import Grid, check_width, file_version
from ecg_conformance.harness.files.csv_format.lists import NUMBER_LIST, parse_list
from ecg_conformance.harness.files.csv_format.rows import parse_rows, read_cells
from ecg_conformance.harness.files.csv_format.structure import Structure, column_key, split_rows
from ecg_conformance.harness.files.csv_format.tables import column_keys
from ecg_conformance.harness.files.declared import SKIPPED, WHERE, Declared
from ecg_conformance.harness.files.guessing.array_facts import split_facts
from ecg_conformance.harness.files.guessing.clocks import SHORTEST_RAMP, is_ramp
from ecg_conformance.harness.files.guessing.delimiters import find_delimiter, may_be_decimals
from ecg_conformance.harness.files.guessing.listed_channels import name_listed_channels
from ecg_conformance.harness.files.guessing.long_tables import find_lead_column, spread_long_table
from ecg_conformance.harness.files.guessing.preamble import find_interval_rate, read_preamble
from ecg_conformance.harness.files.guessing.signal_columns import SignalColumns, find_signal_columns
from ecg_conformance.harness.files.guessing.signal_timing import COUNTER_KEYS, UNKNOWN_RATE
from ecg_conformance.harness.files.guessing.table_structure import find_structure, structure_keys
from ecg_conformance.harness.files.numbers import MISSING, is_number, parse_number
from ecg_conformance.harness.files.offers import Guess, LayoutError
from ecg_conformance.harness.files.recording import mv_per_unit
from ecg_conformance.harness.files.text import check_size, decode, find_encoding, unreadable
from ecg_conformance.harness.files.times import is_time
from ecg_conformance.harness.files.timing import RATE_KEYS, TIME_KEYS
from ecg_conformance.harness.model.arrays import Plain

MAX_CSV_BYTES = 1 << 34

_HEAD_BYTES = 1 << 20
# A list of numbers with more lines than this below it is a remark above a table.
_FEW_LINES = 100
_ROWS_OF_NUMBERS = re.compile(r"(?m)^(?:[-+]?\d[-+\d.,;eE \t]*+\n){3}")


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
    version = (file_version(path), hashlib.sha256(head).digest())
    if (
        not declared.skip_rows
        and (listed := NUMBER_LIST.search(text))
        and text.count("\n", listed.end()) < _FEW_LINES
    ):
        return find_signal_columns(_listed_grid(text, listed, path, version), declared)
    structure = find_structure(text, path, (*TIME_KEYS, *COUNTER_KEYS), declared)
    check_width(structure.width, path)
    structure, own = read_preamble(structure, path, declared)
    cells = (cell for row in structure.first_rows[:1] for cell in row)
    if not declared.columns and any(
        re.fullmatch(r"\[([-\d.]+[, ]+){7}[-\d., ]+\]", c) for c in cells
    ):
        raise InputError(
            f"{path}: its samples seem to be lists, in a cell of each row. Give a row for each "
            "sample, or leave that column out with 'columns' in layout.toml."
        )
    has_numbers = any(is_number(cell) for row in structure.first_rows for cell in row)
    numbers = None if has_numbers else _ROWS_OF_NUMBERS.search(text)
    if numbers or not structure.first_rows:
        raise LayoutError(
            f"{path}: it has no samples below its header. Check the file.",
            # The line above the numbers may be their header.
            skip_rows=max(text.count("\n", 0, numbers.start()) - 1, 0) if numbers else None,
        )
    structure = name_listed_channels(structure, declared)
    own = own.over(_stated_in_columns(structure))
    try:
        return _find_in_table(
            _Text(path, find_encoding(head, path), version, own), structure, declared
        )
    except LayoutError as error:
        rate = find_interval_rate(structure.preamble)
        if rate and error.keys.get("fs_hz") is UNKNOWN_RATE:
            error.keys["fs_hz"] = Guess(rate, "from the interval that is given above the table")
        raise


@dataclass(frozen=True)
class _Text:
    """A text file, and what the file itself states."""

    path: Path
    encoding: str
    version: Hashable
    own: Declared

    def grid(self, structure: Structure, declared: Declared, notes: tuple[str, ...] = ()) -> Grid:
        texts, times = _sort_columns(structure)
        parse = partial(parse_rows, self.path, self.encoding, structure, times)
        headings = structure.header or ("",) * structure.width
        last = len(headings) - 1
        is_padded = not any(any(row[last:]) for row in (headings, *structure.first_rows))
        if is_padded and len(declared.columns) != len(headings):
            headings = headings[:-1]
        if not any(headings) and structure.width > 1 and not (declared.columns or declared.leads):
            notes += (f"It has no header, so the leads are numbered. Name its 'columns' {WHERE}",)
        version = (self.version, structure)
        # A header that names its ECG channels is a device's, and its gain is certain.
        is_doubtful = not self.own.leads
        return Grid(self.path, headings, parse, version, self.own, texts, times, notes, is_doubtful)


def _find_in_table(file: _Text, structure: Structure, declared: Declared) -> SignalColumns:
    structure, notes = _settle_zero(structure, declared)
    if declared.skip_rows is None and _begins_with_count(file, structure):
        notes += (f"Line {structure.body_line} gives the number of samples, and is no sample",)
        rest = structure.first_rows[1:]
        structure = replace(structure, body_line=structure.body_line + 1, first_rows=rest)
    _refuse_two_readings(structure, file.path, declared)
    if not declared.columns:
        column_keys(structure.header, file.path)
    grid = file.grid(structure, declared, notes)
    is_renamed = len(declared.columns) == len(grid.headings)
    named = replace(grid, headings=declared.columns) if is_renamed else grid
    keys = structure_keys(structure)
    names = [name or SKIPPED for name in named.headings]
    lead_column = find_lead_column(named, structure, file.encoding, declared)
    if lead_column is not None:
        grid = spread_long_table(named, structure, file.encoding, lead_column)
        found = find_signal_columns(grid, replace(declared, columns=()))
        keys["lead_column"] = names[lead_column]
    else:
        found = find_signal_columns(grid, declared)
        if not (declared.packets or declared.stacked_leads):
            names = _name_as_read(found, names)
            keys["leads"] = tuple(lead.name for lead in found.layout.leads)
            if found.clock is not None and names[found.clock] == SKIPPED:
                keys["start_s"] = found.layout.start_s or None
    layout = found.layout
    keys["columns"] = () if declared.stacked_leads else tuple(names)
    layout = replace(layout, keys=layout.keys | keys)
    if found.n_strays and declared.skip_rows is None:
        layout = replace(layout, notes=(*layout.notes, _doubt_first_rows(file, structure, found)))
    return found._replace(layout=layout)


def _name_as_read(found: SignalColumns, headings: list[str]) -> list[str]:
    """Give `columns` for `layout.toml`: the clock and the leads."""
    names = [name if index == found.clock else SKIPPED for index, name in enumerate(headings)]
    has_one_unit = len({lead.unit for lead in found.layout.leads}) == 1
    for lead in found.layout.leads:
        names[lead.column] = lead.name if has_one_unit else f"{lead.name} ({lead.unit})"
    return names


def _begins_with_count(file: _Text, structure: Structure) -> bool:
    """Whether every cell of the first row gives the number of rows that follow."""
    first, *rest = structure.first_rows
    cells = set(first) - {""}
    if len(cells) != 1 or not rest or not re.fullmatch(r"[1-9]\d{1,11}", cell := cells.pop()):
        return False
    column, count = first.index(cell), int(cell)
    below = [row[column] for row in rest if column < len(row)]
    if any(re.fullmatch(r"\d{1,12}", c) and abs(int(c) - count) < count / 10 for c in below):
        return False
    rows = read_cells(file.path, file.encoding, structure, column)
    return sum(1 for _ in islice(rows, count + 2)) == count + 1


def _doubt_first_rows(file: _Text, structure: Structure, found: SignalColumns) -> str:
    """Refuse first rows that give the rate or the length. Other strays may be a true transient."""
    n_rows, fs = found.n_strays, found.layout.fs_hz
    doubt = f"first {n_rows} rows have values far outside the rest, and may be no samples"
    skip_rows = structure.body_line - 1 + n_rows
    cells = {cell for row in structure.first_rows[:n_rows] for cell in row}
    if cells & {f"{fs:g}", f"{fs:.1f}", str(found.n_rows - n_rows)}:
        keys = file.own.to_keys() | {"skip_rows": skip_rows}
        if structure.header:
            keys["columns"] = tuple(name or SKIPPED for name in structure.header)
        raise LayoutError(f"{file.path}: its {doubt}. State 'skip_rows' in layout.toml.", **keys)
    return f"The {doubt}. If so, put 'skip_rows = {skip_rows}' under [signals] in layout.toml"


def _stated_in_columns(structure: Structure) -> Declared:
    """Give what columns such as `gain` and `unit` state, with one value in every row."""
    facts: Plain = {}
    for index, key in enumerate(map(column_key, structure.header)):
        cells = {row[index] for row in structure.first_rows if index < len(row)} - {""}
        cell = cells.pop() if len(cells) == 1 else ""
        if key in ("unit", "units") and mv_per_unit(cell):
            facts["unit"] = cell
        elif key in ("gain", "baseline", *RATE_KEYS) and re.fullmatch(r"[1-9]\d*(\.\d+)?", cell):
            facts["fs_hz" if key in RATE_KEYS else key] = float(cell)
    return Declared(**facts)


def _listed_grid(text: str, listed: re.Match[str], path: Path, version: Hashable) -> Grid:
    """Describe a table of one row, with the samples in one cell and facts in the others."""
    rest = f"{text[: listed.start()]}0{text[listed.end() :]}"
    lines = [line for line in rest.split("\n") if line.strip(" ,;\t")]
    rows = [
        cells for _, cells in split_rows("\n".join(lines[-2:]), find_delimiter(lines or [""]), path)
    ]
    cells = dict(zip(*rows, strict=False)) if len(rows) == 2 else {}
    is_plain = re.compile(r"\d{1,9}(\.\d+)?").fullmatch
    arrays: Arrays = {k: np.array([float(c) if is_plain(c) else c]) for k, c in cells.items()}
    own = replace(split_facts(arrays, path)[0], columns=(), origin=None)
    notes = ("The samples are read from the list in one cell",)
    parse = partial(parse_list, path)
    return Grid(path, ("",), parse, version, own, notes=notes, is_gain_doubtful=True)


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
        or declared.delimiter
    ):
        return
    rows = [list(cells) for cells in structure.first_rows]
    if len(declared.leads) != structure.width and may_be_decimals(rows):
        first = np.array([parse_number(cells[0]) for cells in rows])
        if len(rows) < SHORTEST_RAMP or not (is_ramp(first) and np.all(np.diff(first) > 0)):
            raise LayoutError(
                f"{path}: in rows such as '{','.join(rows[0])[:60]}' a comma may be a decimal "
                f"comma or a separator. Add a header, or name its 'columns' {WHERE}.",
                delimiter=Guess(",", 'or "none", for one column with decimal commas'),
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
