"""Scoring one waveform of the `monitor` suite."""

import numpy as np

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.suite import Exhibit, Score
from ecg_conformance.suites.detection.monitor.alarms import (
    Alarm,
    excused_alarms,
    false_alarms,
    list_alarms,
    time_to_alarm,
)
from ecg_conformance.suites.detection.monitor.dataset import USUAL_BPM
from ecg_conformance.suites.detection.monitor.drawing import draw_response
from ecg_conformance.suites.detection.monitor.metrics import FAILURES, t_counted_key
from ecg_conformance.suites.detection.monitor.readings import (
    response_time,
    steady_readings,
    tolerance_bpm,
)
from ecg_conformance.suites.detection.rates import RATE_CLAIM
from ecg_conformance.suites.detection.streams import Timeline

TOP_OF_RANGE_BPM = 200
_TIMED = ("step", "alarm")


def score_waveform(case: Case, record: Record, output: Output) -> Score:
    """Compare an output with the test that a case's tags describe."""
    tags, timeline = case.tags, Timeline.of(output)
    alarms = list_alarms(timeline, record)
    false = false_alarms(alarms, tags)
    if tags["test"] in _TIMED:
        counts, details = _score_timed(tags, record, timeline, alarms)
    elif tags["test"] == "ordinary":
        counts, details = {}, {}
    else:
        counts, details = _score_steady(tags, record, output)
    details["false"] = [[alarm.name, round(alarm.start_s, 2)] for alarm in false[:3]]
    if excused := excused_alarms(alarms, tags):
        details["excused"] = [[alarm.name, round(alarm.start_s, 2)] for alarm in excused[:3]]
        details["n_excused"] = len(excused)
    details["other_alarms"] = sorted({alarm.name for alarm in alarms if not alarm.kind})[:10]
    exhibits = []
    if record.signal_mv is not None and (timeline or "bpm" in details) and not output.failed:
        # Each timed or irregular waveform is drawn, and the worst of each other test.
        group = case.name if tags["test"] in (*_TIMED, "irregular") else tags["test"]
        # Of tall T waves, the lowest that is counted matters most, or else the tallest.
        t_share = tags.get("t_mv", 0) / 10
        severity = t_share if details.get("right", True) else 3 - t_share
        chart = draw_response(case, record, output, alarms)
        exhibits = [Exhibit(group, float(severity), chart, shows=_shown_metrics(counts, details))]
    if record.signal_mv is not None and false:
        chart = draw_response(case, record, output, alarms, false[0])
        exhibits.append(Exhibit("false alarms", len(false), chart, shows=("false_alarms",)))
    counts["false_alarms"] = len(false)
    return Score(counts, details=details, exhibits=exhibits)


def _shown_metrics(counts: dict[str, float], details: Plain) -> tuple[str, ...]:
    """Name the metrics that a waveform's chart can explain."""
    if any(key.startswith("t_") for key in counts):
        return () if details["right"] else ("tall_t_rejected_mv",)
    names = [key.removeprefix("max_") for key in counts if key not in ("shown", "read")]
    return (*names, *["rate_shown_pct"] * ("shown" in counts))


def _score_steady(tags: Plain, record: Record, output: Output) -> tuple[dict[str, float], Plain]:
    test, true_bpm, readings = tags["test"], tags["bpm"], steady_readings(output, record)
    # A blank display reads as no heart rate.
    bpm = np.nan_to_num(readings)
    error_bpm = float(np.abs(bpm - true_bpm).max())
    is_right = {
        "small": not bpm.any() and not output.failed,
        "over": bool(bpm.min() >= TOP_OF_RANGE_BPM),
    }.get(test, error_bpm <= tolerance_bpm(true_bpm))
    counts: dict[str, float] = {}
    if test in FAILURES:
        counts[FAILURES[test][0]] = int(not is_right)
    if test in ("qrs", "rate"):
        shown = float(np.isfinite(readings).mean()) if RATE_CLAIM in output.claims else 0.0
        counts |= {"max_rate_error_max_pct": 100 * error_bpm / true_bpm, "shown": shown, "read": 1}
    elif test == "tall-t":
        counts[t_counted_key(tags["t_mv"])] = int(not is_right)
    elif test == "irregular":
        counts[f"irregular_{tags['waveform']}_bpm"] = mean = float(bpm.mean())
        # Monitors differ on whether the notched beats of 3d count once or twice.
        if tags["waveform"] != "3d":
            counts["max_irregular_error_max_pct"] = 100 * abs(mean - true_bpm) / true_bpm
    summary = [round(float(each), 1) for each in (bpm.min(), bpm.mean(), bpm.max())]
    return counts, {"bpm": summary, "right": is_right}


def _score_timed(
    tags: Plain, record: Record, timeline: Timeline | None, alarms: list[Alarm]
) -> tuple[dict[str, float], Plain]:
    """Measure the time taken. A response that never comes counts as the whole time that it had."""
    if tags["test"] == "alarm":
        name, took_s = f"{tags['alarm']}_alarm_s", time_to_alarm(alarms, tags)
    else:
        name = "step_up_s" if tags["bpm"] > USUAL_BPM else "step_down_s"
        took_s = response_time(timeline, record, tags) if timeline else None
    allowed_s = record.duration_s - tags["onset_s"]
    counted_s = round(allowed_s if took_s is None else took_s, 6)
    return {f"max_{name}": counted_s}, {"took_s": counted_s, "right": took_s is not None}
