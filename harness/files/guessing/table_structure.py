"""Finding the delimiter and the header of a text table, among titles, comments and empty rows."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import islice, zip_longest
from pathlib import Path

from ecg_conformance.harness.files.csv_format.structure import (
    NO_DELIMITER,
    SPACES,
    SPREADSHEET_ERROR,
    Row,
    Structure,
    column_key,
    is_comment,
    skip_lines,
    split_rows,
)
from ecg_conformance.harness.files.declared import NOTHING, Declared
from ecg_conformance.harness.files.guessing.delimiters import UNIT_LINE, find_delimiter
from ecg_conformance.harness.files.numbers import MISSING, evident_decimal_mark, is_number
from ecg_conformance.harness.files.times import is_time
from ecg_conformance.harness.model.arrays import Plain

_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 1 << 20
_SEP_CELL = re.compile(r"sep=(\\t|.)?", re.IGNORECASE)
_UNIT_CELL = re.compile(
    r"[(\[]?(-|[munµμ]?v(olts?)?|m?s|m?sec(s|onds)?|hh:mm:ss.*|samples?)[)\]]?", re.I
)


def find_structure(
    text: str, path: Path, known: Collection[str] = (), declared: Declared = NOTHING
) -> Structure:
    """Examine the beginning of a file. A row with one of the `known` keys is the header."""
    top_lines = text[:_SAMPLE_CHARACTERS].split("\n", max(_SAMPLE_LINES, declared.header_line or 0))
    n_above = max(declared.skip_rows or 0, declared.header_line or 0)
    fenced = [] if n_above else _fenced_block(top_lines[:_SAMPLE_LINES])
    n_above += len(fenced)
    text = skip_lines(text, n_above)
    lines = text[:_SAMPLE_CHARACTERS].split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    delimiter = NO_DELIMITER if declared.delimiter == "none" else declared.delimiter
    delimiter = delimiter or find_delimiter(lines, len(declared.columns))
    every = islice(split_rows(text, delimiter, path, n_above + 1), _SAMPLE_LINES)
    rows = [(n, cells) for n, cells in every if any(cells) and not _SEP_CELL.fullmatch(cells[0])]
    data = next((i for i in range(len(rows)) if _is_data(rows, i)), len(rows))
    is_described = data > 0 and UNIT_LINE.fullmatch(",".join(rows[data - 1][1]))
    at = None if is_described else _find_header(rows, data, known, delimiter)
    names: list[str] = []
    if declared.header_line is not None:
        named = top_lines[declared.header_line - 1 : declared.header_line]
        names = [
            c for line in named for _, cells in split_rows(line, delimiter, path) for c in cells
        ]
        names = names or list(declared.columns)
        is_numbered: bool | None = False
        at, first, top, body_line = 0 if names else None, 0, n_above + 1, n_above + 1
    elif at is None:
        data -= 0 < data < len(rows) and _is_spoilt(rows[data - 1][1], rows[data][1])
        is_numbered = _is_numbered_header([cells for _, cells in rows[data:]], declared.header)
        first = data + bool(is_numbered)
        top = rows[data][0] if data < len(rows) else n_above + 1
        body_line = top + bool(is_numbered)
    else:
        is_numbered, top = False, rows[at][0]
        names, first = _read_names(rows, at, known)
        body_line = rows[first - 1][0] + 1
    body = [cells for _, cells in rows[first:] if not is_comment(cells)]
    if at is None:
        body = [_trimmed(cells[: _find_comment(cells)]) for cells in body]
    elif len(body) > 1 and _has_row_names(names, body, delimiter):
        names = ["", *names]
    mark = declared.decimal or evident_decimal_mark(cell for cells in body for cell in cells)
    if is_described and not mark:
        mark = "," if any("," in cells[0] for cells in body) else "."
    return Structure(
        delimiter,
        mark,
        tuple(names),
        (*(f"# {line}" for line in fenced), *lines[: top - 1 - n_above]),
        body_line,
        tuple(map(tuple, body)),
        bool(is_numbered),
        is_numbered is None,
    )


def _fenced_block(lines: list[str]) -> list[str]:
    """Give the first lines if they lie between two lines of dashes and describe the table."""
    fences = [i for i, line in enumerate(lines) if re.fullmatch(r"-{3,}[\s,;]*", line)]
    block = lines[: fences[1] + 1] if len(fences) > 1 and fences[0] == 0 else []
    return block if any(re.search("[=:]", line) for line in block) else []


def _find_comment(cells: list[str]) -> int | None:
    """Give the index of the cell at which a comment begins, after a row's values."""
    return next((i for i in range(1, len(cells)) if is_comment(cells[i:])), None)


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((index for index, cell in enumerate(cells) if cell), default=0) + 1]


def structure_keys(structure: Structure) -> Plain:
    """State a structure in the keys of `layout.toml`, for a table whose `columns` are stated."""
    return {
        "delimiter": "none" if structure.delimiter == NO_DELIMITER else structure.delimiter,
        "decimal": structure.decimal_mark,
        "skip_rows": structure.body_line - 1,
        "header_line": 0,
    }


