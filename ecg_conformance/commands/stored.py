"""The commands that work on stored results: `compare`, `report` and `verify`."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from ecg_conformance.commands import parameters as p


def compare(
    results: Annotated[
        list[Path],
        typer.Argument(help="Two or more results.json or their folders, baseline first."),
    ],
    profile: Annotated[
        str | None,
        typer.Option(metavar="NAME_OR_FILE", help="The tolerances.  [default: the last run's]"),
    ] = None,
    neutral: Annotated[
        bool | None,
        typer.Option(
            "--neutral/--gate",
            help="Take no run as the baseline, and exit 0; or show what regressed from the first.  "
            "[default: a neutral page for different algorithms]",
            show_default=False,
        ),
    ] = None,
    data: p.Data = None,
    out: p.Out = Path("ecg-comparison"),
) -> None:
    """Set runs side by side. Exits 1 if one regressed from the first."""
    from ecg_conformance.harness.engine.compare import Mode, compare_runs
    from ecg_conformance.harness.store.rendered import write_apart
    from ecg_conformance.reports.bundle import render_comparison_files
    from ecg_conformance.suites.library import LIBRARY
    from ecg_conformance.terminal_gate import print_comparison

    mode: Mode | None = None if neutral is None else "neutral" if neutral else "gate"
    comparison = compare_runs(results, profile, data, LIBRARY, mode)
    stored = {"comparison.json": comparison.model_dump_json().encode()}
    write_apart(out, {**render_comparison_files(comparison), **stored})
    print_comparison(comparison, out)
    raise typer.Exit(0 if all(gate.passed for gate in comparison.gates) else 1)


def report(
    results: Annotated[Path, typer.Argument(help="A results.json, or its folder.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Where to write.  [default: beside the results]"),
    ] = None,
    no_appendix: Annotated[
        bool,
        typer.Option(
            "--no-appendix", help="Also write report-short.html, without full tables and hashes."
        ),
    ] = False,
    pdf: Annotated[
        bool,
        typer.Option(
            "--pdf", help="Also print report.pdf, or with --no-appendix report-short.pdf."
        ),
    ] = False,
    paper: Annotated[
        Literal["a4", "letter"], typer.Option(case_sensitive=False, help="The PDF's page size.")
    ] = "a4",
    browser: Annotated[
        str | None,
        typer.Option(
            metavar="PROGRAM",
            envvar="ECG_CONFORMANCE_BROWSER",
            help="The Chromium, Chrome or Edge that prints.  "
            "[default: the first on PATH, or in its usual place]",
        ),
    ] = None,
) -> None:
    """Render the report again from stored results, or print it to PDF."""
    from ecg_conformance.harness.store.rendered import is_edited, write_apart, write_beside
    from ecg_conformance.harness.store.results_file import read_results
    from ecg_conformance.reports.bundle import render_files
    from ecg_conformance.reports.pages import render_report
    from ecg_conformance.reports.pdf import find_browser, print_page
    from ecg_conformance.reports.run import IndexedResults

    stored = read_results(results)
    files, name = render_files(stored.results), "report.html"
    if is_edited(stored):
        typer.echo(f"Warning: {stored.path} has been changed since its run.", err=True)
    if no_appendix:
        name = "report-short.html"
        files[name] = render_report(IndexedResults(stored.results), appendix=False).encode()
    if pdf:
        html, name = files[name], name.replace(".html", ".pdf")
        issued = stored.results.cover.issued or date.today().isoformat()
        head = (f"Issued {issued}", f"SHA-256 of results.json: {stored.sha256}")
        files[name] = print_page(html, find_browser(browser), paper, head)
    if out is None or out.resolve() == stored.path.parent.resolve():
        out = stored.path.parent
        write_beside(stored.path, files)
    else:
        write_apart(out, files)
    typer.echo(f"Report: {out / name}")


def verify(
    folder: Annotated[Path, typer.Argument(help="The --out folder of a run.")],
    data: p.Data = None,
    datasets: p.MovedFolders = None,
    signers: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Require signatures by keys in this allowed_signers."),
    ] = None,
    wfdb: Annotated[
        bool, typer.Option("--wfdb", help="Also score the exported files with WFDB's code.")
    ] = False,
    key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where a blind test's key is now.")
    ] = None,
    jobs: p.Jobs = None,
) -> None:
    """Check a run's hashes, and rescore its outputs without the algorithm."""
    from ecg_conformance.harness.engine.signing import verify_signatures
    from ecg_conformance.harness.engine.verify import verify_folder
    from ecg_conformance.harness.store.results_file import read_results
    from ecg_conformance.suites.library import LIBRARY
    from ecg_conformance.terminal import print_verification

    found = verify_folder(folder, LIBRARY, jobs or p.default_jobs(), data, datasets or [], key)
    folder = folder.parent if folder.is_file() else folder
    if wfdb and not found.problems:
        from ecg_conformance.comparators import check_with_wfdb

        check_with_wfdb(folder, read_results(folder).results, found)
    verify_signatures(folder, signers, found)
    print_verification(found)
    raise typer.Exit(1 if found.problems else 3 if found.unchecked else 0)
