"""The `beats` suite's confusion matrix, charts and strips."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.coverage import name_kinds
from ecg_conformance.harness.model.evidence import Block, Chart, Note, Rule, Series, Table
from ecg_conformance.harness.model.formatting import format_clock
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.model.results import CaseResult, DatasetResult, counted_cases
from ecg_conformance.harness.suite import Exhibit
from ecg_conformance.suites.detection.beats.cause_evidence import describe_causes
from ecg_conformance.suites.detection.beats.window import read_window_ms, window_chart
from ecg_conformance.suites.detection.matching import COLUMNS, ROWS, BeatMatch
from ecg_conformance.suites.detection.strips import STRIP_S, beat_strip, densest_stretch

_BIN_MS = 10
_BIN_CENTRES_MS = np.arange(-150, 151, _BIN_MS)
_CHARTED_RECORDS = 24
# Errors are sought in a stretch shorter than the strip, so that none sits on its edge.
_DENSEST_S = STRIP_S - 2


def matrix_rows(matrix: Ints) -> dict[str, list[int]]:
    """Give the matrix by row. Rows O and X have no columns o and x: there is no such event."""
    return {name: matrix[i, : -2 if name in "OX" else None].tolist() for i, name in enumerate(ROWS)}


def timing_histogram(errors_ms: Floats) -> list[int]:
    """Count timing errors in the bins of the chart."""
    bins = np.rint((errors_ms - _BIN_CENTRES_MS[0]) / _BIN_MS).astype(np.int64)
    size = len(_BIN_CENTRES_MS)
    counts: list[int] = np.bincount(bins.clip(0, size - 1), minlength=size).tolist()
    return counts


def error_strips(case: Case, record: Record, output: Output, match: BeatMatch) -> list[Exhibit]:
    """Draw the stretch with the most errors of each kind: missed or false beats, VEB and SVEB."""
    if not record.has_signal or output.failed or not case.in_totals:
        return []
    exhibits = []
    for group, errors, missed, false, shows, claim in _kinds_of_error(match, output.claims):
        if not len(errors):
            continue
        densest = densest_stretch(errors, _DENSEST_S * record.fs)
        centre = (densest[0] + densest[-1]) / 2
        title = f"{group}: {case.name} at {format_clock(centre / record.fs)}"
        caption = f"The densest stretch, with {len(densest)} of the record's {len(errors)}."
        marked = set(missed.tolist()), set(false.tolist())
        strip = beat_strip(title, caption, record, output, centre, *marked)
        exhibits.append(Exhibit(group, len(errors), strip, claim, shows=shows))
    return exhibits


class _Errors(NamedTuple):
    """The samples of one kind of error, those to highlight, and the metrics that they lower."""

    title: str
    samples: Ints
    missed: Ints
    false: Ints
    shows: tuple[str, ...]
    claim: tuple[str, ...] = ()


def _kinds_of_error(match: BeatMatch, claims: Collection[str]) -> Iterator[_Errors]:
    unmatched, both = (match.missed, match.false), ("qrs_f1", "qrs_error_rate")
    yield _Errors("Missed beats", match.missed, *unmatched, ("qrs_se", *both))
    yield _Errors("False detections", match.false, *unmatched, ("qrs_ppv", *both))
    # EC57 does not count a V on a fusion or unknown beat as false, nor an S on an unknown one.
    for kind, letter, others in (("veb", "V", "NSOX"), ("sveb", "S", "NVFOX")):
        if kind in claims:
            is_given = match.column == ROWS.index(letter)
            missed = match.reference[(match.row == ROWS.index(letter)) & ~is_given]
            false = match.test[is_given & np.isin(match.row, [ROWS.index(c) for c in others])]
            name, lowered = kind.upper(), (f"{kind}_ppv", f"{kind}_fpr", f"{kind}_false_per_hour")
            yield _Errors(f"Missed {name}", missed, missed, false, (f"{kind}_se",), (kind,))
            yield _Errors(f"False {name}", false, missed, false, lowered, (kind,))


def describe_beats(result: DatasetResult) -> list[Block]:
    """Give the causes of the errors, the pooled confusion matrix and the charts."""
    cases = counted_cases(result)
    if not cases:
        return []
    counts = pool(case.tally for case in cases.values())
    blocks = describe_causes(counts, has_types="veb" not in result.not_labelled)
    blocks.append(_matrix_table(cases.values(), bool({"veb", "sveb"} & set(result.claims))))
    if kinds := name_kinds(result.not_labelled):
        text = f"The reference does not label {kinds}, so a beat in such a column is no error."
        blocks.append(Note(text=text))
    if result.metrics["qrs_fn"] or result.metrics["qrs_fp"]:
        blocks.append(_error_chart(cases))
    if result.metrics["qrs_tp"]:
        blocks.append(_timing_chart(cases.values(), result.metrics["timing_mean_ms"] or 0.0))
    if result.metrics["qrs_f1"] is not None:
        blocks.append(window_chart(cases.values(), read_window_ms(result.settings)))
    return blocks


def _matrix_table(cases: Iterable[CaseResult], labelled: bool) -> Table:
    matrices = [case.details["matrix"] for case in cases]
    rows: list[list[str | int | float | None]] = []
    for name in ROWS:
        totals = np.sum([matrix[name] for matrix in matrices], axis=0).tolist()
        rows.append([name, *totals, *[""] * (len(COLUMNS) - len(totals))])
    return Table(
        title="Confusion matrix",
        caption=(
            "Rows are the reference and columns the algorithm. N normal, S supraventricular, "
            "V ventricular, F fusion, Q paced or unknown, O no beat, X no beat during a shutdown."
            + ("" if labelled else " The algorithm claims no classes; unlabelled beats count as n.")
        ),
        columns=["Reference", *COLUMNS],
        rows=rows,
    )


def _error_chart(cases: dict[str, CaseResult]) -> Chart:
    errors = {name: len(case.missed) + len(case.false) for name, case in cases.items()}
    names = sorted(filter(errors.get, errors), key=lambda name: -errors[name])[:_CHARTED_RECORDS]
    x = [float(index) for index in range(len(names))]
    return Chart(
        title="Errors by record",
        caption=f"The {len(names)} of {len(cases)} records with the most errors.",
        x_label="Record",
        y_label="Beats",
        categories=names,
        series=[
            Series(label="Missed", style="bars", x=x, y=[len(cases[n].missed) for n in names]),
            Series(label="False", style="bars", x=x, y=[len(cases[n].false) for n in names]),
        ],
    )


def _timing_chart(cases: Iterable[CaseResult], mean_ms: float) -> Chart:
    counts = np.sum([case.details["timing_histogram"] for case in cases], axis=0)
    return Chart(
        title="Timing error",
        caption=f"Detection minus reference for the matched beats, in bins of {_BIN_MS} ms.",
        x_label="Error (ms)",
        y_label="Beats",
        series=[Series(style="bars", x=_BIN_CENTRES_MS.astype(float).tolist(), y=counts.tolist())],
        rules=[Rule(axis="x", value=mean_ms, label="Mean")],
        shows=["timing_mean_ms", "timing_sd_ms"],
        x_is_error=True,
    )
