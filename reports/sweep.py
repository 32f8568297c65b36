"""A sweep's page and CSV table: the figures of each value, and sensitivity against predictivity."""

import json
from collections.abc import Iterator

from ecg_conformance.harness.model.evidence import Block, Chart, Note, Series, Table
from ecg_conformance.harness.model.formatting import count_of, list_names
from ecg_conformance.harness.model.sweep import Sweep, SweepPoint, SweepTable
from ecg_conformance.reports.csv_tables import Rows, encode_tables
from ecg_conformance.reports.standalone import render_blocks

PAGE = "sweep.html"


def render_sweep(sweep: Sweep) -> dict[str, bytes]:
    """Give a sweep's files, by relative path."""
    blocks: list[Block] = [Note(title="Tuned on these data", text=describe_tuning(sweep))]
    for table in sweep.tables:
        blocks += [_table(sweep.option, table), *_curves(sweep.option, table)]
    blocks += [Note(text=line) for line in (*list_failures(sweep), *sweep.notes)]
    blocks.append(Note(title="Command", text=sweep.command))
    return {
        PAGE: render_blocks(f"{sweep.algorithm}: sweep of {sweep.option}", blocks).encode(),
        "sweep.json": (sweep.model_dump_json(indent=1) + "\n").encode(),
        **encode_tables({"sweep": _rows(sweep)}),
    }


def describe_tuning(sweep: Sweep) -> str:
    """Say why the figures are no evidence for the value that is chosen from them."""
    datasets = list_names(list(dict.fromkeys(table.dataset for table in sweep.tables)))
    return (
        f"A value of {sweep.option} that is chosen here is tuned on these data ({datasets}), so "
        "its figures here flatter it. Test it on other records, and declare these in `trained_on`. "
        "A sweep gives no verdict."
    )


def list_failures(sweep: Sweep) -> list[str]:
    """Name the records on which each value failed, with the first reason."""
    return [
        f"With {sweep.option}={name_value(point)}, {table.suite} on {table.dataset} failed on "
        f"{count_of(len(point.failed), 'record')} ({list_names(list(point.failed))}), scored as "
        f"all missed: {next(iter(point.failed.values()))}"
        for table in sweep.tables
        for point in table.points
        if point.failed
    ]


def name_value(point: SweepPoint) -> str:
    """Write an option's value as it would be typed."""
    return point.value if isinstance(point.value, str) else json.dumps(point.value)


def _table(option: str, table: SweepTable) -> Table:
    titles = [f"{m.title} ({m.unit})" if m.unit else m.title for m in table.shown.values()]
    return Table(
        title=f"{table.suite} on {table.dataset}",
        caption=f"Gross figures of {table.size}.",
        columns=[option, *titles, "Failed records"],
        rows=[
            [name_value(point), *map(point.metrics.get, table.shown), len(point.failed)]
            for point in table.points
        ],
    )


def _curves(option: str, table: SweepTable) -> Iterator[Chart]:
    """Draw each headline sensitivity against its predictivity, or else against its specificity."""
    for name, metric in table.shown.items():
        stem = name.removesuffix("se") if name.split("_")[-1] == "se" else None
        partners = [] if stem is None else [f"{stem}{end}" for end in ("ppv", "sp")]
        if (other := next((each for each in partners if each in table.shown), None)) is None:
            continue
        points = [
            Series(label=f"{option} = {name_value(point)}", style="points", x=[x], y=[y])
            for point in table.points
            if (x := point.metrics.get(other)) is not None
            and (y := point.metrics.get(name)) is not None
        ]
        line = Series(x=[each.x[0] for each in points], y=[each.y[0] for each in points])
        yield Chart(
            title=f"{metric.title} against {table.shown[other].title}",
            caption=f"{table.suite} on {table.dataset}. The line follows the values' order.",
            x_label=f"{table.shown[other].title} (%)",
            y_label=f"{metric.title} (%)",
            series=[line, *points],
        )


def _rows(sweep: Sweep) -> Rows:
    points = [(table, point) for table in sweep.tables for point in table.points]
    names = list(dict.fromkeys(name for _, point in points for name in point.metrics))
    yield ["suite", "dataset", sweep.option, "failed_records", *names]
    for table, point in points:
        value = point.value if isinstance(point.value, int | float) else name_value(point)
        yield [table.suite, table.dataset, value, len(point.failed), *map(point.metrics.get, names)]
