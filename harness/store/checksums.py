"""The list of a folder's files with their SHA-256, in the form that `sha256sum -c` reads."""

import re
from collections.abc import Mapping
from pathlib import Path

from harness.errors import InputError
from harness.store.layout import CHECKSUMS

_HEADER = "# ecg-conformance checksums, format 1"


def encode_checksums(hashes: Mapping[str, str]) -> bytes:
    """Give the list's bytes."""
    lines = [_HEADER, *(f"{hashes[name]}  {name}" for name in sorted(hashes)), ""]
    return "\n".join(lines).encode(errors="surrogateescape")


def read_checksums(folder: Path) -> dict[str, str]:
    """Give the hashes by relative path. A folder with no list of ours has none."""
    path = folder / CHECKSUMS
    text = path.read_text("utf-8", "surrogateescape") if path.is_file() else ""
    header, *lines = text.split("\n")
    if header != _HEADER:
        return {}
    hashes = {}
    for number, line in enumerate(lines, 2):
        found = re.fullmatch(r"([0-9a-f]{64})  (.+)", line)
        if found and not Path(found[2]).is_absolute() and ".." not in Path(found[2]).parts:
            hashes[found[2]] = found[1]
        elif line:
            raise InputError(
                f"{path}: line {number} is damaged. Restore it, or use another folder."
            )
    return hashes
