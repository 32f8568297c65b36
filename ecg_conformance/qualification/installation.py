"""What is installed: our own files, and the versions of the libraries."""

import base64
import hashlib
import re
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

_NAME = "ecg-conformance"
_TESTED = Path(__file__).with_name("constraints.txt")


def check_files(package: str) -> tuple[int, list[str]]:
    """Compare a package's files with the hashes that pip recorded. A checkout has none."""
    files = [f for f in distribution(_NAME).files or [] if f.hash and f.parts[0] == package]
    problems = []
    for file in files:
        assert file.hash
        path = Path(str(file.locate()))
        digest = hashlib.new(file.hash.mode, path.read_bytes() if path.is_file() else b"").digest()
        if base64.urlsafe_b64encode(digest).decode().rstrip("=") != file.hash.value:
            problems.append(f"{file} differs from the file that was installed.")
    return len(files), problems


def _normalise(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


def list_versions() -> dict[str, tuple[str, str]]:
    """Give the installed and the tested version of each library that we depend on, at any depth."""
    pins = re.findall(r"^([\w.-]+)==([^\s;]+)", _TESTED.read_text(encoding="utf-8"), re.MULTILINE)
    tested = {_normalise(name): number for name, number in pins}
    found: dict[str, tuple[str, str]] = {}
    waiting = [_NAME]
    while waiting:
        for requirement in distribution(waiting.pop()).requires or []:
            name = _normalise(re.split(r"[^\w.-]", requirement)[0])
            if name in found or re.search(r"\bextra *==", requirement):
                continue
            try:
                found[name] = distribution(name).version, tested.get(name, "")
            except PackageNotFoundError:  # It is for another system, or another Python.
                continue
            waiting.append(name)
    return dict(sorted(found.items()))
