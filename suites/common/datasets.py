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
_EUROPEAN = DATABASES["edb"]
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


def flag_excerpts(dataset: Dataset) -> Dataset:
    """Keep only a database's European ST-T excerpts, and flag any dataset of such excerpts."""
    database = DATABASES.get(dataset.name)
    if database and database.excerpts:
        dataset = _european_part(dataset, database.excerpts.prefix, database.notes)
    elif database is _EUROPEAN or not any(map(_is_excerpt, dataset.cases)):
        return dataset
    title = f"{dataset.title}: European ST-T excerpts"
    return replace(dataset, title=title, notes=(EXCERPT_NOTE, *dataset.notes))


def _european_part(dataset: Dataset, prefix: str, notes: tuple[str, ...]) -> Dataset:
    cases = tuple(case for case in dataset.cases if case.name.startswith(prefix))
    if not cases:
        raise InputError(
            f"{dataset.name}: none of its European records ({prefix}*) is there, and this suite "
            f"takes only those. Download them with: ecg-conformance data fetch {dataset.name}"
        )
    missing = tuple(name for name in dataset.missing if name.startswith(prefix))
    return replace(dataset, cases=cases, missing=missing, notes=notes)


def _is_excerpt(case: Case) -> bool:
    """Say whether a record is named after a European one, and is shorter."""
    name = _EUROPEAN_NAME.match(case.name)
    is_european = name is not None and name[1] in _EUROPEAN.records
    return is_european and case.load(False).duration_s < _EUROPEAN_DURATION_S
