"""PhysioNet's `SHA256SUMS.txt`, and holding a database's files to it."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path

from ecg_conformance.harness.datasets.description import Database
from ecg_conformance.harness.datasets.locations import WRAPPER
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.files.text import read_text
from ecg_conformance.harness.model.hashing import hash_file

CHECKSUM_FILE = "SHA256SUMS.txt"

_LINE = re.compile(
    rf"^([0-9a-f]{{64}})[ \t]+\*?(?:\./)?(?:{WRAPPER}/)?(\S.*?)[ \t\r]*$",
    re.MULTILINE | re.IGNORECASE,
)


@dataclass
class Verification:
    """The files of a database's folder, by what was found."""

    sound: list[str] = field(default_factory=list)
    corrupt: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)


def choose_records(database: Database, wanted: Collection[str] = ()) -> list[str]:
    """Give the records wanted, or by default all, with those of noise."""
    every = [*database.records, *database.noise_records]
    for name in wanted:
        if name not in every:
            raise InputError(f"{database.name} has no record '{name}'. {suggest(name, every)}")
    return [name for name in every if not wanted or name in wanted]


def read_checksums(text: str) -> dict[str, str]:
    """Give every SHA-256 of a list, by path."""
    return {name: digest.lower() for digest, name in _LINE.findall(text)}


def record_checksums(database: Database, text: str, records: Collection[str]) -> dict[str, str]:
    """Give the SHA-256 of these records' files by path, with each header after its other files.

    The paths come from our catalogue, never from the list. Raises `ValueError` if it lacks one.
    """
    listed = read_checksums(text)
    checksums = {name: listed[name] for name in [database.label_table] if name in listed}
    unlabelled = {*database.unlabelled, *database.noise_records}
    for record in records:
        optional = {"q2c", *database.extras}
        if record in unlabelled and not database.has_rhythms:
            optional.add("atr")
        if record in database.no_signals:
            optional.add("dat")
        for extension in (database.signal_extension, *database.annotators, *database.extras, "hea"):
            places = database.places(f"{record}.{extension}")
            path = next((place for place in places if place in listed), places[0])
            if path in listed:
                checksums[path] = listed[path]
            elif extension not in optional:
                raise ValueError(f"the list of checksums has no line for {path}")
    return checksums


def verify_database(
    database: Database, folder: Path, on_file: Callable[[int, int], object] | None = None
) -> Verification:
    """Hash a database's files, with no network. `on_file` gets the count done and the total."""
    path = folder / CHECKSUM_FILE
    if folder.name == WRAPPER and not path.is_file():
        path = folder.parent / CHECKSUM_FILE
    if database.own_checksums and not path.is_file():
        own = database.locate(folder, Path(database.own_checksums).name)
        path = own if own.is_file() else path
    fix = f"Get it with: ecg-conformance data fetch {database.name}"
    if not path.is_file():
        raise InputError(f"{folder}: it has no {CHECKSUM_FILE} to verify against. {fix}")
    try:
        checksums = record_checksums(database, read_text(path), choose_records(database))
    except ValueError as error:
        raise InputError(f"{path}: {error}. {fix}") from None
    found = Verification()
    for done, (name, digest) in enumerate(checksums.items(), 1):
        file = database.locate(folder, Path(name).name) if database.own_checksums else folder / name
        if not file.is_file():
            found.missing.append(name)
        else:
            (found.sound if hash_file(file) == digest else found.corrupt).append(name)
        if on_file:
            on_file(done, len(checksums))
    return found
