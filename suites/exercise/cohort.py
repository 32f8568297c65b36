"""A user's cohort: a folder of records, with each one's diagnosis in `labels.csv`."""

from dataclasses import replace

from ecg_conformance.harness.errors import InputError, InvalidOutputError
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.entries import check_number, read_yes_or_no
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.records import Dataset, DatasetRequest
from ecg_conformance.suites.exercise.output import DIAGNOSIS_WORDS
from ecg_conformance.suites.exercise.scoring import (
    DIAGNOSIS,
    MEASUREMENTS,
    RATE_MATCHED,
    UNDER_THRESHOLD,
)

_SPELLINGS = {"ischemic": DIAGNOSIS}


def label_cohort(dataset: Dataset, request: DatasetRequest) -> Dataset:
    """List the records that have a diagnosis, and name the others as missing."""
    cases, unlabelled = [], []
    for case in dataset.cases:
        try:
            labelled = DIAGNOSIS in read_truth(case.load(False).truth)
        except InputError as error:
            raise InputError(f"{case.label_files[-1]}, record {case.name}: {error}") from None
        if labelled:
            cases.append(replace(case, learning_s=0.0))
        else:
            unlabelled.append(case.name)
    if not cases:
        raise InputError(
            f"{request.name_or_folder}: no record has a diagnosis. Add a labels.csv with the "
            f"columns 'record' and '{DIAGNOSIS}' (yes or no)."
        )
    notes = [f"Not scored, having no diagnosis: {list_names(unlabelled)}."] if unlabelled else []
    return replace(
        dataset,
        cases=tuple(cases),
        missing=(*dataset.missing, *unlabelled),
        notes=(*dataset.notes, *notes),
    )


def read_truth(given: Plain) -> Plain:
    """Check what is known of a subject: the diagnosis, the subgroups and the measurements."""
    given = {_SPELLINGS.get(key, key): value for key, value in given.items()}
    truth: Plain = {}
    for key in (DIAGNOSIS, UNDER_THRESHOLD, RATE_MATCHED):
        if key in given:
            truth[key] = read_yes_or_no(given[key], DIAGNOSIS_WORDS)
            if truth[key] is None:
                raise InputError(f"'{key}' is {given[key]!r}. Write yes or no.")
    for key, measurement in MEASUREMENTS.items():
        if key in given:
            truth[key] = _read_number(given[key], key, *measurement.possible)
    return truth


def _read_number(value: str | float, key: str, low: float, high: float) -> float:
    # One non-numeric cell makes the whole column text, so valid numbers may arrive as strings.
    try:
        return check_number(float(value), low, high, key)
    except (TypeError, ValueError, InvalidOutputError):
        raise InputError(
            f"'{key}' is {value!r}. Write a number from {low:g} to {high:g}, or leave it empty."
        ) from None
