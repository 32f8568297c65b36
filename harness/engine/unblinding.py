"""`score --key`: finding the records behind a blind folder's names.

The seed is read from the key whenever records are made, and is stored in no result.
"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ecg_conformance.harness.engine.entries import Entry
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.records import Record
from ecg_conformance.harness.model.request import Request
from ecg_conformance.harness.verdicts.identity import FINGERPRINT_TOLERANCE_UV, fingerprint
from ecg_conformance.harness.verdicts.profile import SYNTHETIC

if TYPE_CHECKING:
    from ecg_conformance.harness.datasets.blind_key import BlindKey, SentRecord


def fill_from_key(request: Request) -> Request:
    """Give a request the suite, dataset, records and settings of its key, but not the seed."""
    if request.key is None:
        return request
    key = _read_key(request.key)
    if request.seed:
        raise InputError(f"{request.key}: the key holds the seed. Leave out --seed.")
    # A folder of records may have moved.
    is_moved = [Path(name).name for name in request.datasets] == [Path(key.dataset).name]
    for option, given, sent in (
        ("--suite", request.suites, [key.suite]),
        ("--dataset", [] if is_moved else request.datasets, [key.dataset]),
    ):
        if given and given != sent:
            raise InputError(f"{request.key}: this key is for {sent[0]}. Leave out {option}.")
    return request.model_copy(
        update={
            "suites": [key.suite],
            "datasets": request.datasets or [key.dataset],
            "records": request.records or key.chosen,
            "settings": key.settings | request.settings,
            "data": request.data or (key.data if key.dataset != SYNTHETIC else None),
        }
    )


def open_key(request: Request) -> "BlindKey | None":
    """Read the request's key, if it has one."""
    if request.key is None:
        return None
    if not Path(request.key).is_file():
        raise InputError(f"{request.key}: the blind test's key is not there. Give it with --key.")
    return _read_key(request.key)


def _read_key(file: str) -> "BlindKey":
    from ecg_conformance.harness.datasets.blind_key import read_key

    return read_key(Path(file))


def as_sent(entry: Entry, key: "BlindKey") -> Entry:
    """Count the records that were never sent as missing, and take the seed out of the wording."""
    dataset = entry.dataset
    unsent = [case for case in dataset.cases if case.name not in key.records]

    def withhold(text: str) -> str:
        return text.replace(str(key.seed), "withheld")

    return replace(
        entry,
        dataset=replace(
            dataset,
            title=withhold(dataset.title),
            notes=tuple(map(withhold, dataset.notes)),
            cases=tuple(case for case in dataset.cases if case.name in key.records),
            missing=(*dataset.missing, *(case.name for case in unsent if case.in_totals)),
        ),
    )


def check_as_sent(record: Record, sent: "SentRecord") -> None:
    """Refuse to score answers against another signal than the one that the vendor had."""
    sums = fingerprint(record)
    if record.n_samples != sent.n_samples or (
        sums and not np.allclose(sums, sent.fingerprint, rtol=0, atol=FINGERPRINT_TOLERANCE_UV)
    ):
        raise InputError(
            "its signal is not the one that `blind` sent. Use the data and settings that it had."
        )
