"""The list of a folder's files with their SHA-256, in the form that `sha256sum -c` reads.

Its last line is a comment with a short hash of each line that we wrote. So a line that the user
has added or changed can be told from ours.
"""

import hashlib
import re
from collections.abc import Collection, Mapping
from pathlib import Path

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.store.file_names import CHECKSUMS

_HEADER = "# ecg-conformance checksums, format 1"
_SEAL = "# written by ecg-conformance:"
# A list from release 0.1.0 has no such line. In it, these are the names that can be ours.
_OUR_NAMES = re.compile(
    r"(results|baseline|comparison)\.json|(report|comparison|experiment)\.html|junit\.xml"
    r"|summary\.md|outputs/.+\.json|annotations/[^/]+/[^/]+/[^/]+\.(tst|waves)|tables/[^/]+\.csv"
    r"|replay/[^/]+\.replay\.json|replay/signals/[^/]+\.csv"
)


def encode_checksums(hashes: Mapping[str, str], users: Collection[str] = ()) -> bytes:
    """Give the list's bytes. `users` are the names in it that the user listed."""
    names = sorted(hashes)
    seal = " ".join([_SEAL, *(_token(name, hashes[name]) for name in names if name not in users)])
    lines = [_HEADER, *(f"{hashes[name]}  {name}" for name in names), seal, ""]
    return "\n".join(lines).encode(errors="surrogateescape")


def users_files(folder: Path) -> set[str]:
    """Name the files whose lines the user has added to a folder's list, or changed in it."""
    listed = read_checksums(folder)
    seals = [line for line in _lines(folder) if line.startswith(_SEAL)]
    if not seals:
        return {name for name in listed if not _OUR_NAMES.fullmatch(name)}
    tokens = set(seals[0].split())
    return {name for name, digest in listed.items() if _token(name, digest) not in tokens}


def read_checksums(folder: Path) -> dict[str, str]:
    """Give the hashes by relative path. A folder with no list of ours has none."""
    path = folder / CHECKSUMS
    header, *lines = _lines(folder)
    if header != _HEADER:
        return {}
    hashes = {}
    for number, line in enumerate(lines, 2):
        found = re.fullmatch(r"([0-9a-f]{64}) [ *](?:\./)?(.+)", line)
        if found and not (name := Path(found[2])).is_absolute() and ".." not in name.parts:
            hashes[found[2]] = found[1]
        elif line and not line.startswith("#"):
            raise InputError(
                f"{path}: line {number} is damaged. Restore it, or use another folder."
            )
    return hashes


def _lines(folder: Path) -> list[str]:
    path = folder / CHECKSUMS
    return (path.read_text("utf-8", "surrogateescape") if path.is_file() else "").split("\n")


def _token(name: str, digest: str) -> str:
    return hashlib.sha256(f"{digest}{name}".encode(errors="surrogateescape")).hexdigest()[:6]
