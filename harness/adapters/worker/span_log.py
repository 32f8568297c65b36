"""The spans that a stream reports, kept in little memory.

While an episode lasts, a stream reports it with every chunk: two million times a day. The time at
which it reached each sample decides a latency, so the reports are compressed and not thinned out.
"""

from __future__ import annotations

import base64
import zlib
from array import array
from typing import Any

import numpy as np

from . import wire

BLOCK_ROWS = 8192
_ROW_COST = 12
_NUMBERS = frozenset({int, float, np.int32, np.int64, np.uint32, np.uint64, np.float32, np.float64})
_LARGEST = 2**53


class SpanLog:
    """Rows of start, stop and the time of the report, for one kind of span."""

    def __init__(self, budget: wire.Budget) -> None:
        self._budget = budget
        self._blocks: list[str] = []
        self._rows = array("d")
        self._previous: set[tuple[float, float]] = set()

    def add(self, given: int, value: Any) -> bool:
        """Keep the spans that the previous reply lacked. Return False if these are not spans."""
        pairs = _read_pairs(value)
        if pairs is None:
            return False
        for pair in pairs:
            if pair not in self._previous:
                self._budget.spend(_ROW_COST)
                self._rows.extend((*pair, given))
                if len(self._rows) == 3 * BLOCK_ROWS:
                    self._blocks.append(pack_rows(self._rows))
                    self._rows = array("d")
        if pairs:
            self._previous = set(pairs)
        return True

    def blocks(self) -> list[str]:
        """Give all the rows, in blocks for `unpack_rows`."""
        return [*self._blocks, pack_rows(self._rows)]


def _read_pairs(value: Any) -> list[tuple[float, float]] | None:
    if type(value) is np.ndarray and value.ndim:
        value = value.tolist()
    if not isinstance(value, (list, tuple)):
        return None
    pairs = []
    for pair in [value] if value and type(value[0]) in _NUMBERS else value:
        is_row = type(pair) is np.ndarray and pair.ndim == 1
        if not (type(pair) in (list, tuple) or is_row) or len(pair) != 2:
            return None
        start, stop = pair
        if type(start) not in _NUMBERS or type(stop) not in _NUMBERS:
            return None
        if abs(start) > _LARGEST or abs(stop) > _LARGEST:
            return None
        pairs.append((start, stop))
    return pairs


def pack_rows(rows: Any) -> str:
    """Compress rows of three numbers to text, without loss."""
    # The steps between the numbers' bit patterns are exact, and repeat while a span grows steadily.
    bits = np.array(rows, "<f8").reshape(-1, 3).view("<i8")
    steps = np.diff(bits, axis=0, prepend=0).astype("<i8")
    return base64.b64encode(zlib.compress(steps.T.tobytes())).decode()


def unpack_rows(block: str) -> Any:
    """Give back the rows that `pack_rows` was given, as floats."""
    steps = np.frombuffer(zlib.decompress(base64.b64decode(block)), "<i8").reshape(3, -1)
    return steps.cumsum(axis=1).view(np.float64).T
