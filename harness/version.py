"""Which harness this is, and where its packages are."""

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
