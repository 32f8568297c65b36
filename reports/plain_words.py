"""Failures, tasks and databases in a clinician's words.

The wording follows from the metrics' titles, so it serves stored results and other packages' suites
too. A title that no pattern fits is shown as it is, with its figure.
"""

import re

from ecg_conformance.harness.model.formatting import format_quantity, list_names
from ecg_conformance.harness.model.results import ConditionInfo, Finding
from ecg_conformance.reports.run import IndexedResults

_SPELT_OUT = {
    "VEB": "ventricular ectopic beats",
    "SVEB": "supraventricular ectopic beats",
    "AF": "atrial fibrillation",
    "VF": "ventricular fibrillation",
    "VT": "ventricular tachycardia",
    "HRV": "heart-rate variability",
    "QRSd": "filtered QRS duration",
    "LASd": "duration of the low-amplitude signal",
    "RMS40": "voltage of the last 40 ms",
    "SD": "scatter (SD)",
}
_ABBREVIATION = re.compile(rf"\b({'|'.join(_SPELT_OUT)})\b")
_POINT = r"(P|QRS|T) (onset|end)"
_CLASS = r"(VEB|SVEB)"
# In a sentence, `value` is the figure, `size` its magnitude and `rest` what it lacks of 100%.
_SENTENCES = {
    r"QRS sensitivity": "Misses {rest} of heartbeats",
    r"QRS positive predictivity": "{rest} of the heartbeats that it reports are false",
    r"QRS F1": "Too many heartbeats are missed or false: the combined score (F1) is {value}",
    rf"{_CLASS} sensitivity": "Misses {rest} of {0}",
    rf"{_CLASS} positive predictivity": "{rest} of the {0} that it reports are false",
    r"Timing error, mean": "Places heartbeats {size} too {side} on average",
    r"Timing error, SD": "Places heartbeats inconsistently: the errors scatter by {value}",
    rf"{_POINT} sensitivity": "Misses the {1} of {rest} of {0} waves",
    rf"{_POINT} predictivity": "{rest} of the {0}-wave {1}s that it reports are false",
    rf"{_POINT} mean error": "Places the {1} of the {0} wave {size} too {side} on average",
    rf"{_POINT} SD of error": "Places the {1} of the {0} wave inconsistently: the errors scatter "
    "by {value}",
    r"False P waves in records that have none": "Reports P waves in records that have none, at "
    "{value}",
    r"((?:P|QRS|T) (?:peak|onset)) within (.+)": "{0}: {rest} are missed, false or over {1} out",
    r"Longest time to the (\w+) alarm": "The {0} alarm is late or absent: the longest wait was "
    "{value}",
    r"False alarms": "Sounds false alarms: {value} in this test",
    r"Tallest T wave rejected": "Counts tall T waves as beats: it copes only up to {value}",
    r"Sensitivity for (.+)": "Misses {rest} of the subjects with {0}",
    r"Specificity for (.+)": "Does not clear {rest} of the subjects without {0}",
    r"(.+), sensitivity": "{0}: {rest} missed",
    r"(.+), positive predictivity": "{0}: {rest} of what it reports is false",
}
_TASKS = {
    r"lead_.+": "wave boundaries in each lead",
    r"measurements|.+_(amplitude_uv|duration_ms)|st_.+_uv": "wave amplitudes and durations",
    r"(p|qrs|t)_peak": "wave peaks",
    r"t_on": "T onset",
    r"shutdown": "declaring a signal unreadable",
    r"streaming": "working in real time",
    r"st": "ST episodes",
}
_MOST_TASKS = 10


def describe_failure(run: IndexedResults, finding: Finding) -> str:
    """Say what the algorithm does wrong, without the limit."""
    asked = run.requirement(finding)
    if finding.metric is None or finding.value is None:
        return spell_out(finding.statement)
    if asked.get("share") or asked.get("by") or asked.get("on") == "interval":
        # The value is then not the metric's own, so the metric's sentence would be untrue.
        return spell_out(f"{finding.statement.rpartition(': ')[0]}: outside the limit")
    statistic = asked.get("statistic", "gross")
    if statistic == "gross" and (condition := condition_of(run, finding)):
        held = run.scored[finding.suite, finding.dataset].result.metrics[condition.held] or 0
        wrong = round(held * (100 - finding.value) / 100)
        return spell_out(f"{condition.title}: fails in {wrong:,} of {held:,.0f} {condition.unit}")
    title, value = run.metric(finding.suite, finding.metric).title, finding.value
    limits = run.limits(finding)
    words = {
        "value": format_quantity(value, finding.unit, limits).replace(" /h", " per hour"),
        "size": format_quantity(abs(value), finding.unit, limits),
        "rest": format_quantity(100.0 - value, "%", [100 - limit for limit in limits]),
        "side": "late" if value > 0 else "early",
    }
    sentence = f"{title}: {words['value']}"
    for pattern, form in _SENTENCES.items():
        if (found := re.fullmatch(pattern, title)) and (
            "{rest}" not in form or finding.unit == "%"
        ):
            sentence = form.format(*found.groups(), **words)
            break
    extent = {"worst": ", on its worst record", "average": ", averaged over records"}
    return spell_out(re.sub(r"QRS.wave(s?)", _name_qrs, sentence) + extent.get(statistic, ""))


def _name_qrs(found: re.Match[str]) -> str:
    return "QRS" if "-" in found[0] else "QRS complexes" if found[1] else "QRS complex"


def condition_of(run: IndexedResults, finding: Finding) -> ConditionInfo | None:
    """Give the condition that a requirement is on, if any."""
    scored = run.scored.get((finding.suite, finding.dataset))
    conditions = scored.info.conditions if scored else []
    return next((each for each in conditions if each.right == finding.metric), None)


def spell_out(text: str) -> str:
    """Write a sentence's abbreviations in full."""
    spelt = _ABBREVIATION.sub(lambda found: _SPELT_OUT[found[0]], text)
    return spelt[:1].upper() + spelt[1:] if _ABBREVIATION.match(text) else spelt


def name_tasks(claims: list[str]) -> str:
    """List the optional tasks that these claims stand for."""
    return list_names(list(dict.fromkeys(map(_name_task, claims))), _MOST_TASKS)


def _name_task(claim: str) -> str:
    known = (words for pattern, words in _TASKS.items() if re.fullmatch(pattern, claim))
    return next(known, _SPELT_OUT.get(claim.upper(), claim.replace("_", " ")))


def name_places(run: IndexedResults, line: str) -> str:
    """Open a remark with the titles of its suite and dataset, or with neither if there is one."""
    for each in run.scored.values():
        if line.startswith(opening := f"{each.suite} on {each.dataset}: "):
            place = f"{each.place}: " if len(run.scored) > 1 else ""
            return place + line.removeprefix(opening)
        if line.startswith(opening := f"{each.dataset}: "):
            return f"{each.database}: {line.removeprefix(opening)}"
        if line.startswith(opening := f"On {each.dataset}, "):
            return f"On {each.database}, {line.removeprefix(opening)}"
    return line
