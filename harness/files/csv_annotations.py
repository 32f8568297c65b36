"""Labels and detections as a CSV table: a row for each, with its position and any symbol."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from harness.errors import InputError
from harness.files.numbers import is_clock, is_number
from harness.files.tables import UNNAMED, Table, read_table
from harness.files.timing import SAMPLE_KEYS, TIME_KEYS, Timing, split_time_unit, stated_rate
from harness.files.wfdb_annotations import SYMBOL_CODES
from harness.model.annotations import Annotations
from harness.model.arrays import Floats, Ints
from harness.model.outputs import Frame
from harness.model.positions import check_positions

_SYMBOL_KEYS = ("symbol", "symbols", "label", "labels", "type", "beat_type", "class", "annotation")
_NOTE_KEYS = ("note", "aux_note", "aux")
# Alone these are samples, but beside a plainer name they may be amplitudes or row numbers.
_LOOSE_KEYS = ("r_peak", "r_peaks", "rpeak", "rpeaks", "peak", "peaks", "qrs", "position", "index")
# Times that begin one sample late, as from (1:n) / fs, count as beginning at 0.
_CLOCK_SLACK_SAMPLES = 1.5
_POSITION_KEYS = (*SAMPLE_KEYS, *TIME_KEYS, *_LOOSE_KEYS, UNNAMED)


def read_csv_annotations(
    path: Path, frame: Frame, timing: Timing, start_s: float = 0.0
) -> Annotations:
    """Read a table. Positions outside the record raise `InvalidOutputError`.

    `start_s` is the time that the signal's own file gives to its first sample.
    """
    table = read_table(path, [*_POSITION_KEYS[:-1], *_SYMBOL_KEYS])
    if len(table) == frame.n_samples > 1:
        raise InputError(
            f"{path}: it has a row for every sample, so it seems to be the signal. "
            "Give a file with a row for each beat."
        )
    if abs(start_s) * frame.fs > _CLOCK_SLACK_SAMPLES and table.find(*_POSITION_KEYS) in TIME_KEYS:
        raise InputError(
            f"{path}: its signal's times begin at {start_s:.10g} s, so these may count from there "
            "or from 0. Give a 'sample' column, or begin the signal's times at 0."
        )
    timing = replace(timing, fs=stated_rate(table.layout.preamble, path) or timing.fs)
    note_key = table.find(*_NOTE_KEYS)
    return Annotations.build(
        check_positions(_positions(table, frame, timing), frame, path.name),
        _symbols(table),
        subtype=_small_numbers(table, "subtype", "sub"),
        chan=_small_numbers(table, "chan"),
        num=_small_numbers(table, "num"),
        note=table.text(note_key) if note_key else "",
    )


def _positions(table: Table, frame: Frame, timing: Timing) -> Floats:
    key = table.find(*_POSITION_KEYS)
    if key is None:
        raise InputError(
            f"{table.path}: none of its columns ({', '.join(table.columns)}) gives positions. "
            "Name one 'sample' (from 0), 'time_s' or 'time_ms'."
        )
    values = table.numbers(key)
    per_second = split_time_unit(key)[1] or timing.per_second
    if any(map(is_clock, table.text(key))):
        per_second = 1.0
    elif key in TIME_KEYS and per_second is None and len(values):
        # In any shorter unit, these would all fall in the record's first moments.
        if values.max() > frame.n_samples / frame.fs or not np.any(values % 1):
            raise InputError(
                f"{table.path}: the column '{key}' has no unit. "
                "Name it 'time_s', 'time_ms' or 'sample'."
            )
        per_second = 1.0
    return replace(timing, per_second=per_second).to_samples(values, frame)


def _symbols(table: Table) -> str | list[str]:
    key = table.find(*_SYMBOL_KEYS)
    if key is None:
        _refuse_unread_symbols(table)
        return "N"
    symbols = table.text(key)
    for row, symbol in enumerate(symbols):
        if symbol not in SYMBOL_CODES:
            raise table.refuse(
                key, row, "is no WFDB symbol. Use N, S, V, F, Q or another, in its own letter case"
            )
    if "n" in symbols and not any(symbol.isupper() for symbol in symbols):
        raise table.refuse(
            key, symbols.index("n"), "means a supraventricular escape beat. Write N for normal"
        )
    return symbols


def _refuse_unread_symbols(table: Table) -> None:
    """Beats with no symbol count as normal, which must not come of a misnamed column."""
    for key, cells in table.columns.items():
        words = {cell for cell in cells if cell and not is_number(cell)}
        if key in _NOTE_KEYS or (words and words <= set(SYMBOL_CODES) and key != "lead"):
            raise InputError(
                f"{table.path}: it has the column '{key}' but none named 'symbol'. "
                "Put the beats' symbols under that name."
            )


def _small_numbers(table: Table, *keys: str) -> Ints | int:
    key = table.find(*keys)
    if key is None:
        return 0
    values = np.nan_to_num(table.numbers(key, allow_missing=True))
    if np.any(wrong := (values % 1 != 0) | (values < -128) | (values > 255)):
        raise table.refuse(key, int(wrong.argmax()), "is not a whole number from -128 to 255")
    return values.astype(np.int64)
