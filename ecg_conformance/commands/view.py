"""The `view` command."""

from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from ecg_conformance.commands import parameters as p

# The usual port is tried first, so that a link that was shared opens on another machine too.
_USUAL_PORT = 8557


def view(
    folder: Annotated[Path, typer.Argument(help="The --out folder of a run.")],
    later: Annotated[
        Path | None, typer.Argument(help="A later run, to show with the first as its baseline.")
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            max=65535,
            help=f"Where to listen, on this machine only.  [default: {_USUAL_PORT}, or a free one]",
        ),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the address, but do not open it.")
    ] = False,
    data: p.Data = None,
    datasets: Annotated[
        list[Path] | None,
        typer.Option("--dataset", metavar="FOLDER", help="Where a folder of records is now."),
    ] = None,
    baseline: Annotated[
        Path | None,
        typer.Option(metavar="RESULTS", help="The run to compare with.  [default: the run's own]"),
    ] = None,
    save_to: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where stretches are saved.")
    ] = Path("ecg-stretches"),
) -> None:
    """Step through a run's errors on ECG paper, in the browser."""
    import webbrowser
    from threading import Thread

    from ecg_conformance.harness.errors import InputError
    from ecg_conformance.reports.viewer.opening import HOW_TO_SUPPLY
    from ecg_conformance.reports.viewer.server import HOST, open_server
    from ecg_conformance.reports.viewer.session import Session
    from ecg_conformance.suites.library import LIBRARY

    if later and baseline:
        raise InputError("Two runs and --baseline make three. Leave one out.")
    if later:
        folder, baseline = later, folder
    session = Session(folder, LIBRARY, data, datasets or [], baseline)
    for reason in sorted(set(session.found.absent.values())):
        typer.echo(f"Warning: {reason}\n{HOW_TO_SUPPLY}", err=True)
    try:
        server = open_server(session, _USUAL_PORT if port is None else port, save_to.absolute())
    except InputError:
        if port is not None:
            raise
        server = open_server(session, 0, save_to.absolute())
    address = f"http://{HOST}:{server.getsockname()[1]}/"
    with closing(server), suppress(KeyboardInterrupt):
        typer.echo(f"Viewing {session.run.path.parent} at {address}\nPress Ctrl+C to stop.")
        if not no_browser:
            # Some browsers do not return until they are closed.
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run()
