"""The layout of a table of labels or detections: the role and the unit of each column."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.beat_classes import AF_FLAGS, rhythm_note
from ecg_conformance.harness.files.csv_format.annotations import read_positions
from ecg_conformance.harness.files.csv_format.rdann import read_listing
from ecg_conformance.harness.files.csv_format.tables import MAX_TABLE_BYTES, Table, parse_table
from ecg_conformance.harness.files.declared import SKIPPED
from ecg_conformance.harness.files.guessing.annotation_columns import (
    NOTE_KEYS,
    POSITION_KEYS,
    SYMBOL_KEYS,
    find_classes,
    find_positions,
    is_position_name,
    is_time_name,
    refuse_second_opinion,
)
from ecg_conformance.harness.files.guessing.annotation_rows import (
    refuse_intervals,
    refuse_repeated_beats,
    select_rows,
)
from ecg_conformance.harness.files.guessing.preamble import find_preamble_timing
from ecg_conformance.harness.files.guessing.table_structure import find_structure, structure_keys
from ecg_conformance.harness.files.layouts import AnnotationLayout, AnnotationRequest, Positions
from ecg_conformance.harness.files.numbers import is_number
from ecg_conformance.harness.files.offers import Guess, LayoutError
from ecg_conformance.harness.files.text import decode, read_bytes
from ecg_conformance.harness.files.times import DAY_S, is_time, pass_midnights
from ecg_conformance.harness.files.timing import TIME_KEYS, split_time_unit
from ecg_conformance.harness.model.arrays import Floats, Ints, Plain
from ecg_conformance.harness.model.outputs import Frame

_FIELD_KEYS = {"subtype": ("subtype", "sub"), "chan": ("chan",), "num": ("num",)}
# As Python prints a list or an array.
_PRINTED_LIST = re.compile(r"\[([\d\s,.]*)\]")
# Times that begin one sample late, as from (1:n) / fs, count as beginning at 0.
_CLOCK_SLACK_SAMPLES = 1.5
# Samples and times in one table may disagree by this much before the rate is doubted.
_SPAN_SLACK_S, _SPAN_SLACK_SHARE = 1.5, 0.02
_MOST_CLASSES = 10
_RATE_COLUMNS = ("heart_rate_bpm", "heart_rate", "hr_bpm", "hr", "bpm")
# A log may have gaps, so only this share of its steps need be equal.
_EVEN_SHARE = 0.8
# Evenly spaced rows are still beats if their spacing gives the heart rate to within this share.
_SAME_RATE = 0.01


def find_text_annotations(path: Path, request: AnnotationRequest) -> tuple[Table, AnnotationLayout]:
    """Split a text table or an `rdann` listing into columns, and work out their layout."""
    text = decode(read_bytes(path, MAX_TABLE_BYTES), path)
    if listed := _PRINTED_LIST.fullmatch(text.strip()):
        text = "\n".join(listed[1].replace(",", " ").split())
    table = read_listing(text, path)
    is_listing = table is not None
    if table is None:
        structure = find_structure(text, path, [*POSITION_KEYS, *SYMBOL_KEYS], request.declared)
        table = parse_table(text, path, structure, request.declared)
    table = select_rows(table, request.declared)
    timing = find_preamble_timing(table, request.timing)
    layout = find_annotation_layout(table, replace(request, timing=timing))
    notes = (*_describe_first_line(table), *layout.notes)
    keys = (
        layout.keys
        if is_listing
        else layout.keys | structure_keys(table.structure) | _roles(table, layout)
    )
    return table, replace(layout, notes=notes, keys=keys)


def _roles(table: Table, layout: AnnotationLayout) -> Plain:
    """Give `columns` for `layout.toml`, with a standard name for each column that is read."""
    positions = layout.positions
    unit = {None: "sample", 1.0: "time_s", 1e3: "time_ms"}.get(positions.timing.per_second)
    names = dict.fromkeys(layout.left_out, SKIPPED) | {positions.column: unit or positions.column}
    if unit in table.columns and unit != positions.column:
        names[unit] = SKIPPED
    names |= {layout.symbol: "symbol"} if layout.symbol else {}
    is_one_row = len(set(table.lines)) < len(table)
    return {"columns": () if is_one_row else table.rename(names), "header": None}


def _describe_first_line(table: Table) -> list[str]:
    """Say how a first line of `0` is read, since pandas writes one as a header."""
    if table.structure.has_numbered_header:
        note = "The first line is taken for the header that pandas writes. If it is a beat, put "
        return [note + "'header = false' in layout.toml"]
    if table.structure.may_have_numbered_header:
        note = "The first line, '0', is taken for a beat. If it is the header that pandas writes, "
        return [note + "put 'header = true' in layout.toml"]
    return []


def find_annotation_layout(table: Table, request: AnnotationRequest) -> AnnotationLayout:
    """Give each column its role."""
    frame, classes = request.frame, request.declared.classes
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
    key = _find_position_column(table, request)
    fields = {name: found for name, keys in _FIELD_KEYS.items() if (found := table.find(*keys))}
    rate_key = table.find(*_RATE_COLUMNS)
    rhythm_key = _find_rhythm(table)
    used = {key, *fields.values(), rate_key or key, rhythm_key or key}
    refuse_second_opinion(table, key, used, request.is_reference)
    symbol_key, note_key = find_classes(table, used, request), table.find(*NOTE_KEYS)
    positions = _find_counting(table, key, request)
    samples = read_positions(table, positions, frame)
    used |= _cross_check(table, key, samples, frame)
    left_out = tuple(each for each in table.columns if each not in (*used, symbol_key, note_key))
    coded = [] if symbol_key else [each for each in left_out if _has_few(table.columns[each])]
    notes = [f"Every beat counts as N. If '{c}' has classes, name it 'symbol'" for c in coded[:1]]
    is_rate_log = False
    if rate_key and symbol_key is None:
        bpm = table.numbers(rate_key, allow_missing=True)
        is_rate_log = _is_log(np.sort(samples), bpm[np.isfinite(bpm)], frame.fs)
    layout = AnnotationLayout(
        positions,
        symbol=symbol_key,
        note=note_key,
        heart_rate=rate_key,
        fields=fields,
        classes=classes,
        is_rate_log=is_rate_log,
        rhythm=rhythm_key,
        keys=request.declared.to_keys()
        | {
            "fs_hz": positions.timing.fs,
            "origin": None if positions.timing.per_second else positions.timing.origin,
        },
        left_out=left_out,
        notes=tuple(notes),
    )
    refuse_repeated_beats(table, layout, samples, frame.fs)
    return layout


def _find_position_column(table: Table, request: AnnotationRequest) -> str:
    """Give the key of the positions. Dates and times of day serve only if nothing else does."""
    try:
        key = find_positions(table)
    except LayoutError:
        for key in table.columns:
            if all(map(is_number, table.columns[key])) and len(table.columns) == 1:
                refuse_intervals(table, key, request)
        raise
    refuse_intervals(table, key, request)
    cells, frame = table.text(key), request.frame
    if (
        request.start_s
        or request.declared.start_s is not None
        or not (cells and all(map(is_time, cells)))
    ):
        return key
    if (first_s := float(table.times(key).min())) <= frame.n_samples / frame.fs:
        return key
    others = {other: cells for other, cells in table.columns.items() if other != key}
    if any(map(is_position_name, others)):
        return find_positions(replace(table, columns=others))
    remark = "when the record starts, in seconds since midnight, or since 1970 for dates"
    raise LayoutError(
        f"{table.path}: '{cells[0]}' is a date or a time of day, and the record's start is not "
        "known. Give a 'sample' column, or 'start_s' in layout.toml.",
        start_s=Guess(first_s, remark, is_blank=True),
    )


def _find_rhythm(table: Table) -> str | None:
    """Give the key of a column that names each row's rhythm, or says whether the row is in AF."""
    for key, cells in table.columns.items():
        is_flag = re.fullmatch(r"(?:is_|in_)?af(?:ib)?(?:_flag|_label)?", key)
        if not (is_flag or re.fullmatch(r"rhythms?(?:_label|_type|_class)?", key)):
            continue
        for cell in dict.fromkeys(cells):
            if cell and not (rhythm_note(cell) or (is_flag and cell.lower() in AF_FLAGS)):
                problem = "is no known rhythm. Write AFIB, N or another, or 0 and 1 under 'af'"
                raise LayoutError(
                    str(table.refuse(key, cells.index(cell), problem)),
                    columns=Guess(table.rename({key: SKIPPED}), "this leaves the rhythms out"),
                )
        return key
    return None


