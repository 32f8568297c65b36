"""Checking a MAT-file of version 5 to 7 before SciPy reads it.

SciPy trusts the sizes and types that a file announces, so a damaged one can exhaust the memory or
crash the process. A file is a series of elements, each a tag and its bytes, and an array is an
element that holds others.
"""

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from typing import IO

_HEADER_BYTES, _TAG_BYTES = 128, 8
_ARRAY, _COMPRESSED = 14, 15
_VALUE_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)
# Classes of array. Cells, structures, objects and functions hold other arrays.
_CONTAINERS, _SPARSE, _OPAQUE = (1, 2, 3, 16, 17), 5, 17
_COMPLEX = 1 << 11
_DEEPEST = 32
_MOST_ARRAYS = 1_000_000
# So many values may be announced and not stored, as in a structure that has no fields.
_MOST_UNSTORED = 1024
_PIECE_BYTES = 1 << 20


def check_mat_file(file: IO[bytes], check_size: Callable[[int], None]) -> None:
    """Raise `ValueError` for a damaged file. `check_size` gets its size once it is unpacked."""
    header = file.read(_HEADER_BYTES)
    # Version 4 has no header, and is read without compiled code.
    if 0 in header[:4]:
        return
    order = {b"IM": "<", b"MI": ">"}.get(header[-2:])
    if order is None:
        raise ValueError("it has no MAT-file's header")
    variables, total = [], 0
    while len(tag := file.read(_TAG_BYTES)) == _TAG_BYTES:
        kind, size = struct.unpack(f"{order}II", tag)
        start = file.tell()
        place = (start, size, True) if kind == _COMPRESSED else (start - 8, size + 8, False)
        check_size(total := total + _Elements(_pieces(file, *place), order).numbers("II")[1])
        variables.append(place)
        file.seek(start + size)
    for place in variables:
        _Elements(_pieces(file, *place), order).check_element(0)


def _pieces(file: IO[bytes], start: int, size: int, is_compressed: bool) -> Iterator[bytes]:
    file.seek(start)
    stream, step = zlib.decompressobj(), 1 << 12 if is_compressed else _PIECE_BYTES
    for offset in range(0, size, step):
        if not (data := file.read(min(step, size - offset))):
            return
        yield stream.decompress(data) if is_compressed else data


class _Elements:
    """Passes through one variable's bytes, keeping few in memory."""

    def __init__(self, pieces: Iterator[bytes], order: str) -> None:
        self.pieces, self.order = pieces, order
        self.piece = memoryview(b"")
        self.position = self.n_arrays = 0

    def take(self, size: int, is_kept: bool = True) -> bytes:
        kept = b""
        self.position += size
        while size:
            if not self.piece:
                if (piece := next(self.pieces, None)) is None:
                    raise ValueError("a variable is cut short")
                self.piece = memoryview(piece)
            part, self.piece = self.piece[:size], self.piece[size:]
            kept += part if is_kept else b""
            size -= len(part)
        return kept

    def numbers(self, form: str) -> tuple[int, ...]:
        return struct.unpack(self.order + form, self.take(struct.calcsize(self.order + form)))

    def check_element(self, depth: int, end: float = math.inf) -> bool:
        """Pass over one element, and say whether it is an array."""
        kind, size = self.numbers("II")
        # Up to four bytes are stored within the tag, after their count.
        kind, size = (kind & 0xFFFF, 0) if kind >> 16 else (kind, size)
        if self.position + size > end or kind not in (_ARRAY, *_VALUE_TYPES):
            raise ValueError("an element has an impossible type or size")
        if kind != _ARRAY:
            self.take(int(min(size + -size % 8, end - self.position)), is_kept=False)
        elif size:
            self.check_array(size, depth)
        return kind == _ARRAY

    def check_array(self, size: int, depth: int) -> None:
        end = self.position + size
        self.n_arrays += 1
        if depth > _DEEPEST or self.n_arrays > _MOST_ARRAYS:
            raise ValueError("its cells or structures are too many, or nested too deeply")
        flags = self.numbers("IIII")[2]
        kind = flags & 0xFF
        if kind != _OPAQUE:
            tag, n_bytes = self.numbers("II")
            # No shape fits within a tag, though SciPy would look for it there.
            if tag >> 16 or not 0 < n_bytes <= 4 * _DEEPEST:
                raise ValueError("an array has an impossible shape")
            shape = self.numbers(f"{n_bytes // 4}i{-n_bytes % 8}x")
            if kind != _SPARSE and abs(math.prod(shape)) > max(size, _MOST_UNSTORED):
                raise ValueError("an array announces more values than it has")
        parts = []
        while self.position < end:
            parts.append(self.check_element(depth + 1, end))
            if kind not in _CONTAINERS and len(parts) > _DEEPEST:
                break
        # Its name and its values, with any imaginary parts and any rows and columns.
        n_parts = 2 + bool(flags & _COMPLEX) + 2 * (kind == _SPARSE)
        if kind not in _CONTAINERS and (any(parts) or len(parts) != n_parts):
            raise ValueError("an array lacks its values")
