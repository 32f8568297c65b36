"""The command `qualify`."""

from pathlib import Path

import typer

from ecg_conformance.commands import parameters as p
from ecg_conformance.console import say

_MOST_SHOWN = 10


def qualify(out: p.Out = Path("ecg-qualification"), jobs: p.Jobs = None) -> None:
    """Validate this installation offline, and write a record to file. Exits 1 if a check fails."""
    from ecg_conformance.harness.store.rendered import write_apart
    from ecg_conformance.qualification import run

    say("Checking the scorers, the generator and the limits. This takes a minute or two.")
    record = run.qualify(jobs or p.default_jobs())
    for check in record.checks:
        say(f"{check.outcome}: {check.title} ({check.checked:,})", "red" * bool(check.problems))
        for problem in check.problems[:_MOST_SHOWN]:
            say(f"  {problem}")
    say(record.describe_versions())
    say(*(("QUALIFIED", "bold green") if record.passed else ("NOT QUALIFIED", "bold red")))
    write_apart(out, run.render_record(record))
    say(f"Record:  {out / 'qualification.html'}")
    raise typer.Exit(0 if record.passed else 1)
