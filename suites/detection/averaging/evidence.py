"""The `averaging` suite's charts and tables."""

import numpy as np

from ecg_conformance.harness.model.evidence import Block, Chart, Rule, Series, Span, Table
from ecg_conformance.harness.model.formatting import format_clock
from ecg_conformance.harness.model.records import Case
from ecg_conformance.harness.model.results import DatasetResult, counted_cases
from ecg_conformance.harness.suite import Exhibit
from ecg_conformance.suites.detection.averaging.metrics import VIEWS
from ecg_conformance.suites.detection.averaging.scoring import (
    DIFFERENCE_LIMIT_UV,
    ST_FIRST_S,
    ST_LAST_S,
    Windows,
    beat_offsets,
)

_MOST_PER_RECORD = 5
_MOST_ROWS = 40
_VIEW_COLUMNS = {
    "Least correlation": "correlation_min",
    "Mean correlation": "correlation_mean",
    "Largest difference (µV)": "difference_max_uv",
    "Records over 100 µV": "records_over_100uv",
}


def list_over_limit(windows: Windows) -> list[tuple[float, float, bool]]:
    """Give the difference, start and readability of a record's worst windows over the limit."""
    difference_uv = windows.aligned.difference_uv
    return [
        (float(difference_uv[i]), float(windows.starts[i] / windows.fs), bool(windows.readable[i]))
        for i in np.argsort(-difference_uv, kind="stable")[:_MOST_PER_RECORD]
        if difference_uv[i] > DIFFERENCE_LIMIT_UV
    ]


def draw_record(case: Case, lead: str, windows: Windows) -> list[Exhibit]:
    """Draw a record's most distorted average beat, and the difference in every window."""
    difference_uv = windows.aligned.difference_uv
    if not len(difference_uv):
        return []
    worst = int(difference_uv.argmax())
    times_ms = (1000 * beat_offsets(windows.fs) / windows.fs).round(1).tolist()
    averages = {
        "From the labels": windows.reference_uv,
        "From the detections": windows.aligned.averages_uv,
    }
    beat = Chart(
        title=f"{case.name}: the average beat from "
        + format_clock(windows.starts[worst] / windows.fs),
        caption=(
            f"The record's largest difference, {difference_uv[worst]:.1f} µV, delay removed."
            + ("" if windows.readable[worst] else " The labels call this stretch unreadable.")
        ),
        x_label="Time from the detection (ms)",
        y_label=f"{lead} (µV)",
        series=[
            Series(label=k, x=times_ms, y=v[worst].round().tolist()) for k, v in averages.items()
        ],
        spans=[Span(start=1000 * ST_FIRST_S, stop=1000 * ST_LAST_S, label="Compared")],
    )
    minutes = np.column_stack([windows.starts, windows.stops]) / (60 * windows.fs)
    centres = minutes.mean(axis=1).round(3).tolist()
    course = Chart(
        title=f"{case.name}: the difference in each window",
        x_label="Time (min)",
        y_label="Largest difference (µV)",
        series=[Series(style="points", x=centres, y=difference_uv.round(1).tolist())],
        rules=[Rule(axis="y", value=DIFFERENCE_LIMIT_UV, label="100 µV")],
        spans=[Span(start=a, stop=b, label="Unreadable") for a, b in minutes[~windows.readable]],
    )
    severity = float(difference_uv[worst])
    return [
        Exhibit("Average beats", severity, beat, shows=("*correlation*", "*difference*")),
        Exhibit("Windows", severity, course, shows=("*windows*", "*difference*")),
    ]


def describe_averaging(result: DatasetResult) -> list[Block]:
    """Tabulate the four comparisons, and list the worst windows over the limit."""
    blocks: list[Block] = [
        Table(
            title="Where the distortion comes from",
            caption=(
                "On 48 whole European ST-T records, Gutiérrez et al. report a least correlation "
                "of 0.97, means above 0.99, and 2 records over 100 µV, both where unreadable."
            ),
            columns=["View", *_VIEW_COLUMNS],
            rows=[
                [words.capitalize(), *(result.metrics[prefix + m] for m in _VIEW_COLUMNS.values())]
                for prefix, words in VIEWS.items()
            ],
        )
    ]
    cases = counted_cases(result)
    over = [(row, name) for name, case in cases.items() for row in case.details["over_limit"]]
    if over:
        blocks.append(
            Table(
                title="Windows over 100 µV",
                caption=f"The worst {_MOST_ROWS} at most, and {_MOST_PER_RECORD} for any record.",
                columns=["Record", "From", "Difference (µV)", "Labelled unreadable"],
                rows=[
                    [name, format_clock(start_s), difference_uv, "no" if readable else "yes"]
                    for (difference_uv, start_s, readable), name in sorted(over)[::-1][:_MOST_ROWS]
                ],
            )
        )
    return blocks
