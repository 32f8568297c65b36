"""Signals as a CSV table: a row for each sample and a column for each lead."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from harness.errors import InputError
from harness.files.csv_rows import NumberRows
from harness.files.layout import Layout, find_layout
from harness.files.recording import (
    MAX_FS_HZ,
    MIN_FS_HZ,
    Channel,
    Reader,
    Recording,
    check_limits,
    choose_ecg,
    lead_names,
    mv_per_unit,
)
from harness.files.tables import column_keys
from harness.files.text import check_size, decode, find_encoding, unreadable
from harness.files.timing import SAMPLE_KEYS, TIME_KEYS, split_time_unit, stated_rate
from harness.model.arrays import Floats

MAX_CSV_BYTES = 1 << 34

_HEAD_BYTES = 1 << 20
_COUNTER_KEYS = (*SAMPLE_KEYS, "index", "n")
_NAME_AND_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]|(.*?)[\s_/-]*([^\s_/-]+)")
_STATED_UNIT = re.compile(r"(?<![a-z])units?[\"\s:=;,]+([^\s\";,]+)", re.IGNORECASE)
# In sampling intervals: how far a rounded time may be from its place, or a step from 1.
_TIME_TOLERANCE = 0.5


def open_csv_signal(path: Path, fs: float | None = None, unit: str = "") -> Recording:
    """Check a file and describe it. `fs` and `unit` stand in for what it does not state."""
    encoding, layout = _read_head(path)
    keys = column_keys(layout.header, path)
    clocks = [i for wanted in (TIME_KEYS, _COUNTER_KEYS) for i in keys if keys[i] in wanted]
    others = [index for index in keys if index not in clocks]
    unit = next((m[1] for m in map(_STATED_UNIT.search, layout.preamble) if m), unit)
    channels = [_channel(layout.header[index], unit) for index in others]
    chosen = choose_ecg(channels, path)
    columns = tuple(others[index] for index in chosen)

    rows = NumberRows(path, encoding, layout, (*clocks[:1], *columns), bool(clocks))
    first_column = np.concatenate([np.zeros(0), *(block[:, 0].copy() for block in rows.blocks())])
    n_samples, start_s = len(first_column), 0.0
    if n_samples < 2:
        raise InputError(f"{path}: it has no samples below its header. Check the file.")
    own_fs = stated_rate(layout.preamble, path)
    if own_fs and fs and own_fs != fs:
        raise InputError(f"{path}: it states {own_fs:g} Hz, and labels.csv {fs:g} Hz. Correct one.")
    fs = own_fs or fs
    if clocks:
        _check_even(first_column, keys[clocks[0]], path)
        if keys[clocks[0]] in TIME_KEYS:
            times_s = first_column / _per_second(first_column, keys[clocks[0]], fs, path)
            fs, start_s = _find_rate(times_s, fs, path), float(times_s[0])
    if fs is None:
        raise InputError(
            f"{path}: its sampling rate is unknown. Add a 'time_s' column, or a first line such "
            "as '# fs = 360', or an 'fs_hz' column in the folder's labels.csv."
        )
    check_limits(fs, n_samples, len(chosen), path)
    scales = [mv_per_unit(channels[index].unit) or np.nan for index in chosen]
    return Recording(
        fs,
        n_samples,
        lead_names([channels[index].name for index in chosen]),
        Reader(partial(_read, rows, n_samples, scales), n_samples, len(chosen)),
        header_files=(path,),
        signal_files=(path,),
        start_s=start_s,
        left_out=tuple(each.name for index, each in enumerate(channels) if index not in chosen),
        is_renumbered=chosen[-1] >= len(chosen),
    )


def _read_head(path: Path) -> tuple[str, Layout]:
    size = check_size(path, MAX_CSV_BYTES)
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise unreadable(path, error) from error
    text = decode(head, path, complete=size <= _HEAD_BYTES)
    layout = find_layout(text, path, (*TIME_KEYS, *_COUNTER_KEYS))
    first_row = text.split("\n", layout.body_line)[layout.body_line - 1]
    if not layout.header and layout.delimiter not in first_row:
        layout = replace(layout, header=("ECG",))
    if not layout.header:
        raise InputError(
            f"{path}: no row names all its columns. Add a header such as 'time_s,II (mV)'. "
            "With decimal commas, separate the cells with semicolons."
        )
    return find_encoding(head, path), layout


def _channel(heading: str, default_unit: str) -> Channel:
    """Split `II (mV)` or `II_mV`. All columns have one rate, so it plays no part."""
    match = _NAME_AND_UNIT.fullmatch(heading)
    if match and match[2] is not None:
        return Channel(match[1], match[2], 1.0)
    # A bare V names a chest lead, unless it follows a name.
    if (
        match
        and mv_per_unit(match[4])
        and heading.lower() not in ("v", "lead v", "lead_v", "ecg v")
    ):
        return Channel(match[3], match[4], 1.0)
    return Channel(heading, default_unit, 1.0)


def _check_even(ticks: Floats, key: str, path: Path) -> None:
    steps = np.diff(ticks)
    usual = float(np.nanmedian(steps[:1000])) if np.isfinite(steps[:1000]).any() else 0.0
    step = (ticks[-1] - ticks[0]) / len(steps)
    if not step > 0 or not np.abs(steps - step).max() < _TIME_TOLERANCE * step:
        row = int(np.argmax(np.nan_to_num(np.abs(steps - usual), nan=np.inf)))
        raise InputError(
            f"{path}: '{key}' goes from {ticks[row]:.10g} to {ticks[row + 1]:.10g}, so the "
            "samples are not evenly spaced. Fill a gap with rows of NaN, or write more decimals."
        )


def _per_second(ticks: Floats, key: str, fs: float | None, path: Path) -> float:
    """Give the time column's unit. Seconds and milliseconds cannot both give an ECG's rate."""
    if stated := split_time_unit(key)[1]:
        return stated
    step = (ticks[-1] - ticks[0]) / (len(ticks) - 1)
    if step == 1 and fs:
        return fs
    for per_second in (1.0, 1000.0):
        if step != 1 and MIN_FS_HZ <= round(per_second / step) <= MAX_FS_HZ:
            return per_second
    raise InputError(
        f"{path}: the column '{key}' has no unit, so the sampling rate is unknown. "
        "Name it 'time_s' or 'time_ms'."
    )


def _find_rate(times_s: Floats, stated_fs: float | None, path: Path) -> float:
    """Give the stated rate if the times fit it, or else the roundest that fits them."""

    def misfit(fs: float) -> float:
        offsets = times_s * fs
        offsets -= np.arange(len(times_s))
        return float(np.ptp(offsets))

    exact = float((len(times_s) - 1) / (times_s[-1] - times_s[0]))
    if misfit(stated_fs or exact) > 2 * _TIME_TOLERANCE:
        rate = f"the stated {stated_fs:g} Hz" if stated_fs else "any one rate"
        raise InputError(
            f"{path}: its times, {exact:.6g} a second on average, do not fit {rate}. "
            "Correct them, or state the rate and remove the time column."
        )
    allowed = 1.5 * misfit(exact) + 0.01
    rounded = (round(exact, digits) for digits in range(7))
    return stated_fs or next((fs for fs in rounded if fs and misfit(fs) <= allowed), exact)


def _read(
    rows: NumberRows,
    n_samples: int,
    scales: list[float],
    columns: Sequence[int],
    first: int,
    stop: int,
) -> Floats:
    signal_mv = np.empty((n_samples, len(scales)))
    start = 0
    for block in rows.blocks():
        if start + len(block) <= n_samples:
            signal_mv[start : start + len(block)] = block[:, -len(scales) :] * scales
        start += len(block)
    if start != n_samples:
        raise InputError(f"{rows.path}: it changed during the run. Run again.")
    return signal_mv[first:stop, columns]
