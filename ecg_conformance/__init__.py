"""Test ECG algorithms on real and synthetic data, with evidence that an auditor can check."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ecg_conformance.api import Run as Run
    from ecg_conformance.api import RunError as RunError
    from ecg_conformance.api import run as run

# Each name is imported on first use: pytest loads this package in every project on the machine.
_HOMES = {
    "Run": "ecg_conformance.api",
    "RunError": "ecg_conformance.api",
    "run": "ecg_conformance.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    if not _HOMES[name].startswith(__name__):
        from ecg_conformance.own_packages import shadowing_files

        if files := shadowing_files():
            raise ImportError(
                f"{__name__}.{name} needs a package of ours that {files[0]} hides. "
                "Rename that, or use the command line, which is not affected."
            )
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
