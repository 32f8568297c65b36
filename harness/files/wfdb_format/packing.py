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
    # Each pair is read as one word, with a spare byte, and becomes two 16-bit halves.
    words = np.ndarray(len(data) // 3, "<u4", data + b"\0", 0, 3).copy()
    high_bits = (words & 0xF000) << 12
    words &= 0xFF0FFF
    words |= high_bits
    samples = words.view("<i2")
    samples <<= 4
    samples >>= 4
    return samples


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
