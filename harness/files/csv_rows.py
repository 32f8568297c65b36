"""The numbers in a CSV file of any length, a block of rows at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harness.errors import InputError
from harness.files.layout import Layout, Row, is_comment, split_rows
from harness.files.tables import Table, check_widths
from harness.files.text import plain_lines
from harness.model.arrays import Floats

_BLOCK_CHARACTERS = 1 << 22


@dataclass(frozen=True)
class NumberRows:
    """Some columns of a file. With `is_timed`, one of them shows any row that is missing."""

    path: Path
    encoding: str
    layout: Layout
    columns: tuple[int, ...]
    is_timed: bool

    def blocks(self) -> Iterator[Floats]:
        """Give the rows in order, with NaN for an empty cell."""
        empty_line = None
        for first_line, text in self._texts():
            block = None if empty_line else self._parse_regular(text)
            if block is None:
                rows = []
                for line, cells in split_rows(text, self.layout.delimiter, self.path, first_line):
                    if not any(cells):
                        if self._may_be_sample(cells):
                            empty_line = empty_line or line
                    elif not is_comment(cells) and tuple(cells) != self.layout.header:
                        self._refuse_empty_row(empty_line)
                        rows.append((line, cells))
                block = self._parse_cells(rows)
            yield block

    def _texts(self) -> Iterator[tuple[int, str]]:
        line = 1
        with self.path.open(encoding=self.encoding, errors="replace", newline="") as file:
            while text := file.read(_BLOCK_CHARACTERS) + file.readline(_BLOCK_CHARACTERS):
                text = plain_lines(text + file.readline() if text.endswith("\r") else text)
                if line == 1:
                    line = self.layout.body_line
                    text = "".join(text.lstrip("\ufeff").split("\n", line - 1)[line - 1 :])
                yield line, text
                line += text.count("\n")

    def _parse_regular(self, text: str) -> Floats | None:
        """Parse full rows of plain numbers quickly, or give None for anything else."""
        delimiter = self.layout.delimiter
        lines = text.removesuffix("\n").split("\n")
        if text.count(delimiter) != len(lines) * (len(self.layout.header) - 1) or not all(lines):
            return None
        if delimiter != "," and ("," in text or "." in text):
            if any(mark in text and mark != self.layout.decimal_mark for mark in ",."):
                return None
            lines = text.replace(",", ".").removesuffix("\n").split("\n")
        try:
            block: Floats = np.loadtxt(
                lines, delimiter=delimiter, comments=None, usecols=self.columns, ndmin=2
            )
        except ValueError:
            return None
        return block if len(block) == len(lines) and not np.isinf(block).any() else None

    def _parse_cells(self, rows: list[Row]) -> Floats:
        header = self.layout.header
        check_widths(rows, len(header), self.path)
        for line, cells in rows:
            if len(cells) <= max(self.columns):
                raise InputError(
                    f"{self.path}, line {line}: it has {len(cells)} of {len(header)} cells. "
                    "Is the file truncated? Complete or remove the row."
                )
        by_name = {header[index]: [cells[index] for _, cells in rows] for index in self.columns}
        table = Table(self.path, by_name, [line for line, _ in rows], self.layout)
        return np.column_stack(
            [table.numbers(header[index], allow_missing=True) for index in self.columns]
        )

    def _may_be_sample(self, cells: list[str]) -> bool:
        return not self.is_timed and (len(cells) > 1 or len(self.layout.header) == 1)

    def _refuse_empty_row(self, line: int | None) -> None:
        if line:
            raise InputError(
                f"{self.path}, line {line}: this empty row may be a missing sample, or nothing. "
                "Remove it, write NaN in it, or add a time column."
            )
