"""Where the public databases are kept on this machine."""

import os
from pathlib import Path

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.description import Database
from ecg_conformance.harness.model.command_lines import command_line

DATA_VARIABLE = "ECG_CONFORMANCE_DATA"
# Some of PhysioNet's ZIP files, such as afdb's, keep everything in a folder of this name.
WRAPPER = "files"


def fetch_command(database: Database, root: Path | str | None) -> str:
    """Give the command line that downloads a database to where it was looked for."""
    place = ["--data", str(root)] if root else []
    return command_line("data", "fetch", database.name, *place)


def data_root(given: Path | str | None = None) -> Path:
    """Give the folder of databases: `--data`, else the variable, else the user's cache."""
    return Path(given or os.environ.get(DATA_VARIABLE) or cache_root()).expanduser().absolute()


def cache_root() -> Path:
    """Give our folder in the user's cache. It may begin with `~`."""
    return Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "ecg-conformance")


def _layouts(database: Database) -> list[Path]:
    """List where a database lands when it is unzipped, mirrored with wget, or fetched by us."""
    if database.licensor:
        return [Path(name) for name in (database.name, *database.folders)]
    versioned = Path(database.name, database.version)
    # PhysioNet has spelt the Challenges' archives both ways.
    archives = (database.archive, database.archive.replace("netcomputing", "net-computing"))
    unzipped = [Path(f"{archive}-{database.version}") for archive in dict.fromkeys(archives)]
    return [versioned, Path(database.name), *unzipped, "physionet.org" / ("files" / versioned)]


def _has_headers(database: Database, folder: Path) -> bool:
    subfolders = {"", database.subfolder, *(s.format("*") for s in database.other_subfolders)}
    return any(any(folder.glob(str(Path(each, "*.hea")))) for each in subfolders)


def unwrap(database: Database, folder: Path, depth: int = 3) -> Path:
    """Give the folder within `folder` that unpacking put the records in, or else `folder`.

    Unpacking a ZIP file into a folder of its own name doubles that folder.
    """
    if not depth or _has_headers(database, folder):
        return folder
    names = (*map(str, _layouts(database)), database.version, WRAPPER, database.subfolder)
    inner = [folder / name for name in names if name and (folder / name).is_dir()]
    found = (unwrap(database, each, depth - 1) for each in inner)
    return next((each for each in found if _has_headers(database, each)), folder)


def database_folder(database: Database, root: Path | str | None = None) -> Path:
    """Give the folder that holds a database, or that would once it is fetched."""
    base = data_root(root)
    folders = [base / layout for layout in _layouts(database)]
    has_table = database.label_table and (base / database.label_table).is_file()
    if has_table or database_in(base) == database:
        folders.append(base)
    present = [unwrap(database, folder) for folder in folders if folder.is_dir()]
    filled = (folder for folder in present if _has_headers(database, folder))
    return next(filled, present[0] if present else base / database.name)


def database_in(folder: Path) -> Database | None:
    """Give the database that a folder's name says it holds."""
    path = os.path.normcase(f"{os.sep}{folder}")
    for database in DATABASES.values():
        inner = {"", WRAPPER, database.subfolder, *database.other_subfolders}
        ends = (f"{os.sep}{layout / each}" for layout in _layouts(database) for each in inner)
        if path.endswith(tuple(map(os.path.normcase, ends))):
            return database
    return None
