"""`inspect`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecg_conformance.commands import parameters as p

if TYPE_CHECKING:
    from ecg_conformance.harness.datasets.inspection import Inspection
    from ecg_conformance.harness.model.evidence import Strip

_MOST_STRIPS = 200


def inspect(
    source: Annotated[str, typer.Argument(metavar="FILE_OR_FOLDER", help="Or a database's name.")],
    records: Annotated[
        list[str] | None, typer.Option("--records", metavar="A,B", help="Show only these records.")
    ] = None,
    reference: p.Reference = None,
    data: p.Data = None,
    draw: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Draw each lead's first seconds, with the labels."),
    ] = None,
    seconds: Annotated[float, typer.Option(min=1, max=60, help="How many seconds to draw.")] = 10,
) -> None:
    """Show what is read from a file or a folder: leads, rate, range, labels, and what is left out.

    Exits with 2 if a record cannot be read.
    """
    from ecg_conformance.harness.datasets.inspection import inspect_source
    from ecg_conformance.harness.errors import InputError
    from ecg_conformance.harness.model.options import split_names
    from ecg_conformance.harness.model.records import DatasetRequest

    if draw and draw.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--draw {draw}: the drawing is a web page. End its name with .html.")
    chosen = tuple(split_names(records, "--records"))
    request = DatasetRequest(source, data, reference=reference, records=chosen)
    strips: list[Strip] = []
    has_failed = False
    shown: list[str] = []
    for found in inspect_source(request):
        # Most folders have one layout, which is shown with the first record.
        _print(found, [] if found.layout == shown else found.layout)
        shown = found.layout or shown
        has_failed |= bool(found.error)
        if draw and len(strips) < _MOST_STRIPS:
            strips += _cut_strips(found, seconds)
    if draw:
        _draw(strips, Path(source).name, draw)
    if has_failed:
        raise typer.Exit(2)


def _print(found: "Inspection", layout: list[str]) -> None:
    width = max((len(heading) for heading, _ in found.facts), default=0)
    lines = [f"{heading:{width}}  {words}" for heading, words in found.facts]
    lines += [f"Warning: {warning}" for warning in found.warnings]
    # An offered layout.toml follows the error's first line, and is not indented.
    error, *offer = found.error.split("\n")
    lines += [f"Error: {error}"] if error else []
    if layout and not found.error:
        lines += ["As layout.toml would state it:", *(f"  {line}" for line in layout)]
    for line in (found.name, *(f"  {line}" for line in lines), *offer, ""):
        # A file's text must not steer the terminal.
        typer.echo("".join(letter if letter.isprintable() else " " for letter in line))


def _cut_strips(found: "Inspection", seconds: float) -> list["Strip"]:
    from ecg_conformance.harness.model.evidence import Mark, cut_strip

    record = found.record
    if record is None or record.signal_mv is None:
        return []
    labels = record.annotations.select(record.annotations.sample < seconds * record.fs)
    marks = [
        Mark(time_s=sample / record.fs, label=note or symbol, role="reference")
        for sample, symbol, note in zip(labels.sample, labels.symbol, labels.note, strict=True)
    ]
    return [
        cut_strip(f"{found.name}, lead {lead}", lead_mv, record.fs, lead, 0, seconds, marks)
        for lead, lead_mv in zip(record.leads, record.signal_mv.T, strict=True)
    ]


def _draw(strips: list["Strip"], name: str, path: Path) -> None:
    from ecg_conformance.harness.errors import InputError
    from ecg_conformance.harness.files.keeping import write_page
    from ecg_conformance.reports.standalone import render_blocks

    if not strips:
        raise InputError("--draw: there is no signal to draw.")
    write_page(path, render_blocks(f"What is read from {name}", strips), "--draw")
    more = " For others, use --records." if len(strips) >= _MOST_STRIPS else ""
    typer.echo(f"Drew {len(strips)} strips in {path}.{more}")
