"""The Markdown of the pages in docs/reference, made from the code. Each page is a run of blocks.

Run this file to print a page, or one section of it, without building the site.
"""

import argparse
import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from typer.main import get_command

import ecg_conformance
from ecg_conformance.cli import make_app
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
        of_conditions = {name for each in suite.info.conditions for name in (each.held, each.right)}
        yield f"## {suite.name}"
        yield _table(
            ["Name", "Meaning", "Unit", "Better", "Needs the claim"],
            (
                [f"`{name}`", metric.title, metric.unit, _BETTER[metric.better], metric.claim or ""]
                for name, metric in suite.info.metrics.items()
                if name not in of_conditions
            ),
        )


def _settings() -> Iterator[str]:
    head = ["Name", "Default", "Meaning"]
    for suite in LIBRARY.suites.values():
        rows = [
            [f"`{suite.name}.{name}`", f"`{each.default}`" if each.default else "", each.help]
            for name, each in suite.known_settings.items()
        ]
        yield f"## {suite.name}"
        yield _table(head, rows) if rows else "This suite has no settings."
    yield "## input"
    yield _table(
        head,
        ([f"`{front_end.PREFIX}{name}`", "", text] for name, text in front_end.SETTINGS.items()),
    )


def _records() -> Iterator[str]:
    for suite in LIBRARY.suites.values():
        by_kind: dict[str, list[str]] = {}
        for case in suite().synthetic().cases:
            by_kind.setdefault(case.groups.get("kind", "all"), []).append(f"`{case.name}`")
        yield f"## {suite.name}"
        yield _table(
            ["Kind", "Records", "Names"],
            ([kind, str(len(names)), ", ".join(names)] for kind, names in by_kind.items()),
        )


def _requirements(profile: str) -> list[Requirement]:
    return read_profile(LIBRARY.profiles[profile], LIBRARY.profiles).requirement


def _datasets(requirement: Requirement) -> str:
    return ", ".join(requirement.datasets) or "any dataset"


def _limits(requirements: Iterable[Requirement]) -> str:
    rows = []
    for each in requirements:
        limit = state_requirement(each, LIBRARY.suites[each.suite].info.metrics[each.metric])
        claimed = ", if claimed" if each.if_claimed else ""
        defined = f", if `{each.if_defined}` is defined" if each.if_defined else ""
        rows.append(
            [
                f"`{each.id}` {limit} (`{each.metric}`). On {_datasets(each)}{claimed}{defined}.",
                f"{each.source} {each.reason}",
            ]
        )
    return _table(["Requirement", "Source and reason"], rows)


def _default_limits() -> Iterator[str]:
    requirements = _requirements("default")
    for name in LIBRARY.suites:
        yield f"## {name}"
        yield _limits(each for each in requirements if each.suite == name)


def _profile_limits() -> Iterator[str]:
    for name in LIBRARY.profiles:
        if name != "default":
            yield f"## {name}"
            yield _limits(_requirements(name))


def _conditions() -> Iterator[str]:
    limits: dict[tuple[str, str], list[str]] = {}
    for each in _requirements("default"):
        if each.min is not None:
            limit = f"{each.min:g}% on {_datasets(each)} (`{each.id}`)."
            limits.setdefault((each.suite, each.metric), []).append(limit)
    for suite in LIBRARY.suites.values():
        if suite.info.conditions:
            yield f"## {suite.name}"
            yield _table(
                ["Condition", "Right trials are", "Least share, and the requirement's id"],
                (
                    [
                        f"{each.title} (`{each.right}`)",
                        f"{each.unit} {each.check}",
                        " ".join(limits.get((suite.name, each.right), [])),
                    ]
                    for each in suite.info.conditions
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
    return _command(get_command(make_app()), "ecg-conformance")


def _inherited(cls: type) -> str:
    """Document what a class takes from its private bases, as options and text of its directive."""
    from sphinx.ext.napoleon import Config, NumpyDocstring  # The other pages need no Sphinx.

    bases = [base for base in reversed(cls.__mro__) if base.__name__.startswith("_")]
    sections = [inspect.cleandoc(base.__doc__ or "").partition("\nAttributes\n") for base in bases]
    config = Config(napoleon_use_ivar=True)
    fields = [str(NumpyDocstring(head + rest, config)).strip() for _, head, rest in sections]
    return textwrap.indent("\n:inherited-members: ABC\n\n" + "\n".join(fields), "   ")


def _python() -> Iterator[str]:
    yield "```{eval-rst}\n.. currentmodule:: ecg_conformance\n```"
    for name in sorted(ecg_conformance.__all__, key=str.lower):
        value = getattr(ecg_conformance, name)
        if isinstance(value, type):
            directive = f"autoclass:: {name}\n   :members:\n   :exclude-members: model_config"
            if value is ecg_conformance.Suite:
                directive += _inherited(value)
        elif callable(value) and not hasattr(value, "__origin__"):
            directive = f"autofunction:: {name}"
        else:
            directive = f"py:data:: {name}"
        yield f"```{{eval-rst}}\n.. {directive}\n```"


PAGES: dict[str, Callable[[], Iterator[str]]] = {
    "conditions": _conditions,
    "default-limits": _default_limits,
    "metrics": _metrics,
    "options": _options,
    "profile-limits": _profile_limits,
    "python": _python,
    "records": _records,
    "settings": _settings,
}


def main() -> None:
    """Print the page or section that the command line names."""
    parser = argparse.ArgumentParser(description="Print a page of docs/reference.")
    parser.add_argument("page", choices=PAGES)
    parser.add_argument("section", nargs="?", help="a suite, profile or command")
    arguments = parser.parse_args()
    text = "\n\n".join(PAGES[arguments.page]())
    if arguments.section:
        sections = {part.partition("\n")[0]: part for part in re.split("(?m)^## ", text)[1:]}
        if arguments.section not in sections:
            parser.error(f"the sections of {arguments.page} are: {', '.join(sections)}")
        text = f"## {sections[arguments.section]}"
    print(text.rstrip())


if __name__ == "__main__":
    main()
