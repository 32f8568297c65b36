"""The Markdown of the pages in docs/reference, made from the code. Each page is a run of blocks."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from typer.main import get_command

import ecg_conformance
from ecg_conformance.cli import app
from ecg_conformance.harness.dsp import front_end
from ecg_conformance.harness.verdicts.profile import Requirement, read_profile
from ecg_conformance.harness.verdicts.requirements import state_requirement
from ecg_conformance.suites.library import LIBRARY

_BETTER = {"higher": "Higher", "lower": "Lower", "zero": "Nearer zero", None: ""}


def _plain(text: str) -> str:
    """Escape what Markdown would take for markup, except code in backticks."""
    return re.sub(r"(`[^`]*`)|[\\*_<\[]", lambda found: found[1] or f"\\{found[0]}", text)


def _table(head: list[str], rows: Iterable[list[str]]) -> str:
    cells = (
        [" ".join(_plain(cell).split()).replace("|", r"\|") for cell in row]
        for row in [head, ["---"] * len(head), *rows]
    )
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)


def _metrics() -> Iterator[str]:
    for suite in LIBRARY.suites.values():
        yield f"## {suite.name}"
        yield _table(
            ["Name", "Meaning", "Unit", "Better"],
            (
                [f"`{name}`", metric.title, metric.unit, _BETTER[metric.better]]
                for name, metric in suite.info.metrics.items()
            ),
        )


def _settings() -> Iterator[str]:
    rows = [
        [f"`{suite.name}.{name}`", f"`{setting.default}`" if setting.default else "", setting.help]
        for suite in LIBRARY.suites.values()
        for name, setting in suite.known_settings.items()
    ]
    rows += [[f"`{front_end.PREFIX}{name}`", "", text] for name, text in front_end.SETTINGS.items()]
    yield _table(["Name", "Default", "Meaning"], rows)


def _applies_to(requirement: Requirement) -> str:
    datasets = ", ".join(requirement.datasets) or "any dataset"
    claimed = ", if claimed" if requirement.if_claimed else ""
    defined = f", if `{requirement.if_defined}` is defined" if requirement.if_defined else ""
    return datasets + claimed + defined


def _default_limits() -> Iterator[str]:
    requirements = read_profile(LIBRARY.profiles["default"], LIBRARY.profiles).requirement
    for suite in LIBRARY.suites.values():
        yield f"## {suite.name}"
        yield _table(
            ["Requirement", "Source and reason"],
            (
                [
                    f"`{each.id}` {state_requirement(each, suite.info.metrics[each.metric])}. "
                    f"On {_applies_to(each)}.",
                    f"{each.source} {each.reason}",
                ]
                for each in requirements
                if each.suite == suite.name
            ),
        )


def _command(command: Any, path: str) -> Iterator[str]:
    context = command.context_class(command, info_name=path)
    yield f"## {path.removeprefix('ecg-conformance ')}"
    yield f"`{' '.join([path, *command.collect_usage_pieces(context)])}`"
    yield _plain(command.help or "")
    records = filter(None, (parameter.get_help_record(context) for parameter in command.params))
    if rows := [[f"`{name}`", meaning] for name, meaning in records]:
        yield _table(["Argument or option", "Meaning"], rows)
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _command(subcommand, f"{path} {name}")


def _options() -> Iterator[str]:
    return _command(get_command(app), "ecg-conformance")


def _python() -> Iterator[str]:
    yield "```{eval-rst}\n.. currentmodule:: ecg_conformance\n```"
    for name in sorted(ecg_conformance.__all__, key=str.lower):
        value = getattr(ecg_conformance, name)
        if isinstance(value, type):
            directive = f"autoclass:: {name}\n   :members:\n   :exclude-members: model_config"
        elif callable(value) and not hasattr(value, "__origin__"):
            directive = f"autofunction:: {name}"
        else:
            directive = f"py:data:: {name}"
        yield f"```{{eval-rst}}\n.. {directive}\n```"


PAGES: dict[str, Callable[[], Iterator[str]]] = {
    "default-limits": _default_limits,
    "metrics": _metrics,
    "options": _options,
    "python": _python,
    "settings": _settings,
}
