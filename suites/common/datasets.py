"""What the `st`, `averaging` and `exercise` suites share in listing their datasets."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.records import Case, Dataset

NO_NOISE = "none"
EXCERPT_NOTE = (
    "These figures come from excerpts of the European ST-T Database. "
    "They do not stand for the whole database."
)
_QTDB_PREFIX = "sele"
_EUROPEAN_NAME = re.compile(r"(?:sel)?(e\d{4})(?!\d)")
_EUROPEAN_DURATION_S = 7200.0
_SNR_RANGE_DB = (-20.0, 100.0)


def read_snr_db(suite: str, settings: Mapping[str, str]) -> float | None:
    """Read a suite's `snr_db` setting. None is no noise."""
    text, (low, high) = settings["snr_db"], _SNR_RANGE_DB
    if text.strip().lower() == NO_NOISE:
        return None
    try:
        snr_db = float(text)
    except ValueError:
        snr_db = math.nan
    if not low <= snr_db <= high:
        raise InputError(
            f"{suite}.snr_db is '{text}'. Give a number from {low:g} to {high:g}, or '{NO_NOISE}'."
        )
    return snr_db


def mark_excerpts(dataset: Dataset) -> Dataset:
    """Cut QTDB down to its European ST-T records, and flag any dataset of such excerpts."""
    if dataset.name == "qtdb":
        dataset = _european_part(dataset)
    elif dataset.name == "edb" or not any(map(_is_excerpt, dataset.cases)):
        return dataset
    title = f"{dataset.title}: European ST-T excerpts"
    return replace(dataset, title=title, notes=(EXCERPT_NOTE, *dataset.notes))


def _european_part(qtdb: Dataset) -> Dataset:
    cases = tuple(case for case in qtdb.cases if case.name.startswith(_QTDB_PREFIX))
    if not cases:
        raise InputError(
            "qtdb: none of its European records (sele*) is there, and this suite takes only those. "
            "Download them with: ecg-conformance data fetch qtdb"
        )
    missing = tuple(name for name in qtdb.missing if name.startswith(_QTDB_PREFIX))
    return replace(qtdb, cases=cases, missing=missing, notes=DATABASES["qtdb"].notes)


def _is_excerpt(case: Case) -> bool:
    """Say whether a record is named after a European one, and is shorter."""
    name = _EUROPEAN_NAME.match(case.name)
    is_european = name is not None and name[1] in DATABASES["edb"].records
    return is_european and case.load(False).duration_s < _EUROPEAN_DURATION_S
