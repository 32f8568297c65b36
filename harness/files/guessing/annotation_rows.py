"""Whether each row of a table is one beat, at the position that the row gives."""

import numpy as np

from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.files.beat_classes import symbol_of
from ecg_conformance.harness.files.csv_format.structure import column_key
from ecg_conformance.harness.files.csv_format.tables import Table
from ecg_conformance.harness.files.declared import Declared
from ecg_conformance.harness.files.layouts import AnnotationLayout, AnnotationRequest
from ecg_conformance.harness.files.offers import Guess, LayoutError
from ecg_conformance.harness.files.times import is_time
from ecg_conformance.harness.files.timing import split_time_unit
from ecg_conformance.harness.model.annotations import BEAT_CLASS
from ecg_conformance.harness.model.arrays import Ints

_FEWEST_ROWS = 5
_RR_S = (0.2, 3.0)
# No heart beats twice within this time.
_SAME_BEAT_S = 0.1
_MOST_GROUPS = 16
_INTERVAL_WORDS = {"rr", "rri", "nn", "ibi", "interval", "intervals"}


def select_rows(table: Table, declared: Declared) -> Table:
    """Keep the rows that `where` asks for."""
    for name, wanted in declared.where.items():
        if (key := column_key(name)) not in table.columns:
            raise InputError(
                f"{declared.place('where')}: {table.path.name} has no column '{name}'. "
                f"{suggest(name, table.columns)}"
            )
        cells = table.columns[key]
        if cells and wanted not in cells:
            raise InputError(
                f"{declared.place('where')}: no row of {table.path.name} has '{wanted}' under "
                f"'{name}'. {suggest(wanted, set(cells))}"
            )
        table = table.select([row for row, cell in enumerate(cells) if cell == wanted])
    return table


def refuse_intervals(table: Table, key: str, request: AnnotationRequest) -> None:
    """Refuse values that do not rise, are too dense for positions, and fit RR intervals."""
    cells, frame = table.text(key), request.frame
    if request.declared.intervals is not None or len(cells) < _FEWEST_ROWS or is_time(cells[0]):
        return
    values, (name, own_unit) = table.numbers(key), split_time_unit(key)
    fs = request.timing.fs or frame.fs
    is_named = bool(_INTERVAL_WORDS & set(name.split("_")))
    units = {"time_s": 1.0, "time_ms": 1e3, "sample": fs}
    units = {name: each for name, each in units.items() if own_unit in (None, each)}
    low, usual, high = np.percentile(values, [10, 50, 90])
    is_dense = (high - low) / (own_unit or fs) < 2 * _SAME_BEAT_S * 0.8 * len(values)
    looks_so = np.mean(np.diff(values) > 0) < 0.9 and is_dense and high < 4 * low
    fitting = [name for name, each in units.items() if _RR_S[0] <= usual / each <= _RR_S[1]]
    if fitting and (is_named or (looks_so and high > low)):
        duration_s = frame.n_samples / frame.fs
        best = min(fitting, key=lambda name: abs(values.sum() / units[name] - duration_s))
        column = f"its column '{key}'" if key else "its column"
        raise LayoutError(
            f"{table.path}: {column} does not rise, so it seems to hold RR intervals and not "
            "positions. Give the beats' positions, or state 'intervals' in layout.toml.",
            columns=table.rename({key: best}),
            intervals=Guess(True, "the first interval begins at the start of the record"),
        )


def refuse_repeated_beats(table: Table, layout: AnnotationLayout, samples: Ints, fs: float) -> None:
    """Refuse a table that lists the beats again for each value of a column, such as `lead`."""
    if layout.symbol and layout.left_out:
        cells = table.text(layout.symbol)
        beats = {cell for cell in set(cells) if symbol_of(cell, layout.classes) in BEAT_CLASS}
        rows = [row for row, cell in enumerate(cells) if cell in beats]
        table, samples = table.select(rows), samples[rows]
    order = np.argsort(samples, kind="stable")
    is_close = np.diff(samples[order]) < _SAME_BEAT_S * fs
    if len(samples) < _FEWEST_ROWS or is_close.mean() < 0.25:
        return
    for key in layout.left_out:
        groups = list(dict.fromkeys(table.columns[key]))
        names = np.array(table.columns[key], object)[order]
        if (
            1 < len(groups) <= min(_MOST_GROUPS, len(samples) / 2)
            and np.mean((names[1:] != names[:-1])[is_close]) > 0.9
        ):
            raise LayoutError(
                f"{table.path}: its column '{key}' has {len(groups)} values "
                f"({', '.join(map(repr, groups))}), and the beats are listed again for each. "
                "Give each beat once, or choose the rows with 'where' in layout.toml.",
                where={key: groups[0]},
            )
