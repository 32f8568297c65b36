"""Which harness this is, and where its packages are."""

import hashlib
import os
import re
from functools import cache
from importlib.metadata import EntryPoint, distribution, entry_points
from importlib.util import find_spec
from io import FileIO
from pathlib import Path

VERSION = "0.3.0"
__version__ = VERSION
# The folder of `ecg_conformance`. Links stay unresolved: in a checkout, `harness` is one.
PACKAGE_ROOT = Path(__file__).parent.parent


def harness_version() -> str:
    """Give the version of ecg-conformance."""
    return VERSION


@cache
def library_version(name: str) -> str:
    """Give a library's version. `importlib.metadata.version` parses its whole description too."""
    library = distribution(name)
    found = re.search(r"^Version: (\S+)", library.read_text("METADATA") or "", re.MULTILINE)
    return found[1] if found else library.version


def is_before(version: str, release: str) -> bool:
    """Say whether a run's version is earlier than a release. One with no number is the first."""
    ours, theirs = (
        [int(part) for part in re.findall(r"\d{1,9}", text)] for text in (version, release)
    )
    return (ours or [0, 1, 0]) < theirs


@cache
def installed_suites() -> list[tuple[str, str, EntryPoint]]:
    """Give the package, version and entry point of each suite that another package adds."""
    points = entry_points(group="ecg_conformance.suites")
    found = [(point.dist.name, point.dist.version, point) for point in points if point.dist]
    return sorted(found, key=lambda each: (each[0], each[2].name))


@cache
def harness_fingerprint() -> str:
    """Hash our files and those of added suites, which can change while their versions stay."""
    digest = hashlib.sha256(harness_version().encode())
    for package in ("harness", "reports", "suites", "synthetic"):
        for folder, subfolders, names in os.walk(PACKAGE_ROOT / package):
            subfolders[:] = sorted(set(subfolders) - {"__pycache__"})
            for name in sorted(names):
                if name.endswith((".css", ".html", ".js", ".py")):
                    digest.update(_read_source(f"{folder}/{name}"))
    for package, number, point in installed_suites():
        digest.update(f"{package} {number} {point.value}".encode())
        for path in _package_files(point.module.partition(".")[0]):
            digest.update(_read_source(path))
    return digest.hexdigest()


def _read_source(path: Path | str) -> bytes:
    """Read a file as it is on any system: Git on Windows gives it CRLF line ends."""
    with FileIO(path) as file:
        data = file.read()
    return data.replace(b"\r\n", b"\n") if b"\r" in data else data


def _package_files(name: str) -> list[Path]:
    """List a package's source and data. Python's caches and hidden files are left out."""
    if (spec := find_spec(name)) is None:
        return []
    folders = spec.submodule_search_locations or []
    paths = [path for folder in folders for path in Path(folder).rglob("[!.]*")]
    paths = paths or [Path(spec.origin or "")]
    return sorted(path for path in paths if path.is_file() and path.parent.name != "__pycache__")
