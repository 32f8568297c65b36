"""The layout of labels, detections and other results in MATLAB and NumPy files."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.array_format.variables import Arrays, read_arrays
from ecg_conformance.harness.files.beat_classes import symbol_of
from ecg_conformance.harness.files.columns.grid import MOST_HASHED_BYTES, file_version
from ecg_conformance.harness.files.csv_format.structure import NO_DELIMITER, Structure, column_key
from ecg_conformance.harness.files.csv_format.tables import MAX_TABLE_BYTES, UNNAMED, Table
from ecg_conformance.harness.files.declared import Declared
from ecg_conformance.harness.files.guessing.annotation_columns import (
    SYMBOL_KEYS,
    find_positions,
    is_position_name,
    is_time_name,
)
from ecg_conformance.harness.files.guessing.annotation_layout import find_annotation_layout
from ecg_conformance.harness.files.guessing.annotation_rows import select_rows
from ecg_conformance.harness.files.guessing.array_facts import (
    describe_absence,
    find_variable,
    split_facts,
    variable_key,
)
from ecg_conformance.harness.files.layouts import AnnotationLayout, AnnotationRequest
from ecg_conformance.harness.files.offers import Guess, LayoutError
from ecg_conformance.harness.files.timing import Timing
from ecg_conformance.harness.model.arrays import Plain

# Eight weeks of beats.
MAX_POSITIONS = 5_000_000
_MOST_COLUMNS = 16


def find_array_annotations(
    path: Path, request: AnnotationRequest
) -> tuple[Table, AnnotationLayout]:
    """Make a table of the positions and the vectors of their length, and work out its layout."""
    frame, timing, declared = request.frame, request.timing, request.declared
    is_signal = request.is_signal
    if is_signal:
        version = file_version(path)
        read = _beside_signal if version[0] > MOST_HASHED_BYTES else _beside_signal.__wrapped__
        own, arrays = read(path, frame.n_samples, (Path.cwd(), version))
    else:
        own, arrays = split_facts(read_arrays(path, MAX_TABLE_BYTES), path)
    name, positions = _choose_positions(arrays, declared, path)
    if positions.size > MAX_POSITIONS:
        raise InputError(
            f"{path}: its {positions.size:,} values are more than the limit of {MAX_POSITIONS:,} "
            "positions. Is it a signal or a mask?"
        )
    table, used = _as_table(path, name, positions, arrays, declared)
    table = select_rows(table, declared)
    _refuse_lost_classes(table, [each for each in arrays if each not in used], arrays)
    if len(table) and not is_time_name(find_positions(table)):
        timing = with_origin(timing, own, declared, path)
    timing = replace(timing, fs=own.fs_hz or timing.fs)
    layout = find_annotation_layout(table, replace(request, timing=timing))
    unused = () if is_signal else tuple(each for each in arrays if each not in used)
    return table, replace(layout, left_out=(*layout.left_out, *unused))


@lru_cache(maxsize=1)
def _beside_signal(path: Path, n_samples: int, cache_key: object) -> tuple[Declared, Arrays]:
    """Give a record's other variables. They are kept, as reading them unpacks the signal too."""
    own, arrays = split_facts(read_arrays(path), path)
    return own, {n: v for n, v in arrays.items() if v is None or n_samples not in v.shape}


def _refuse_lost_classes(table: Table, unused: list[str], arrays: Arrays) -> None:
    """Refuse classes that do not pair with the positions, lest every beat count as normal."""
    for name in [] if table.find(*SYMBOL_KEYS) or not len(table) else unused:
        key, values = variable_key(name), arrays[name]
        if values is None:
            is_lost = key in SYMBOL_KEYS
        elif values.dtype.kind == "U":
            words = values[:100].tolist()
            is_lost = key in SYMBOL_KEYS and any(symbol_of(w, {}) or w[:2] == "NN" for w in words)
        else:
            words = [word for word in key.split("_") if len(word) > 1]
            is_lost = values.size > 0 and any(symbol_of(w, {}) not in (None, "N") for w in words)
        if is_lost:
            raise InputError(
                f"{table.path}: '{name}' seems to give classes, but has no letter for each of the "
                f"{len(table):,} positions. Save those as 'symbol', in a char or a text array."
            )


