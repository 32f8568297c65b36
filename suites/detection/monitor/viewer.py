"""What the viewer shows of the `monitor` suite: the rate shown, the alarms, and each response."""

import numpy as np

from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.reports.viewer.plain import HEART_RATE
from ecg_conformance.suites.detection.beat_scenes import add_readings
from ecg_conformance.suites.detection.conditions.trials import TAG
from ecg_conformance.suites.detection.monitor.alarms import false_alarms, list_alarms
from ecg_conformance.suites.detection.monitor.dataset import READ_FROM_S, READ_TO_S
from ecg_conformance.suites.detection.monitor.drawing import name_waveform
from ecg_conformance.suites.detection.monitor.readings import shown_at, tolerance_bpm
from ecg_conformance.suites.detection.rates import RATE_CLAIM
from ecg_conformance.suites.detection.streams import ALARMS, LIVE_RATE, Timeline


def annotate(scene: Scene) -> None:
    """Add a wrong reading, a response that is late or never comes, and each false alarm."""
    scene.drop_values()
    scene.cut = None
    # A low T wave that is rejected is no error, though it is lower than the limit.
    scene.outside.pop("tall_t_rejected_mv", None)
    record, tags, fs = scene.record, scene.case.tags, scene.record.fs
    if RATE_CLAIM in scene.output.claims:
        times_s = np.arange(record.duration_s)
        bpm = shown_at(scene.output, record, times_s)
        scene.trends = [trend for trend in scene.trends if trend.side == "reference"]
        scene.add_trend("test", HEART_RATE, "bpm", np.rint(times_s * fs), bpm)
        add_readings(scene, "test", np.rint(times_s * fs).astype(np.int64), bpm)
    alarms = list_alarms(Timeline.of(scene.output), record)
    for alarm in alarms:
        scene.add_span("test", alarm.start_s * fs, alarm.stop_s * fs, f"Alarm: {alarm.name}")
    if TAG in tags:
        return
    scene.add_table("Test", ["Waveform"], [[name_waveform(tags)]])
    for alarm in false_alarms(alarms, tags):
        text = f"False alarm: {alarm.name}"
        scene.add_error("False alarm", text, alarm.start_s * fs, alarm.stop_s * fs)
    if "took_s" in scene.stored.details:
        _add_response(scene)
    elif "bpm" in scene.stored.details:
        _add_reading(scene)


def _add_response(scene: Scene) -> None:
    tags, details, fs = scene.case.tags, scene.stored.details, scene.record.fs
    is_alarm = tags["test"] == "alarm"
    due = f"{tags['alarm']} alarm" if is_alarm else f"reading of {tags['bpm']:g} bpm"
    start, stop = tags["onset_s"] * fs, (tags["onset_s"] + details["took_s"]) * fs
    scene.add_span("reference", start, scene.record.n_samples, f"Due: {due}")
    if (ALARMS if is_alarm else LIVE_RATE) not in scene.result.claims:
        return
    if not details["right"]:
        scene.add_error("No response", f"No {due} in {details['took_s']:.1f} s", start, stop)
    elif any(metric.endswith("_s") for metric in scene.outside):
        scene.add_error("Slow response", f"The {due} took {details['took_s']:.1f} s", start, stop)


def _add_reading(scene: Scene) -> None:
    tags, details, fs = scene.case.tags, scene.stored.details, scene.record.fs
    start, stop = READ_FROM_S * fs, READ_TO_S * fs
    due = "no rate" if tags["test"] == "small" else f"{tags['bpm']:g} bpm"
    scene.add_span("reference", start, stop, f"Due: {due}")
    low, mean, high = details["bpm"]
    is_right = details["right"]
    if tags["test"] == "irregular":
        # Only the mean is checked, and not on 3d, whose beats may count once or twice.
        is_right = tags["waveform"] == "3d" or abs(mean - tags["bpm"]) <= tolerance_bpm(tags["bpm"])
    if not is_right:
        read = f"{low:.0f}" if round(low) == round(high) else f"{low:.0f} to {high:.0f}"
        scene.add_error("Wrong rate", f"It reads {read} bpm, and {due} is due", start, stop)
