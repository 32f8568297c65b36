"""Telling whether a folder that `synth` wrote still holds a suite's synthetic set.

A manifest can be edited, so its word is not taken. Each record is generated again and compared
with the files. That also serves for sets from earlier releases, since a released record never
changes.
"""

import json
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecg_conformance.harness.datasets.export import exported_name
from ecg_conformance.harness.datasets.manifest import read_receipt
from ecg_conformance.harness.engine.loading import load_record, open_cache
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.wfdb_format.annotations import encode_annotations
from ecg_conformance.harness.files.writing import FINE_GAINS
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.harness.suite import Suite

# The coarsest step that an export has. Rounding to a step moves a sample by half of that at most.
_STEP_MV = 1 / min(FINE_GAINS)
# Processors round the last digits of a computed truth differently.
_TRUTH_TOLERANCE = 1e-6


class NotOursError(Exception):
    """A folder is not the synthetic set that its manifest names. The message says how."""


def confirm_export(
    suite: Suite, dataset: Dataset, folder: Path, chosen: Collection[str]
) -> tuple[Suite, Dataset, list[Case]]:
    """Check the folder's cases against the generator's. Raises `NotOursError`.

    Gives the suite whose settings generate these records, the dataset as the generator describes
    it, and the set's cases that were not exported. If records are `chosen`, only
    those are checked.
    """
    try:
        return suite, *_confirm(suite, dataset, chosen)
    except NotOursError:
        # The receipt can be edited too, so it may not change how outputs are compared.
        known = suite.known_settings
        stored = {
            name: value
            for name, value in read_receipt(folder).settings.items()
            if name in known
            and not known[name].is_protocol
            and suite.settings[name] == known[name].default
        }
        if not stored:
            raise
    suite = type(suite)(suite.seed, suite.settings | stored)
    return suite, *_confirm(suite, dataset, chosen)


def _confirm(suite: Suite, dataset: Dataset, chosen: Collection[str]) -> tuple[Dataset, list[Case]]:
    ours, cache = suite.synthetic(), open_cache()
    generated = {exported_name(case.name): case for case in ours.cases}
    if dataset.not_labelled != ours.not_labelled:
        raise NotOursError("it differs in what is labelled")
    cases = []
    for case in dataset.cases:
        if (original := generated.get(case.name)) is None:
            raise NotOursError(f"record {case.name} is not one of the set")
        if not chosen or case.name in chosen or case.subject in chosen:
            try:
                record = case.load(True)
            except InputError as error:
                raise InputError(f"Record {case.name} of {dataset.name}: {error}") from None
            expected = load_record(original, [suite], cache)
            if part := _case_difference(case, original) or _record_difference(record, expected):
                raise NotOursError(f"record {case.name} differs in its {part}")
        cases.append(replace(case, any_lead=original.any_lead))
    here = {*(case.name for case in cases), *dataset.missing}
    title = f"{ours.title} ({suite.name}, seed {suite.seed}), exported"
    notes = tuple(dict.fromkeys([*ours.notes, *dataset.notes]))
    confirmed = replace(dataset, title=title, version=ours.version, cases=tuple(cases), notes=notes)
    return confirmed, [case for name, case in generated.items() if name not in here]


def _case_difference(case: Case, original: Case) -> str:
    if case.learning_s != original.learning_s:
        return "learning period"
    # `synth --records` puts every chosen record in the totals.
    if original.in_totals and not case.in_totals:
        return "part in the totals"
    return "" if _is_same([case.subject, case.tags], [original.subject, original.tags]) else "tags"


def _record_difference(record: Record, expected: Record) -> str:
    fs = expected.fs
    if (record.fs, record.n_samples, record.leads) != (fs, expected.n_samples, expected.leads):
        return "rate, length or leads"
    if encode_annotations(record.annotations, fs) != encode_annotations(expected.annotations, fs):
        return "annotations"
    if not _is_same(record.truth, expected.truth):
        return "true values"
    # `score` does without signal files.
    if record.signal_mv is None or expected.signal_mv is None:
        return ""
    is_same = np.allclose(record.signal_mv, expected.signal_mv, 0, _STEP_MV, equal_nan=True)
    return "" if is_same else "samples"


def _is_same(stored: object, generated: object) -> bool:
    """Compare plain data, as JSON holds it."""
    return _is_close(*json.loads(json.dumps([stored, generated])))


def _is_close(a: object, b: object) -> bool:
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_is_close(a[key], b[key]) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(_is_close, a, b))
    if isinstance(a, float) and isinstance(b, float):
        return abs(a - b) <= _TRUTH_TOLERANCE
    return a == b
