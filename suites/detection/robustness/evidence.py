"""Showing what broke: a table of the failures, and a strip of each."""

from ecg_conformance.harness.model.evidence import Block, Mark, Strip, Table, cut_strip
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.suites.detection.robustness.probing import Failure
from ecg_conformance.suites.detection.robustness.properties import PROPERTIES
from ecg_conformance.suites.detection.robustness.replay import FOLDER
from ecg_conformance.suites.detection.robustness.trials import Trial
from ecg_conformance.suites.detection.strips import STRIP_S


def draw_failure(
    case: Case, record: Record, output: Output, trial: Trial, failure: Failure
) -> Strip:
    """Draw the changed signal at its first error, with the beats found before as the reference."""
    fs, duration_s = trial.fs, len(trial.signal_mv) / trial.fs
    first_s = min(failure.lost + failure.new, default=0) / fs
    start_s = max(0.0, min(first_s - STRIP_S / 3, duration_s - STRIP_S))
    expected = trial.expected(output.annotations.beats(), record.fs).sample.tolist()
    marks = [
        Mark(time_s=at / fs, label="N", role="missed" if at in failure.lost else "reference")
        for at in expected
    ] + [
        Mark(time_s=at / fs, label="N", role="false" if at in failure.new else "test")
        for at in failure.found
    ]
    column = output.leads[0] if output.leads else 0
    return cut_strip(
        f"{case.name}: {failure.words}",
        trial.signal_mv[:, column],
        fs,
        record.leads[column],
        start_s,
        start_s + STRIP_S,
        marks,
        f"The reference detections are its own on the unchanged record. Here, {failure.fault}.",
    )


def describe_robustness(result: DatasetResult) -> list[Block]:
    """Describe each property's outcome, and each failure."""
    rows: list[list[str | int | float | None]] = []
    for name, each in PROPERTIES.items():
        if cases := [case for case in result.cases.values() if name in case.tally]:
            counts = [sum(c.tally.get(key, 0) for c in cases) for key in ("trials", name)]
            rows.append([each.title, len(cases), *counts])
    columns = ["Property", "Records", "Changes tried", "Records that fail"]
    blocks: list[Block] = [Table(title="Properties", columns=columns, rows=rows)]
    if failed := {name: case.details for name, case in result.cases.items() if case.details}:
        table = Table(
            title="Failures, shrunk to the least change",
            caption=(
                f"To try the saved changes again, run with --dataset OUT/{FOLDER}, where OUT is "
                "the folder of this report."
            ),
            columns=["Case", "Change", "What went wrong", "Saved as"],
            rows=[
                [name, each["change"], each["fault"], each["file"]]
                for name, first in failed.items()
                for each in (first, *first.get("more", []))
            ],
        )
        blocks.append(table)
    return blocks
