"""Labels and detections as a table: a row for each, with its position and any class."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.annotation_columns import (
    NOTE_KEYS,
    POSITION_KEYS,
    SYMBOL_KEYS,
    find_classes,
    find_positions,
    is_time_name,
)
from ecg_conformance.harness.files.beat_classes import symbol_of
from ecg_conformance.harness.files.csv_format.rates import RATE_COLUMNS, add_rate_column
from ecg_conformance.harness.files.csv_format.rdann import read_listing
from ecg_conformance.harness.files.csv_format.tables import MAX_TABLE_BYTES, Table, read_table
from ecg_conformance.harness.files.declared import NOTHING, Declared
from ecg_conformance.harness.files.text import decode, read_bytes
from ecg_conformance.harness.files.times import DAY_S, is_time, pass_midnights
from ecg_conformance.harness.files.timing import (
    TIME_KEYS,
    Timing,
    split_time_unit,
    stated_origin,
    stated_rate,
)
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.positions import check_positions

_FIELD_KEYS = {"subtype": ("subtype", "sub"), "chan": ("chan",), "num": ("num",)}
# As Python prints a list or an array.
_PRINTED_LIST = re.compile(r"\[([\d\s,.]*)\]")
# Times that begin one sample late, as from (1:n) / fs, count as beginning at 0.
_CLOCK_SLACK_SAMPLES = 1.5
# Samples and times in one table may disagree by this much before the rate is doubted.
_SPAN_SLACK_S, _SPAN_SLACK_SHARE = 1.5, 0.02
_MOST_CLASSES = 10


@dataclass(frozen=True)
class Reading:
    """A file's annotations, the names of what else it holds, and remarks with no full stop."""

    annotations: Annotations
    left_out: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def read_csv_annotations(
    path: Path, frame: Frame, timing: Timing, start_s: float = 0.0, declared: Declared = NOTHING
) -> Reading:
    """Read a table or an `rdann` listing. Many positions outside the record are refused.

    `start_s` is the time that the signal's own file gives to its first sample.
    """
    text = decode(read_bytes(path, MAX_TABLE_BYTES), path)
    if listed := _PRINTED_LIST.fullmatch(text.strip()):
        text = "\n".join(listed[1].replace(",", " ").split())
    table = read_listing(text, path)
    if table is None:
        table = read_table(path, [*POSITION_KEYS, *SYMBOL_KEYS], declared, text)
    origin = stated_origin(table.layout.preamble)
    timing = replace(
        timing,
        fs=stated_rate(table.layout.preamble, path) or timing.fs,
        origin=timing.origin if origin is None else origin,
    )
    reading = read_columns(table, frame, timing, start_s, declared)
    if table.layout.has_numbered_header:
        note = "The first line is taken for the header that pandas writes. If it is a beat, put "
        return replace(reading, notes=(note + "'header = false' in layout.toml", *reading.notes))
    if table.layout.may_have_numbered_header:
        note = "The first line, '0', is taken for a beat. If it is the header that pandas writes, "
        return replace(reading, notes=(note + "put 'header = true' in layout.toml", *reading.notes))
    return reading


def read_columns(
    table: Table, frame: Frame, timing: Timing, start_s: float, declared: Declared
) -> Reading:
    """Give each column its role."""
    if len(table) == frame.n_samples > 1:
        raise InputError(
            f"{table.path}: it has a row for every sample, so it seems to be the signal, or a "
            "mask. Give a file with a row for each beat."
        )
    if len(records := set(table.columns.get("record", ())) - {""}) > 1:
        raise InputError(
            f"{table.path}: its column 'record' names {len(records):,} records. "
            "Give each record a file of its own."
        )
    key = find_positions(table)
    fields = {name: found for name, keys in _FIELD_KEYS.items() if (found := table.find(*keys))}
    used = {key, *fields.values(), table.find(*RATE_COLUMNS) or key}
    symbol_key, note_key = find_classes(table, used, declared.classes), table.find(*NOTE_KEYS)
    samples = check_positions(
        _positions(table, key, frame, timing, start_s), frame, table.path.name, strays=True
    )
    used |= _cross_check(table, key, samples, frame)
    rows = Annotations.build(
        samples,
        _symbols(table, symbol_key, declared) if symbol_key else "N",
        note=table.text(note_key) if note_key else "",
        **{name: _small_numbers(table, found) for name, found in fields.items()},
    )
    left_out = tuple(each for each in table.columns if each not in (*used, symbol_key, note_key))
    coded = [] if symbol_key else [each for each in left_out if _has_few(table.columns[each])]
    return Reading(
        add_rate_column(rows, table, samples, frame.fs, symbol_key is not None),
        left_out,
        tuple(f"Every beat counts as N. If '{c}' has classes, name it 'symbol'" for c in coded[:1]),
    )


