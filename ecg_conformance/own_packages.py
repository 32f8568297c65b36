"""Making sure that `harness`, `reports` and the rest are ours, in a process that is ours."""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("harness", "reference_impl", "reports", "suites", "synthetic")


class _OwnFinder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(ROOT)]) if name in PACKAGES else None


def claim_own_packages() -> None:
    """Find these names beside this package, even if the user's project is earlier on the path."""
    sys.meta_path.insert(0, _OwnFinder())


def shadowing_files() -> list[str]:
    """List the user's modules that an import would find in place of one of our packages."""
    specs = [PathFinder.find_spec(name) for name in PACKAGES]
    origins = [spec.origin for spec in specs if spec and spec.origin]
    return [origin for origin in origins if Path(origin).resolve().parent.parent != ROOT]
