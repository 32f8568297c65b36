"""`blind`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from ecg_conformance.commands import parameters as p
from ecg_conformance.console import count_steps


def blind(
    suite: Annotated[str, typer.Option(metavar="NAME", help="What to test.")],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="The folder to send.")],
    key: Annotated[Path, typer.Option(metavar="FILE", help="The key to keep.")],
    dataset: Annotated[
        str, typer.Option(metavar="NAME_OR_FOLDER", help="The records to send.")
    ] = "synthetic",
    records: Annotated[
        list[str] | None, typer.Option("--records", metavar="A,B", help="Send only these records.")
    ] = None,
    data: p.Data = None,
    settings: p.Settings = None,
    profile: Annotated[
        str, typer.Option(metavar="NAME_OR_FILE", help="Take this profile's settings.")
    ] = "default",
) -> None:
    """Write unlabelled records to send to a vendor, and a key for `score --key`."""
    from ecg_conformance.harness.datasets.catalogue import DATABASES
    from ecg_conformance.harness.datasets.locations import DATA_VARIABLE
    from ecg_conformance.harness.engine.blinding import draw_seed, plan_blind, write_blind
    from ecg_conformance.harness.model.command_lines import command_line
    from ecg_conformance.harness.model.formatting import count_of, list_names
    from ecg_conformance.harness.model.options import split_names, split_pairs
    from ecg_conformance.harness.model.request import Request
    from ecg_conformance.harness.verdicts.checking import load_profile
    from ecg_conformance.suites.library import LIBRARY

    is_public = dataset.lower() in DATABASES
    request = Request(
        suites=[suite],
        datasets=[dataset.lower() if is_public else dataset],
        records=split_names(records, "--records"),
        seed=draw_seed(),
        data=str(data) if data else os.environ.get(DATA_VARIABLE) or None,
        settings=split_pairs(settings or [], "--set"),
    )
    entry = plan_blind(request, load_profile(profile, LIBRARY, [Path(dataset).name]), LIBRARY)
    with count_steps(suite, len(entry.dataset.cases)) as step:
        write_blind(entry, request, out, key, step)
    words = ["score", "--key", str(key), "--test", "ANSWERS"]
    words += ["--profile", profile] * (profile != "default")
    typer.echo(f"Send {out}: {count_of(len(entry.dataset.cases), 'record')}, with instructions.")
    typer.echo(f"Keep {key} secret. Score the answers with: {command_line(*words)}")
    if entry.dataset.missing:
        typer.echo(f"Warning: missing, so not sent: {list_names(entry.dataset.missing)}.", err=True)
    if is_public:
        typer.echo(f"Warning: {dataset} is published, so its signals can be recognised.", err=True)
