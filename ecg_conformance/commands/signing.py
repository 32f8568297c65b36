"""The command `sign`."""

from pathlib import Path
from typing import Annotated

import typer

from ecg_conformance.commands import parameters as p


def sign(
    folder: Annotated[Path, typer.Argument(help="The --out folder of a run.")],
    key: Annotated[Path, typer.Option(metavar="PRIVATE_KEY", help="An OpenSSH private key.")],
    data: p.Data = None,
    datasets: p.MovedFolders = None,
    jobs: p.Jobs = None,
) -> None:
    """Verify a run, and sign every file in its folder. Print the PDF first, with `report --pdf`."""
    from ecg_conformance.harness.engine.signing import sign_folder, verify_signatures
    from ecg_conformance.harness.engine.verify import verify_folder
    from ecg_conformance.harness.store.results_file import read_results
    from ecg_conformance.reports.statement import missing_facts
    from ecg_conformance.suites.library import LIBRARY
    from ecg_conformance.terminal import print_verification

    folder = folder.parent if folder.is_file() else folder
    found = verify_folder(folder, LIBRARY, jobs or p.default_jobs(), data, datasets or [])
    verify_signatures(folder, None, found)
    if found.problems:
        print_verification(found)
        typer.echo("Nothing was signed.")
        raise typer.Exit(1)
    signature, notes = sign_folder(folder, key)
    typer.echo(f"Signed with the key {signature.key}: {folder / signature.file}")
    results = read_results(folder).results
    if results.cover.laboratory and (missing := missing_facts(results)):
        notes.append(f"For ISO/IEC 17025, the report lacks these facts: {', '.join(missing)}.")
    for note in (*found.unchecked, *notes):
        typer.echo(f"  {note}")
