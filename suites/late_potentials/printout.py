"""The filtered QRS, drawn as on a clinical late-potential printout."""

from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Plain
from ecg_conformance.harness.model.evidence import Chart, Panel, Rule, Series, Span
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.suite import Exhibit
from ecg_conformance.suites.late_potentials.criteria import LOW_AMPLITUDE_UV, TERMINAL_MS
from ecg_conformance.suites.late_potentials.filters import SPLIT_MS, filter_beat
from ecg_conformance.suites.late_potentials.metrics import REPORTED

SHOWN_BEFORE_MS, SHOWN_AFTER_MS = 50.0, 100.0
# The metrics that a record's filtered QRS and its caption can explain.
_SHOWN = (
    "vlp_*",
    "qrsd_*",
    "lasd_*",
    "rms40_*",
    "onset_*",
    "offset_*",
    "filtered_*",
    "condition_*",
)
# The lowest rate at which a printout means anything: twice the top of the potentials' band.
_LOWEST_FS = 500.0
# The report shows the kinds in this order.
_KINDS = {
    "fp": "false positive",
    "fn": "false negative",
    "undecided_pos": "undecided",
    "undecided_neg": "undecided",
    "tp": "true positive",
    "tn": "true negative",
    None: "no label",
}


class _Trace(NamedTuple):
    magnitude_uv: Floats
    origin: str
    onset_ms: float | None = None
    offset_ms: float | None = None


def draw_printout(case: Case, record: Record, output: Output, details: Plain) -> list[Exhibit]:
    """Draw the record's filtered QRS. For each outcome, reports keep the largest potentials."""
    trace = _choose_trace(record, output.values)
    if trace is None:
        return []
    kind = _KINDS[details.get("outcome")]
    reported = [
        f"{title} {output.values[key]:.4g} {unit}".strip()
        for key, (title, unit) in REPORTED.items()
        if key in output.values
    ]
    facts = "; ".join([f"Decision: {details['decision']}", *reported])
    chart = _draw(trace, record.fs, output.values.get("lasd_ms"))
    chart.title = f"Filtered QRS of {case.name} ({kind})"
    chart.caption = f"{facts}. {_describe_potential(case.tags)}The trace is {trace.origin}."
    rank = list(_KINDS.values()).index(kind)
    return [Exhibit(f"{rank} {kind}", case.tags.get("amplitude_uv", 0), chart, shows=_SHOWN)]


def _choose_trace(record: Record, values: Plain) -> _Trace | None:
    limits_ms = values.get("onset_ms"), values.get("offset_ms")
    if "filtered_uv" in values:
        return _Trace(np.array(values["filtered_uv"]), "the algorithm's own", *limits_ms)
    if len(values.get("averaged_mv", ())) > 1 and record.fs >= _LOWEST_FS:
        beat_uv = 1000 * np.array(values["averaged_mv"])
        steepest = int(np.linalg.norm(np.diff(beat_uv, axis=0), axis=1).argmax())
        onset = steepest - round(SPLIT_MS * record.fs / 1000)
        origin = "the algorithm's averaged beat, through the standard filter"
        return _Trace(filter_beat(beat_uv, record.fs, onset), origin, *limits_ms)
    if pure := record.truth.get("pure_beat"):
        magnitude_uv = filter_beat(np.array(pure["xyz_uv"]), record.fs, pure["qrs"][0])
        onset_ms = 1000 * pure["qrs"][0] / record.fs
        origin = "the pure beat with its true limits, since the algorithm returned none"
        return _Trace(magnitude_uv, origin, onset_ms, onset_ms + record.truth["qrsd_ms"])
    return None


def _draw(trace: _Trace, fs: float, lasd_ms: float | None) -> Chart:
    times_ms = 1000 * np.arange(len(trace.magnitude_uv)) / fs
    chart = Chart(
        title="",
        x_label="Time, ms",
        y_label="Vector magnitude, µV",
        rules=[Rule(axis="y", value=LOW_AMPLITUDE_UV, label=f"{LOW_AMPLITUDE_UV:g} µV")],
    )
    shown = np.ones(len(times_ms), bool)
    if trace.onset_ms is not None and trace.offset_ms is not None:
        times_ms -= trace.onset_ms
        end_ms = trace.offset_ms - trace.onset_ms
        shown = (times_ms >= -SHOWN_BEFORE_MS) & (times_ms <= end_ms + SHOWN_AFTER_MS)
        chart.x_label = "Time from the QRS onset, ms"
        chart.rules.append(Rule(axis="x", value=0, label="onset"))
        chart.rules.append(Rule(axis="x", value=end_ms, label="offset"))
        chart.spans.append(Span(start=end_ms - TERMINAL_MS, stop=end_ms, label="Last 40 ms"))
        if lasd_ms:
            chart.spans.append(Span(start=end_ms - lasd_ms, stop=end_ms, label="LASd"))
    x, y = times_ms[shown].round(2).tolist(), trace.magnitude_uv[shown].round(2).tolist()
    chart.series.append(Series(x=x, y=y))
    # A late potential is too small to see at the scale of the whole QRS.
    low = [value if value <= LOW_AMPLITUDE_UV else None for value in y]
    chart.lower = Panel(y_label=f"Under {LOW_AMPLITUDE_UV:g} µV", series=[Series(x=x, y=low)])
    chart.y_range = (0, 1.05 * max([LOW_AMPLITUDE_UV, *y]))
    return chart


def _describe_potential(tags: Plain) -> str:
    if not {"amplitude_uv", "duration_ms", "jitter_ms"} <= tags.keys():
        return ""
    return (
        f"Its potential is {tags['amplitude_uv']:.1f} µV for {tags['duration_ms']:.0f} ms, "
        f"with {tags['jitter_ms']:.1f} ms of jitter. "
    )
