"""The labels of strips that are whole records, as `Case.tags` hold them."""

from dataclasses import replace
from pathlib import Path, PurePosixPath

from ecg_conformance.harness.datasets.description import Database
from ecg_conformance.harness.datasets.locations import fetch_command
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.text import read_text
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest
from ecg_conformance.suites.detection.answers import ANSWER, CLASS, CLASSES, coarsen, read_class

# The table of labels is at most this many folders above the records, as over `training/A00/`.
_MOST_LEVELS = 3


def with_label(case: Case, label: str) -> Case:
    """Make a case a strip with one label."""
    tags = {ANSWER: coarsen(label)} | ({CLASS: label} if label != coarsen(label) else {})
    return replace(case, learning_s=0.0, tags={**case.tags, **tags})


def label_of(case: Case) -> str:
    """Give a strip's label, with normal and other rhythms apart if the labels have them so."""
    return str(case.tags.get(CLASS, case.tags[ANSWER]))


def label_database(database: Database, dataset: Dataset, request: DatasetRequest) -> Dataset:
    """Label a database's strips from its table. A strip with no row there counts as missing."""
    path = _find_table(database, dataset.cases[0].label_files[0], request)
    labels = _read_table(path)
    cases = tuple(
        with_label(replace(case, label_files=(*case.label_files, path)), labels[case.name])
        for case in dataset.cases
        if case.name in labels
    )
    if not cases:
        raise InputError(f"{path}: it labels none of the records that are there. Fetch it again.")
    lacking = [case.name for case in dataset.cases if case.name not in labels]
    notes = [f"Not scored, having no row in {path.name}: {list_names(lacking)}."] if lacking else []
    return replace(
        dataset, cases=cases, missing=(*dataset.missing, *lacking), notes=(*dataset.notes, *notes)
    )


def _find_table(database: Database, header: Path, request: DatasetRequest) -> Path:
    for folder in header.parents[:_MOST_LEVELS]:
        if (path := folder / database.label_table).is_file():
            return path
    raise InputError(
        f"{header.parent}: {database.label_table}, which holds the labels, is neither there nor in "
        "the folder above. A REFERENCE.csv is an older version with other labels, and is not used. "
        f"Download it with: {fetch_command(database, request.data_root)}"
    )


def _read_table(path: Path) -> dict[str, str]:
    """Read rows of a record's name, which may have its folder before it, and its label."""
    labels: dict[str, str] = {}
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if not line.strip():
            continue
        name, _, word = (cell.strip(' \t"') for cell in line.partition(","))
        name, label = PurePosixPath(name).name, read_class(word)
        if label not in CLASSES or labels.setdefault(name, label) != label:
            raise InputError(
                f"{path}, line {number}: it is not as published, where each record has one row "
                "such as 'A00001,N' with N, A, O or ~. Fetch the file again."
            )
    return labels
