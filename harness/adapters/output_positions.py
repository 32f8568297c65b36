"""Turning the positions in a result that was read from a file into the record's samples."""

from dataclasses import replace
from typing import Any

import numpy as np

from ecg_conformance.harness.files.csv_format.structure import column_key
from ecg_conformance.harness.files.timing import RATE_KEYS, TIME_NAMES, Timing, split_time_unit
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.suite import Capability

_OWN_SAMPLES = Timing()


def convert_positions(value: Any, capability: Capability, frame: Frame, timing: Timing) -> Any:
    """Turn the positions in plain data into the record's samples."""
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return [convert_positions(item, capability, frame, timing) for item in value]
    if not isinstance(value, dict):
        return _to_samples(value, frame, timing) if capability.positions else value
    keys = {given: column_key(given) for given in value}
    for given, key in keys.items():
        if key in RATE_KEYS and _is_number(value[given]) and value[given] > 0:
            timing = replace(timing, fs=value[given])
    converted = {}
    for given, entry in value.items():
        name, per_second = position_name(keys[given], capability)
        if name is None or (name != keys[given] and name in keys.values()):
            converted[given] = _convert_within(entry, capability, frame, timing)
        else:
            own_timing = replace(timing, per_second=per_second or timing.per_second)
            converted[name if per_second else given] = _to_samples(entry, frame, own_timing)
    return converted


def _convert_within(entry: Any, capability: Capability, frame: Frame, timing: Timing) -> Any:
    """Convert any positions nested in an entry that is not itself a list of positions."""
    if isinstance(entry, list):
        return [_convert_within(item, capability, frame, timing) for item in entry]
    return convert_positions(entry, capability, frame, timing) if isinstance(entry, dict) else entry


def position_name(key: str, capability: Capability) -> tuple[str | None, float | None]:
    """Give the position that a key stands for, and any unit it has: `qrs_on_ms` is `qrs_on`."""
    if key in capability.positions:
        return key, None
    name, per_second = split_time_unit(key)
    name = "samples" if name in TIME_NAMES else name
    return (name, per_second) if per_second and name in capability.positions else (None, None)


def _to_samples(value: Any, frame: Frame, timing: Timing) -> Any:
    if timing == _OWN_SAMPLES:
        return value
    if isinstance(value, dict):
        return {key: _to_samples(item, frame, timing) for key, item in value.items()}
    if _is_number(value):
        return _to_samples([value], frame, timing)[0]
    if not isinstance(value, list):
        return value
    numbers = np.array([item for item in value if _is_number(item)], float)
    samples = iter(timing.to_samples(numbers, frame).tolist())
    return [
        next(samples) if _is_number(item) else _to_samples(item, frame, timing) for item in value
    ]


def _is_number(value: object) -> bool:
    """Whether a value is a number to convert. The capability refuses anything else."""
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 2**53
