"""Invented annotations, and detectors that answer from a record's own labels."""

from dataclasses import replace
from functools import cache

import numpy as np

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.suites.common.spans import af_spans, vf_spans

FS = 100.0


def marks(text):
    """Annotations from words such as `100N`, `250+(AFIB` and `300~x` (a shutdown)."""
    rows = []
    for word in text.split():
        rest = word.lstrip("0123456789")
        shutdown = rest == "~x"
        rows.append((int(word[: -len(rest)]), rest[0], -shutdown, "" if shutdown else rest[1:]))
    if not rows:
        return Annotations()
    sample, symbol, subtype, note = zip(*rows, strict=True)
    return Annotations.build(sample, symbol, subtype=subtype, note=note)


def dataset_of(*annotations, fs=FS, n_samples=3000):
    """Records that hold these labels, each with a flat signal of a level of its own."""
    cases = []
    for index, each in enumerate(annotations):
        record = Record(fs, n_samples, ("II",), np.full((n_samples, 1), float(index)), each)
        cases.append(Case(f"r{index}", lambda _, record=record: record))
    return Dataset("synthetic", "Invented", tuple(cases))


def kept_in_memory(dataset):
    cases = tuple(replace(case, load=cache(case.load)) for case in dataset.cases)
    return replace(dataset, cases=cases)


def from_labels(dataset, change=lambda truth, fs: truth, claims=None):
    """A detector that knows the dataset's labels, and returns them as `change` leaves them."""
    records = [case.load(True) for case in dataset.cases]
    by_signal = {record.signal_mv[:50].tobytes(): record for record in records}

    def detect(signal, fs, leads):
        record = by_signal[signal[:50].tobytes()]
        beats = record.annotations.beats()
        truth = {
            "samples": beats.sample.copy(),
            "labels": beats.symbol.copy(),
            "af": af_spans(record.annotations).clip(0, record.n_samples),
            "vf": vf_spans(record.annotations).clip(0, record.n_samples),
        }
        return change(truth, fs)

    detect.claims = claims
    return detect
