"""The rate and the start of a signal in columns, from what is stated and from any clock."""

import re
from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.columns.grid import Grid
from ecg_conformance.harness.files.csv_format.structure import column_key
from ecg_conformance.harness.files.declared import SKIPPED, WHERE, Declared
from ecg_conformance.harness.files.guessing.clocks import (
    check_even,
    find_rate,
    fits_coarsely,
    guess_per_second,
    unwrap_counter,
)
from ecg_conformance.harness.files.offers import Guess, LayoutError
from ecg_conformance.harness.files.times import pass_midnights
from ecg_conformance.harness.files.timing import SAMPLE_KEYS, TIME_KEYS, split_time_unit
from ecg_conformance.harness.model.arrays import Floats

COUNTER_KEYS = (*SAMPLE_KEYS, "index", "n")
_TIME_WORD = re.compile(r"time|stamp|elapsed|zeit|temps|tiempo|tempo|tijd|clock|^(ms|secs?|s|us)$")
# A device's clock may be this far from its nominal rate.
_RATE_TOLERANCE = 0.01
# A higher rate than this may come of minutes that were taken for seconds.
_USUAL_HZ = 4000
UNKNOWN_RATE = Guess(250.0, "samples a second", is_blank=True)


@dataclass(frozen=True)
class Rate:
    """`start_s` is the time that the file gives to its first sample."""

    fs: float
    start_s: float = 0.0
    notes: tuple[str, ...] = ()


def named_clocks(grid: Grid) -> list[int]:
    """Give the columns that their names or form show to be clocks or counters, the best first."""
    keys = {i: column_key(name) for i, name in enumerate(grid.headings) if i not in grid.texts}
    others = [i for i, key in keys.items() if _TIME_WORD.search(key) and split_time_unit(key)[1]]
    ranked = [
        *(i for i, key in keys.items() if key in TIME_KEYS and i not in grid.times),
        *(i for i, key in keys.items() if key in TIME_KEYS),
        *(i for i, key in keys.items() if key in COUNTER_KEYS),
        *others,
        *sorted(grid.times),
    ]
    return list(dict.fromkeys(ranked))


def rank_clocks(grid: Grid, named: list[int], ramps: dict[int, Floats]) -> list[int]:
    """Put ramps among the named clocks. One that can tell the time goes before a counter."""
    counters = [i for i in named if column_key(grid.headings[i]) in COUNTER_KEYS]
    rising = [i for i, head in ramps.items() if np.median(np.diff(head)) >= 0]
    timing = [i for i in rising if guess_per_second(ramps[i], None)]
    return list(
        dict.fromkeys([*(i for i in named if i not in counters), *timing, *counters, *rising])
    )


def stated_rate_of(grid: Grid, declared: Declared) -> float | None:
    """Give the rate that the file or the user states."""
    own, given = grid.own.fs_hz, declared.fs_hz
    if own and given and own != given:
        raise LayoutError(
            f"{grid.path}: it states {own:g} Hz, and {declared.place('fs_hz')} {given:g} Hz. "
            "Correct one.",
            fs_hz=own,
        )
    return own or given


def find_timing(grid: Grid, column: int | None, ticks: Floats, fs: float | None) -> Rate:
    """Check a clock against any stated rate. `column` is None if there is no clock."""
    if column is not None:
        key = column_key(grid.headings[column])
        try:
            if rate := _follow(grid, column, ticks, fs):
                return rate
        except InputError as error:
            # A column that is only guessed to be a clock does not overrule a similar stated rate.
            if not fs or key in (*TIME_KEYS, *COUNTER_KEYS) or _contradicts(key, ticks, fs):
                raise _offer_without_clock(error, grid, column, fs) from None
            # A column that counts packets or stages says nothing about single samples.
            if not _TIME_WORD.search(key) and np.mean(np.diff(ticks) > 0) < 0.5:
                return Rate(fs)
            note = f"Read at the stated rate, though '{label(grid, column)}' does not rise evenly"
            return Rate(fs, notes=(f"{note}, so samples may be missing",))
    if fs is None:
        raise LayoutError(
            f"{grid.path}: its sampling rate is unknown. Add a 'time_s' column, or a first line "
            f"such as '# fs = 360', or give 'fs_hz' {WHERE}.",
            fs_hz=UNKNOWN_RATE,
        )
    return Rate(fs)


def _offer_without_clock(
    error: InputError, grid: Grid, column: int, fs: float | None
) -> InputError:
    names = [
        name or (SKIPPED if any(grid.headings) else f"signal{i}")
        for i, name in enumerate(grid.headings)
    ]
    names[column] = SKIPPED
    columns = Guess(tuple(names), "only if no samples are missing, and the clock is at fault")
    return LayoutError(str(error), columns=columns, **({} if fs else {"fs_hz": UNKNOWN_RATE}))


def label(grid: Grid, column: int) -> str:
    """Name a column for the user."""
    return grid.headings[column] or f"column {column + 1}"


def _follow(grid: Grid, column: int, ticks: Floats, fs: float | None) -> Rate | None:
    key = column_key(grid.headings[column])
    per_second = split_time_unit(key)[1]
    if column in grid.times:
        ticks, per_second = pass_midnights(ticks), 1.0
    is_counter = not per_second and key not in TIME_KEYS
    if is_counter and (key in COUNTER_KEYS or not guess_per_second(ticks, None)):
        check_even(unwrap_counter(ticks), key or label(grid, column), grid.path)
        return None
    per_second = per_second or guess_per_second(ticks, fs)
    repeats = np.any(np.diff(ticks[:1000]) == 0)
    if fs and per_second and repeats and fits_coarsely(ticks / per_second, fs):
        return Rate(fs, float(ticks[0] / per_second))
    check_even(ticks, key or label(grid, column), grid.path)
    if not per_second:
        raise InputError(
            f"{grid.path}: the column '{key}' has no unit, so the sampling rate is unknown. "
            "Name it 'time_s' or 'time_ms'."
        )
    times_s = ticks if per_second == 1 else ticks / per_second
    found = find_rate(times_s, fs, grid.path)
    is_guessed = not (fs or split_time_unit(key)[1] or column in grid.times)
    doubt = f"'{label(grid, column)}' has no unit, and gives {found:g} Hz. If wrong, state the unit"
    return Rate(found, float(times_s[0]), (doubt,) if is_guessed and found > _USUAL_HZ else ())


def _contradicts(key: str, ticks: Floats, fs: float) -> bool:
    per_second = split_time_unit(key)[1] or guess_per_second(ticks, None)
    # A device may count in ticks of its own, but not in seconds that have decimals.
    is_seconds = per_second == 1 and np.any(ticks % 1)
    if not per_second or not (split_time_unit(key)[1] or is_seconds):
        return False
    expected_s = (len(ticks) - 1) / fs
    return bool(
        abs((ticks[-1] - ticks[0]) / per_second - expected_s) > _RATE_TOLERANCE * expected_s
    )
