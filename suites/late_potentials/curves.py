"""Points in ROC space, and detection against the parameters of the potentials."""

from statistics import fmean

import numpy as np

from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.evidence import Block, Chart, Series, Table
from ecg_conformance.harness.model.results import CaseResult
from ecg_conformance.suites.late_potentials.criteria import (
    NEGATIVE,
    POSITIVE,
    RULES,
    classify,
    compute_rates,
)
from ecg_conformance.suites.late_potentials.dataset import FOUR_GROUPS
from ecg_conformance.suites.late_potentials.metrics import is_unselected, name_main_records

_BINS = 4
# tag: (what it is, its unit in an axis label)
_PARAMETERS = {
    "amplitude_uv": ("amplitude", ", µV"),
    "jitter_ms": ("jitter", ", ms"),
    "beats": ("number of beats", ""),
}
_PERCENT_RANGE = (-3.0, 103.0)


def describe_roc(cases: list[CaseResult]) -> list[Block]:
    """Place the algorithm's decisions, and each rule on its measurements, in ROC space."""
    labelled = [case for case in cases if "outcome" in case.details]
    scopes = {
        "c, n, cVLPj and nVLPj": [c for c in labelled if c.details["group"] in FOUR_GROUPS],
        name_main_records(labelled): [c for c in labelled if not is_unselected(c)],
        "Unselected groups": [c for c in labelled if is_unselected(c)],
    }
    rules: dict[str, int | None] = {"As decided": None}
    if any("criteria" in case.details for case in labelled):
        rules |= {f"{count} of 3 criteria": count for count in RULES}
    points = [
        (scope, rule, *point)
        for scope, members in scopes.items()
        for rule, count in rules.items()
        if (point := _roc_point(members, count))
    ]
    if not points:
        return []
    scope = points[0][0]
    series = [
        Series(label=rule, style="points", x=[x], y=[y]) for of, rule, x, y in points if of == scope
    ]
    columns = ["Records", "Rule", "100 − specificity, %", "Sensitivity, %"]
    chart = Chart(
        title="ROC space",
        caption=f"{scope}. Points may coincide; the table below has them all.",
        x_label=columns[2],
        y_label=columns[3],
        series=[*series, Series(label="Chance", x=[0, 100], y=[0, 100])],
        x_range=_PERCENT_RANGE,
        y_range=_PERCENT_RANGE,
    )
    caption = "The rules use the limits that the algorithm states, or else 114 ms, 38 ms and 20 µV."
    rows: list[list[str | int | float | None]] = [list(point) for point in points]
    return [chart, Table(title="Points in ROC space", caption=caption, columns=columns, rows=rows)]


def describe_detection(cases: list[CaseResult]) -> list[Block]:
    """Chart the share of potentials found against each parameter that varies."""
    positives = [case for case in cases if case.details["present"]]
    blocks: list[Block] = []
    for tag, (what, unit) in _PARAMETERS.items():
        members = [case for case in positives if tag in case.tags]
        if len({case.tags[tag] for case in members}) < 2:
            continue
        bins = _bin(members, tag)
        chart = Chart(
            title=f"Detection against {what}",
            caption="Each point is a bin of records, in which the other parameters vary.",
            x_label=what.capitalize() + unit,
            y_label="Found, %",
            series=[_detection_series(group, each, tag) for group, each in bins.items()],
            y_range=_PERCENT_RANGE,
        )
        table = Table(
            title=f"Counts behind detection against {what}",
            columns=["Group", f"From{unit}", f"To{unit}", "Records", "Found"],
            rows=[
                [group, one[0].tags[tag], one[-1].tags[tag], len(one), _found(one)]
                for group, each in bins.items()
                for one in each
            ],
        )
        blocks += [chart, table]
    return blocks


def _roc_point(cases: list[CaseResult], criteria: int | None) -> tuple[float, float] | None:
    def decision(case: CaseResult) -> str | None:
        if criteria is None:
            return str(case.details["decision"])
        if "criteria" not in case.details:
            return None
        return POSITIVE if case.details["criteria"] >= criteria else NEGATIVE

    counts = pool({f"roc_{classify(c.details['present'], decision(c))}": 1} for c in cases)
    rates = compute_rates(counts, "roc")
    se, sp = rates["roc_se"], rates["roc_sp"]
    return None if se is None or sp is None else (100 - sp, se)


def _bin(cases: list[CaseResult], tag: str) -> dict[str, list[list[CaseResult]]]:
    """Sort each group's cases into bins of equal width, and drop the empty ones."""
    values = [case.tags[tag] for case in cases]
    edges = np.linspace(min(values), max(values), _BINS + 1)[1:-1]
    bins: dict[str, dict[int, list[CaseResult]]] = {case.details["group"]: {} for case in cases}
    for case in sorted(cases, key=lambda case: case.tags[tag]):
        index = int(np.searchsorted(edges, case.tags[tag]))
        bins[case.details["group"]].setdefault(index, []).append(case)
    return {group: list(each.values()) for group, each in bins.items()}


def _detection_series(group: str, bins: list[list[CaseResult]], tag: str) -> Series:
    return Series(
        label=group,
        style="line+points",
        x=[fmean(case.tags[tag] for case in one) for one in bins],
        y=[100 * _found(one) / len(one) for one in bins],
    )


def _found(cases: list[CaseResult]) -> int:
    return sum(case.details["outcome"] == "tp" for case in cases)
