"""The structure of a text table, and splitting its lines into cells."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ecg_conformance.harness.errors import InputError

Row = tuple[int, list[str]]

# For one column, where a comma can only be part of a number.
NO_DELIMITER = "\x1f"
# Any run of spaces and tabs.
SPACES = " "
# A heading keeps a unit in brackets that follows it.
_WORD = re.compile(r"""(?:"[^"]*"|'[^']*'|\S+)(?: ?(?:\([^()]*\)|\[[^\[\]]*\])(?!\S))?""")

# A lone # heads a column of row numbers, and the others stand where a value should.
SPREADSHEET_ERROR = re.compile(r"#|#N/?[AVD]|#[^\s#]+[!?]")


@dataclass(frozen=True)
class Structure:
    """The delimiter, the header and the first rows of a text table.

    Attributes
    ----------
    decimal_mark
        The decimal mark that the first rows use, or an empty string if they do not show it.
    header
        The columns' names, each followed by its cell in a row of units. Empty if there are none.
    preamble
        The lines above the table.
    body_line
        The number, from 1, of the first line below the header.
    first_rows
        The cells of the first rows from there on.
    has_numbered_header, may_have_numbered_header
        The first row numbers the columns from 0, and is passed over; or it may, and is kept.
    """

    delimiter: str
    decimal_mark: str
    header: tuple[str, ...]
    preamble: tuple[str, ...]
    body_line: int
    first_rows: tuple[tuple[str, ...], ...] = ()
    has_numbered_header: bool = False
    may_have_numbered_header: bool = False

    @cached_property
    def width(self) -> int:
        """The number of columns."""
        return len(self.header) or max(map(len, self.first_rows), default=0)


def column_key(name: str) -> str:
    """Spell a column's name in one way: `Time (ms)` is `time_ms`."""
    plain = re.sub("[µμ]", "u", name.lower())
    return re.sub(r"[\W_]+", "_", plain).strip("_")


def skip_lines(text: str, count: int) -> str:
    """Give a text without its first lines."""
    return "".join(text.split("\n", count)[count:])


def split_words(line: str) -> list[str]:
    """Split a line at its spaces."""
    return [word.strip('"') for word in _WORD.findall(line)]


def split_rows(text: str, delimiter: str, path: Path, first_line: int = 1) -> Iterator[Row]:
    """Give each row's line number and trimmed cells. A blank line has no cells."""
    if delimiter == SPACES:
        for number, row in enumerate(io.StringIO(text), first_line):
            words = split_words(row)
            yield number, _join_hash(words) if words[:1] == ["#"] else list(map(_trim, words))
        return
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = first_line
    try:
        for cells in reader:
            if any("\n" in cell and delimiter in cell.rpartition("\n")[2] for cell in cells) or (
                cells and cells[-1].endswith("\n")
            ):
                raise csv.Error("a quote is not closed")
            yield line, [_trim(cell) for cell in cells]
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: not valid CSV: {error}. Correct it.") from None


def _join_hash(words: list[str]) -> list[str]:
    """Keep a comment's # with its first word, since numpy writes a header as a comment."""
    return [" ".join([*words[:2], ""]), *words[2:]]


def _trim(cell: str) -> str:
    # Spreadsheets keep a cell as text with ="..." or an apostrophe, and rdsamp uses apostrophes.
    cell = cell.strip().strip("\u200b\ufeff")
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:].removesuffix("'") if cell.startswith("'") else cell


def is_comment(cells: list[str]) -> bool:
    """Whether a row is a comment."""
    return bool(cells) and cells[0].startswith("#") and not SPREADSHEET_ERROR.fullmatch(cells[0])
