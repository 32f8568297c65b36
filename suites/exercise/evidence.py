"""The `exercise` suite's charts, tables and hints."""

from collections.abc import Iterator

import numpy as np

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.evidence import Block, Chart, Rule, Series, Table
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.suite import Exhibit
from ecg_conformance.suites.common.condition_records import describe_wrong, ordinary_cases
from ecg_conformance.suites.exercise.scoring import (
    DIAGNOSIS,
    INDEX,
    MEASUREMENTS,
    RATE_MATCHED,
    count_diagnosis,
    discriminant_power,
    measure_diagnosis,
)

_THRESHOLD_UV = 100.0
# Guessing gives a sensitivity and a specificity that add up to 100%, give or take a few subjects.
_CHANCE_SUM = 115.0
_GROUPS = {False: "Healthy", True: "Ischaemic"}
_RATE_COLUMNS = {
    "Sensitivity (%)": "ischaemia_se",
    "Specificity (%)": "ischaemia_sp",
    "Sensitivity over the threshold (%)": "over_threshold_se",
    "Sensitivity under the threshold (%)": "under_threshold_se",
}
_DIAGNOSIS_TABLES = {
    False: (
        "Diagnosis by each criterion",
        "Subjects whose rates are not matched. On their own 73 recordings, Wong et al. report "
        "a sensitivity and specificity of 78.6% and 87.1% for rate and index, and of 45.2% and "
        "100% for the traditional criteria.",
    ),
    True: (
        "Diagnosis by each criterion, with rates matched",
        "Here a diagnosis from the heart rate alone has a sensitivity and a specificity that add "
        "up to 100%.",
    ),
}


def loop_chart(case: Case, record: Record, truth: Plain, values: Plain) -> list[Exhibit]:
    """Draw depression against heart rate, out through exercise and back through recovery."""
    series = []
    if (trend := values.get("trend")) and (hr_bpm := trend["hr_bpm"]):
        peak = int(np.argmax(hr_bpm))
        for label, part in (("Exercise", slice(peak + 1)), ("Recovery", slice(peak, None))):
            y = trend["depression_uv"][part]
            series.append(Series(label=label, style="line+points", x=hr_bpm[part], y=y))
    if isinstance(trend := record.truth.get("trend"), dict):
        series.append(Series(label="Truth", x=trend["hr_bpm"], y=trend["depression_uv"]))
    if not series:
        return []
    group, called = _GROUPS[truth[DIAGNOSIS]], values.get(DIAGNOSIS)
    answer = "no diagnosis" if called is None else _GROUPS[called].lower()
    chart = Chart(
        title=f"{case.name}: ST/HR loop",
        caption=f"{group} subject. The algorithm says: {answer}.",
        x_label="Heart rate (bpm)",
        y_label="ST depression (µV)",
        series=series,
        rules=[Rule(axis="y", value=_THRESHOLD_UV, label="100 µV")],
    )
    is_right = called == truth[DIAGNOSIS]
    severity = values.get("max_depression_uv", 0.0)
    return [Exhibit(f"{group}, {is_right}", severity, chart, shows=("*",))]


def describe_exercise(result: DatasetResult) -> list[Block]:
    """Sum up the diagnoses, the measurements' errors and how well each tells the groups apart."""
    subjects = [case.details for case in ordinary_cases(result)]
    return [
        *_diagnosis_tables(subjects),
        *describe_wrong(result),
        *_error_table(result),
        *_ranking_table(subjects),
        *_feature_chart(subjects),
    ]


def find_hints(result: DatasetResult) -> list[str]:
    """Name a diagnosis that ignores ST."""
    hints = []
    if _is_no_better_than_chance(result, "matched") and not _is_no_better_than_chance(
        result, "ischaemia"
    ):
        hints.append(
            "The diagnosis is near chance where healthy and ischaemic subjects have the same heart "
            "rate. Does it depend on the rate, and not on the ST segment?"
        )
    return hints


def _is_no_better_than_chance(result: DatasetResult, prefix: str) -> bool:
    sensitivity, specificity = (result.metrics[f"{prefix}_{rate}"] for rate in ("se", "sp"))
    return (
        sensitivity is not None
        and specificity is not None
        and (sensitivity + specificity < _CHANCE_SUM)
    )


def _diagnosis_tables(subjects: list[Plain]) -> Iterator[Table]:
    """Score each criterion, apart on the subjects whose rates are matched and on the others."""
    names = dict.fromkeys(name for each in subjects for name in each["criteria"])
    for is_matched, (title, caption) in _DIAGNOSIS_TABLES.items():
        group = [s for s in subjects if bool(s["truth"].get(RATE_MATCHED)) == is_matched]
        answers = [("The algorithm's diagnosis", [each.get(DIAGNOSIS) for each in group])]
        answers += [(name, [each["criteria"].get(name) for each in group]) for name in names]
        rows: list[list[str | int | float | None]] = []
        for name, given in answers:
            all_counts = map(count_diagnosis, (each["truth"] for each in group), given)
            metrics = measure_diagnosis(pool(all_counts))
            rows.append([name, *(metrics[metric] for metric in _RATE_COLUMNS.values())])
        if group:
            columns = ["Criterion", *_RATE_COLUMNS]
            yield Table(title=title, caption=caption, columns=columns, rows=rows)


def _error_table(result: DatasetResult) -> Iterator[Table]:
    rows: list[list[str | int | float | None]] = [
        [
            f"{each.title} ({each.unit})",
            result.metrics[f"{each.stem}_error_mean_{each.suffix}"],
            result.metrics[f"{each.stem}_error_sd_{each.suffix}"],
            each.describe_tolerance(),
            near,
        ]
        for each in MEASUREMENTS.values()
        if (near := result.metrics[f"{each.stem}_near"]) is not None
    ]
    if rows:
        columns = ["Measurement", "Mean error", "SD of the error", "Tolerance", "Within it (%)"]
        yield Table(title="Measurements against their truth", columns=columns, rows=rows)


def _ranking_table(subjects: list[Plain]) -> Iterator[Table]:
    ranked = []
    for key, each in MEASUREMENTS.items():
        healthy, ischaemic = (
            np.array([s["measured"][key] for s in _of_group(subjects, ill, key)]) for ill in _GROUPS
        )
        if (power := discriminant_power(healthy, ischaemic)) is not None:
            ranked.append((power, f"{each.title} ({each.unit})", healthy.mean(), ischaemic.mean()))
    if ranked:
        yield Table(
            title="Measurements by discriminant power",
            caption="Fisher's ratio: the squared gap between the means over the summed variances.",
            columns=["Measurement", "Healthy mean", "Ischaemic mean", "Fisher's ratio"],
            rows=[[*row, power] for power, *row in sorted(ranked, reverse=True)],
        )


def _feature_chart(subjects: list[Plain]) -> Iterator[Chart]:
    series = []
    for ill, label in _GROUPS.items():
        if group := [each["measured"] for each in _of_group(subjects, ill, "max_hr_bpm", INDEX)]:
            x, y = [each["max_hr_bpm"] for each in group], [each[INDEX] for each in group]
            series.append(Series(label=label, style="points", x=x, y=y))
    if series:
        yield Chart(
            title="The cohort, as measured",
            x_label="Greatest heart rate (bpm)",
            y_label="ΔST/HR index (µV/bpm)",
            series=series,
        )


def _of_group(subjects: list[Plain], ischaemic: bool, *measured: str) -> list[Plain]:
    return [
        each
        for each in subjects
        if each["truth"][DIAGNOSIS] == ischaemic and each["measured"].keys() >= set(measured)
    ]
