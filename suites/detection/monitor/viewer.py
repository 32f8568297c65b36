"""What the viewer shows of the `monitor` suite: the rate shown, the alarms, and each response."""

import numpy as np

from ecg_conformance.harness.model.scene import HEART_RATE, NO_LIMIT, Mismatch, Scene
from ecg_conformance.suites.detection.beat_scenes import add_readings
from ecg_conformance.suites.detection.conditions.trials import TAG
from ecg_conformance.suites.detection.monitor.alarms import (
    RECOMMENDED_T_MV,
    START_UP_S,
    false_alarms,
    list_alarms,
)
from ecg_conformance.suites.detection.monitor.dataset import READ_FROM_S, READ_TO_S
from ecg_conformance.suites.detection.monitor.drawing import name_waveform
from ecg_conformance.suites.detection.monitor.metrics import FAILURES
from ecg_conformance.suites.detection.monitor.readings import (
    TOLERANCE_BPM,
    TOLERANCE_SHARE,
    shown_at,
    tolerance_bpm,
)
from ecg_conformance.suites.detection.monitor.scoring import TOP_OF_RANGE_BPM
from ecg_conformance.suites.detection.rates import RATE_CLAIM
from ecg_conformance.suites.detection.streams import ALARMS, LIVE_RATE, Timeline

_TALL_T = "tall_t_rejected_mv"


def annotate(scene: Scene) -> None:
    """Add a wrong reading, a response that is late or never comes, and each false alarm."""
    scene.drop_values()
    scene.cut = None
    # A low T wave that is rejected is no error, though it is lower than the limit.
    scene.outside.pop(_TALL_T, None)
    scene.copy_limits[_TALL_T] = {}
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
    scene.is_all_scored = True
    if tags["test"] == "small":
        _show_as_pulses(scene)
    for alarm in false_alarms(alarms, tags):
        why = Mismatch(
            f"No such alarm at this time, in the test of {tags['words']}",
            f"The {alarm.name} alarm, from {alarm.start_s:.1f} to {alarm.stop_s:.1f} s",
            f"Only an alarm that ends in the first {START_UP_S:g} s is excused as start-up",
        )
        text = f"False alarm: {alarm.name}"
        scene.add_error("False alarm", text, alarm.start_s * fs, alarm.stop_s * fs, why=why)
    if "took_s" in scene.stored.details:
        _add_response(scene)
    elif "bpm" in scene.stored.details:
        _add_reading(scene)
        _set_copy_limits(scene)


def _show_as_pulses(scene: Scene) -> None:
    """Relabel the reference's annotations, which in this test stand on pulses that are no beats."""
    scene.marks = [marks for marks in scene.marks if marks.side == "test"]
    scene.trends = [trend for trend in scene.trends if trend.side == "test"]
    scene.add_marks("reference", scene.record.annotations.beat_samples, "Not a QRS")


def _add_response(scene: Scene) -> None:
    tags, details, fs = scene.case.tags, scene.stored.details, scene.record.fs
    is_alarm = tags["test"] == "alarm"
    due = f"{tags['alarm']} alarm" if is_alarm else f"reading of {tags['bpm']:g} bpm"
    start, stop = tags["onset_s"] * fs, (tags["onset_s"] + details["took_s"]) * fs
    scene.add_span("reference", start, scene.record.n_samples, f"Due: {due}")
    if (ALARMS if is_alarm else LIVE_RATE) not in scene.result.claims:
        return
    # The record counts in one figure alone: the time that this response takes.
    metric = next(key for key in scene.stored.tally if key.endswith("_s")).removeprefix("max_")
    expected, took_s = f"The {due}, in the test of {tags['words']}", details["took_s"]
    limit = scene.limits.get(metric, NO_LIMIT)
    if not details["right"]:
        why = Mismatch(expected, f"None in {took_s:.1f} s", limit)
        scene.add_error("No response", f"No {due}", start, stop, why=why)
    elif metric in scene.outside:
        why = Mismatch(expected, f"It came after {took_s:.1f} s", limit)
        scene.add_error("Slow response", f"The {due} is late", start, stop, why=why)


def _add_reading(scene: Scene) -> None:
    tags, details, fs = scene.case.tags, scene.stored.details, scene.record.fs
    start, stop = READ_FROM_S * fs, READ_TO_S * fs
    tolerance = f"within {TOLERANCE_SHARE:.0%} or {TOLERANCE_BPM:g} bpm"
    due, limit = {
        "small": ("no rate", "Pulses too small or brief for a QRS must not be counted"),
        "over": (f"{TOP_OF_RANGE_BPM} bpm or more", "A rate above the range must not read lower"),
        "irregular": (f"a mean of {tags['bpm']:g} bpm", f"The mean {tolerance}"),
    }.get(tags["test"], (f"{tags['bpm']:g} bpm", f"Every reading {tolerance}"))
    scene.add_span("reference", start, stop, f"Due: {due}")
    low, mean, high = details["bpm"]
    is_right = details["right"]
    read = f"{low:.0f} bpm" if round(low) == round(high) else f"{low:.0f} to {high:.0f} bpm"
    if tags["test"] == "irregular":
        # Only the mean is checked, and not on 3d, whose beats may count once or twice.
        is_right = tags["waveform"] == "3d" or abs(mean - tags["bpm"]) <= tolerance_bpm(tags["bpm"])
        read = f"A mean of {mean:.0f} bpm"
    elif tags.get("t_mv", 0) > RECOMMENDED_T_MV:
        limit += f", though only T waves up to {RECOMMENDED_T_MV:g} mV need be rejected"
    if not is_right:
        why = Mismatch(due, read if high else "No reading", limit)
        text = f"Wrong rate in the test of {tags['words']}"
        scene.add_error("Wrong rate", text, start, stop, why=why)


def _set_copy_limits(scene: Scene) -> None:
    """Have a saved copy fail for as long as its rate is misread, and no longer."""
    tags = scene.case.tags
    if tags["test"] in FAILURES:
        scene.copy_limits[FAILURES[tags["test"]][0]] = {"max": 0}
    elif tags["test"] == "tall-t":
        scene.copy_limits[_TALL_T] = {"min": tags["t_mv"]}
    else:
        scene.copy_limits["irregular_error_max_pct"] = {"max": 100 * TOLERANCE_SHARE}
