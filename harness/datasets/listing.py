"""Telling which files in a user's folder are records, and which are their labels."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from ecg_conformance.harness.datasets.manifest import MANIFEST
from ecg_conformance.harness.datasets.record_table import RECORD_TABLE
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.declared import LAYOUT_FILE, Declared, FolderLayout
from ecg_conformance.harness.files.formats import (
    Rank,
    annotation_suffixes,
    format_of,
    record_suffixes,
)
from ecg_conformance.harness.files.text import read_text, unreadable
from ecg_conformance.harness.files.wfdb_format.header import read_header

MAX_RECORDS = 100_000

_INDEX = "RECORDS"
_TEXT_PROBE_BYTES = 4096


@dataclass(frozen=True)
class Entry:
    """A record's own file and its labels, either of which may be absent.

    `problem` says why the record cannot be read. `others` are the record's unused files.
    """

    name: str
    path: Path | None = None
    labels: Path | None = None
    problem: str = ""
    others: tuple[Path, ...] = ()


@dataclass(frozen=True)
class Listing:
    """Records by their name in lower case, and the files that are neither records nor labels."""

    entries: dict[str, Entry]
    unused: list[Path]


def find_record_table(folder: Path) -> Path | None:
    """Give a folder's `labels.csv`, in any letter case."""
    return next((path for path in _files_in(folder) if path.name.lower() == RECORD_TABLE), None)


def list_folder(
    folder: Path,
    named: Collection[str] = (),
    reference: str | None = None,
    layout: FolderLayout | None = None,
) -> Listing:
    """List a folder, and the subfolders that its `RECORDS` file names.

    `named` are records that should be there, and `reference` is the extension of their labels.
    """
    layout = layout or FolderLayout()
    announced = _read_index(folder, Path())
    subfolders = {folder / path.parent for path in announced if ".." not in path.parts}
    own = {RECORD_TABLE, LAYOUT_FILE, MANIFEST, _INDEX.lower()}
    files = [path for each in sorted({folder, *subfolders}) for path in _files_in(each)]
    files = [path for path in files if path.parent != folder or path.name.lower() not in own]
    files = [path for path in files if path.name != _INDEX]
    ranks = record_suffixes()
    if (count := len({p.stem for p in files if p.suffix.lower() in ranks})) > 2 * MAX_RECORDS:
        raise _too_many(folder, count)
    files = (
        sorted({*_without_parts(files), *_match_files(files, layout.signals)})
        if layout.signals.files
        else _without_parts(files)
    )
    own_labels = {} if reference else _match_files(files, layout.labels)
    own_records = _match_files([path for path in files if path not in own_labels], layout.signals)
    matched = own_records | own_labels
    records, labels = _sort_files(
        [p for p in files if p not in matched], reference, own_records.values()
    )
    records = {} if layout.signals.files else records
    labels = {} if layout.labels.files and not reference else labels
    for found, names in ((records, own_records), (labels, own_labels)):
        for path, name in names.items():
            found.setdefault(name.lower(), []).append(path)
    if len(records) > MAX_RECORDS:
        raise _too_many(folder, len(records))
    expected = {name.lower(): name for name in (*(path.name for path in announced), *named)}
    _drop_strays(records, {*labels, *expected, *map(str.lower, own_records.values())})
    by_stem: dict[str, list[Path]] = {}
    for path in files:
        by_stem.setdefault(path.stem.lower(), []).append(path)
    entries = {
        key: _pair(records.get(key, []), labels.get(key, []), by_stem.get(key, []), key, matched)
        for key in sorted({*records, *labels}, key=_natural_order)
    }
    entries |= {key: Entry(name) for key, name in expected.items() if key not in entries}
    used = {path for entry in entries.values() for path in (entry.path, entry.labels)}
    return Listing(entries, [path for path in files if path not in used])


def _read_index(folder: Path, within: Path) -> list[Path]:
    """Give the records in a `RECORDS` file. A line that ends in `/` is a folder with its own."""
    index = folder / within / _INDEX
    announced = []
    for line in map(str.strip, read_text(index).split("\n")) if index.is_file() else []:
        inner = folder / within / line
        is_below = (
            inner.resolve().parent.is_relative_to(index.parent.resolve())
            if line.endswith("/")
            else False
        )
        if is_below and (inner / _INDEX).is_file():
            announced += _read_index(folder, within / line)
        elif line and not line.startswith("#"):
            announced.append(within / line)
    return announced


def _match_files(files: list[Path], declared: Declared) -> dict[Path, str]:
    """Give the record's name for each file that fits the pattern in `layout.toml`."""
    return {path: name for path in files if (name := declared.match_file(path.name))}


def _too_many(folder: Path, count: int) -> InputError:
    return InputError(
        f"{folder}: its {count:,} records exceed the limit of {MAX_RECORDS:,}. Split it."
    )


def _files_in(folder: Path) -> list[Path]:
    """List a folder's files, without hidden files and the lock files of Microsoft Office."""
    try:
        found = sorted(folder.iterdir()) if folder.is_dir() else []
    except OSError as error:
        raise unreadable(folder, error) from error
    return [path for path in found if not path.name.startswith((".", "~$")) and not path.is_dir()]


