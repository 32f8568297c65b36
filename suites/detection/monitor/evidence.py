"""The disclosure table that monitors' manuals print, and each waveform's result."""

from collections.abc import Iterator

from ecg_conformance.harness.model.evidence import Block, Table
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.results import CaseResult, DatasetResult
from ecg_conformance.suites.detection.monitor.alarms import RECOMMENDED_T_MV, START_UP_S
from ecg_conformance.suites.detection.monitor.drawing import name_waveform
from ecg_conformance.suites.detection.monitor.metrics import FAILURES
from ecg_conformance.suites.detection.rates import RATE_CLAIM
from ecg_conformance.suites.detection.streams import ALARMS, LIVE_RATE, STREAMING

NOT_TESTED = "not tested"
_TESTS = {
    "qrs": "QRS range",
    "narrow": "Narrow QRS",
    "small": "Signals that are no QRS",
    "rate": "Rate range",
    "over": "Above the rate range",
    "tall-t": "Tall T wave",
    "irregular": "Irregular rhythm",
    "step": "Step in rate",
    "alarm": "Time to alarm",
    "ordinary": "False alarms",
}
_NEEDS = {"step": LIVE_RATE, "alarm": ALARMS, "ordinary": ALARMS}
_RANGES = {
    "qrs": "0.5 to 5 mV, 70 to 120 ms",
    "narrow": "0.5 to 5 mV, 40 ms",
    "small": "0.15 mV; and 1 mV for 10 ms",
    "rate": "30 to 200 bpm",
    "over": "250 and 300 bpm",
}

Row = list[str | int | float | None]


def describe_monitor(result: DatasetResult) -> list[Block]:
    """Give the disclosure table, and one of every waveform."""
    disclosure = Table(
        title="Disclosure",
        caption=(
            "A reading is right within 10% or 5 bpm, whichever is greater. A stand-in is generated "
            "to resemble an EC13 waveform, and its result is not that waveform's."
        ),
        columns=["Test", "Signal", "Result"],
        rows=list(_disclosures(result)),
    )
    rows: list[Row] = [
        [name, name_waveform(case.tags), _outcome(case, result), _false_alarms(case, result)]
        for name, case in result.cases.items()
    ]
    columns = ["Record", "Signal", "Result", "False alarms"]
    caption = (
        f"An alarm is excused, and not counted, if it ends within the first {START_UP_S:g} s, is a "
        f"tachycardia on 3d or on a T wave above {RECOMMENDED_T_MV:g} mV, is a bradycardia or "
        "asystole on the narrow QRS, or is of another kind and not in plain sinus rhythm."
    )
    return [disclosure, Table(title="Each waveform", caption=caption, columns=columns, rows=rows)]


def list_untested(result: DatasetResult) -> list[str]:
    """Name the tests that need a stream, a live rate or alarms, if the algorithm lacks those."""
    lacks = {
        LIVE_RATE: ("the response to a step in rate", "shows no heart rate"),
        ALARMS: ("the time to alarm and false alarms", "sounds no alarms"),
    }
    return [
        f"{test}, as the algorithm {why if STREAMING in result.claims else 'is not a stream'}."
        for claim, (test, why) in lacks.items()
        if claim not in result.claims
    ]


def note_monitor(result: DatasetResult) -> list[str]:
    """Say where the rates come from, which waveforms are stand-ins, and what is not checked."""
    notes = []
    if RATE_CLAIM not in result.claims:
        notes.append("The algorithm claims no heart rate, so rates are counted from its beats.")
    cases = result.cases.values()
    if stand_ins := [case.tags["waveform"] for case in cases if case.tags.get("stand_in")]:
        notes.append(f"Generated stand-ins take the place of EC13's {', '.join(stand_ins)}.")
    if others := sorted({name for case in cases for name in case.details["other_alarms"]}):
        notes.append(
            f"These alarms are checked only for silence in sinus rhythm: {list_names(others)}. "
            "The tests wait for those named tachycardia, bradycardia and asystole."
        )
    return [
        *notes,
        "Pacemaker pulses are tested only as a front end's filter leaves them, about 4 ms wide.",
    ]


def _disclosures(result: DatasetResult) -> Iterator[Row]:
    for test, title in _TESTS.items():
        cases = [case for case in result.cases.values() if case.tags["test"] == test]
        if cases and test in FAILURES:
            wrong = [case.tags["words"] for case in cases if not case.details["right"]]
            words = f"wrong at {'; '.join(wrong)}" if wrong else f"right on all {len(cases)}"
            yield [title, _RANGES[test], words]
        elif cases and test == "tall-t":
            tallest = result.metrics["tall_t_rejected_mv"]
            words = f"rejected up to {tallest:g} mV" if tallest else "none is rejected"
            yield [title, "0.2 to 2 mV, beside a QRS of 1 mV", words]
        elif test == "ordinary":
            count = result.metrics.get("false_alarms")
            minutes = sum(case.duration_s for case in result.cases.values()) / 60
            words = NOT_TESTED if count is None else f"{count:g} in {minutes:.0f} minutes"
            excused = sum(case.details.get("n_excused", 0) for case in result.cases.values())
            if excused and count is not None:
                words += f", and {excused} excused"
            yield [title, "all the waveforms", words]
        else:
            for case in cases:
                yield [title, name_waveform(case.tags), _outcome(case, result)]


def _outcome(case: CaseResult, result: DatasetResult) -> str:
    test, details = case.tags["test"], case.details
    if case.status != "ok":
        return f"the call failed ({case.status})"
    if test in _NEEDS and _NEEDS[test] not in result.claims:
        return NOT_TESTED
    if "took_s" in details:
        return f"{'' if details['right'] else 'none in '}{details['took_s']:.1f} s"
    if "bpm" not in details:
        return ""
    low, mean, high = (round(each) for each in details["bpm"])
    words = f"{mean} bpm" if low == high else f"{mean} bpm ({low} to {high})"
    return words if details["right"] or test == "irregular" else f"{words}: wrong"


def _false_alarms(case: CaseResult, result: DatasetResult) -> str:
    if ALARMS not in result.claims:
        return NOT_TESTED
    false = _list_alarms(case.details["false"], case.tally["false_alarms"])
    excused = _list_alarms(case.details.get("excused", []), case.details.get("n_excused", 0))
    return "; ".join(filter(None, [false, excused and f"excused: {excused}"])) or "none"


def _list_alarms(first: list[tuple[str, float]], count: float) -> str:
    listed = [f"{name} at {at_s:.1f} s" for name, at_s in first]
    more = count - len(listed)
    return ", ".join([*listed, *([f"and {more:g} more"] if more else [])])
