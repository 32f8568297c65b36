"""Finding the suites and profiles, and giving them to the engine with the built-in algorithms."""

import inspect
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from importlib.metadata import EntryPoint
from pathlib import Path

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.library import Library, Listing
from ecg_conformance.harness.model.results import SuiteInfo
from ecg_conformance.harness.suite import Capability, Suite
from ecg_conformance.harness.verdicts.checking import check_suite_limits
from ecg_conformance.harness.version import installed_suites
from ecg_conformance.reference_impl.catalogue import ALGORITHMS
from ecg_conformance.reports.bundle import render_files
from ecg_conformance.suites.corrections import CORRECTIONS
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.migration import migrate_output

_HERE = Path(__file__).parent
# Each suite's folder, in the order in which suites run, with its `Listing.methods`. A run imports
# only the suites that it needs.
_SHIPPED = {
    "detection/beats": ("detect",),
    "detection/rhythm": ("detect",),
    "detection/noise": ("detect",),
    "detection/robustness": ("detect",),
    "delineation": ("delineate",),
    "measurements": ("measure_ecg", "delineate"),
    "late_potentials": ("analyse_late_potentials",),
    "detection/monitor": ("detect",),
    "detection/events": ("detect",),
    "st": ("analyse_st",),
    "detection/averaging": ("detect",),
    "exercise": ("analyse_exercise",),
    "detection/heart_rate": ("detect",),
}


@cache
def _import_suite(folder: str) -> type[Suite]:
    """Give the suite that a folder's `__init__.py` declares."""
    module = import_module(f"{__package__}.{folder.replace('/', '.')}")
    classes = [each for each in vars(module).values() if isinstance(each, type)]
    (suite,) = (c for c in classes if issubclass(c, Suite) and c.__module__ == module.__name__)
    return suite


def _shipped_library() -> Library:
    profiles = {path.stem: path for path in sorted(_HERE.glob("profiles/*.toml"))}
    listings = {}
    for folder, methods in _SHIPPED.items():
        name = folder.rpartition("/")[2].replace("_", "-")
        if (limits := _HERE / folder / "marks.toml").is_file():
            listings[name] = Listing(methods, partial(_import_suite, folder), is_shipped=True)
            profiles[f"default/{name}"] = limits
    return Library(
        listings, DETECT.claims, profiles, ALGORITHMS, render_files, CORRECTIONS, migrate_output
    )


def _load_suite(point: EntryPoint, library: Library) -> type[Suite]:
    """Import another package's suite, and check that it fits beside those of `library`."""
    try:
        suite = point.load()
    except (Exception, SystemExit) as error:
        raise InputError(f"It cannot be imported ({type(error).__name__}: {error}).") from None
    if not (isinstance(suite, type) and issubclass(suite, Suite)):
        raise InputError("It is not a subclass of ecg_conformance.Suite.")
    kinds = {"name": str, "info": SuiteInfo, "capability": Capability}
    lacks = [key for key, kind in kinds.items() if not isinstance(getattr(suite, key, None), kind)]
    if lacks or inspect.isabstract(suite):
        raise InputError(f"It lacks {', '.join([*lacks, *sorted(suite.__abstractmethods__)])}.")
    if not re.fullmatch(r"[a-z][a-z0-9_-]*", suite.name):
        raise InputError(f"Its name, '{suite.name}', may have only a-z, digits, - and _.")
    if other := library.suites.get(suite.name):
        raise InputError(f"The name '{suite.name}' is taken by the suite in {other.__module__}.")
    method = suite.capability.method
    if library.capabilities.get(method, suite.capability) != suite.capability:
        raise InputError(f"Another suite has a different capability with the method {method}().")
    shown = {*suite.info.headline, *(n for each in suite.info.record_tables for n in each.metrics)}
    if unknown := shown - suite.info.metrics.keys():
        raise InputError(f"Its info shows the metric '{min(unknown)}', but does not declare it.")
    return suite


def _with_suite(library: Library, suite: type[Suite]) -> Library:
    if not (limits := suite.marks()).is_file():
        raise InputError(f"{limits}: there is no such file. Put the suite's limits there.")
    methods = tuple(form.capability.method for form in (suite, suite.fallback()) if form)
    return replace(
        library,
        listings={
            **library.listings,
            suite.name: Listing(methods, lambda: suite, is_shipped=False),
        },
        claims=tuple(dict.fromkeys([*library.claims, *suite.capability.claims])),
        profiles={**library.profiles, f"default/{suite.name}": limits},
    )


@contextmanager
def _naming(package: str, point: EntryPoint) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(
            f"The package {package} adds the suite {point.value}: {error} "
            f"Mend or uninstall {package}."
        ) from None


def _make_library() -> Library:
    library, added = _shipped_library(), []
    for package, _, point in installed_suites():
        with _naming(package, point):
            suite = _load_suite(point, library)
            library = _with_suite(library, suite)
        added.append((package, point, suite))
    for package, point, suite in added:
        with _naming(package, point):
            check_suite_limits(suite, library)
    return library


LIBRARY = _make_library()
