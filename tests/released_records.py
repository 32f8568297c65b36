"""A summary of a synthetic record, by which the tests see that a released one has not changed.

Run this file with a release installed, and it prints that release's `records.jsonl`: a line for
each record of each suite.
"""

import hashlib
import json

import numpy as np

from ecg_conformance.suites.library import LIBRARY

PARTS = 4


def numbers_and_words(value):
    """Flatten plain data."""
    if isinstance(value, dict):
        for key in sorted(value):
            yield key
            yield from numbers_and_words(value[key])
    elif isinstance(value, list | tuple | np.ndarray):
        for each in value:
            yield from numbers_and_words(each)
    else:
        yield value


def digest(values):
    return hashlib.sha256("|".join(map(str, values)).encode()).hexdigest()[:16]


def summarise_truth(value):
    flat = list(numbers_and_words(value))
    numeric = [isinstance(each, int | float | np.number) and np.isfinite(each) for each in flat]
    return {
        "words": digest("#" if n else each for each, n in zip(flat, numeric, strict=True)),
        "sum": float(sum(abs(each) for each, n in zip(flat, numeric, strict=True) if n)),
    }


def summarise(case):
    record = case.load(True)
    labels = record.annotations
    columns = (labels.sample, labels.symbol, labels.subtype, labels.chan, labels.num, labels.note)
    uv = 1000 * np.nan_to_num(record.signal_mv)
    # Weights that differ from sample to sample and lead to lead show a shift or a swap.
    weights = np.sin(np.arange(uv.size, dtype=float) ** 2 % 1009).reshape(uv.shape)
    sums = [part.sum() / np.sqrt(part.size) for part in np.array_split(uv * weights, PARTS)]
    return {
        "exact": {
            "fs": record.fs,
            "samples": record.n_samples,
            "leads": " ".join(record.leads),
            "learning_s": case.learning_s,
            "gaps": int(np.isnan(record.signal_mv).sum()),
            "labels": digest(each for column in columns for each in column.tolist()),
        },
        "truth": {key: summarise_truth(value) for key, value in record.truth.items()},
        "signal_uv": [round(float(each), 4) for each in (uv.mean(), uv.std(), *sums)],
    }


if __name__ == "__main__":
    for name in LIBRARY.suites:
        for case in LIBRARY.find_suite(name)().synthetic().cases:
            print(json.dumps([name, case.name, summarise(case)], separators=(",", ":")), flush=True)
