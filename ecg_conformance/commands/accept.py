"""The command `accept`."""

from pathlib import Path
from typing import Annotated

import typer

_MOST_REMARKS = 20


def accept(
    folder: Annotated[Path, typer.Argument(help="The --out folder of a run, or its results.json.")],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The baseline to write or replace.")
    ] = Path("baseline.json"),
) -> None:
    """Write a run as a small baseline, to review, commit and give to --baseline."""
    from ecg_conformance.console import say
    from ecg_conformance.harness.engine.accepting import accept_run
    from ecg_conformance.suites.library import LIBRARY

    remarks = accept_run(folder, out, LIBRARY)
    for remark in remarks[:_MOST_REMARKS]:
        say(remark)
    if len(remarks) > _MOST_REMARKS:
        say(f"... and {len(remarks) - _MOST_REMARKS} more")
    say(f"Baseline: {out}")
