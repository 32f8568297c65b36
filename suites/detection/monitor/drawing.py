"""Drawing a monitor's response over the signal that it was given."""

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.evidence import Chart, Rule, Series, Span
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.suites.detection.monitor.alarms import Alarm
from ecg_conformance.suites.detection.monitor.dataset import READ_FROM_S, USUAL_BPM
from ecg_conformance.suites.detection.monitor.readings import shown_at
from ecg_conformance.suites.detection.rates import RATE_CLAIM

_BEFORE_S, _AFTER_S, _STEADY_S = 4.0, 16.0, 8.0
_COLUMNS, _READINGS, _MOST_MARKS = 400, 100, 80
# The signal takes this share of the chart's height, below the rates.
_SIGNAL_SHARE = 0.45


def name_waveform(tags: dict[str, object]) -> str:
    """Describe a waveform, and say whether it is an EC13 recording or stands in for one."""
    if "waveform" not in tags:
        return str(tags["words"])
    source = "a stand-in for EC13" if tags["stand_in"] else "EC13 recording"
    return f"{tags['words']} ({source} {tags['waveform']})"


def draw_response(
    case: Case, record: Record, output: Output, alarms: list[Alarm], false: list[Alarm]
) -> Chart:
    """Chart the rate shown and the alarms, around the change or else the first false alarm."""
    assert record.signal_mv is not None
    tags = case.tags
    if (event_s := tags.get("onset_s", false[0].start_s if false else None)) is None:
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
    depth = top * _SIGNAL_SHARE / (1 - _SIGNAL_SHARE)
    lead_mv = record.signal_mv[round(start_s * record.fs) : round(stop_s * record.fs), 0]
    trace_s, trace_mv = _outline(lead_mv, record.fs)
    size_mv = max(float(np.ptp(trace_mv)), 1e-3)
    trace = depth * (0.8 * (trace_mv - trace_mv.min()) / size_mv - 0.97)
    marks_s = beats_s[(beats_s >= start_s) & (beats_s <= stop_s)][:_MOST_MARKS]
    due_bpm = 0 if tags["test"] == "small" else tags["bpm"]
    rules = [Rule(axis="y", value=due_bpm, label=f"Due: {due_bpm:g} bpm")]
    if "onset_s" in tags:
        rules.append(Rule(axis="x", value=tags["onset_s"], label="Onset"))
    return Chart(
        title=f"{case.name}: {name_waveform(tags)}",
        caption=f"The signal, of {size_mv:.2g} mV from peak to peak, is drawn below 0 bpm.",
        x_label="Time, s",
        y_label="Heart rate, bpm",
        series=[
            _series("Signal", start_s + trace_s, trace),
            _series(label, times_s, np.minimum(bpm, top)),
            _series("Beats found", marks_s, np.full(len(marks_s), -0.09 * depth), is_points=True),
        ],
        rules=rules,
        spans=[
            Span(start=max(a.start_s, start_s), stop=min(a.stop_s, stop_s), label=f"{a.name} alarm")
            for a in alarms
            if a.stop_s > start_s and a.start_s < stop_s
        ][:_MOST_MARKS],
        x_range=(start_s, stop_s),
        y_range=(-round(depth), round(top)),
    )


def _outline(lead_mv: Floats, fs: float) -> tuple[Floats, Floats]:
    """Thin a signal to each column's lowest and highest sample, in the order that they came."""
    width = max(1, len(lead_mv) // _COLUMNS)
    columns = np.nan_to_num(lead_mv[: len(lead_mv) // width * width]).reshape(-1, width)
    extremes = np.sort([columns.argmin(axis=1), columns.argmax(axis=1)], axis=0).T
    samples = (extremes + width * np.arange(len(columns))[:, None]).ravel()
    return samples / fs, columns.ravel()[samples]


def _series(label: str, x: Floats, y: Floats, is_points: bool = False) -> Series:
    return Series(
        label=label,
        style="points" if is_points else "line",
        x=x.round(3).tolist(),
        y=[None if np.isnan(value) else value for value in y.round(1).tolist()],
    )
