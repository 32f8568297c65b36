"""Messages between the harness and a worker: a JSON header, then the bytes of its arrays.

Nothing is pickled, so the two sides may have any versions of Python and numpy.
"""

from __future__ import annotations

import dataclasses
import json
import numbers
from collections.abc import Iterable, Mapping
from typing import IO, Any

import numpy as np

# Opens a worker's output, after anything that its interpreter printed on starting.
GREETING = b"\0ecg-conformance:worker\0\n"
# A child that serves many calls prints this after each, so that no output goes to the wrong case.
END_OF_CALL = b"\0ecg-conformance:end-of-call\0"
_BLOCK_ROWS = 1 << 18


class NotPlainError(TypeError):
    """A value that cannot be sent."""


def pack(value: Any, arrays: list[Any]) -> Any:
    """Give a value's JSON form. Numeric arrays are moved to `arrays`."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, (str, int, float)):
        return value
    if isinstance(value, numbers.Real):
        return float(value)
    if (mapping := _as_mapping(value)) is not None:
        return {"dict": {str(key): pack(item, arrays) for key, item in mapping.items()}}
    if hasattr(value, "__array__"):
        return _pack_array(value, arrays)
    if isinstance(value, (set, frozenset)):
        value = sorted(value)
    if isinstance(value, Iterable) and not isinstance(value, (bytes, bytearray)):
        kind = "tuple" if isinstance(value, tuple) else "list"
        return {kind: [pack(item, arrays) for item in value]}
    raise NotPlainError(type(value).__name__)


def _as_mapping(value: Any) -> Mapping[Any, Any] | None:
    if isinstance(value, Mapping):
        return value
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, value))
    if hasattr(value, "columns"):
        return {column: value[column] for column in value.columns}
    return None


def _pack_array(value: Any, arrays: list[Any]) -> Any:
    # A masked element has no value; what lies under the mask must not pass for one.
    array = np.asarray(value)
    if isinstance(value, np.ma.MaskedArray) and np.ma.getmaskarray(value).any():
        array = np.where(np.ma.getmaskarray(value), np.nan, array)
    if array.ndim == 0 or array.dtype.kind in "OUT":
        item = array.tolist()
        if item is value:
            raise NotPlainError(type(value).__name__)
        return pack(item, arrays)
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
