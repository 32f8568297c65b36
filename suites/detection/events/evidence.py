"""The `events` suite's tables, charts and notes."""

from collections.abc import Iterator

from ecg_conformance.harness.model.evidence import Block, Chart, Rule, Series, Table
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.results import DatasetResult, counted_cases
from ecg_conformance.suites.detection.events.alarm_metrics import GROUPS
from ecg_conformance.suites.detection.events.labels import ALARM, ALARM_S
from ecg_conformance.suites.detection.events.metrics import FIGURE_WORDS
from ecg_conformance.suites.detection.events.rules import CLAIMS, KINDS, Rules, title_of
from ecg_conformance.suites.detection.events.scoring import OTHER_ALARMS, OWN_FIGURES, SOURCES
from ecg_conformance.suites.detection.events.sources import Source
from ecg_conformance.suites.detection.holter_keys import SUMMARY

_EVENT_COLUMNS = {
    "tp": "Found",
    "fn": "Missed",
    "se": "Sensitivity, %",
    "fp": "False",
    "false_per_day": "False per day",
}
_TIMING_COLUMNS = {
    "onset_bias_s": "Onset, mean",
    "onset_sd_s": "Onset, SD",
    "duration_bias_s": "Duration, mean",
    "duration_sd_s": "Duration, SD",
    "alarm_delay_s": "Longest time to alarm",
}
_FIGURE_COLUMNS = {
    "bias": "Bias",
    "loa_low": "Lower limit of agreement",
    "loa_high": "Upper limit of agreement",
    "error_max": "Largest error",
}
_ALARM_COLUMNS = {
    "tp": "True, kept",
    "fn": "True, missed",
    "tn": "False, suppressed",
    "fp": "False, kept",
    "score": "Score",
}
_MOST_MISSED = 500


def source_of(result: DatasetResult, kind: str) -> Source:
    """Say where the algorithm's events of one kind came from."""
    return Source(max((case.details[SOURCES][kind] for case in result.cases.values()), default=0))


def describe_events(result: DatasetResult, rules: Rules) -> list[Block]:
    """Give the tables of events and of the summary, or those of labelled alarms."""
    if "alarm_score" in result.metrics:
        return list(_describe_alarms(result))
    kinds = _scored_kinds(result)
    figures = [name for name in FIGURE_WORDS if result.metrics.get(f"{name}_bias") is not None]
    own = _own_figures(result)
    tables = [
        Table(
            title="Events",
            columns=["Event", "Rule", "The algorithm's", *_EVENT_COLUMNS.values()],
            rows=[
                [
                    title_of(kind),
                    rules.describe(kind),
                    source_of(result, kind).words,
                    *_cells(result, kind, _EVENT_COLUMNS),
                ]
                for kind in kinds
            ],
        ),
        Table(
            title="Errors of onset and duration, in seconds",
            caption="The algorithm's less the labels', over the events that were found.",
            columns=["Event", *_TIMING_COLUMNS.values()],
            rows=[[title_of(kind), *_cells(result, kind, _TIMING_COLUMNS)] for kind in kinds],
        ),
        Table(
            title="The summary of each record",
            caption="The algorithm's less the labels'. The limits are 1.96 SD from the bias.",
            columns=["Figure", "The algorithm's", *_FIGURE_COLUMNS.values()],
            rows=[
                [
                    ", ".join(FIGURE_WORDS[name][:2]),
                    "reported" if name in own else "derived",
                    *_cells(result, name, _FIGURE_COLUMNS),
                ]
                for name in figures
            ],
        ),
    ]
    charts = [_draw_agreement(result, n) for n in figures if f"{n}_loa" in result.metrics]
    return [*(table for table in tables if table.rows), *charts]


def note_events(result: DatasetResult, rules: Rules) -> list[str]:
    """Say what the harness derived, which alarms it passed over, and when an alarm is kept."""
    cases, notes = result.cases.values(), []
    kinds = _scored_kinds(result)
    if "alarm_score" in result.metrics:
        kinds = [kind for kind in KINDS if f"alarm_{kind}_tp" in result.metrics]
        notes.append(
            "An alarm is kept if the algorithm sounds or reports its kind of event at any time in "
            f"the {rules.alarm_window_s:g} s before it. Each record ends at its alarm, and holds "
            "only the ECG."
        )
        if lacking := [kind for kind in kinds if kind in CLAIMS and kind not in result.claims]:
            names = " or ".join(KINDS[kind] for kind in lacking)
            notes.append(f"The algorithm does not claim {names}. It is scored on those alarms too.")
            kinds = [kind for kind in kinds if kind not in lacking]
    if derived := [KINDS[kind] for kind in kinds if source_of(result, kind) is Source.BEATS]:
        notes.append(
            "The algorithm does not report these events, so the harness derived them from its "
            f"beats: {', '.join(derived)}."
        )
    if others := sorted({name for case in cases for name in case.details.get(OTHER_ALARMS, ())}):
        notes.append(
            f"Alarms that are none of the six events, and not scored: {list_names(others)}."
        )
    return notes


def _scored_kinds(result: DatasetResult) -> list[str]:
    return [kind for kind in KINDS if result.metrics.get(f"{kind}_fp") is not None]


def _own_figures(result: DatasetResult) -> set[str]:
    return {name for case in result.cases.values() for name in case.details.get(OWN_FIGURES, ())}


def _cells(
    result: DatasetResult, name: str, ends: dict[str, str]
) -> list[str | int | float | None]:
    return [result.metrics.get(f"{name}_{end}") for end in ends]


def _draw_agreement(result: DatasetResult, name: str) -> Chart:
    title, unit, _ = FIGURE_WORDS[name]
    summaries = (case.details.get(SUMMARY, {}) for case in counted_cases(result).values())
    pairs = [summary[name] for summary in summaries if name in summary]
    lines = {"loa_low": "Lower limit", "bias": "Bias", "loa_high": "Upper limit"}
    values = {label: result.metrics[f"{name}_{end}"] or 0 for end, label in lines.items()}
    return Chart(
        title=f"{title}: agreement",
        caption="One point for each record.",
        x_label=f"By the labels, {'%' if unit == 'points' else unit}",
        y_label=f"Error, {unit}",
        series=[
            Series(style="points", x=[a for a, _ in pairs], y=[round(b - a, 3) for a, b in pairs])
        ],
        rules=[Rule(axis="y", value=value, label=label) for label, value in values.items()],
        shows=[f"{name}_*"],
    )


def _describe_alarms(result: DatasetResult) -> Iterator[Block]:
    missed = [
        (name, case)
        for kind in KINDS
        for name, case in result.cases.items()
        if case.metrics.get(f"alarm_{kind}_fn")
    ]
    if missed:
        rest = len(missed) - _MOST_MISSED
        yield Table(
            title="True alarms that were missed",
            caption=f"The results hold {rest} more." if rest > 0 else "",
            columns=["Record", "Alarm", "Time, s"],
            rows=[[n, title_of(c.tags[ALARM]), c.tags[ALARM_S]] for n, c in missed[:_MOST_MISSED]],
        )
    titles = {f"alarm_{kind}": title_of(kind) for kind in KINDS} | {"alarm": "All"}
    yield Table(
        title="True and false alarms",
        caption="The score is 100 (TP + TN) / (TP + TN + FP + 5 FN), where FN is a missed alarm.",
        columns=["Alarm", *_ALARM_COLUMNS.values()],
        rows=[
            [titles[group], *_cells(result, group, _ALARM_COLUMNS)]
            for group in (*list(GROUPS)[1:], "alarm")
            if f"{group}_tp" in result.metrics
        ],
    )