def _without_parts(files: list[Path]) -> list[Path]:
    """Drop the signal files and the segments of WFDB records."""
    signals: set[Path] = set()
    segments: set[str] = set()
    for path in (path for path in files if path.suffix.lower() == ".hea"):
        try:
            header = read_header(path)
        except InputError:
            continue  # It is refused when its record is opened.
        signals.update(path.parent / line.file for line in header.signals if line.file != path.name)
        segments.update(name for name, _ in header.segments if name != path.stem)
    return [path for path in files if path not in signals and path.stem not in segments]


def _label_patterns(
    reference: str | None,
) -> tuple[re.Pattern[str] | None, re.Pattern[str], re.Pattern[str]]:
    """Give patterns for the names of label files. The first group is the record's name.

    The first pattern is for the extension that the user chose. The second matches files that are
    always labels. The third matches files that are labels only beside a record with no others.
    """
    suffixes = annotation_suffixes()
    every = "|".join(map(re.escape, suffixes))
    tables = "|".join(re.escape(s) for s, rank in suffixes.items() if rank == Rank.TABLE)
    extension = re.escape((reference or "").lstrip("."))
    return (
        re.compile(rf"(.+?)\.{extension}(?:{every})?", re.I) if reference else None,
        re.compile(rf"(.+?)(?:\.atr|(?:\.atr|[._-](?:labels|annotations))(?:{tables}))", re.I),
        re.compile(rf"(.+?)(?:\.atr|[._-]labels|[._-]?annotations)(?:{every})", re.I),
    )


def _sort_files(
    files: list[Path], reference: str | None, names: Collection[str]
) -> tuple[dict[str, list[Path]], dict[str, list[Path]]]:
    """Give the files that may be records, and those that are labels, by name in lower case."""
    signals = {path for path in files if format_of(path).open_signal}
    stems = {path.stem.lower() for path in signals}
    stems |= {name.lower() for name in names}
    chosen, plain, loose = _label_patterns(reference)
    records: dict[str, list[Path]] = {}
    ranked: list[dict[str, list[Path]]] = [{}, {}, {}]
    for path in files:
        for form, found in zip((chosen, plain, loose), ranked, strict=True):
            match = form.fullmatch(path.name) if form else None
            if match and (form is plain or match[1].lower() in stems):
                found.setdefault(match[1].lower(), []).append(path)
                # A record's own file may hold its labels too.
                if path.stem != match[1] or path not in signals:
                    break
        else:
            if path in signals:
                records.setdefault(path.stem.lower(), []).append(path)
            elif format_of(path).is_labels and path.stem.lower() in stems:
                ranked[2].setdefault(path.stem.lower(), []).append(path)
    if not reference:
        return records, ranked[2] | ranked[1]
    # NAME.EXT goes before NAME.EXT.csv, which is a listing of it.
    return records, {
        key: [path for path in paths if path.stem.lower() == key] or paths
        for key, paths in ranked[0].items()
    }


def _drop_strays(records: dict[str, list[Path]], vouched: set[str]) -> None:
    """Drop tables and arrays that have no labels, are not listed, and are unlike the records."""
    names = {*records, *vouched}
    rank = {key: min(_rank(path) for path in paths) for key, paths in records.items()}
    best = min(rank.values(), default=0)
    vouched_ranks = {rank[key] for key in records if key in vouched}
    for key in [key for key in records if key not in vouched and rank[key] >= Rank.TABLE]:
        # `NAME.EXT.csv` beside a record is an algorithm's output.
        is_output = key.rpartition(".")[0] in names
        if rank[key] == Rank.TABLE:
            is_like_others = best == Rank.TABLE and (
                not vouched_ranks or min(vouched_ranks) == best
            )
        else:
            is_like_others = rank[key] in vouched_ranks or (not vouched_ranks and best > Rank.TABLE)
        path = records[key][0]
        if is_output or not is_like_others or (_rank(path) == Rank.TEXT and _is_prose(path)):
            del records[key]


def _rank(path: Path) -> int:
    return format_of(path).suffixes.get(path.suffix.lower(), Rank.TABLE)


def _is_prose(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - _TEXT_PROBE_BYTES))
            tail = file.read().translate(None, b"\0 \t\r\n")
    except OSError:
        return False
    return 2 * len(tail.translate(None, b"0123456789.,;-")) >= len(tail)


def _pair(
    own: list[Path], labels: list[Path], namesakes: list[Path], key: str, names: dict[Path, str]
) -> Entry:
    rank = min((_rank(path) for path in own), default=0)
    own = [path for path in own if _rank(path) == rank]
    problems = [
        f"{paths[0]} and {paths[1]} are both {kind} files of one record. Keep one."
        for kind, paths in (("signal", own), ("label", labels))
        if len(paths) > 1
    ]
    return Entry(
        names.get(own[0], own[0].stem) if own else names.get(labels[0], labels[0].name[: len(key)]),
        next(iter(own), None),
        next(iter(labels), None),
        next(iter(problems), ""),
        tuple(path for path in namesakes if path not in (*own, *labels)),
    )


def _natural_order(name: str) -> list[tuple[str, int]]:
    return [(text, int(digits or -1)) for text, digits in re.findall(r"([^0-9]*)([0-9]*)", name)]
