"""The `rhythm` suite's summary table, episode timelines and strips."""

import numpy as np

from ecg_conformance.harness.dsp.spans import merge_spans
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.counts import Tally
from ecg_conformance.harness.model.evidence import Block, Chart, Note, Series, Span, Table
from ecg_conformance.harness.model.formatting import NOT_LABELLED, format_clock
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.suite import Exhibit
from ecg_conformance.suites.common.episodes import EPISODE_COUNTS
from ecg_conformance.suites.detection.rhythm.metrics import EPISODE_KINDS, INFO, RUN_KINDS, TWO_WAY
from ecg_conformance.suites.detection.rhythm.runs import BeatRun
from ecg_conformance.suites.detection.strips import beat_strip

_MOST_POINTS = 600


def summarise_rhythm(result: DatasetResult) -> list[Block]:
    """Give the gross figures of every claimed kind of run and episode in one table."""
    rows: list[list[str | int | float | None]] = []
    for title, name in TWO_WAY.items():
        if INFO.metrics[f"{name}_se"].claim in result.claims:
            keys = [f"{name}_{n}" for n in (*EPISODE_COUNTS, "se", "ppv")]
            lacking = result.unlabelled_metrics
            values = [NOT_LABELLED if key in lacking else result.metrics[key] for key in keys]
            rows.append([title, *values])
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
    case: Case,
    record: Record,
    output: Output,
    kind: str,
    reference: list[BeatRun],
    test: list[BeatRun],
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
            endings = ("se",) if fault == "Missed" else ("ppv", "specificity", "false_per_hour")
            shows = tuple(f"{kind}_*_{ending}" for ending in endings)
            exhibits.append(Exhibit(group, severity, strip, (claim,), shows=shows))
    return exhibits


def episode_timeline(
    case: Case, record: Record, output: Output, kind: str, spans: tuple[Ints, Ints], counts: Tally
) -> list[Exhibit]:
    """Chart labelled and detected episodes over time, ranked by how long they disagree."""
    either_s = counts[f"{kind}_ref_s"] + counts[f"{kind}_test_s"]
    if kind not in output.claims or not either_s or not case.in_totals:
        return []
    disagreement_s = either_s - 2 * counts[f"{kind}_overlap_s"]
    per_minute = 60 * record.fs
    drawn = [
        Span(start=start / per_minute, stop=stop / per_minute, label=who)
        for who, own in zip(("Reference", "Algorithm"), spans, strict=True)
        for start, stop in _as_drawn(own, record.n_samples)
    ]
    chart = Chart(
        title=f"{EPISODE_KINDS[kind]} episodes: {case.name}",
        caption=(
            f"They disagree for {disagreement_s:.0f} s of the test period, which starts at "
            f"{format_clock(case.learning_s)}."
        ),
        x_label="Time (min)",
        y_label="Heart rate (bpm)",
        series=[_heart_rate(record, output)],
        spans=drawn,
        x_range=(0.0, record.duration_s / 60),
    )
    group = f"{EPISODE_KINDS[kind]} episodes"
    return [Exhibit(group, disagreement_s, chart, (kind,), shows=(f"{kind}_*",))]


def _as_drawn(spans: Ints, n_samples: int) -> list[list[int]]:
    """Clip spans to the record. If they are very many, join those that would blur together."""
    gap = np.array([0, n_samples // _MOST_POINTS if len(spans) > _MOST_POINTS else 0])
    drawn: list[list[int]] = (merge_spans(spans.clip(0, n_samples) + gap) - gap).tolist()
    return drawn


def _heart_rate(record: Record, output: Output) -> Series:
    """Give the rate of the labelled beats, or else the algorithm's, against the time in minutes."""
    label, beats = "Labelled beats", record.annotations.beats()
    if not len(beats):
        label, beats = "The algorithm's beats", output.annotations.beats()
    minutes = np.unique(beats.sample) / (60 * record.fs)
    step = 1 + len(minutes) // _MOST_POINTS
    x, bpm = minutes[1:][::step], 1 / np.diff(minutes)[::step]
    return Series(label=label, style="points", x=x.round(3).tolist(), y=bpm.round().tolist())