def read_array_result(path: Path) -> tuple[Any, Declared]:
    """Give the variables as plain data, as JSON would hold them, and what the file states."""
    own, arrays = split_facts(read_arrays(path, MAX_TABLE_BYTES), path)
    result: Plain = {}
    for name, values in arrays.items():
        if values is None:
            raise InputError(f"{path}: '{name}' is not numbers or text. Save it as a plain array.")
        *parents, key = name.split(".")
        within = result
        for parent in parents:
            within = within.setdefault(parent, {})
            if not isinstance(within, dict):
                raise InputError(f"{path}: '{parent}' is both an array and a structure. Keep one.")
        within[key] = values.tolist()
    return result.get("", result), own


def with_origin(timing: Timing, own: Declared, declared: Declared, path: Path) -> Timing:
    """Apply the stated origin. NumPy counts from 0, but MATLAB's users count either way."""
    origin = own.over(declared).origin
    if origin is None and path.suffix.lower() == ".mat":
        raise LayoutError(
            f"{path}: its samples may count from 1, as in MATLAB, or from 0. Save a variable "
            "'origin' of 1 or 0 with them, or put 'origin = 1' under [labels] or [detections] in "
            "a layout.toml beside it.",
            origin=Guess(1, "or 0"),
        )
    return replace(timing, origin=int(origin or 0))


def _choose_positions(arrays: Arrays, declared: Declared, path: Path) -> tuple[str, NDArray[Any]]:
    numeric = {n: v for n, v in arrays.items() if v is not None and v.dtype.kind != "U"}
    if declared.variable:
        names = [find_variable(dict(numeric), declared, path)]
    else:
        names = [name for name in numeric if is_position_name(variable_key(name))]
        names = names if names or len(numeric) == 1 else [n for n in numeric if numeric[n].size > 1]
        names = names or list(numeric)
    is_one_table = all(is_position_name(variable_key(name)) for name in names) and (
        len({numeric[name].shape for name in names}) == 1
        and len({variable_key(name) for name in names}) == len(names)
    )
    if len(names) != 1 and not (names and is_one_table):
        raise describe_absence(arrays, "the positions", path)
    return names[0], numeric[names[0]]


def _as_table(
    path: Path, name: str, positions: NDArray[Any], arrays: Arrays, declared: Declared
) -> tuple[Table, list[str]]:
    """Write the arrays out as cells, so that their roles are found as a text table's are."""
    used = [name]
    if positions.ndim > 1 and positions.size:
        rows = positions if positions.shape[0] >= positions.shape[-1] else positions.T
        if rows.ndim > 2 or rows.shape[1] > _MOST_COLUMNS:
            raise InputError(
                f"{path}: positions cannot have the shape {rows.shape}. Save a vector."
            )
        header = tuple(map(column_key, declared.columns))
        keys = header or tuple(f"column_{index + 1}" for index in range(rows.shape[1]))
        if len(keys) != rows.shape[1]:
            raise InputError(
                f"{declared.place('columns')}: 'columns' has {len(keys)} names, and {path.name} "
                f"has {rows.shape[1]} columns. Name each."
            )
        columns = {key: _cells(values) for key, values in zip(keys, rows.T, strict=True) if key}
    else:
        key = column_key(declared.columns[0]) if declared.columns else variable_key(name)
        columns = {key if is_position_name(key) else "sample": _cells(positions)}
        for other, values in arrays.items():
            cells = [] if values is None or other == name else _beside(values, positions.size)
            is_rival = declared.variable and is_position_name(variable_key(other))
            if cells and not is_rival and variable_key(other) not in (*columns, UNNAMED):
                columns[variable_key(other)] = cells
                used.append(other)
        if len(declared.columns) == len(columns) > 1:
            renamed = zip(map(column_key, declared.columns), columns.values(), strict=True)
            columns = {key: cells for key, cells in renamed if key}
        header = tuple(columns)
    n_rows = len(next(iter(columns.values()), []))
    structure = Structure(NO_DELIMITER, ".", header, (), 1)
    return Table(path, columns, list(range(1, n_rows + 1)), structure), used


def _beside(values: NDArray[Any], n_positions: int) -> list[str]:
    """Give the cells of a vector that has one for each position. A row of letters is one text."""
    if values.dtype.kind == "U" and values.size == 1 and len(values[0]) == n_positions > 1:
        return list(values[0])
    return _cells(values) if values.shape == (n_positions,) else []


def _cells(values: NDArray[Any]) -> list[str]:
    items = (values.astype(int) if values.dtype.kind == "b" else values).reshape(-1).tolist()
    return [str(item).removesuffix(".0") for item in items]
