"""Which harness this is, and where its packages are."""

import hashlib
import re
from functools import cache
from pathlib import Path

VERSION = "0.2.0"
HARNESS_ROOT = Path(__file__).resolve().parent.parent


def harness_version() -> str:
    """Give the version of ecg-conformance."""
    return VERSION


def is_before(version: str, release: str) -> bool:
    """Say whether a run's version is earlier than a release. One with no number is the first."""
    ours, theirs = (
        [int(part) for part in re.findall(r"\d{1,9}", text)] for text in (version, release)
    )
    return (ours or [0, 1, 0]) < theirs


@cache
def harness_fingerprint() -> str:
    """Hash the harness's own files, which can change while its version stays."""
    digest = hashlib.sha256(harness_version().encode())
    for package in ("harness", "reports", "suites", "synthetic"):
        for path in sorted((HARNESS_ROOT / package).rglob("*.*")):
            if path.suffix in (".css", ".html", ".js", ".py"):
                digest.update(path.read_bytes())
    return digest.hexdigest()
