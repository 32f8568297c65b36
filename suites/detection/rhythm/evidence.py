"""The `rhythm` suite's summary table, episode timelines and strips."""

import numpy as np

from harness.model.evidence import Block, Chart, Note, Series, Span, Table
from harness.model.formatting import NOT_LABELLED, format_clock
from harness.model.outputs import Output
from harness.model.records import Case, Record
from harness.model.results import DatasetResult
from harness.model.tallies import Tally
from harness.suite import Exhibit
from suites.common.episodes import EPISODE_COUNTS, find_episodes
from suites.detection.rhythm.metrics import EPISODE_KINDS, INFO, RUN_KINDS
from suites.detection.rhythm.runs import Run
from suites.detection.strips import beat_strip

_MOST_POINTS = 600


def summarise_rhythm(result: DatasetResult) -> list[Block]:
    """Give the gross figures of every claimed kind of run and episode in one table."""
    rows: list[list[str | int | float | None]] = []
    for table in INFO.record_tables:
        name = table.metrics[0].removesuffix("_tp_ref")
        if INFO.metrics[table.metrics[0]].claim in result.claims:
            keys = [f"{name}_{n}" for n in (*EPISODE_COUNTS, "se", "ppv")]
            lacking = result.unlabelled_metrics
            values = [NOT_LABELLED if key in lacking else result.metrics[key] for key in keys]
            rows.append([table.title, *values])
    if not rows:
        return [Note(text="The algorithm claims no beat labels, AF or VF, so no rhythm is scored.")]
    return [
        Table(
            title="Runs and episodes, gross",
            caption=(
                "The reference's events are found or missed, and the algorithm's are confirmed or "
                "false. One event can cover several, so found and confirmed may differ."
            ),
            columns=["Event", "Found", "Missed", "Confirmed", "False", "Se (%)", "+P (%)"],
            rows=rows,
        )
    ]


def run_strips(
    case: Case, record: Record, output: Output, kind: str, reference: list[Run], test: list[Run]
) -> list[Exhibit]:
    """Draw the longest missed run of beats, and the longest false one."""
    title, claim = RUN_KINDS[kind]
    if record.signal_mv is None or claim not in output.claims or not case.in_totals:
        return []
    exhibits = []
    for fault, runs, other in (("Missed", reference, "algorithm"), ("False", test, "reference")):
        if wrong := [run for run in runs if run.of_beats and not run.found]:
            run = max(wrong, key=lambda run: run.length)
            group = f"{fault} {title.lower()} run"
            heading = f"{group}: {case.name} at {format_clock(run.first / record.fs)}"
            caption = (
                f"A {str(run.size).replace('_', ' ')}, where the {other}'s longest run has "
                f"{run.longest_other} of these beats. The record has {len(wrong)} such errors."
            )
            strip = beat_strip(heading, caption, record, output, run.first + record.fs)
            severity = run.length + len(wrong) / (len(wrong) + 1)
            exhibits.append(Exhibit(group, severity, strip, (claim,)))
    return exhibits


def episode_timeline(
    case: Case, record: Record, output: Output, kind: str, tally: Tally
) -> list[Exhibit]:
    """Chart labelled and detected episodes over time, ranked by how long they disagree."""
    either_s = tally[f"{kind}_ref_s"] + tally[f"{kind}_test_s"]
    if kind not in output.claims or not either_s or not case.in_totals:
        return []
    disagreement_s = either_s - 2 * tally[f"{kind}_overlap_s"]
    per_minute = 60 * record.fs
    spans = [
        Span(start=e.start / per_minute, stop=min(e.stop, record.n_samples) / per_minute, label=who)
        for who, annotations in (
            ("Reference", record.annotations),
            ("Algorithm", output.annotations),
        )
        for e in find_episodes(annotations, kind)
    ]
    chart = Chart(
        title=f"{EPISODE_KINDS[kind]} episodes: {case.name}",
        caption=(
            f"They disagree for {disagreement_s:.0f} s of the test period, which starts at "
            f"{format_clock(case.learning_s)}."
        ),
        x_label="Time (min)",
        y_label="Heart rate (bpm)",
        series=[_heart_rate(record)],
        spans=spans,
        x_range=(0.0, record.duration_s / 60),
    )
    return [Exhibit(f"{EPISODE_KINDS[kind]} episodes", disagreement_s, chart, (kind,))]


def _heart_rate(record: Record) -> Series:
    """Give the rate of the reference's beats, thinned out, against the time in minutes."""
    minutes = np.unique(record.annotations.beats().sample) / (60 * record.fs)
    step = 1 + len(minutes) // _MOST_POINTS
    x, bpm = minutes[1:][::step], 1 / np.diff(minutes)[::step]
    return Series(
        label="Labelled beats", style="points", x=x.round(3).tolist(), y=bpm.round().tolist()
    )
