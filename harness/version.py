"""Which harness this is, and where its packages are."""

import hashlib
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

HARNESS_ROOT = Path(__file__).resolve().parent.parent


@cache
def harness_version() -> str:
    """Give the installed version of ecg-conformance."""
    try:
        return version("ecg-conformance")
    except PackageNotFoundError:
        return "not installed"


@cache
def harness_fingerprint() -> str:
    """Hash the harness's own files, which can change while its version stays."""
    digest = hashlib.sha256(harness_version().encode())
    for package in ("harness", "reports", "suites", "synthetic"):
        for path in sorted((HARNESS_ROOT / package).rglob("*.*")):
            if path.suffix in (".css", ".html", ".js", ".py"):
                digest.update(path.read_bytes())
    return digest.hexdigest()