def _has_few(cells: list[str]) -> bool:
    """Whether cells repeat a few words or whole numbers, as classes would."""
    names = set(cells)
    has_decimals = any(re.fullmatch(r"-?\d*[.,]\d+", name) for name in names)
    return 1 < len(names) < min(len(cells), _MOST_CLASSES) and not has_decimals


def _find_counting(table: Table, key: str, request: AnnotationRequest) -> Positions:
    """Work out whether positions are samples or times, their unit, and where they count from."""
    frame, timing, start_s = request.frame, request.timing, request.start_s
    cells = table.text(key)
    per_second = split_time_unit(key)[1] or timing.per_second
    is_clock = bool(cells) and all(map(is_time, cells))
    if is_clock:
        values, per_second = pass_midnights(table.times(key)), 1.0
    else:
        values = table.numbers(key)
        per_second = 1.0 if any(map(is_time, cells)) else per_second
    if is_time_name(key) and per_second is None and len(values):
        # In a unit shorter than seconds, every position would fall at the very start of the record.
        is_late = values.max() - max(start_s, 0) > frame.n_samples / frame.fs
        if is_late or not np.any(values % 1):
            fitting = (
                n
                for n, each in (("time_s", 1), ("sample", frame.fs))
                if values.max() * frame.fs / each <= frame.n_samples
            )
            raise LayoutError(
                f"{table.path}: the column '{key}' has no unit. "
                "Name it 'time_s', 'time_ms' or 'sample'.",
                columns=Guess(table.rename({key: next(fitting, "time_ms")}), "check the unit"),
            )
        per_second = 1.0
    if request.is_reference and not per_second and np.any(values % 1):
        raise LayoutError(
            f"{table.path}: these labels do not fit their record: a sample position is a whole "
            f"number, and it has {values[values % 1 != 0][0]:.15g}. If these are seconds, name the "
            "column 'time_s'.",
            columns=table.rename({key: "time_s"}),
        )
    zero = 0.0
    if request.declared.start_s is not None:
        zero = (
            request.declared.start_s * per_second
            if per_second
            else round(request.declared.start_s * (timing.fs or frame.fs))
        )
    elif per_second and len(values) and abs(start_s) * frame.fs > _CLOCK_SLACK_SAMPLES:
        zero = per_second * _find_zero(values / per_second, start_s, frame, table.path)
    return Positions(
        key,
        replace(timing, per_second=per_second),
        is_clock,
        zero,
        bool(request.declared.intervals),
    )


