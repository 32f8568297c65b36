"""`run` and `score`."""

import os
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ecg_conformance.commands import parameters as p

if TYPE_CHECKING:
    from ecg_conformance.harness.model.request import Execution

_Name = Annotated[str | None, typer.Option(metavar="TEXT", help="The algorithm's name in reports.")]
_SWEEP_OUT = Path("ecg-sweep")


def run(
    algorithm: Annotated[
        str,
        typer.Argument(
            metavar="ALGORITHM",
            help="A built-in or entry-point name, file.py:name, module:name, or a command's TOML.",
        ),
    ],
    suites: p.Suites = None,
    datasets: p.Datasets = None,
    records: p.Records = None,
    lead: p.Lead = None,
    learning: p.Learning = None,
    seed: p.Seed = 0,
    data: p.Data = None,
    options: Annotated[
        list[str] | None,
        typer.Option("--option", metavar="KEY=VALUE", help="An argument for the algorithm."),
    ] = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="Tabulate an option's values; gives no verdict."),
    ] = None,
    name: _Name = None,
    settings: p.Settings = None,
    profile: p.Profile = "default",
    baseline: p.Baseline = None,
    gate_only: p.GateOnly = False,
    claims: p.Claims = None,
    reference: p.Reference = None,
    report: p.ReportFacts = None,
    python: Annotated[
        str | None,
        typer.Option(metavar="INTERPRETER", help="Run the algorithm under another Python."),
    ] = None,
    jobs: p.Jobs = None,
    timeout: p.Timeout = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Reuse the outputs in --out that are still valid.")
    ] = False,
    disguise: Annotated[
        bool, typer.Option("--disguise", help="Also run real records disguised; fail a collapse.")
    ] = False,
    isolate: Annotated[
        bool, typer.Option("--isolate", help="Keep the algorithm from labels and the network.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the cases on this Dask cluster.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER", help=f"Where to write.  [default: {p.DEFAULT_OUT}, or {_SWEEP_OUT}]"
        ),
    ] = None,
) -> None:
    """Run an algorithm, score it and write a report.

    With no --suite, it takes every suite that it is able to.
    """
    from ecg_conformance.harness.adapters.launching import early_worker, is_command
    from ecg_conformance.harness.model.options import parse_value, split_pairs
    from ecg_conformance.harness.model.request import Execution

    pairs = split_pairs(options or [], "--option")
    jobs = jobs or p.default_jobs()
    is_ours = python is None and not is_command(algorithm) and not isolate
    with early_worker() if is_ours else nullcontext():
        _execute(
            Execution(out or (_SWEEP_OUT if sweep else p.DEFAULT_OUT), jobs, resume, scheduler),
            (suites, datasets, records, data, settings, claims, report),
            sweep,
            algorithm=algorithm,
            name=name,
            options={key: parse_value(value) for key, value in pairs.items()},
            python=python,
            disguise=disguise,
            isolate=isolate,
            timeout_s=timeout,
            lead=lead,
            learning_s=learning,
            seed=seed,
            profile=profile,
            baseline=baseline,
            gate_only=gate_only,
            reference=reference and reference.lstrip("."),
        )


def score(
    test: Annotated[
        str, typer.Option(metavar="FOLDER", help="The algorithm's files, one for each record.")
    ],
    datasets: p.Datasets = None,
    annotator: Annotated[
        str | None, typer.Option(metavar="EXT", help="Their extension, if there is a choice.")
    ] = None,
    key: Annotated[
        str | None, typer.Option(metavar="FILE", help="The key that `blind` wrote.")
    ] = None,
    name: _Name = None,
    version: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The algorithm's version.")
    ] = None,
    made_by: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Who ran the algorithm.")
    ] = None,
    trained_on: Annotated[
        list[str] | None,
        typer.Option("--trained-on", metavar="A,B", help="The data that it was trained on."),
    ] = None,
    suites: p.Suites = None,
    records: p.Records = None,
    lead: p.Lead = None,
    learning: p.Learning = None,
    seed: p.Seed = 0,
    data: p.Data = None,
    settings: p.Settings = None,
    profile: p.Profile = "default",
    baseline: p.Baseline = None,
    gate_only: p.GateOnly = False,
    claims: p.Claims = None,
    reference: p.Reference = None,
    report: p.ReportFacts = None,
    jobs: p.Jobs = None,
    out: p.Out = p.DEFAULT_OUT,
) -> None:
    """Score the annotation, CSV or JSON files that an algorithm wrote.

    With no --suite, it scores beats.
    """
    from ecg_conformance.harness.model.options import split_names
    from ecg_conformance.harness.model.request import Execution

    _execute(
        Execution(out, jobs or p.default_jobs()),
        (suites, datasets, records, data, settings, claims, report),
        test=test,
        annotator=annotator,
        key=key,
        name=name,
        version=version,
        made_by=made_by,
        trained_on=split_names(trained_on, "--trained-on"),
        lead=lead,
        learning_s=learning,
        seed=seed,
        profile=profile,
        baseline=baseline,
        gate_only=gate_only,
        reference=reference and reference.lstrip("."),
    )


def _execute(
    execution: "Execution",
    selection: tuple[p.Suites, p.Datasets, p.Records, p.Data, p.Settings, p.Claims, p.ReportFacts],
    sweep: list[str] | None = None,
    **fields: Any,
) -> None:
    from ecg_conformance.harness.datasets.catalogue import DATABASES
    from ecg_conformance.harness.datasets.locations import DATA_VARIABLE
    from ecg_conformance.harness.engine.run import execute
    from ecg_conformance.harness.model.options import split_names, split_pairs
    from ecg_conformance.harness.model.request import Request
    from ecg_conformance.harness.verdicts.verdict import exit_status
    from ecg_conformance.suites.library import LIBRARY
    from ecg_conformance.terminal import print_run, show_progress

    suites, datasets, records, data, settings, claims, report = selection
    request = Request(
        suites=split_names(suites, "--suite"),
        datasets=[name.lower() if name.lower() in DATABASES else name for name in datasets or []],
        records=split_names(records, "--records"),
        data=str(data) if data else os.environ.get(DATA_VARIABLE) or None,
        settings=split_pairs(settings or [], "--set"),
        claims=[name.lower() for name in split_names(claims, "--claims")],
        report=split_pairs(report or [], "--report"),
        directory=str(Path.cwd()),
        **fields,
    )
    if os.sep != "/":
        request = request.with_slashes()
    if sweep:
        from ecg_conformance.commands.sweeping import sweep_option

        raise typer.Exit(sweep_option(request, execution, sweep))
    with show_progress(resumable=request.algorithm is not None) as show:
        results = execute(request, execution, LIBRARY, show)
    print_run(results, execution.out)
    raise typer.Exit(exit_status(results))
