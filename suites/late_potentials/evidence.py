"""The tables of the report, in order with its charts."""

from statistics import median

from ecg_conformance.harness.model.evidence import Block, Table
from ecg_conformance.harness.model.results import CaseResult, DatasetResult
from ecg_conformance.suites.common.condition_records import describe_wrong, made_for, ordinary_cases
from ecg_conformance.suites.late_potentials.criteria import OUTCOMES, RATES
from ecg_conformance.suites.late_potentials.curves import describe_detection, describe_roc
from ecg_conformance.suites.late_potentials.filters import STANDARD
from ecg_conformance.suites.late_potentials.metrics import (
    ALL,
    COUNT_TITLES,
    DECLARED,
    FOUR,
    MEASUREMENTS,
    RATE_TITLES,
    REPORTED,
    UNSELECTED,
    is_unselected,
    measure_cases,
    name_main_records,
)

Row = list[str | int | float | None]
Groups = dict[str, list[CaseResult]]

_AVERAGE_COLUMNS = {
    "averaged_variance_uv2": "Variance, µV²",
    "averaged_bias_uv": "Bias, µV",
    "averaged_snr_db": "SNR, dB",
}


def describe_results(result: DatasetResult) -> list[Block]:
    """Give each table and chart for which there is something to show."""
    cases = ordinary_cases(result)
    groups = _split(cases)
    blocks: list[Block] = [
        _confusion(groups),
        _rates(result, name_main_records(cases)),
        *describe_roc(cases),
        *describe_detection(cases),
        _medians(groups),
        _errors(groups),
        _averages(groups),
        _exceptions(result),
        *describe_wrong(result),
    ]
    return [block for block in blocks if not isinstance(block, Table) or block.rows]


def describe_filters(result: DatasetResult) -> list[str]:
    """Say which filters were declared, unless it was the standard one alone."""
    keys = {key for case in result.cases.values() for key in case.tally}
    names = sorted(key.removeprefix(DECLARED) for key in keys if key.startswith(DECLARED))
    if set(names) <= {str(STANDARD)}:
        return []
    truth = "A synthetic record's measurements are compared with its pure beat through that filter."
    if result.metrics.get("filter_widening_ms") is None:
        truth = "Measurements are compared with the labels as they stand."
    return [f"The algorithm declares its filter as {' or '.join(names[:5])}. {truth}"]


def _split(cases: list[CaseResult]) -> Groups:
    groups: Groups = {}
    for case in cases:
        groups.setdefault(case.details["group"] or "(no group)", []).append(case)
    if len(groups) < 2:
        return {"All records": cases}
    main = [case for case in cases if not is_unselected(case)]
    rest = [case for case in cases if is_unselected(case)]
    return {**groups, name_main_records(cases): main, "Unselected groups": rest}


def _confusion(groups: Groups) -> Table:
    rows: list[Row] = []
    for name, cases in groups.items():
        outcomes = [case.details.get("outcome") for case in cases]
        if any(outcomes):
            rows.append([name, *(outcomes.count(outcome) for outcome in OUTCOMES)])
    return Table(
        title="Decisions in each group",
        caption="Undecided records are those that the algorithm declined or failed on.",
        columns=["Group", *(COUNT_TITLES[outcome] for outcome in OUTCOMES)],
        rows=rows,
    )


def _rates(result: DatasetResult, main: str) -> Table:
    scopes = {FOUR: "c, n, cVLPj and nVLPj", ALL: main, UNSELECTED: "Unselected groups"}
    rows: list[Row] = [
        [scope, RATE_TITLES[name], result.metrics[key], *result.intervals[key]]
        for prefix, scope in scopes.items()
        for name in RATES
        if (key := f"{prefix}_{name}") in result.intervals
    ]
    return Table(
        title="Sensitivity, specificity and predictive values",
        caption="The 95% confidence intervals are exact (Clopper–Pearson), with one trial "
        "for each subject. "
        "Predictive values hold only for this share of positive records.",
        columns=["Records", "Rate", "Value, %", "Lower bound, %", "Upper bound, %"],
        rows=rows,
    )


def _medians(groups: Groups) -> Table:
    rows: list[Row] = []
    for name, cases in groups.items():
        columns = [
            [value for case in cases if (value := case.metrics[f"reported_{key}"]) is not None]
            for key in REPORTED
        ]
        if any(columns):
            rows.append([name, *(median(column) if column else None for column in columns)])
    headings = [f"{title}, {unit}" if unit else title for title, unit in REPORTED.values()]
    return Table(title="Medians of what was reported", columns=["Group", *headings], rows=rows)


def _errors(groups: Groups) -> Table:
    columns = {
        each.metric(statistic): f"{each.title} {word}, {each.unit}"
        for each in MEASUREMENTS
        for statistic, word in (("mean", "mean"), ("sd", "SD"))
    }
    return _by_group(
        groups,
        columns,
        "Measurement errors",
        "Reported less true. A synthetic record's truth is its pure beat through the standard "
        "filter, so the errors include what noise and jitter hide, and what another filter adds.",
    )


def _averages(groups: Groups) -> Table:
    return _by_group(
        groups,
        _AVERAGE_COLUMNS,
        "The averaged beat against the pure beat",
        "Over the potential, or the 50 ms after a QRS that has none. Bias is the mean absolute "
        "difference. SNR is the pure beat's variance over that of the difference.",
    )


def _by_group(groups: Groups, columns: dict[str, str], title: str, caption: str) -> Table:
    rows: list[Row] = []
    for name, cases in groups.items():
        values = list(map(measure_cases(cases).get, columns))
        if any(value is not None for value in values):
            rows.append([name, *values])
    return Table(title=title, caption=caption, columns=["Group", *columns.values()], rows=rows)


def _exceptions(result: DatasetResult) -> Table:
    labels = {True: "positive", False: "negative", None: "none"}
    tags = {"amplitude_uv": "Amplitude, µV", "jitter_ms": "Jitter, ms", "beats": "Beats"}
    listed = {
        name: case
        for name, case in result.cases.items()
        if case.details.get("outcome") not in ("tp", "tn") and not made_for(case)
    }
    known = [tag for tag in tags if any(tag in case.tags for case in listed.values())]
    return Table(
        title="Records with a wrong decision, no decision or no label",
        columns=["Record", "Label", "Decision", *(tags[tag] for tag in known)],
        rows=[
            [name, labels[c.details["present"]], c.details["decision"], *map(c.tags.get, known)]
            for name, c in listed.items()
        ],
    )
