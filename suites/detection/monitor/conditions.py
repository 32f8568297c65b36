"""What the `monitor` suite checks condition by condition, on lifelike signals."""

import re
from dataclasses import replace

from ecg_conformance.harness.model.formatting import format_clock, list_names
from ecg_conformance.suites.detection.conditions import beat_checks
from ecg_conformance.suites.detection.conditions.trials import (
    Checks,
    Compared,
    Span,
    StretchCheck,
    Trial,
)
from ecg_conformance.suites.detection.heart_rate import rate_checks
from ecg_conformance.suites.detection.heart_rate.method import SETTINGS, Method
from ecg_conformance.suites.detection.monitor.alarms import Alarm, list_alarms
from ecg_conformance.suites.detection.streams import ALARMS, Timeline

METHOD = Method.read({name: setting.default for name, setting in SETTINGS.items()})
_WITHIN_S = 10.0
# Any monitor's limits lie between these rates. Between the second pair, none has cause to sound.
_ALARMING_BPM, _QUIET_BPM = (32, 160), (65, 95)
_VF = re.compile(r"^v.?fib|^vf|ventricular.?f")


def _alarms(compared: Compared) -> list[Alarm]:
    """Give the soundings of the kinds that are checked, VF among them."""
    every = list_alarms(Timeline.of(compared.output), compared.record)
    named = (alarm._replace(kind="vf") if _VF.search(alarm.name) else alarm for alarm in every)
    return [alarm for alarm in named if alarm.kind]


def due_alarms(span: Span) -> tuple[str, ...]:
    """Give the kinds of alarm of which one must sound."""
    if span.kind in beat_checks.FIBRILLATING:
        return ("vf", "tachycardia", "asystole")
    if span.kind in beat_checks.NO_BEATS:
        return ("asystole",) if span.kind == "asystole" else ()
    if span.bpm >= _ALARMING_BPM[1]:
        return ("tachycardia", "vf") if span.kind in beat_checks.VT else ("tachycardia",)
    return ("bradycardia",) if span.bpm <= _ALARMING_BPM[0] else ()


def _sounds(compared: Compared, span: Span) -> bool | None:
    """Say whether the alarm comes in time, and sounds for 80% of the rest of the stretch."""
    start_s, stop_s = span.start / compared.fs + _WITHIN_S, span.stop / compared.fs
    if not (due := due_alarms(span)) or stop_s <= start_s + 1:
        return None
    alarms = [alarm for alarm in _alarms(compared) if alarm.kind in due]
    is_prompt = any(a.start_s <= start_s and a.stop_s > start_s - _WITHIN_S for a in alarms)
    seconds = range(round(start_s), int(stop_s))
    sounding = sum(any(a.start_s <= at_s <= a.stop_s for a in alarms) for at_s in seconds)
    return is_prompt and sounding >= 0.8 * len(seconds)


def _is_quiet(compared: Compared, span: Span) -> bool | None:
    """Say whether no alarm begins in a harmless rhythm. One from before may be latched."""
    is_harmless = span.kind in ("sinus", "pvcs", "bigeminy", "paced")
    if not is_harmless or not _QUIET_BPM[0] <= span.bpm <= _QUIET_BPM[1]:
        return None
    grace_s = _WITHIN_S if span.condition in ("after_arrest", "reconnected") else 0.0
    start_s, stop_s = span.start / compared.fs + grace_s, span.stop / compared.fs
    return not any(start_s < alarm.start_s < stop_s for alarm in _alarms(compared))


def _describe_alarms(compared: Compared, trial: Trial) -> str:
    sounded = [
        f"{alarm.name} from {format_clock(alarm.start_s)} to {format_clock(alarm.stop_s)}"
        for alarm in _alarms(compared)
        if alarm.stop_s > trial.start / compared.fs and alarm.start_s < trial.stop / compared.fs
    ]
    return f"Alarms in that time: {list_names(sounded, 4) or 'none'}."


CHECKS = Checks(
    *beat_checks.PAUSES,
    *rate_checks.ARRESTS,
    replace(
        rate_checks.RATE,
        named="av_block size_change negative_qrs wide_qrs tall_t pacing no_capture reconnected",
    ),
    StretchCheck(
        "alarm",
        "with the alarm due within 10 s, and kept up",
        _sounds,
        """arrest standstill no_capture av_block very_slow svt vt polymorphic_vt rapid_af fine_vf
        vf_range paced_vf repeated reconnected from_start""",
        ALARMS,
    ),
    StretchCheck(
        "quiet",
        "with no false alarm",
        _is_quiet,
        "small_qrs size_change wide_qrs tall_t pacing bigeminy interference",
        ALARMS,
    ),
    describe_output=_describe_alarms,
)
