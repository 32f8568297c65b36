"""Finding the suites and profiles, and giving them to the engine with the built-in algorithms."""

from importlib import import_module
from pathlib import Path

from harness.library import Library
from harness.suite import Suite
from reference_impl.catalogue import ALGORITHMS
from reports.bundle import render_files

_HERE = Path(__file__).parent


def _shipped_suites() -> list[type[Suite]]:
    """Import each folder that has a `marks.toml`, and give the suites that it declares."""
    found = []
    for marks in _HERE.rglob("marks.toml"):
        module = import_module(".".join(marks.parent.relative_to(_HERE.parent).parts))
        classes = [each for each in vars(module).values() if isinstance(each, type)]
        found += [c for c in classes if issubclass(c, Suite) and c.__module__ == module.__name__]
    return found


def _make_library() -> Library:
    suites = sorted(_shipped_suites(), key=lambda suite: (suite.order, suite.name))
    profiles = {path.stem: path for path in sorted(_HERE.glob("profiles/*.toml"))}
    profiles |= {f"default/{suite.name}": suite.marks() for suite in suites}
    return Library({suite.name: suite for suite in suites}, profiles, ALGORITHMS, render_files)


LIBRARY = _make_library()
