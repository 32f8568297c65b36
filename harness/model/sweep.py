"""The contents of `sweep.json`: one option's values, and the gross metrics that each gave."""

from typing import Any, Literal

from ecg_conformance.harness.model.evidence import Model
from ecg_conformance.harness.model.results import Metric, Number


class SweepPoint(Model):
    """One value's gross metrics. `failed` gives the reason for each record that failed."""

    value: Any
    metrics: dict[str, Number | None]
    failed: dict[str, str]
    algorithm_s: float


class SweepTable(Model):
    """One suite on one dataset. `shown` are the headline metrics that any value defines."""

    suite: str
    dataset: str
    size: str
    shown: dict[str, Metric]
    points: list[SweepPoint]


class Sweep(Model):
    """A whole sweep. It has no verdict, as a value that is chosen from it is tuned on its data."""

    format: Literal[1] = 1
    algorithm: str
    option: str
    harness_version: str
    command: str
    tables: list[SweepTable]
    notes: list[str]
