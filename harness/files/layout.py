"""Finding the delimiter and the header of a CSV file, among titles, comments and empty rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from harness.errors import InputError
from harness.files.numbers import MISSING, evident_mark, is_number

Row = tuple[int, list[str]]

_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 1 << 20
# For one column, where a comma can only be part of a number.
NO_DELIMITER = "\x1f"
# A lone # heads a column of row numbers, and the others stand where a value should.
_SPREADSHEET_ERROR = re.compile(r"#|#N/?[AVD]|#[^\s#]+[!?]")
_UNIT_CELL = re.compile(r"[(\[]?(-|[munµμ]?v|m?s|sec(onds)?|hh:mm:ss.*|samples?)[)\]]?", re.I)


@dataclass(frozen=True)
class Layout:
    """How a file is laid out.

    Attributes
    ----------
    decimal_mark
        The one that the first rows show, or nothing.
    header
        The columns' names, each followed by its cell in a row of units. Empty if there are none.
    preamble
        The lines above the table.
    body_line
        The number, from 1, of the first line below the header.
    """

    delimiter: str
    decimal_mark: str
    header: tuple[str, ...]
    preamble: tuple[str, ...]
    body_line: int


def column_key(name: str) -> str:
    """Spell a column's name in one way: `Time (ms)` is `time_ms`."""
    plain = re.sub("[µμ]", "u", name.lower())
    return re.sub(r"[\W_]+", "_", plain).strip("_")


def split_rows(text: str, delimiter: str, path: Path, first_line: int = 1) -> Iterator[Row]:
    """Give each row's line number and trimmed cells. A blank line has no cells."""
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


def _trim(cell: str) -> str:
    # Spreadsheets keep a cell as text with ="..." or an apostrophe, and rdsamp uses apostrophes.
    cell = cell.strip().strip("\u200b\ufeff")
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:].removesuffix("'") if cell.startswith("'") else cell


def is_comment(cells: list[str]) -> bool:
    """Whether a row is a comment."""
    return bool(cells) and cells[0].startswith("#") and not _SPREADSHEET_ERROR.fullmatch(cells[0])


def find_layout(text: str, path: Path, known: Collection[str] = ()) -> Layout:
    """Examine the beginning of a file. A row with one of the `known` keys is the header."""
    lines = text[:_SAMPLE_CHARACTERS].split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    delimiter = _find_delimiter(lines)
    every = islice(split_rows(text, delimiter, path), _SAMPLE_LINES)
    rows = [(line, cells) for line, cells in every if any(cells) and cells[0].lower() != "sep="]
    data = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells)), len(rows))
    mark = evident_mark(cell for _, cells in rows[data:] for cell in cells)
    at = _find_header(rows, data, known)
    if at is None:
        body_line = rows[data][0] if data < len(rows) else 1
        return Layout(delimiter, mark, (), tuple(lines[: body_line - 1]), body_line)
    line, names = rows[at]
    preamble = tuple(lines[: line - 1])
    names = [names[0].lstrip("# "), *names[1:]]
    if at + 1 < len(rows) and _is_units(rows[at + 1][1]):
        line, units = rows[at + 1]
        names = list(map(_with_unit, names, units + [""] * len(names)))
    return Layout(delimiter, mark, tuple(names), preamble, line + 1)


def _with_unit(name: str, cell: str) -> str:
    unit = cell.strip("()[]-")
    has_it = column_key(name).endswith(f"_{column_key(unit)}")
    return f"{name} ({unit})" if unit and not has_it else name


def _is_data(cells: list[str]) -> bool:
    first = next(cell for cell in cells if cell)
    is_error = first != "#" and _SPREADSHEET_ERROR.fullmatch(first)
    return bool(is_number(first) or first.lower() in (*MISSING, "inf", "-inf") or is_error)


def _is_units(cells: list[str]) -> bool:
    units = [cell for cell in cells if _UNIT_CELL.fullmatch(cell)]
    return bool(units) and not any(map(is_number, cells)) and units != ["V"] and "S" not in units


def _find_header(rows: list[Row], data: int, known: Collection[str]) -> int | None:
    """Choose among the rows of text above the first row that begins with a number."""
    texts = [i for i in range(data) if not any(map(is_number, rows[i][1]))]
    filled = [sum(map(bool, cells)) for _, cells in rows]
    # A comment counts only as the last line above the numbers, where numpy writes the header.
    last = [i for i in texts if i == data - 1 and not re.search("[=:]", rows[i][1][0])]
    plain = [i for i in texts if not is_comment(rows[i][1])] or last
    if named := [i for i in plain if any(column_key(cell) in known for cell in rows[i][1])]:
        return max(named, key=lambda i: filled[i])
    if data == len(rows):
        return max(plain, key=lambda i: filled[i], default=None)
    # The header may leave a column of row numbers unnamed.
    usual = Counter(filled[data:]).most_common(1)[0][0]
    wide = [i for i in plain if filled[i] + (not rows[i][1][0]) >= usual]
    if len(wide) > 1 and _is_units(rows[wide[-1]][1]):
        wide.pop()
    return wide[-1] if wide else None


def _find_delimiter(lines: list[str]) -> str:
    if stated := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        return stated[1]
    bare = [re.sub(r'"[^"]*"', "q", line).strip(" ") for line in lines]
    bare = [line for line in bare if line.strip() and not line.startswith("#")]
    for delimiter in ";\t|":
        # A tab may be padding, and a bar is also a WFDB symbol.
        edges = " " if delimiter == ";" else delimiter
        count = sum(delimiter in line.strip(edges) for line in bare)
        if bare and (2 * count > len(bare) or (count and delimiter in bare[-1] and count > 1)):
            return delimiter
    numbers = [line for line in bare if is_number(line) or line.lower() in MISSING]
    above = bare[: bare.index(numbers[0])] if numbers else []
    if above and len(above) + len(numbers) == len(bare) and "," not in above[-1]:
        return NO_DELIMITER
    if len(bare) == 1 and "," not in bare[0]:
        return next((delimiter for delimiter in ";\t" if delimiter in bare[0]), ",")
    return ","
