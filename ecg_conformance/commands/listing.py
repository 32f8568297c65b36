"""`list`."""

from collections.abc import Callable, Iterator
from typing import Annotated

import typer

from ecg_conformance.commands import parameters as p

Rows = Iterator[tuple[str, ...]]


def list_things(
    what: Annotated[
        str | None,
        typer.Argument(help="algorithms, suites, datasets, profiles, metrics or settings."),
    ] = None,
    suites: Annotated[
        list[str] | None, typer.Option("--suite", metavar="NAME", help="Only this suite's.")
    ] = None,
    data: p.Data = None,
) -> None:
    """List the algorithms, suites, datasets and profiles, or metrics and settings."""
    from ecg_conformance.harness.errors import InputError, suggest
    from ecg_conformance.suites.library import LIBRARY
    from ecg_conformance.terminal import print_listing

    chosen = suites or list(LIBRARY.suites)
    listings: dict[str, Callable[[], Rows]] = {
        "algorithms": _algorithms,
        "suites": lambda: _suites(chosen),
        "datasets": lambda: _datasets(data),
        "profiles": _profiles,
        "metrics": lambda: _metrics(chosen),
        "settings": lambda: _settings(chosen),
    }
    if what is not None and what not in listings:
        raise InputError(f"There is no list of '{what}'. {suggest(what, listings)}")
    for name in [what] if what else ["algorithms", "suites", "datasets", "profiles"]:
        print_listing(name.capitalize(), list(listings[name]()))


def _algorithms() -> Rows:
    from ecg_conformance.harness.adapters.lookup import installed_algorithms
    from ecg_conformance.reference_impl.catalogue import GROUPS

    for description, group in GROUPS.items():
        yield from ((name, description) for name in group)
    yield from ((name, point.value) for name, point in sorted(installed_algorithms().items()))


def _suites(names: list[str]) -> Rows:
    from ecg_conformance.suites.library import LIBRARY

    for suite in map(LIBRARY.find_suite, names):
        datasets = ", ".join(["synthetic", *suite.databases])
        yield suite.name, f"{suite.capability.method}()", f"{suite.info.title}. On {datasets}."


def _datasets(data: p.Data) -> Rows:
    from ecg_conformance.harness.datasets.catalogue import DATABASES
    from ecg_conformance.harness.datasets.locations import database_folder

    yield "synthetic", "Generated from --seed", "built in"
    for database in DATABASES.values():
        folder = database_folder(database, data)
        absent = f"licensed by {database.licensor}" if database.licensor else "not fetched"
        yield database.name, database.title, str(folder) if folder.is_dir() else absent


def _profiles() -> Rows:
    from ecg_conformance.harness.verdicts.profile import read_profile
    from ecg_conformance.suites.library import LIBRARY

    for name, path in LIBRARY.profiles.items():
        if "/" not in name:
            yield name, read_profile(path, LIBRARY.profiles).description


def _metrics(names: list[str]) -> Rows:
    from ecg_conformance.suites.library import LIBRARY

    for suite in map(LIBRARY.find_suite, names):
        for name, metric in suite.info.metrics.items():
            yield suite.name, name, metric.title, metric.unit


def _settings(names: list[str]) -> Rows:
    from ecg_conformance.harness.dsp import front_end
    from ecg_conformance.suites.library import LIBRARY

    for suite in map(LIBRARY.find_suite, names):
        for name, setting in suite.known_settings.items():
            yield f"{suite.name}.{name}={setting.default}", setting.help
    for name, meaning in front_end.SETTINGS.items():
        yield f"{front_end.PREFIX}{name}=", meaning
