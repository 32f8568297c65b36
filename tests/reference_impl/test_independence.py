"""What judges an algorithm, or makes its truth, shares no code with it."""

import ast
from pathlib import Path

from ecg_conformance import suites

# The only modules of `suites` that may import an algorithm. None takes a label or a score from it.
MAY_IMPORT_AN_ALGORITHM = {
    "library.py": "lists the built-in algorithms by name",
    "delineation/experiment.py": "runs the delineators that a paper compares",
    "generation/recordings.py": "finds the beats of an unlabelled record, for a template or noise",
    "late_potentials/injection.py": "finds the QRS ends at which a potential is added",
}


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (part for alias in node.names for part in alias.name.split("."))
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield from (*node.module.split("."), *(alias.name for alias in node.names))


def test_no_scorer_or_truth_imports_an_algorithm():
    root = Path(suites.__file__).parent
    importers = {
        path.relative_to(root).as_posix()
        for path in root.rglob("*.py")
        if "reference_impl" in imported_packages(path)
    }
    assert importers == {name for name in MAY_IMPORT_AN_ALGORITHM if (root / name).exists()}
