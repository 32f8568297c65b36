"""`data fetch`, `data verify` and `data list`."""

from typing import Annotated

import typer

from ecg_conformance.commands import parameters as p
from ecg_conformance.console import progress_bar
from ecg_conformance.harness.datasets import catalogue, locations
from ecg_conformance.harness.errors import InputError

_EXIT_CORRUPT = 1
_EXIT_PARTIAL = 3
_CHECKED = "all matching their checksums"
_UNCHECKED = "for some of which the server lists no checksum"

app = typer.Typer(
    help="Fetch, verify and list the public databases.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
_Names = typer.Argument(metavar="NAME...", help=f"Any of: {', '.join(catalogue.DATABASES)}.")


@app.command()
def fetch(
    names: Annotated[list[str], _Names],
    data: p.Data = None,
    records: Annotated[list[str] | None, typer.Option(metavar="A,B", help="Only these.")] = None,
    signals: Annotated[
        bool,
        typer.Option(help="Without signals, fetch only headers and labels, which `score` needs."),
    ] = True,
    base_url: Annotated[
        str,
        typer.Option(
            metavar="URL",
            envvar="ECG_CONFORMANCE_BASE_URL",
            help="A mirror that serves URL/NAME/VERSION/FILE.",
        ),
    ] = catalogue.PHYSIONET_URL,
    retries: Annotated[
        int,
        typer.Option(
            min=0,
            max=20,
            metavar="N",
            help="Further tries for each file, after growing pauses or "
            "the server's Retry-After (at most 10 minutes).",
        ),
    ] = 4,
) -> None:
    """Download databases. Files that are already there and right are kept."""
    from ecg_conformance.harness.datasets.download import Server, fetch_database
    from ecg_conformance.harness.model.options import split_names

    server, chosen = Server(base_url, retries), split_names(records, "--records")
    for database in [catalogue.find_database(name) for name in names]:
        folder = locations.database_folder(database, data)
        with progress_bar(database.name) as on_file:
            done = fetch_database(database, folder, server, chosen, signals, on_file)
        typer.echo(
            f"{database.name}: {done.downloaded} files downloaded and {done.kept} already there, "
            f"{_CHECKED if done.are_checked else _UNCHECKED}, in {folder}\n"
            f"Cite the {database.title} ({database.credit}) and {catalogue.PHYSIONET_CREDIT}."
        )


@app.command()
def verify(names: Annotated[list[str] | None, _Names] = None, data: p.Data = None) -> None:
    """Check databases against their checksums, offline: those named, or all that are there.

    Exits 1 if a file is corrupt, else 3 if one is missing.
    """
    from ecg_conformance.harness.datasets.checksums import verify_database
    from ecg_conformance.harness.model.formatting import list_names

    present = [
        each
        for each in catalogue.DATABASES.values()
        if locations.database_folder(each, data).is_dir() and not each.licensor
    ]
    databases = [catalogue.find_database(name) for name in names or ()] or present
    if not databases:
        root = locations.data_root(data)
        raise InputError(f"{root}: no database is there. Use: ecg-conformance data fetch NAME")
    statuses = []
    for database in databases:
        with progress_bar(database.name) as on_file:
            found = verify_database(database, locations.database_folder(database, data), on_file)
        typer.echo(f"{database.name}: {len(found.sound)} files match their checksums.")
        for kind, files in (("corrupt", found.corrupt), ("missing", found.missing)):
            if files:
                typer.echo(f"  {len(files)} {kind}: {list_names(files)}")
        if found.corrupt or found.missing:
            typer.echo(f"  Mend it with: {locations.fetch_command(database, data)}")
            statuses.append(_EXIT_CORRUPT if found.corrupt else _EXIT_PARTIAL)
    raise typer.Exit(min(statuses, default=0))


@app.command("list")
def list_databases(data: p.Data = None) -> None:
    """Show each database, and how many of its records are there."""
    typer.echo(f"In {locations.data_root(data)}:\n")
    typer.echo(f"{'Name':16}{'Version':9}{'Records':>7}{'Headers':>9}{'Signals':>9}  Title")
    for database in catalogue.DATABASES.values():
        folder = locations.database_folder(database, data)
        names = (*database.records, *database.stand_ins)
        headers, signals = (
            sum(database.locate(folder, f"{name}.{extension}").is_file() for name in names)
            if folder.is_dir()
            else 0
            for extension in ("hea", database.signal_extension)
        )
        typer.echo(
            f"{database.name:16}{database.version:9}{len(database.records):7}{headers:9}"
            f"{signals:9}  {database.title}"
        )
