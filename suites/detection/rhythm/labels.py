"""Opening the datasets whose labels hold rhythms and no beats: databases, and users' strips."""

from dataclasses import replace
from pathlib import Path

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.description import Database
from ecg_conformance.harness.datasets.listing import find_record_table
from ecg_conformance.harness.datasets.locations import database_in
from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.datasets.record_table import RecordTable, read_record_table
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.records import Dataset, DatasetRequest
from ecg_conformance.suites.detection.answers import AF, ANSWER, CHOICES, NOT_AF, read_class
from ecg_conformance.suites.detection.rhythm.strip_labels import label_database, with_label

# In a folder with no beat labels, any of these columns of labels.csv may stand for `answer`.
_OTHER_COLUMNS = ("af", "rhythm", "label", "class", "diagnosis")
_YES_OR_NO = dict.fromkeys(("1", "y", "yes", "true"), AF) | dict.fromkeys(
    ("0", "no", "false"), NOT_AF
)


def open_rhythms(request: DatasetRequest) -> Dataset:
    """List the cases of a database or a folder. A labelled strip has its label in `Case.tags`."""
    folder = Path(request.name_or_folder).expanduser().absolute()
    if database := DATABASES.get(request.name_or_folder.lower()) or database_in(folder):
        return _open_database(database, request)
    path = find_record_table(folder) if folder.is_dir() else None
    table = read_record_table(path) if path else RecordTable()
    columns = {key for row in table.rows.values() for key in row.truth}
    # A column of that name may hold anything, in a folder whose records have beat labels.
    if not any(read_class(row.truth.get(ANSWER)) for row in table.rows.values()):
        try:
            return open_dataset(request)
        except InputError as error:
            if not path or request.reference:
                raise
            if not columns & {ANSWER, *_OTHER_COLUMNS}:
                advice = f"For short strips, give {path.name} a column '{ANSWER}'."
                raise InputError(f"{error} {advice}") from None
    column = next(key for key in (ANSWER, *_OTHER_COLUMNS) if key in columns)
    return _open_strips(request, table, column)


def _open_database(database: Database, request: DatasetRequest) -> Dataset:
    if "strips" in database.features:
        if request.reference:
            raise InputError(
                f"--reference {request.reference}: {database.name}'s labels are in "
                f"{database.label_table}. For others, rename the folder and add labels.csv."
            )
        return label_database(database, open_dataset(request, need_annotations=False), request)
    if database.has_rhythms and (request.reference or "atr").lstrip(".") != "atr":
        raise InputError(
            f"--reference {request.reference}: {database.name}'s rhythms are in its .atr files. To "
            "use other labels, put the records in a folder of another name."
        )
    return open_dataset(request, need_annotations=not database.has_rhythms)


def _open_strips(request: DatasetRequest, table: RecordTable, column: str) -> Dataset:
    labels = {}
    for key, row in table.rows.items():
        if (word := row.truth.get(column)) is None:
            continue
        label = read_class(word) or (_YES_OR_NO.get(str(word).lower()) if column == AF else None)
        if label is None:
            raise InputError(
                f"{table.path}: the '{column}' of record {row.name} is '{word}', which is not a "
                f"strip's label. {CHOICES}."
            )
        labels[key] = label
    dataset = open_dataset(request, need_annotations=False)
    cases = tuple(
        with_label(case, labels[case.name.lower()])
        for case in dataset.cases
        if case.name.lower() in labels
    )
    if not cases:
        raise InputError(f"{table.path}: no record with a '{column}' is there. Check their names.")
    lacking = [case.name for case in dataset.cases if case.name.lower() not in labels]
    notes = [note for note in dataset.notes if "--learning" not in note]
    notes += [f"Not scored, having no '{column}': {list_names(lacking)}."] if lacking else []
    return replace(dataset, cases=cases, missing=(*dataset.missing, *lacking), notes=tuple(notes))
