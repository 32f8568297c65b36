"""Opening the datasets whose labels hold rhythms and no beats."""

from pathlib import Path

from harness.datasets.catalogue import DATABASES, database_in
from harness.datasets.lookup import open_dataset
from harness.errors import InputError
from harness.model.records import Dataset, DatasetRequest


def open_rhythms(request: DatasetRequest) -> Dataset:
    """List the cases of a database or a folder."""
    folder = Path(request.name_or_folder).expanduser().absolute()
    database = DATABASES.get(request.name_or_folder.lower()) or database_in(folder)
    if not (database and database.has_rhythms):
        return open_dataset(request)
    if (request.reference or "atr").lstrip(".") != "atr":
        raise InputError(
            f"--reference {request.reference}: {database.name}'s rhythms are in its .atr files. To "
            "use other labels, put the records in a folder of another name."
        )
    return open_dataset(request, need_annotations=False)
