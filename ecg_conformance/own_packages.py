"""Reaching our packages when the user's project has a `harness` or `reports` of its own.

A process of ours takes these names for itself. In the user's process they stay the user's, and our
packages are imported under a private prefix.
"""

import builtins
import sys
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("harness", "reference_impl", "reports", "suites", "synthetic")
_PRIVATE = "_ecg_conformance"


class _OwnFinder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(ROOT)]) if name in PACKAGES else None


def claim_own_packages() -> None:
    """Find these names beside this package, even if the user's project is earlier on the path."""
    sys.meta_path.insert(0, _OwnFinder())


def import_own(name: str) -> ModuleType:
    """Import a module of ours, such as `harness.errors`, whatever the user's are called."""
    return import_module(_prefix() + name if name.partition(".")[0] in PACKAGES else name)


@cache
def _prefix() -> str:
    if all(map(_is_ours, PACKAGES)):
        return ""
    parent = ModuleSpec(_PRIVATE, None, is_package=True)
    parent.submodule_search_locations = [str(ROOT)]
    sys.modules[_PRIVATE] = module_from_spec(parent)
    sys.meta_path.insert(0, _PrivateFinder())
    return f"{_PRIVATE}."


def _is_ours(name: str) -> bool:
    spec = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
    return bool(spec and spec.origin and Path(spec.origin).resolve().parent == ROOT / name)


class _PrivateFinder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name.startswith(f"{_PRIVATE}.") else None
        if spec and spec.origin:
            spec.loader = _PrivateLoader(name, spec.origin)
        return spec


class _PrivateLoader(SourceFileLoader):
    """Gives a module an `import` statement that adds the prefix, also inside its functions."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = {**vars(builtins), "__import__": _import_privately}
        super().exec_module(module)


def _import_privately(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
) -> ModuleType:
    package = name.partition(".")[0]
    if level or package not in PACKAGES:
        return __import__(name, globals, locals, fromlist, level)
    module = __import__(f"{_PRIVATE}.{name}", globals, locals, fromlist)
    return module if fromlist else sys.modules[f"{_PRIVATE}.{package}"]
