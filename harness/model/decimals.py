"""Arrays of numbers as text, byte for byte as `%.10g` gives them, and several times quicker.

Each number becomes a cell of fixed width, padded with NULs. Joining the cells drops the NULs.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ecg_conformance.harness.model.arrays import Floats

Cells = NDArray[np.uint8]

_FORM = b"%.10g"
# Two for each level of a 16-bit converter.
_MOST_SLOTS = 1 << 17
# Numbers whose powers of ten are outside this range are left to Python.
_LEAST_POWER, _MOST_POWER = -99, 3
# Below this power of ten, `%g` writes an exponent.
_LEAST_PLAIN = -4
# In units of the last digit: far more than the error of one multiplication.
_NEAR_TIE = 1e-4
# The arrays for so many numbers stay in the processor's cache.
_PIECE = 1 << 13
_GROUPS = ("whole", "first", "second", "third", "last")
_CELL = np.dtype([("sign", "u1"), *((name, "u4") for name in _GROUPS), ("end", "u1")])


def format_cells(values: Floats, end: bytes) -> Cells:
    """Give a row of bytes for each of these rows of numbers.

    The numbers are separated by commas, and the row's last byte is `end`.
    """
    columns = []
    for index, column in enumerate(values.T, 1):
        column = np.ascontiguousarray(column, float)
        cells = _format_levels(column)
        cells = _format_digits(column) if cells is None else cells
        cells[:, -1] = ord(end if index == values.shape[1] else b",")
        columns.append(cells)
    return np.hstack(columns) if len(columns) > 1 else columns[0]


def join_cells(cells: Cells) -> bytes:
    """Give the text of some cells."""
    return cells.tobytes().translate(None, b"\0")


def _as_cells(texts: NDArray[np.generic]) -> Cells:
    return texts.view(np.uint8).reshape(len(texts), -1)


def _format_levels(values: Floats) -> Cells | None:
    """Format a digitised lead, each of its few levels once.

    The lead's range is cut into slots. If two levels share a slot, the result is None.
    """
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    n_slots = min(_MOST_SLOTS, 8 * len(values))
    with np.errstate(all="ignore"):
        # `fmin` gives NaN the slot after the last.
        slots = np.fmin((values - low) * ((n_slots - 1) / (high - low or 1)), n_slots).astype(int)
    levels, is_used = np.empty(n_slots + 1), np.zeros(n_slots + 1, bool)
    levels[slots], is_used[slots] = values, True
    # Bits are compared, so that NaN equals itself and -0 differs from 0.
    if not np.array_equal(levels.take(slots).view(np.int64), values.view(np.int64)):
        return None
    used = np.flatnonzero(is_used)
    texts = np.array([_FORM % level for level in levels[used].tolist()])
    # One byte more holds the separator.
    by_slot = np.empty(n_slots + 1, f"S{texts.itemsize + 1}")
    by_slot[used] = texts
    return _as_cells(by_slot.take(slots))


def _format_digits(values: Floats) -> Cells:
    cells = np.empty(len(values), _CELL)
    for start in range(0, len(values), _PIECE):
        _fill(cells[start : start + _PIECE], values[start : start + _PIECE])
    return _as_cells(cells)


def _fill(cells: NDArray[np.void], values: Floats) -> None:
    """Round to ten digits, and look up the text of each group of digits."""
    scales, shifts, exponents = _by_power()
    size = np.abs(values)
    with np.errstate(all="ignore"):
        power = np.fmin(np.fmax(np.floor(np.log10(size)), _LEAST_POWER), _MOST_POWER)
        row = (power - _LEAST_POWER).astype(np.intp)
        exact = size * scales.take(row)
        digits = np.rint(exact)
        is_sure = (exact >= 1e9) & (digits < 1e10) & (np.abs(exact - digits) < 0.5 - _NEAR_TIE)
    is_sure |= size == 0
    # In units of the 13th decimal place.
    rest = np.where(is_sure, digits, 0).astype(np.int64) * shifts.take(row)
    cells["sign"] = np.signbit(values) * np.uint8(ord("-"))
    for name, place, texts in zip(_GROUPS, (13, 10, 6, 2, 0), _by_digits(), strict=True):
        group = rest // 10**place
        rest -= group * 10**place
        cells[name] = texts.take(2 * group + (rest == 0))
    # With an exponent there are only nine decimals, so the last group is free.
    cells["last"] |= exponents.take(row) * (size != 0)
    if len(others := np.flatnonzero(~is_sure)):
        printed = [_FORM % value for value in values[others].tolist()]
        cells[others] = np.array(printed, f"S{_CELL.itemsize}").view(_CELL)


def _words(texts: list[bytes]) -> NDArray[np.uint32]:
    return np.array(texts, "S4").view(np.uint32)


@cache
def _by_power() -> tuple[Floats, NDArray[np.int64], NDArray[np.uint32]]:
    """Give, by power of ten, the factors to ten digits and on to 13 decimals, and the exponent."""
    powers = range(_LEAST_POWER, _MOST_POWER + 1)
    return (
        np.array([float(10 ** (9 - power)) for power in powers]),
        np.array([10 ** (4 + (power if power >= _LEAST_PLAIN else 0)) for power in powers]),
        _words([b"" if power >= _LEAST_PLAIN else b"e%03d" % power for power in powers]),
    )


@cache
def _by_digits() -> list[NDArray[np.uint32]]:
    """Give each group's texts in pairs: for when more digits follow, and for when none does."""

    def decimals(form: bytes, count: int) -> NDArray[np.uint32]:
        texts = (form % number for number in range(count))
        return _words([each for text in texts for each in (text, text.rstrip(b".0"))])

    whole, middle = _words([b"%d" % n for n in range(10_000)]), decimals(b"%04d", 10_000)
    return [whole.repeat(2), decimals(b".%03d", 1000), middle, middle, decimals(b"%02d", 100)]