def _find_zero(times_s: Floats, start_s: float, frame: Frame, path: Path) -> float:
    """Give the time that positions count from, if only one choice fits the record."""
    duration_s, slack_s = frame.n_samples / frame.fs, 0.5 / frame.fs
    fitting = [
        zero
        for zero in {0.0, start_s, start_s % DAY_S if start_s > DAY_S else start_s}
        if times_s.min() >= zero - slack_s and times_s.max() <= zero + duration_s
    ]
    if len(fitting) == 1:
        return min(fitting[0], float(times_s.min())) if fitting[0] else 0.0
    raise LayoutError(
        f"{path}: its signal's times begin at {start_s:.15g} s, and these fit "
        f"{'both that and' if fitting else 'neither that nor'} a start at 0. "
        "Give a 'sample' column, or begin the signal's times at 0.",
        start_s=Guess(start_s, "the time in this file of the signal's first sample"),
    )


def _cross_check(table: Table, key: str, samples: Ints, frame: Frame) -> set[str]:
    """Compare samples with any time column beside them, and give that column's key."""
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
        raise LayoutError(
            f"{table.path}: '{other}' spans {span_s:.6g} s, and '{key}' {own_s:.6g} s at the "
            f"record's {frame.fs:g} Hz. State the samples' rate in a first line such as "
            "'# fs = 360', or remove the wrong column.",
            columns=Guess(table.rename({key: SKIPPED}), f"this goes by '{other}'"),
        )
    return {other}


def _is_log(samples: Ints, bpm: Floats, fs: float) -> bool:
    """Whether rows are heart-rate readings at a fixed step, as in a wearable's log."""
    steps = np.diff(samples)
    if len(steps) < 2 or not len(bpm):
        return False
    step = np.median(steps)
    is_even = np.mean(np.abs(steps - step) <= 1) >= _EVEN_SHARE
    return bool(is_even and np.median(np.abs(bpm * step / (60 * fs) - 1)) > _SAME_RATE)
