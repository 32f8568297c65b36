"""The command line: its commands, in the order that `--help` shows them."""

from typing import Annotated

import typer

from ecg_conformance.commands import (
    accept,
    blind,
    data,
    experiment,
    inspecting,
    listing,
    qualify,
    scoring,
    signing,
    stored,
    synth,
    view,
)

app = typer.Typer(
    help="Test an ECG algorithm on real and synthetic data, with evidence that can be checked.",
    epilog="Exit status: 0 passed, 1 failed, 2 wrong usage or unreadable input, 3 incomplete.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command()(scoring.run)
app.command(short_help="Score the files that an algorithm wrote.")(scoring.score)
app.command("list", short_help="List the algorithms, suites, datasets and profiles.")(
    listing.list_things
)
app.command(short_help="Show what is read from a file or a folder.")(inspecting.inspect)
app.command(short_help="Write a synthetic set as WFDB records.")(synth.synth)
app.command(short_help="Write records to send to a vendor, and a key to keep.")(blind.blind)
app.command(short_help="Step through a run's errors in the browser.")(view.view)
app.command(short_help="Write a run as the baseline for later ones.")(accept.accept)
app.command()(stored.compare)
app.command()(stored.report)
app.command(short_help="Check a run's files and numbers.")(stored.verify)
app.command(short_help="Sign a run's folder with an OpenSSH key.")(signing.sign)
app.command(short_help="Validate this installation.")(qualify.qualify)
app.command(short_help="Repeat a paper's comparison of wavelet delineators.")(experiment.experiment)
app.add_typer(data.app, name="data")


def _show_version(wanted: bool) -> None:
    if wanted:
        from ecg_conformance.harness.version import harness_version

        print(f"ecg-conformance {harness_version()}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Take the options that come before a command."""
