"""Ways to damage a flawless output, with which the tests look for holes in the limits and the gate.

A suite's `faults.py` has:

- `perfect(case, record)`: what a flawless algorithm returns. `record` holds the signal that the
  suite gives it, which a suite that calls it several times will have changed.
- `FAULTS`: a gross and a mild `Fault`, or more, for every key that the suite scores.
- Optionally `RECORDS`, the few synthetic records to use, and `SETTINGS` for the suite.
- Optionally `run(suite, dataset, fault)`, giving the `DatasetResult`, where one returned value
  cannot stand for the algorithm. `fault` is None for the flawless one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecg_conformance.harness.model.records import Record

Damage = Callable[[Any, Record], Any]


@dataclass(frozen=True)
class Fault:
    """An injected fault: one way to get one key of a result wrong.

    Attributes
    ----------
    damage
        Takes a copy of the flawless value and the record, and gives the damaged value.
    fails
        The id of a default requirement that this gross fault must fail. With none, the fault is
        mild, and must trip the gate.
    """

    key: str
    name: str
    damage: Damage
    fails: str = ""


def at(key: str, change: Damage) -> Damage:
    """Damage the entries under a key, at any depth of dicts and their lists."""

    def damage(value: Any, record: Record) -> Any:
        if isinstance(value, dict):
            return {k: (change if k == key else damage)(v, record) for k, v in value.items()}
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return [damage(item, record) for item in value]
        return value

    return damage


def shift(delay_ms: float) -> Damage:
    """Move sample positions, keeping them within the record."""
    return lambda samples, record: np.clip(
        np.asarray(samples, float) + round(delay_ms * record.fs / 1000), 0, record.n_samples - 1
    )


def drop(every: int) -> Damage:
    """Leave out one in every so many."""
    return lambda items, record: [item for i, item in enumerate(items) if i % every != every - 1]


def scale(factor: float) -> Damage:
    """Multiply numbers. -1 negates them, and NaN blanks them."""
    return lambda values, record: (np.asarray(values, float) * factor).tolist()


def hold(constant: object) -> Damage:
    """Replace every value with one."""
    return lambda values, record: np.full(np.shape(values), constant).tolist()
