"""The one rule for replacing files: none that a user made, edited, printed or gave is destroyed.

A command may replace or remove only a file that it wrote, and that has not changed since. For any
other file it either refuses (`check_ours`), or moves the file aside and says so (`set_aside`).
In a signed folder, nothing is written at all (`check_unsigned`).
"""

import hashlib
import os
import sys
from collections.abc import Collection, Iterable, Mapping
from itertools import count
from pathlib import Path

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.writing import naming
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.hashing import hash_file

ASIDE = "set-aside"
_NOT_OURS = "is not known to have been written by ecg-conformance"
_EDITED = "has been edited since it was written"
_SEAL_START = b"\n<!-- Written by ecg-conformance, SHA-256 "


def signature_name(number: int | str) -> str:
    """Name the file of a folder's first signature, its second, and so on."""
    return f"SHA256SUMS.{number}.sig"


def list_signatures(folder: Path) -> list[Path]:
    """Give a folder's signature files, which may or may not hold."""
    return sorted(folder.glob(signature_name("*")))


def check_unsigned(path: Path) -> None:
    """Refuse a place to write that is a signed folder, or lies in one."""
    for folder in (place := path.resolve(), *place.parents):
        if os.path.isfile(folder / "SHA256SUMS") and list_signatures(folder):  # noqa: PTH113
            raise InputError(
                f"{path}: nothing is written here, since {folder} is signed. Choose another place."
            )


def check_ours(folder: Path, names: Iterable[str], written: Mapping[str, str]) -> None:
    """Refuse unless each named file is absent, or still has the SHA-256 that `written` gives."""
    for name in names_that_differ(folder, names, written):
        raise _refusal(folder / name, _EDITED if name in written else _NOT_OURS, "--out")


def names_that_differ(folder: Path, names: Iterable[str], hashes: Mapping[str, str]) -> list[str]:
    """Give the names that exist in the folder, but not as files with the given hashes."""

    def matches(name: str) -> bool:
        path = folder / name
        return name in hashes and path.is_file() and hash_file(path) == hashes[name]

    return [name for name in names if os.path.lexists(folder / name) and not matches(name)]


def set_aside(folder: Path, names: Collection[str], why: str) -> None:
    """Move files to a new numbered folder in `set-aside`, and tell the user on standard error."""
    if not names:
        return
    places = (folder / ASIDE / str(number) for number in count(1))
    place = next(each for each in places if not os.path.lexists(each))
    for name in names:
        (place / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).rename(place / name)
    print(f"Set aside in {place}: {list_names(sorted(names))} ({why}).", file=sys.stderr)


def write_page(path: Path, html: str, option: str) -> None:
    """Write a page that belongs to no folder of ours. `option` is the one that named the file.

    The page's last line holds its SHA-256, by which a later call knows that it is unedited.
    """
    check_unsigned(path)
    if os.path.lexists(path):
        body, start, rest = path.read_bytes().rpartition(_SEAL_START)
        if start + rest != _seal(body):
            raise _refusal(path, _EDITED if start else _NOT_OURS, option)
    with naming(path):
        path.write_text(html + _seal(html.encode()).decode(), encoding="utf-8", newline="")


def _seal(html: bytes) -> bytes:
    return _SEAL_START + hashlib.sha256(html).hexdigest().encode() + b" -->\n"


def _refusal(path: Path, fault: str, option: str) -> InputError:
    return InputError(
        f"{path} would be replaced, but {fault}. Move it, or choose another {option}."
    )
