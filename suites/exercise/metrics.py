"""What the `exercise` suite's metrics mean, and their intervals."""

from harness.model.intervals import exact_interval
from harness.model.results import (
    DatasetResult,
    Interval,
    Metric,
    RecordTable,
    SuiteInfo,
    counted_cases,
)
from suites.exercise.scoring import DIAGNOSIS, INDEX, MEASUREMENTS, Measurement


def _rate(title: str) -> Metric:
    return Metric(title=title, unit="%", better="higher", claim=DIAGNOSIS)


def _errors(key: str, each: Measurement) -> dict[str, Metric]:
    within = each.describe_tolerance()
    return {
        f"{each.stem}_near": Metric(
            title=f"{each.title} within {within}", unit="%", better="higher", claim=key
        ),
        f"{each.stem}_error_mean_{each.suffix}": Metric(
            title=f"{each.title}, mean error", unit=each.unit, better="zero", claim=key
        ),
        f"{each.stem}_error_sd_{each.suffix}": Metric(
            title=f"{each.title}, SD of the error", unit=each.unit, better="lower", claim=key
        ),
    }


_SUBJECTS = {
    "ischaemic": Metric(title="Ischaemic subjects"),
    "healthy": Metric(title="Healthy subjects"),
    "ischaemia_tp": Metric(title="True positives", claim=DIAGNOSIS),
    "ischaemia_fn": Metric(title="False negatives", claim=DIAGNOSIS),
    "ischaemia_tn": Metric(title="True negatives", claim=DIAGNOSIS),
    "ischaemia_fp": Metric(title="False positives", claim=DIAGNOSIS),
}
_RATES = {
    "ischaemia_se": _rate("Sensitivity for ischaemia"),
    "ischaemia_sp": _rate("Specificity for ischaemia"),
    "over_threshold_se": _rate("Sensitivity over the traditional threshold"),
    "under_threshold_se": _rate("Sensitivity under the traditional threshold"),
}
_VALUES = {
    key: Metric(title=f"{each.title}, as measured", unit=each.unit, claim=key)
    for key, each in MEASUREMENTS.items()
}
_ERRORS = {name: m for key, each in MEASUREMENTS.items() for name, m in _errors(key, each).items()}

INFO = SuiteInfo(
    title="Exercise test",
    summary=(
        "The diagnosis of ischaemia from an exercise test, and the six measurements of Wong et al. "
        "against their truth, where that is known. Depression is positive."
    ),
    metrics={
        **_SUBJECTS,
        **_RATES,
        **_VALUES,
        **_ERRORS,
        "index_worst_error": Metric(
            title="ΔST/HR index, worst error when ischaemic", unit="%", better="lower", claim=INDEX
        ),
    },
    headline=["ischaemia_se", "ischaemia_sp", "max_depression_near", "index_near"],
    record_tables=[
        RecordTable(title="Diagnosis", metrics=list(_SUBJECTS)),
        RecordTable(title="Measurements", metrics=list(_VALUES)),
    ],
)


def rate_intervals(result: DatasetResult) -> dict[str, Interval]:
    """Give each rate an exact interval. Tests of one subject count as one trial between them."""
    intervals = {}
    cases = counted_cases(result).items()
    for name in (*_RATES, *(f"{each.stem}_near" for each in MEASUREMENTS.values())):
        if (rate := result.metrics[name]) is not None:
            subjects = {c.subject or key for key, c in cases if c.metrics[name] is not None}
            intervals[name] = exact_interval(rate, len(subjects))
    return intervals
