"""Drawing a monitor's response over the signal that it was given."""

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.evidence import Chart, Panel, Rule, Series, Span
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.suites.detection.monitor.alarms import Alarm
from ecg_conformance.suites.detection.monitor.dataset import READ_FROM_S, USUAL_BPM
from ecg_conformance.suites.detection.monitor.readings import shown_at
from ecg_conformance.suites.detection.rates import RATE_CLAIM

_BEFORE_S, _AFTER_S, _STEADY_S = 4.0, 16.0, 8.0
_COLUMNS, _READINGS, _MOST_MARKS = 400, 100, 80


def name_waveform(tags: dict[str, object]) -> str:
    """Describe a waveform, and say whether it is an EC13 recording or stands in for one."""
    if "waveform" not in tags:
        return str(tags["words"])
    source = "a stand-in for EC13" if tags["stand_in"] else "EC13 recording"
    return f"{tags['words']} ({source} {tags['waveform']})"


def draw_response(
    case: Case, record: Record, output: Output, alarms: list[Alarm], false: Alarm | None = None
) -> Chart:
    """Chart the rate shown and the alarms, around a `false` alarm or else around the change."""
    assert record.signal_mv is not None
    tags = case.tags
    if (event_s := false.start_s if false else tags.get("onset_s")) is None:
        start_s, stop_s = READ_FROM_S, READ_FROM_S + _STEADY_S
    else:
        start_s, stop_s = max(0.0, event_s - _BEFORE_S), min(record.duration_s, event_s + _AFTER_S)
    beats_s = output.annotations.beat_samples / record.fs
    if RATE_CLAIM in output.claims:
        label, times_s = "Rate shown", np.linspace(start_s, stop_s, _READINGS + 1)
        bpm = shown_at(output, record, times_s)
    else:
        beats = np.unique(beats_s)
        within = np.flatnonzero((beats[1:] >= start_s) & (beats[1:] <= stop_s))[:_READINGS]
        label, times_s, bpm = "Rate from each RR", beats[1:][within], 60 / np.diff(beats)[within]
    top = 1.15 * max(tags["bpm"], USUAL_BPM, min(400, np.nan_to_num(bpm).max(initial=0)))
    lead_mv = record.signal_mv[round(start_s * record.fs) : round(stop_s * record.fs), 0]
    trace_s, trace_mv = _outline(lead_mv, record.fs)
    above_mv = float(trace_mv.max() + 0.15 * np.ptp(trace_mv))
    marks_s = beats_s[(beats_s >= start_s) & (beats_s <= stop_s)][:_MOST_MARKS]
    due_bpm = 0 if tags["test"] == "small" else tags["bpm"]
    rules = [Rule(axis="y", value=due_bpm, label=f"Due: {due_bpm:g} bpm")]
    if "onset_s" in tags:
        rules.append(Rule(axis="x", value=tags["onset_s"], label="Onset"))
    if false:
        rules.append(Rule(axis="x", value=false.start_s, label="False alarm"))
    signal = [
        _series("ECG", start_s + trace_s, trace_mv, decimals=3),
        _series("Beats found", marks_s, np.full(len(marks_s), above_mv), True, 3),
    ]
    return Chart(
        title=f"{case.name}: {name_waveform(tags)}",
        caption=f"A false {false.name} alarm sounds at {false.start_s:.1f} s." if false else "",
        x_label="Time, s",
        y_label="Heart rate, bpm",
        series=[_series(label, times_s, np.minimum(bpm, top))],
        lower=Panel(y_label="ECG, mV", series=signal),
        rules=rules,
        spans=[
            Span(start=max(a.start_s, start_s), stop=min(a.stop_s, stop_s), label=f"{a.name} alarm")
            for a in alarms
            if a.stop_s > start_s and a.start_s < stop_s
        ][:_MOST_MARKS],
        x_range=(round(start_s, 3), round(stop_s, 3)),
        y_range=(0, round(top)),
    )


def _outline(lead_mv: Floats, fs: float) -> tuple[Floats, Floats]:
    """Thin a signal to each column's lowest and highest sample, in the order that they came."""
    width = max(1, len(lead_mv) // _COLUMNS)
    columns = np.nan_to_num(lead_mv[: len(lead_mv) // width * width]).reshape(-1, width)
    extremes = np.sort([columns.argmin(axis=1), columns.argmax(axis=1)], axis=0).T
    samples = (extremes + width * np.arange(len(columns))[:, None]).ravel()
    return samples / fs, columns.ravel()[samples]


def _series(label: str, x: Floats, y: Floats, is_points: bool = False, decimals: int = 1) -> Series:
    return Series(
        label=label,
        style="points" if is_points else "line",
        x=x.round(3).tolist(),
        y=[None if np.isnan(value) else value for value in y.round(decimals).tolist()],
    )
