"""Opening a dataset by a database's name or by a folder."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path

from ecg_conformance.harness.datasets.cases import Loader
from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.databases import open_database
from ecg_conformance.harness.datasets.description import Database
from ecg_conformance.harness.datasets.locations import (
    DATA_VARIABLE,
    database_folder,
    database_in,
    fetch_command,
)
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.files.declared import NOTHING
from ecg_conformance.harness.model.coverage import all_but
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.records import Dataset, DatasetRequest


class MissingDatasetError(InputError):
    """None of a public database's records is here. The message has the command that fetches it."""


def open_dataset(request: DatasetRequest, need_annotations: bool = True) -> Dataset:
    """List the cases of a public database or a user's folder, without reading their samples.

    With `need_annotations`, a record that has no beat labels counts as missing. A suite that
    scores against something else passes False, and must check that each case has its truth: in
    `Record.truth`, or in files beside `Case.label_files[0]`, which is the record's own file.
    """
    wanted = request.name_or_folder
    if database := DATABASES.get(wanted.lower()):
        folder = database_folder(database, request.data_root)
        if not folder.is_dir() and request.data_root is None and Path(wanted).is_dir():
            folder = Path(wanted).absolute()
        dataset = _open_database(database, folder, request, need_annotations)
        if not dataset.cases:
            raise _missing(database, folder, request)
        return dataset

    # Not resolved, since a link's own name is the one that the user knows.
    folder = Path(os.path.normpath(Path(wanted).expanduser().absolute()))
    if folder.is_file():
        raise InputError(f"{wanted}: this is a file. Give its folder, and choose with --records.")
    if not wanted or not folder.is_dir():
        hint = suggest(wanted, ["synthetic", *DATABASES])
        raise InputError(f"There is no dataset or folder '{wanted}'. {hint}")
    if database := database_in(folder):
        return _open_copy(database, folder, request, need_annotations)
    # The readers of users' many formats take a while to import.
    from ecg_conformance.harness.datasets.folders import open_folder

    return open_folder(
        folder, request.need_signals, need_annotations, request.reference, request.records
    )


def _open_database(
    database: Database, folder: Path, request: DatasetRequest, need_annotations: bool
) -> Dataset:
    own_labels = need_annotations and not request.reference
    try:
        dataset = open_database(database, folder, request.need_signals, own_labels)
    except InputError:
        # A fault in a record that is not chosen does not matter.
        chosen = [n for n in database.records if {n, database.subjects.get(n)} & {*request.records}]
        if not chosen:
            raise
        narrowed = replace(database, records=tuple(chosen))
        dataset = open_database(narrowed, folder, request.need_signals, own_labels)
        others = (name for name in database.records if name not in chosen)
        dataset = replace(dataset, missing=(*dataset.missing, *others))
    if request.reference and need_annotations and dataset.cases:
        dataset = _with_reference(dataset, request.reference.lstrip("."))
    return replace(dataset, not_labelled=all_but(database.labelled))


def _with_reference(dataset: Dataset, extension: str) -> Dataset:
    """Take another annotator's labels in place of a database's own."""
    from ecg_conformance.harness.datasets.labels import read_labels

    cases, lacking = [], []
    for case in dataset.cases:
        path = case.label_files[0].with_name(f"{case.name}.{extension}")
        if not path.is_file() or not isinstance(case.load, Loader):
            lacking.append(case.name)
        elif case.label_files[1:] == (path,):
            cases.append(case)
        else:
            loader = replace(case.load, read_labels=partial(read_labels, path, NOTHING))
            cases.append(replace(case, load=loader, label_files=(case.label_files[0], path)))
    if not cases:
        raise InputError(
            f"--reference {extension}: no record of {dataset.name} has a .{extension} file. "
            "Check the extension."
        )
    return replace(
        dataset,
        cases=tuple(cases),
        missing=(*dataset.missing, *lacking),
        notes=(*dataset.notes, f"The reference labels are those of the .{extension} files."),
    )


def _open_copy(
    database: Database, folder: Path, request: DatasetRequest, need_annotations: bool
) -> Dataset:
    """Open a folder with a database's name as that database, so missing records are noticed."""
    dataset = _open_database(database, folder, request, need_annotations)
    known = {*database.records, *database.noise_records, *database.stand_ins}
    others = sorted({path.stem for path in folder.glob("*.hea")} - known)
    if not dataset.cases and others:
        raise InputError(
            f"{folder}: it is named after the {database.title} but holds other records. Rename it."
        )
    if not dataset.cases:
        raise _missing(database, folder, replace(request, data_root=folder))
    if others:
        note = f"Its folder also holds records that are not scored: {list_names(others)}."
        return replace(dataset, notes=(*dataset.notes, note))
    return dataset


def _missing(database: Database, folder: Path, request: DatasetRequest) -> MissingDatasetError:
    remedy = f"Download them with: {fetch_command(database, request.data_root)}"
    if database.licensor:
        remedy = f"Get them from {database.licensor}, and put them there in WFDB form."
    lack = "signal or label files" if any(folder.rglob("*.hea")) else "records"
    return MissingDatasetError(
        f"{folder}: the {database.title}'s {lack} are not there. {remedy}\n"
        f"Or name the folder that holds '{database.name}' with --data or {DATA_VARIABLE}."
    )
