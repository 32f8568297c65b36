"""`experiment`."""

from pathlib import Path
from typing import Annotated

import typer

from ecg_conformance.commands import parameters as p
from ecg_conformance.console import count_steps


def experiment(
    subjects: Annotated[
        int, typer.Option(metavar="N", min=1, max=100, help="Synthetic hearts; the paper has one.")
    ] = 5,
    seed: p.Seed = 0,
    out: p.Out = Path("ecg-experiment"),
) -> None:
    """Repeat Pérez Guzmán et al.'s comparison of wavelet delineators, as box plots."""
    from ecg_conformance.harness.store.rendered import write_apart
    from ecg_conformance.reports.standalone import render_blocks
    from ecg_conformance.suites.delineation import experiment as study
    from ecg_conformance.synthetic.noise.sources import SNR_LEVELS_DB

    with count_steps("experiment", subjects * len(SNR_LEVELS_DB)) as step:
        errors = study.run_experiment(seed, subjects, step)
    page = render_blocks(study.TITLE, study.describe_experiment(errors, seed))
    write_apart(out, {"experiment.html": page.encode()})
    conclusions = study.check_conclusions(errors)
    typer.echo(f"{conclusions.title}, and the subjects for whom each holds:")
    for conclusion, count in conclusions.rows:
        typer.echo(f"  {count}  {conclusion}")
    typer.echo(f"Box plots: {out / 'experiment.html'}")
