"""Fingerprints of the synthetic records, by which a change to the generator shows.

`python -m ecg_conformance.qualification.records` adds the fingerprints of new records to the file
beside this module. It never changes one that is there.
"""

import hashlib
import json
import lzma
import math
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.records import Case
from ecg_conformance.suites.library import LIBRARY

FINGERPRINTS = Path(__file__).with_name("records.jsonl.xz")

_PARTS = 4
# Far more than processors' rounding, and far less than any change that matters.
_TOLERANCE_UV = 0.02


def _numbers_and_words(value: Any) -> Iterator[Any]:
    if isinstance(value, dict):
        for key in sorted(value):
            yield key
            yield from _numbers_and_words(value[key])
    elif isinstance(value, list | tuple | np.ndarray):
        for each in value:
            yield from _numbers_and_words(each)
    else:
        yield value


def _digest(values: Iterable[Any]) -> str:
    return hashlib.sha256("|".join(map(str, values)).encode()).hexdigest()[:16]


def _summarise_truth(value: Any) -> Plain:
    flat = list(_numbers_and_words(value))
    numeric = [isinstance(each, int | float | np.number) and np.isfinite(each) for each in flat]
    return {
        "words": _digest("#" if n else each for each, n in zip(flat, numeric, strict=True)),
        "sum": float(sum(abs(each) for each, n in zip(flat, numeric, strict=True) if n)),
    }


def make_fingerprint(case: Case) -> Plain:
    """Generate a record, and sum up its form, labels, other truth and samples."""
    record = case.load(True)
    assert record.signal_mv is not None
    labels = record.annotations
    columns = (labels.sample, labels.symbol, labels.subtype, labels.chan, labels.num, labels.note)
    uv = 1000 * np.nan_to_num(record.signal_mv)
    # Weights that differ from sample to sample and lead to lead show a shift or a swap.
    weights = np.resize(np.sin(np.arange(1009.0) ** 2 % 1009), uv.shape)
    sums = [part.sum() / np.sqrt(part.size) for part in np.array_split(uv * weights, _PARTS)]
    return {
        "exact": {
            "fs": record.fs,
            "samples": record.n_samples,
            "leads": " ".join(record.leads),
            "learning_s": case.learning_s,
            "gaps": int(np.isnan(record.signal_mv).sum()),
            "labels": _digest(each for column in columns for each in column.tolist()),
        },
        "truth": {key: _summarise_truth(value) for key, value in record.truth.items()},
        "signal_uv": [round(float(each), 4) for each in (uv.mean(), uv.std(), *sums)],
    }


def find_changes(now: Plain, stored: Plain) -> list[str]:
    """Name the parts of a record that differ between two fingerprints."""
    changes = [key for key, value in stored["exact"].items() if now["exact"][key] != value]
    if not np.allclose(now["signal_uv"], stored["signal_uv"], rtol=0, atol=_TOLERANCE_UV):
        changes.append("signal")
    for key, truth in stored["truth"].items():
        own = now["truth"].get(key, {"words": None, "sum": math.nan})
        is_near = math.isclose(own["sum"], truth["sum"], rel_tol=1e-7, abs_tol=1e-12)
        changes += [] if is_near and own["words"] == truth["words"] else [key]
    return changes


@cache
def read_fingerprints(path: Path = FINGERPRINTS) -> dict[str, dict[str, Plain]]:
    """Give the stored fingerprints, by suite and then by record."""
    stored: dict[str, dict[str, Plain]] = {}
    with lzma.open(path) as lines:
        for suite, name, fingerprint in map(json.loads, lines):
            stored.setdefault(suite, {})[name] = fingerprint
    return stored


def check_records(suite: str) -> tuple[int, list[str]]:
    """Give the number of a suite's records at seed 0, and what differs from their fingerprints."""
    stored = read_fingerprints().get(suite, {})
    cases = {case.name: case for case in LIBRARY.find_suite(suite)().synthetic().cases}
    problems = [f"{suite}/{name}: it is not generated." for name in stored if name not in cases]
    for name, case in cases.items():
        if name not in stored:
            problems.append(f"{suite}/{name}: it has no stored fingerprint.")
        elif changes := find_changes(make_fingerprint(case), stored[name]):
            problems.append(f"{suite}/{name}: these have changed: {', '.join(changes)}.")
    return len(cases), problems


def _add_new_records() -> None:
    stored = read_fingerprints()
    rows = [
        [name, case.name, stored.get(name, {}).get(case.name) or make_fingerprint(case)]
        for name, suite in LIBRARY.suites.items()
        for case in suite().synthetic().cases
    ]
    text = "".join(json.dumps(row, separators=(",", ":")) + "\n" for row in rows)
    FINGERPRINTS.write_bytes(lzma.compress(text.encode()))


if __name__ == "__main__":
    _add_new_records()
