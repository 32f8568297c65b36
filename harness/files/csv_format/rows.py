"""The numbers in a text table of any length, a block of rows at a time."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.csv_format.structure import (
    SPACES,
    Row,
    Structure,
    is_comment,
    split_rows,
)
from ecg_conformance.harness.files.csv_format.tables import Table, check_widths
from ecg_conformance.harness.files.text import plain_lines
from ecg_conformance.harness.files.times import parse_times
from ecg_conformance.harness.model.arrays import Floats

_BLOCK_CHARACTERS = 1 << 22
# From this size on, the speed of pandas repays the time that it takes to import.
_PANDAS_BYTES = 1 << 24
_GAPS = ["", "nan", "NaN", "NAN", "NA", "N/A", "null"]
_LONGEST_TIME = 48


def parse_rows(
    path: Path,
    encoding: str,
    structure: Structure,
    times: frozenset[int],
    columns: tuple[int, ...],
    is_timed: bool,
) -> Iterator[Floats]:
    """Give some columns in blocks of rows, with NaN for an empty cell and `times` in seconds.

    With `is_timed`, one of the columns shows any row that is missing.
    """
    is_large = path.stat().st_size >= _PANDAS_BYTES
    parser = _Parser(path, structure, columns, times & set(columns), is_large)
    empty_line = None
    for first_line, n_lines, text in _texts(path, encoding, structure.body_line):
        block = None if empty_line else parser.parse_regular(text, n_lines)
        if block is None:
            rows = []
            for line, cells in split_rows(text, structure.delimiter, path, first_line):
                if not any(cells):
                    if not is_timed and (len(cells) > 1 or structure.width == 1):
                        empty_line = empty_line or line
                elif not is_comment(cells) and tuple(cells) != structure.header:
                    if empty_line:
                        raise InputError(
                            f"{path}, line {empty_line}: this empty row may be a missing sample, "
                            "or nothing. Remove it, write NaN in it, or add a time column."
                        )
                    rows.append((line, cells))
            block = parser.parse_cells(rows)
        yield block


def read_cells(path: Path, encoding: str, structure: Structure, column: int) -> Iterator[str]:
    """Give one column as text, with a cell for each row that `parse_rows` gives."""
    for first_line, _, text in _texts(path, encoding, structure.body_line):
        for _, cells in split_rows(text, structure.delimiter, path, first_line):
            if any(cells) and not is_comment(cells) and tuple(cells) != structure.header:
                yield cells[column] if column < len(cells) else ""


def read_last_row(path: Path, encoding: str, structure: Structure) -> list[str]:
    """Give the cells of the last line that has any."""
    last = ""
    for _, _, text in _texts(path, encoding, structure.body_line):
        last = text.rstrip("\n ,;\t").rpartition("\n")[2] or last
    return next(split_rows(last, structure.delimiter, path), (0, []))[1]


def _texts(path: Path, encoding: str, body_line: int) -> Iterator[tuple[int, int, str]]:
    """Give blocks of whole lines, each after the number of its first and their count."""
    line = 1
    with path.open(encoding=encoding, errors="replace", newline="") as file:
        while text := file.read(_BLOCK_CHARACTERS) + file.readline(_BLOCK_CHARACTERS):
            text = plain_lines(text + file.readline() if text.endswith("\r") else text)
            if line == 1:
                line = body_line
                text = "".join(text.lstrip("\ufeff").split("\n", line - 1)[line - 1 :])
            text = text if text.endswith("\n") else text + "\n"
            n_lines = text.count("\n")
            yield line, n_lines, text
            line += n_lines


@dataclass(frozen=True)
class _Parser:
    path: Path
    structure: Structure
    columns: tuple[int, ...]
    times: frozenset[int]
    is_large: bool

    def parse_regular(self, text: str, n_lines: int) -> Floats | None:
        """Parse full rows of plain numbers quickly, or give None for anything else."""
        delimiter, mark = self.structure.delimiter, self.structure.decimal_mark
        if delimiter != ",":
            if any(each in text and each != mark for each in ("," if self.times else ",.")):
                return None
            text = text.replace(",", ".")
        data = text.encode()
        if b"#" in data or not self._is_regular(data, n_lines):
            return None
        try:
            block = self._with_pandas(data) if self.is_large else self._with_numpy(text)
        except (ValueError, TypeError, OverflowError):
            return None
        is_whole = block.shape == (n_lines, len(self.columns))
        return block if is_whole and not np.isinf(block).any() else None

    def _is_regular(self, data: bytes, n_lines: int) -> bool:
        """Whether every row has a cell for each column, and nothing beyond but a delimiter."""
        delimiter, width = self.structure.delimiter.encode(), self.structure.width
        if self.structure.delimiter == SPACES:
            return bool(data.strip()) and len(data.split()) == n_lines * width
        if len(delimiter) > 1 or (width == 1 and (b"\n\n" in data or data.startswith(b"\n"))):
            return False
        separators = data.translate(None, bytes(set(range(256)) - {*delimiter, *b"\n"}))
        if separators == (delimiter * (width - 1) + b"\n") * n_lines:
            return True
        is_padded = separators == (delimiter * width + b"\n") * n_lines
        return is_padded and data.count(delimiter + b"\n") == n_lines

    def _with_numpy(self, text: str) -> Floats:
        kinds = [(f"c{i}", f"S{_LONGEST_TIME}" if i in self.times else float) for i in self.columns]
        rows = np.loadtxt(
            text[:-1].split("\n"),
            np.dtype(kinds),
            delimiter=None if self.structure.delimiter == SPACES else self.structure.delimiter,
            comments=None,
            usecols=self.columns,
            ndmin=1,
        )
        return self._join([rows[name] for name, _ in kinds])

    def _with_pandas(self, data: bytes) -> Floats:
        import pandas as pd

        table = pd.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if self.structure.delimiter == SPACES else self.structure.delimiter,
            header=None,
            usecols=self.columns,
            dtype={i: f"S{_LONGEST_TIME}" if i in self.times else float for i in self.columns},
            keep_default_na=False,
            na_values=_GAPS,
            quoting=csv.QUOTE_NONE,
            skip_blank_lines=False,
            low_memory=False,
        )
        block = self._join([table[index].to_numpy() for index in self.columns])
        # An empty row may or may not be a sample.
        if (
            np.isnan(block[:, 0]).any()
            and np.isnan(block).all(axis=1).any()
            and _has_empty_row(data)
        ):
            raise ValueError
        return block

    def _join(self, columns: list[np.ndarray]) -> Floats:
        block = np.empty((len(columns[0]), len(columns)), order="F")
        for place, (index, cells) in enumerate(zip(self.columns, columns, strict=True)):
            if index in self.times:
                cells = np.char.strip(cells.astype(bytes), b"'\" ")
                cells = parse_times(cells.astype(f"S{max(1, np.char.str_len(cells).max())}"))
                if np.isnan(cells).any():
                    raise ValueError
            block[:, place] = cells
        return block

    def parse_cells(self, rows: list[Row]) -> Floats:
        """Parse rows cell by cell, and name the line of any error."""
        width = self.structure.width
        check_widths(rows, width, self.path)
        for line, cells in rows:
            if len(cells) <= max(self.columns):
                raise InputError(
                    f"{self.path}, line {line}: it has {len(cells)} of {width} cells. "
                    "Is the file truncated? Complete or remove the row."
                )
        lines = [line for line, _ in rows]
        columns = []
        for index in self.columns:
            name = self.structure.header[index] if self.structure.header else ""
            table = Table(
                self.path, {name: [cells[index] for _, cells in rows]}, lines, self.structure
            )
            is_time = index in self.times
            columns.append(
                table.times(name) if is_time else table.numbers(name, allow_missing=True)
            )
        return np.column_stack(columns)


def _has_empty_row(data: bytes) -> bool:
    return b"\n\n" in b"\n" + data.translate(None, b",;\t| ")
