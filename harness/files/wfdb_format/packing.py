"""How the WFDB formats pack integers into bytes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

Stored = NDArray[np.signedinteger[Any]]


@dataclass(frozen=True)
class Format:
    """`group_samples` take `group_bytes`, which is 0 if they are compressed.

    The lowest value of `bits` marks a gap. Without `unpack`, `wfdb` decodes the format.
    """

    group_samples: int
    group_bytes: int
    bits: int | None
    unpack: Callable[[bytes], Stored] | None = None


def _plain(dtype: str, data: bytes) -> Stored:
    return np.frombuffer(data, dtype)


def _offset_binary(dtype: str, zero: int, data: bytes) -> Stored:
    return np.frombuffer(data, dtype).astype(np.int32) - zero


def _three_bytes(data: bytes) -> Stored:
    widened = np.zeros((len(data) // 3, 4), np.uint8)
    widened[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
    values: Stored = widened.view("<i4")[:, 0] >> 8
    return values


def _twelve_bit_pairs(data: bytes) -> Stored:
    """Unpack pairs of samples whose high four bits share the middle one of three bytes."""
    n_pairs = len(data) // 3
    first, second = (
        np.ndarray(n_pairs, dtype, data, at, 3).astype(np.int16)
        for dtype, at in (("<i2", 0), (">i2", 1))
    )
    pairs = np.empty((n_pairs, 2), np.int16)
    pairs[:, 0] = first << 4 >> 4
    pairs[:, 1] = second >> 4 & -256 | second & 255
    return pairs.reshape(-1)


FORMATS = {
    8: Format(1, 1, None),
    16: Format(1, 2, 16, partial(_plain, "<i2")),
    24: Format(1, 3, 24, _three_bytes),
    32: Format(1, 4, 32, partial(_plain, "<i4")),
    61: Format(1, 2, 16, partial(_plain, ">i2")),
    80: Format(1, 1, 8, partial(_offset_binary, "u1", 1 << 7)),
    160: Format(1, 2, 16, partial(_offset_binary, "<u2", 1 << 15)),
    212: Format(2, 3, 12, _twelve_bit_pairs),
    310: Format(3, 4, 10),
    311: Format(3, 4, 10),
    508: Format(1, 0, 8),
    516: Format(1, 0, 16),
    524: Format(1, 0, 24),
}
# Each sample is a step from the one before, so a stretch can only be reached from the start.
DIFFERENCE_FORMAT = 8
