"""The options that several commands share."""

import math
import os
from pathlib import Path
from typing import Annotated

import typer

DEFAULT_OUT = Path("ecg-results")
# Each job holds a record and a copy of the algorithm in memory.
_MOST_DEFAULT_JOBS = 8


def default_jobs() -> int:
    """Give one job for each core that this process may use, up to a limit."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_DEFAULT_JOBS)


def _duration(value: float | None) -> float | None:
    if value is not None and not (math.isfinite(value) and 0 <= value <= 1e6):
        raise typer.BadParameter("give a number of seconds from 0 to 1,000,000.")
    return value


def _time_limit(value: float | None) -> float | None:
    if _duration(value) == 0:
        raise typer.BadParameter("give more than 0 seconds.")
    return value


Suites = Annotated[
    list[str] | None,
    typer.Option("--suite", metavar="NAME", help="What to score; repeat for more. See `list`."),
]
Datasets = Annotated[
    list[str] | None,
    typer.Option(
        "--dataset",
        metavar="NAME_OR_FOLDER",
        help="What to score on; repeat for more.  [default: synthetic]",
    ),
]
Records = Annotated[
    list[str] | None, typer.Option("--records", metavar="A,B", help="Score only these records.")
]
Lead = Annotated[str | None, typer.Option(metavar="NAME", help="Use only this lead.")]
Learning = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS",
        callback=_duration,
        help="Leave each record's start unscored.  [default: the dataset's own]",
    ),
]
Timeout = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS",
        callback=_time_limit,
        help="Time limit of one call.  [default: 60 s and a tenth of the record's length]",
    ),
]
Seed = Annotated[
    int,
    typer.Option(metavar="N", min=0, max=2**53 - 1, help="Fixes the synthetic data."),
]
Data = Annotated[
    Path | None,
    typer.Option(
        metavar="FOLDER",
        help="The folder that holds the databases.  [default: $ECG_CONFORMANCE_DATA, or the cache]",
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="SUITE.NAME=VALUE", help="Change a suite's setting. See `list settings`."
    ),
]
Profile = Annotated[str, typer.Option(metavar="NAME_OR_FILE", help="The limits to check.")]
Baseline = Annotated[
    str | None, typer.Option(metavar="RESULTS", help="Fail on a regression from this baseline.")
]
Jobs = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, max=512, help="Cases at once.  [default: the cores, up to 8]"),
]
Out = Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write.")]
Reference = Annotated[
    str | None,
    typer.Option(metavar="EXT", help="The reference labels' extension.  [default: atr]"),
]
Claims = Annotated[
    list[str] | None,
    typer.Option("--claims", metavar="A,B", help="Check these, whatever the algorithm declares."),
]
GateOnly = Annotated[
    bool,
    typer.Option("--gate-only", help="Only a regression or a failed case sets the exit status."),
]
MovedFolders = Annotated[
    list[Path] | None,
    typer.Option("--dataset", metavar="FOLDER", help="Where a folder of records is now."),
]
ReportFacts = Annotated[
    list[str] | None,
    typer.Option(
        "--report",
        metavar="KEY=VALUE",
        help="A fact for the report, such as laboratory, client, device, number or logo.",
    ),
]
