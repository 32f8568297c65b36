"""The suites, profiles, algorithms and reports that ship, in the form that the engine takes."""

from pathlib import Path

from harness.model.request import Library
from reports.bundle import render_files
from suites.algorithms import ALGORITHMS
from suites.registry import SUITES, find_suite

LIBRARY = Library(
    methods={name: method for name, (method, _) in SUITES.items()},
    find_suite=find_suite,
    profiles={path.stem: path for path in sorted(Path(__file__).parent.glob("profiles/*.toml"))},
    algorithms=ALGORITHMS,
    render=render_files,
)
