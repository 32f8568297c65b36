"""Messages between the harness and a worker: a JSON header, then the bytes of its arrays.

Nothing is pickled, so the two sides may have any versions of Python and numpy.
"""

from __future__ import annotations

import dataclasses
import json
import math
import numbers
import sys
from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import IO, Any

import numpy as np

# Opens a worker's output, after anything that its interpreter printed on starting.
GREETING = b"\0ecg-conformance:worker\0\n"
# A child that serves many calls prints this after each, so that no output goes to the wrong case.
END_OF_CALL = b"\0ecg-conformance:end-of-call\0"
_BLOCK_ROWS = 1 << 16
# There is room for many traces as long as the signal, but not for a runaway loop.
_FIXED_BUDGET, _BUDGET_PER_VALUE = 2_000_000, 32
_ITEM_COST = 4


class NotPlainError(TypeError):
    """A value that cannot be sent."""


class TooLargeError(ValueError):
    """A result out of all proportion to its signal."""


class Budget:
    """How much a result may hold, given the signal's samples times leads.

    An array's element costs 1, and any other item, being slower to handle, `_ITEM_COST`.
    """

    def __init__(self, n_values: float) -> None:
        self.left = int(min(_FIXED_BUDGET + _BUDGET_PER_VALUE * n_values, sys.maxsize))
        self._n_values = n_values

    def spend(self, cost: int) -> None:
        """Raise `TooLargeError` once too much has been spent."""
        self.left -= cost
        if self.left < 0:
            raise TooLargeError(
                f"Its result is far too large for a signal of {self._n_values:,} values. "
                "Does a loop fail to end, or a list keep what was returned before?"
            )


def pack(value: Any, arrays: list[Any], budget: Budget | None = None) -> Any:
    """Give a value's JSON form. Numeric arrays are moved to `arrays`."""
    budget = budget or Budget(math.inf)
    if isinstance(value, np.generic):
        value = value.item()
    budget.spend(_ITEM_COST + (len(value) if isinstance(value, str) else 0))
    if value is None or isinstance(value, (str, int, float)):
        return value
    if isinstance(value, numbers.Real):
        return float(value)
    if (mapping := as_mapping(value)) is not None:
        return {"dict": {str(key): pack(item, arrays, budget) for key, item in mapping.items()}}
    if hasattr(value, "__array__"):
        return _pack_array(value, arrays, budget)
    if isinstance(value, Sized) and _ITEM_COST * len(value) > budget.left:
        budget.spend(_ITEM_COST * len(value))
    if isinstance(value, (set, frozenset)):
        value = sorted(value)
    if isinstance(value, Iterable) and not isinstance(value, (bytes, bytearray)):
        kind = "tuple" if isinstance(value, tuple) else "list"
        return {kind: [pack(item, arrays, budget) for item in value]}
    raise NotPlainError(type(value).__name__)


def plain_copy(value: Any, budget: Budget) -> Any:
    """Copy a value as lists, dicts, numbers and strings."""
    arrays: list[Any] = []
    packed = pack(value, arrays, budget)
    budget.spend((_ITEM_COST - 1) * sum(array.size for array in arrays))
    return _as_lists(packed, iter(arrays))


def _as_lists(packed: Any, arrays: Iterator[Any]) -> Any:
    if not isinstance(packed, dict):
        return packed
    ((kind, content),) = packed.items()
    if kind == "dict":
        return {key: _as_lists(item, arrays) for key, item in content.items()}
    return next(arrays).tolist() if kind == "array" else [_as_lists(v, arrays) for v in content]


def as_mapping(value: Any) -> Mapping[Any, Any] | None:
    """Give the entries of a dict, a dataclass, a named tuple or a table."""
    if isinstance(value, Mapping):
        return value
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, value))
    if hasattr(value, "columns"):
        return {column: value[column] for column in value.columns}
    return None


def _pack_array(value: Any, arrays: list[Any], budget: Budget) -> Any:
    array = np.asarray(value)
    budget.spend(max(array.size, len(array) if array.ndim else 0))
    # A masked element has no value; what lies under the mask must not pass for one.
    # `array is value` for a plain array, which spares the import of `numpy.ma`.
    is_masked = array is not value and isinstance(value, np.ma.MaskedArray)
    if is_masked and np.ma.getmaskarray(value).any():
        array = np.where(np.ma.getmaskarray(value), np.nan, array)
    if array.ndim == 0 or array.dtype.kind in "OUT":
        item = array.tolist()
        if item is value:
            raise NotPlainError(type(value).__name__)
        return pack(item, arrays, budget)
    if array.dtype.kind not in "biuf":
        raise NotPlainError(f"array of {array.dtype}")
    arrays.append(array)
    return {"array": [array.dtype.str, array.shape]}


def send(pipe: IO[bytes], packed: Any, arrays: list[Any]) -> None:
    """Write a packed value. Arrays go in blocks, so that a strided one is never copied whole."""
    pipe.write(json.dumps(packed).encode() + b"\n")
    for array in arrays:
        for start in range(0, len(array), _BLOCK_ROWS):
            pipe.write(array[start : start + _BLOCK_ROWS].tobytes())
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    """Read one value. Raises `EOFError` if the other side has gone."""
    line = pipe.readline()
    if not line.endswith(b"\n"):
        raise EOFError
    return _unpack(json.loads(line), pipe)


def _unpack(packed: Any, pipe: Any) -> Any:
    if not isinstance(packed, dict):
        return packed
    ((kind, content),) = packed.items()
    if kind == "dict":
        return {key: _unpack(item, pipe) for key, item in content.items()}
    if kind == "array":
        array = np.empty(content[1], content[0])
        if array.size and pipe.readinto(array.reshape(-1).view(np.uint8)) != array.nbytes:
            raise EOFError
        return array
    items = [_unpack(item, pipe) for item in content]
    return tuple(items) if kind == "tuple" else items
