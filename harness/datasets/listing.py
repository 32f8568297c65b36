"""Telling which files in a user's folder are records, and which are their labels."""

import re
from dataclasses import dataclass
from pathlib import Path

from harness.datasets.record_table import RECORD_TABLE
from harness.errors import InputError
from harness.files.text import read_text, unreadable
from harness.files.wfdb_record import segment_names

MAX_RECORDS = 100_000

_LABEL_FILE = re.compile(r"(.+?)(?:\.atr|(?:\.atr|[._-](?:labels|annotations))\.[ct]sv)", re.I)
_TABLES = (".csv", ".tsv")


@dataclass(frozen=True)
class Entry:
    """A record's own file and its labels. One of the two may be absent."""

    name: str
    path: Path | None
    labels: Path | None

    @property
    def is_table(self) -> bool:
        """Whether its own file is a table, which need not be a signal at all."""
        return self.path is not None and self.path.suffix.lower() in _TABLES


@dataclass(frozen=True)
class Listing:
    """Records by their name in lower case, the names in any `RECORDS`, and any `labels.csv`."""

    entries: dict[str, Entry]
    announced: list[str]
    record_table: Path | None


def list_folder(folder: Path) -> Listing:
    """List a folder, and the subfolders that its `RECORDS` file names."""
    index = folder / "RECORDS"
    lines = map(str.strip, read_text(index).split("\n")) if index.is_file() else []
    announced = [Path(line) for line in lines if line and not line.startswith("#")]
    subfolders = {folder / path.parent for path in announced if ".." not in path.parts}
    files = [path for each in sorted({folder, *subfolders}) for path in _files_in(each)]
    table = next((p for p in files if p.parent == folder and p.name.lower() == RECORD_TABLE), None)
    labels: dict[str, list[Path]] = {}
    records: dict[str, list[Path]] = {}
    for path in files:
        if match := _LABEL_FILE.fullmatch(path.name):
            labels.setdefault(match[1], []).append(path)
        elif path.suffix.lower() in (".hea", ".edf", *_TABLES) and path != table:
            records.setdefault(path.stem, []).append(path)
    if len(records) > MAX_RECORDS:
        raise InputError(
            f"{folder}: its {len(records):,} records exceed the limit of {MAX_RECORDS:,}. Split it."
        )
    for header in [path for path in files if path.suffix.lower() == ".hea"]:
        for segment in segment_names(header):
            records.pop(segment, None)
            labels.pop(segment, None)
    return Listing(_pair(records, labels), [path.name for path in announced], table)


def _files_in(folder: Path) -> list[Path]:
    """List files, less the hidden ones and those that Office leaves beside an open one."""
    try:
        found = sorted(folder.iterdir()) if folder.is_dir() else []
    except OSError as error:
        raise unreadable(folder, error) from error
    return [path for path in found if not path.name.startswith((".", "~$")) and not path.is_dir()]


def _pair(records: dict[str, list[Path]], labels: dict[str, list[Path]]) -> dict[str, Entry]:
    names: dict[str, str] = {}
    paths: dict[str, tuple[list[Path], list[Path]]] = {}
    for side, group in enumerate((records, labels)):
        for name, found in group.items():
            names.setdefault(name.lower(), name)
            paths.setdefault(name.lower(), ([], []))[side].extend(found)
    entries = {}
    for key in sorted(names, key=_natural_order):
        own, labelled = paths[key]
        # `NAME.EXT.csv` beside a record is an algorithm's output.
        if not labelled and key.rpartition(".")[0] in names and own[0].suffix.lower() in _TABLES:
            continue
        entries[key] = Entry(names[key], _only(_best_kind(own), "signal"), _only(labelled, "label"))
    return entries


def _best_kind(paths: list[Path]) -> list[Path]:
    """Prefer WFDB and EDF: a table of the same name is an export or an algorithm's output."""
    return [path for path in paths if path.suffix.lower() not in _TABLES] or paths


def _only(paths: list[Path], kind: str) -> Path | None:
    if len(paths) > 1:
        raise InputError(
            f"{paths[0]} and {paths[1]} are both {kind} files of one record. Keep one."
        )
    return paths[0] if paths else None


def _natural_order(name: str) -> list[tuple[str, int]]:
    return [(text, int(digits or -1)) for text, digits in re.findall(r"([^0-9]*)([0-9]*)", name)]