def _read_names(rows: list[Row], at: int, known: Collection[str]) -> tuple[list[str], int]:
    """Give the names with their units, and the index of the row after them."""
    names = [rows[at][1][0].lstrip("# ").strip(), *rows[at][1][1:]]
    below = at + 1
    if below < len(rows) and _is_calibration(rows[below][1]):
        names = [
            f"{name} {kind}".strip()
            for name, kind in zip_longest(names, rows[below][1], fillvalue="")
        ]
        below += 1
    if below < len(rows) and _is_units(units := rows[below][1]):
        # In a table of records, a row such as `r1,mV` is the first record and not units.
        named = (
            cell for name, cell in zip(names, units, strict=False) if column_key(name) in known
        )
        if "record" not in known or not any(cell.strip("-") for cell in named):
            return list(map(_with_unit, names, units + [""] * len(names))), below + 1
    return names, below


def _is_spoilt(cells: list[str], below: list[str]) -> bool:
    """Whether a row is the first of the data, with a bad cell, and so no title."""
    return len(cells) == len(below) and sum(map(is_number, cells)) > 1 and not is_comment(cells)


def _is_calibration(cells: list[str]) -> bool:
    """Whether this is the row in which a Shimmer sensor says which columns are calibrated."""
    return any(cells) and set(cells) <= {"CAL", "RAW", "UNCAL", ""}


def _has_row_names(names: list[str], body: list[list[str]], delimiter: str) -> bool:
    """Whether rows begin with a number that has no heading, as R and pandas write them."""
    is_wider = all(len(cells) == len(names) + 1 and cells[-1] for cells in body)
    numbered = enumerate(body, delimiter != SPACES or body[0][0] != "0")
    return delimiter != "," and is_wider and all(c[0] == f"{i:d}" for i, c in numbered)


def _is_numbered_header(rows: list[list[str]], stated: bool | None) -> bool | None:
    """Whether a first row such as `0` or `,0,1` is the header of pandas. None if it may be."""
    rows = [_trimmed(cells) for cells in rows]
    cells = rows[0][not rows[0][0] :] if rows else []
    if not cells or cells != [str(index) for index in range(len(cells))]:
        return False
    if stated is not None:
        return stated
    if len(rows) < 2:
        return None
    if len(rows[0]) + 1 == len(rows[1]) and rows[1][0] == "0":
        return True
    if len(rows[0]) > 1:
        # A counter or a clock that starts at 0 does not do so twice, and goes on rising.
        firsts = [float(row[0]) for row in rows[:10] if re.fullmatch(r"\d+(\.\d*)?", row[0])]
        return len(firsts) < len(rows[:10]) or firsts != sorted(set(firsts))
    # A program that writes `1.0` or `0.500` would not have written a sample as `0`.
    others = [row[0] for row in rows[1:] if row[0].lower() not in MISSING]
    has_whole = any(cell.lstrip("-").isdigit() for cell in others)
    if not has_whole and any(re.fullmatch(r"-?\d+[.,]\d*0", cell) for cell in others):
        return True
    return False if has_whole and any(re.search("[.,]", cell) for cell in others) else None


def _with_unit(name: str, cell: str) -> str:
    unit = (cell[1:-1] if cell[:1] + cell[-1:] in ("()", "[]") else cell).strip("-")
    has_it = column_key(name).endswith(f"_{column_key(unit)}")
    return f"{name} ({unit})" if unit and not has_it else name


def _is_data(rows: list[Row], index: int) -> bool:
    first = next(cell for cell in rows[index][1] if cell)
    is_error = first != "#" and SPREADSHEET_ERROR.fullmatch(first)
    # One date alone may be a title.
    is_dated = is_time(first) and index + 1 < len(rows) and is_time(rows[index + 1][1][0])
    is_value = is_number(first) or first.lower() in (*MISSING, "inf", "-inf")
    return bool(is_value or is_error or is_dated)


def _is_units(cells: list[str]) -> bool:
    units = [cell for cell in cells if _UNIT_CELL.fullmatch(cell)]
    return bool(units) and not any(map(is_number, cells)) and units != ["V"] and "S" not in units


def _find_header(rows: list[Row], data: int, known: Collection[str], delimiter: str) -> int | None:
    """Choose among the rows of text above the first row that begins with a number."""
    texts = [i for i in range(data) if not any(map(is_number, rows[i][1]))]
    filled = [sum(map(bool, cells)) for _, cells in rows]
    # A comment counts only as the last line above the numbers, where numpy writes the header.
    last = [i for i in texts if i == data - 1 and not re.search("[=:]", rows[i][1][0])]
    plain = [i for i in texts if not is_comment(rows[i][1])] or last
    plain = [i for i in plain if "endofheader" not in rows[i][1][0].lower()]
    # A line such as `Range= 10 V` states a setting, however many cells it has.
    plain = [i for i in plain if not rows[i][1][0].endswith("=")]
    if named := [i for i in plain if any(column_key(cell) in known for cell in rows[i][1])]:
        return max(named, key=lambda i: filled[i])
    if data == len(rows):
        return max(plain, key=lambda i: filled[i], default=None)
    # The header may leave a column of row numbers unnamed.
    usual = Counter(filled[data:]).most_common(1)[0][0]
    wide = [i for i in plain if filled[i] + (not rows[i][1][0]) >= usual]
    is_numbered = rows[data][1][0] == "1" or (delimiter == SPACES and rows[data][1][0] == "0")
    if not wide and plain and filled[plain[-1]] + 1 == usual and is_numbered:
        return plain[-1]
    for is_below_names in (_is_units, _is_calibration):
        if len(wide) > 1 and is_below_names(rows[wide[-1]][1]):
            wide.pop()
    return wide[-1] if wide else None
