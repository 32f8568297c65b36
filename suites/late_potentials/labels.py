"""A record's label and true measurements, from the generator or from a folder's `labels.csv`."""

import math
from dataclasses import replace

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.records import Case, Dataset
from ecg_conformance.suites.late_potentials.criteria import NEGATIVE, POSITIVE, Features
from ecg_conformance.suites.late_potentials.output import read_decision

LABEL = "late_potentials"
_HOW_TO_LABEL = f"labels.csv needs a 'record' column, and a '{LABEL}' column of yes or no."


def read_label(truth: Plain) -> bool | None:
    """Say whether a record has late potentials. None means that it has no label."""
    label = truth.get(LABEL)
    if label is None or label == "":
        return None
    decision = read_decision(label)
    if decision not in (POSITIVE, NEGATIVE):
        raise InputError(f"its '{LABEL}' is '{label}'. Write yes or no.")
    return decision == POSITIVE


def read_true_features(truth: Plain) -> dict[str, float]:
    """Give those of the three true measurements that are known."""
    known = {name: truth[name] for name in Features._fields if truth.get(name) not in (None, "")}
    for name, value in known.items():
        if (
            isinstance(value, bool)
            or not isinstance(value, int | float)
            or not 0 <= value < math.inf
        ):
            raise InputError(f"its '{name}' is '{value}'. Write a number, or leave it empty.")
    return known


def check_labels(dataset: Dataset, folder: str, keep_unlabelled: bool) -> Dataset:
    """Check every label before any record is analysed.

    Among labelled records, one with no label counts as missing, so the dataset is partial. If none
    has a label, all are analysed and shown, and no rate is defined.
    """
    unlabelled = [case.name for case in dataset.cases if not _is_labelled(case, folder)]
    if not unlabelled:
        return dataset
    if keep_unlabelled or len(unlabelled) == len(dataset.cases):
        note = f"Records with no label ({len(unlabelled)}) are shown, but count in no rate."
        return replace(dataset, notes=(*dataset.notes, f"{note} {_HOW_TO_LABEL}"))
    return replace(
        dataset,
        cases=tuple(case for case in dataset.cases if case.name not in unlabelled),
        missing=(*dataset.missing, *unlabelled),
        notes=(*dataset.notes, f"Records with no label count as missing. {_HOW_TO_LABEL}"),
    )


def _is_labelled(case: Case, folder: str) -> bool:
    truth = case.load(False).truth
    try:
        read_true_features(truth)
        return read_label(truth) is not None
    except InputError as error:
        raise InputError(f"{folder}: labels.csv, record '{case.name}': {error}") from None