def _has_few(cells: list[str]) -> bool:
    """Whether cells repeat a few words or whole numbers, as classes would."""
    names = set(cells)
    has_decimals = any(re.fullmatch(r"-?\d*[.,]\d+", name) for name in names)
    return 1 < len(names) < min(len(cells), _MOST_CLASSES) and not has_decimals


def _positions(table: Table, key: str, frame: Frame, timing: Timing, start_s: float) -> Floats:
    cells = table.text(key)
    per_second = split_time_unit(key)[1] or timing.per_second
    if cells and all(map(is_time, cells)):
        values, per_second = pass_midnights(table.times(key)), 1.0
    else:
        values = table.numbers(key)
        per_second = 1.0 if any(map(is_time, cells)) else per_second
    if is_time_name(key) and per_second is None and len(values):
        # In any shorter unit, these would all fall in the record's first moments.
        is_late = values.max() - max(start_s, 0) > frame.n_samples / frame.fs
        if is_late or not np.any(values % 1):
            raise InputError(
                f"{table.path}: the column '{key}' has no unit. "
                "Name it 'time_s', 'time_ms' or 'sample'."
            )
        per_second = 1.0
    if per_second and len(values) and abs(start_s) * frame.fs > _CLOCK_SLACK_SAMPLES:
        values = values - per_second * _find_zero(values / per_second, start_s, frame, table.path)
    with np.errstate(over="ignore", invalid="ignore"):
        return replace(timing, per_second=per_second).to_samples(values, frame)


def _find_zero(times_s: Floats, start_s: float, frame: Frame, path: Path) -> float:
    """Give the time from which these count, if only one puts them all inside the record."""
    duration_s, slack_s = frame.n_samples / frame.fs, 0.5 / frame.fs
    fitting = [
        zero
        for zero in {0.0, start_s, start_s % DAY_S if start_s > DAY_S else start_s}
        if times_s.min() >= zero - slack_s and times_s.max() <= zero + duration_s
    ]
    if len(fitting) == 1:
        return min(fitting[0], float(times_s.min())) if fitting[0] else 0.0
    raise InputError(
        f"{path}: its signal's times begin at {start_s:.15g} s, and these fit "
        f"{'both that and' if fitting else 'neither that nor'} a start at 0. "
        "Give a 'sample' column, or begin the signal's times at 0."
    )


def _cross_check(table: Table, key: str, samples: Ints, frame: Frame) -> set[str]:
    """Hold samples against any times beside them, and give the key of those."""
    other = table.find(*TIME_KEYS)
    if other is None or is_time_name(key) or len(samples) < 2:
        return set()
    cells = table.text(other)
    per_second = 1.0 if is_time(cells[0]) else split_time_unit(other)[1]
    try:
        times = pass_midnights(table.times(other)) if is_time(cells[0]) else table.numbers(other)
    except InputError:
        return set()
    if not per_second:
        return set()
    span_s, own_s = float(np.ptp(times)) / per_second, float(np.ptp(samples)) / frame.fs
    if abs(span_s - own_s) > _SPAN_SLACK_S + _SPAN_SLACK_SHARE * own_s:
        raise InputError(
            f"{table.path}: '{other}' spans {span_s:.6g} s, and '{key}' {own_s:.6g} s at the "
            f"record's {frame.fs:g} Hz. State the samples' rate in a first line such as "
            "'# fs = 360', or remove the wrong column."
        )
    return {other}


def _symbols(table: Table, key: str, declared: Declared) -> list[str]:
    cells = table.text(key)
    symbols = {}
    for cell in dict.fromkeys(cells):
        if (symbol := symbol_of(cell, declared.classes)) is None:
            raise table.refuse(
                key,
                cells.index(cell),
                "is no WFDB symbol. Use N, S, V, F, Q or another, in its own letter case, or say "
                "which it is under 'classes' in layout.toml",
            )
        symbols[cell] = symbol
    if symbols.get("n") == "n" and not any(symbol.isupper() for symbol in symbols.values()):
        raise table.refuse(
            key, cells.index("n"), "means a supraventricular escape beat. Write N for normal"
        )
    return [symbols[cell] for cell in cells]


def _small_numbers(table: Table, key: str) -> Ints:
    values = np.nan_to_num(table.numbers(key, allow_missing=True))
    if np.any(wrong := (values % 1 != 0) | (values < -128) | (values > 255)):
        raise table.refuse(key, int(wrong.argmax()), "is not a whole number from -128 to 255")
    return values.astype(np.int64)
