"""The command line: its commands, in the order that `--help` shows them."""

from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

# Each command's function in `commands/`, and its line in `--help` if not the docstring's first.
_COMMANDS = {
    "run": ("scoring.run", None),
    "score": ("scoring.score", "Score the files that an algorithm wrote."),
    "list": ("listing.list_things", "List the algorithms, suites, datasets and profiles."),
    "inspect": ("inspecting.inspect", "Show what is read from a file or a folder."),
    "synth": ("synth.synth", "Write a synthetic set as WFDB records."),
    "blind": ("blind.blind", "Write records to send to a vendor, and a key to keep."),
    "view": ("view.view", "Step through a run's errors in the browser."),
    "accept": ("accept.accept", "Write a run as the baseline for later ones."),
    "compare": ("stored.compare", None),
    "report": ("stored.report", None),
    "verify": ("stored.verify", "Check a run's files and numbers."),
    "sign": ("signing.sign", "Sign a run's folder with an OpenSSH key."),
    "qualify": ("qualify.qualify", "Validate this installation."),
    "experiment": ("experiment.experiment", "Repeat a paper's comparison of wavelet delineators."),
    "data": ("data.app", None),
}


def make_app(arguments: Sequence[str] = ()) -> typer.Typer:
    """Give the command line. If `arguments` begin with a command, the others are not built."""
    app = typer.Typer(
        help="Test an ECG algorithm on real and synthetic data, with evidence that can be checked.",
        epilog="Exit status: 0 passed, 1 failed, 2 wrong usage or unreadable input, 3 incomplete.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_options)
    for name in [first for first in arguments[:1] if first in _COMMANDS] or _COMMANDS:
        place, short_help = _COMMANDS[name]
        module, _, attribute = place.partition(".")
        command = getattr(import_module(f"ecg_conformance.commands.{module}"), attribute)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name, short_help=short_help)(command)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from ecg_conformance.harness.version import harness_version

        print(f"ecg-conformance {harness_version()}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Take the options that come before a command."""
