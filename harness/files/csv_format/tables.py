"""CSV tables as people save them: any encoding, delimiter, decimal mark and letter case."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.columns.grid import check_width
from ecg_conformance.harness.files.csv_format.structure import (
    Row,
    Structure,
    column_key,
    is_comment,
    skip_lines,
    split_rows,
)
from ecg_conformance.harness.files.declared import NOTHING, SKIPPED, Declared
from ecg_conformance.harness.files.numbers import MISSING, CellError, is_number, parse_numbers
from ecg_conformance.harness.files.offers import Guess, LayoutError
from ecg_conformance.harness.files.times import is_time, parse_times
from ecg_conformance.harness.model.arrays import Floats, Plain

MAX_TABLE_BYTES = 1 << 27
# The key of the one column of a file that has no header.
UNNAMED = ""
_NO_THOUSANDS = "only if the numbers have decimals, and no thousands separator"


@dataclass(frozen=True)
class Table:
    """Trimmed cells by column, and the line of each row. `Time (ms)` has the key `time_ms`."""

    path: Path
    columns: dict[str, list[str]]
    lines: list[int]
    structure: Structure
    # Columns are looked at to find the layout and then read, but are parsed only once.
    _numbers: dict[str, Floats] = field(default_factory=dict, init=False, compare=False, repr=False)

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, *keys: str) -> str | None:
        """Give the first of these keys that the table has."""
        return next((key for key in keys if key in self.columns), None)

    def text(self, key: str) -> list[str]:
        """Give a column that must be there."""
        if key not in self.columns:
            found = f"only {', '.join(self.columns)}" if self.structure.header else "nor any header"
            raise InputError(f"{self.path}: it has no column '{key}', {found}. Add it.")
        return self.columns[key]

    def numbers(self, key: str, *, allow_missing: bool = False) -> Floats:
        """Give a column of numbers. Where allowed, an empty cell is NaN."""
        if key not in self._numbers:
            delimiter, decimal_mark = self.structure.delimiter, self.structure.decimal_mark
            try:
                self._numbers[key] = parse_numbers(self.text(key), delimiter, decimal_mark)
            except CellError as error:
                refusal = self.refuse(key, error.index, str(error))
                if error.decimal:
                    refusal = LayoutError(str(refusal), decimal=Guess(error.decimal, _NO_THOUSANDS))
                raise refusal from None
        values = self._numbers[key].copy()
        wrong = np.isinf(values) if allow_missing else ~np.isfinite(values)
        if wrong.any():
            raise self.refuse(key, int(wrong.argmax()), "is not a number. Fill it in")
        return values

    def times(self, key: str) -> Floats:
        """Give a column of times such as `2020-02-02 10:00:00.004` in seconds."""
        cells = self.text(key)
        if (row := next((i for i, c in enumerate(cells) if not is_time(c)), None)) is not None:
            raise self.refuse(key, row, "is not a time like those above it. Correct it")
        return parse_times(np.array(cells, bytes))

    def values(self, key: str) -> list[Any]:
        """Give a column as plain data: each cell as a number, as text, or as None if missing."""
        cells = self.text(key)
        is_text = [not is_number(cell) and cell.lower() not in MISSING for cell in cells]
        blanked = ["" if text else cell for cell, text in zip(cells, is_text, strict=True)]
        numbers = replace(self, columns={key: blanked}).numbers(key, allow_missing=True).tolist()
        return [
            cell if text else None if math.isnan(n) else int(n) if n.is_integer() else n
            for cell, text, n in zip(cells, is_text, numbers, strict=True)
        ]

    def to_plain(self) -> Plain:
        """Give every column as plain data."""
        return {key: self.values(key) for key in self.columns}

    def select(self, rows: Sequence[int]) -> "Table":
        """Keep some rows."""
        columns = {key: [cells[row] for row in rows] for key, cells in self.columns.items()}
        return replace(self, columns=columns, lines=[self.lines[row] for row in rows])

    def rename(self, names: Mapping[str, str]) -> tuple[str, ...]:
        """Give `columns` for `layout.toml`, with new names for some keys."""
        keys = list(map(column_key, self.structure.header)) or list(self.columns)
        return tuple(
            names.get(key, key if key and self.structure.header else SKIPPED) for key in keys
        )

    def refuse(self, key: str, row: int, problem: str) -> InputError:
        """Describe a bad cell. `problem` continues a sentence about it."""
        column = f" in column '{key}'" if key else ""
        cell = self.columns[key][row][:60]
        return InputError(f"{self.path}, line {self.lines[row]}: {cell!r}{column} {problem}.")


def parse_table(text: str, path: Path, structure: Structure, declared: Declared = NOTHING) -> Table:
    """Split a file's text into columns.

    With no header, one column has the key `UNNAMED`, and several have `column_1` and so on.
    """
    n_skipped = declared.skip_rows or 0
    every = split_rows(skip_lines(text, n_skipped), structure.delimiter, path, n_skipped + 1)
    rows = [
        (line, cells)
        for line, cells in every
        if line >= structure.body_line
        and any(cells)
        and not is_comment(cells)
        and tuple(cells) != structure.header
    ]
    header = declared.columns or structure.header
    if declared.columns and rows and len(header) != structure.width:
        raise InputError(
            f"{declared.place('columns')}: 'columns' has {len(header)} names, and {path.name} has "
            f"{structure.width} columns. Name each, with '{SKIPPED}' for one to leave out."
        )
    if not header:
        return _without_header(path, structure, rows)
    check_width(len(header), path)
    keys = column_keys(header, path)
    check_widths(rows, len(header), path)
    columns = _by_column(rows, keys)
    return Table(path, columns, [line for line, _ in rows], replace(structure, header=header))


def _by_column(rows: list[Row], keys: dict[int, str]) -> dict[str, list[str]]:
    return {
        key: [cells[index] if index < len(cells) else "" for _, cells in rows]
        for index, key in keys.items()
    }


def column_keys(header: Iterable[str], path: Path) -> dict[int, str]:
    """Give the key of each named column, by its index."""
    keys = {index: key for index, name in enumerate(header) if (key := column_key(name))}
    for index, key in keys.items():
        if list(keys.values()).count(key) > 1:
            raise InputError(f"{path}: column {index + 1}, '{key}', is there twice. Rename one.")
    return keys


def check_widths(rows: Iterable[Row], width: int, path: Path) -> None:
    """Refuse a row that has values beyond the header."""
    for line, cells in rows:
        if any(cells[width:]) and not is_comment([cell for cell in cells[width:] if cell]):
            raise InputError(
                f"{path}, line {line}: it has {len(cells)} cells under a header of {width}. "
                "Name every column. With decimal commas, separate the cells with semicolons."
            )


def _without_header(path: Path, structure: Structure, rows: list[Row]) -> Table:
    titles = [line for line in structure.preamble if line.strip(" ,;\t") and line[0] not in "#%"]
    if titles or any(any(cells[max(structure.width, 1) :]) for _, cells in rows):
        raise LayoutError(
            f"{path}: no row names all its columns. Add a header above line {structure.body_line}. "
            "With decimal commas, separate the cells with semicolons.",
            skip_rows=structure.body_line - 1,
        )
    # One row of numbers, as MATLAB writes a vector, is a column. Two might be one number.
    if len(rows) == 1 and structure.width > 2 and all(map(is_number, structure.first_rows[0])):
        rows = [(rows[0][0], [cell]) for cell in structure.first_rows[0]]
    elif structure.width > 1:
        check_width(structure.width, path)
        keys = {index: f"column_{index + 1}" for index in range(structure.width)}
        return Table(path, _by_column(rows, keys), [line for line, _ in rows], structure)
    return Table(path, _by_column(rows, {0: UNNAMED}), [line for line, _ in rows], structure)
