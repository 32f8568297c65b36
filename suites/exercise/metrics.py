"""What the `exercise` suite's metrics mean, and their intervals."""

from ecg_conformance.harness.model.results import Metric, RecordTable, SuiteInfo
from ecg_conformance.suites.common.metrics import bias, loss, rate
from ecg_conformance.suites.exercise.conditions import CONDITIONS
from ecg_conformance.suites.exercise.scoring import (
    DIAGNOSIS,
    INDEX,
    MEASUREMENTS,
    SHORTEST_SLOPE,
    Measurement,
)


def _errors(key: str, each: Measurement) -> dict[str, Metric]:
    within = each.describe_tolerance()
    return {
        f"{each.stem}_near": rate(f"{each.title} within {within}", key),
        f"{each.stem}_error_mean_{each.suffix}": bias(f"{each.title}, mean error", each.unit, key),
        f"{each.stem}_error_sd_{each.suffix}": loss(
            f"{each.title}, SD of the error", each.unit, key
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
    "ischaemia_se": rate("Sensitivity for ischaemia", DIAGNOSIS),
    "ischaemia_sp": rate("Specificity for ischaemia", DIAGNOSIS),
    "over_threshold_se": rate("Sensitivity over the traditional threshold", DIAGNOSIS),
    "under_threshold_se": rate("Sensitivity under the traditional threshold", DIAGNOSIS),
    "matched_se": rate("Sensitivity, with rates matched", DIAGNOSIS),
    "matched_sp": rate("Specificity, with rates matched", DIAGNOSIS),
    "matched_over_threshold_se": rate(
        "Sensitivity over the traditional threshold, with rates matched", DIAGNOSIS
    ),
}
_VALUES = {
    key: Metric(title=f"{each.title}, as measured", unit=each.unit, claim=key)
    for key, each in MEASUREMENTS.items()
}
_ERRORS = {name: m for key, each in MEASUREMENTS.items() for name, m in _errors(key, each).items()}

_POOLED = SuiteInfo(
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
        "index_worst_error": loss("ΔST/HR index, worst error when ischaemic", "%", INDEX),
        "slope_1min_gain_error": bias("ST/HR slope over 1 min, gain error", "%", SHORTEST_SLOPE),
        "slope_1min_correlation": Metric(
            title="ST/HR slope over 1 min, correlation with the truth",
            better="higher",
            claim=SHORTEST_SLOPE,
        ),
    },
    headline=[
        "ischaemia_se",
        "ischaemia_sp",
        "matched_se",
        "matched_sp",
        "max_depression_near",
        "index_near",
    ],
    record_tables=[
        RecordTable(title="Diagnosis", metrics=list(_SUBJECTS)),
        RecordTable(title="Measurements", metrics=list(_VALUES)),
    ],
)
INFO = CONDITIONS.add_to(_POOLED)


# The rates that have one outcome for each subject, and so get exact confidence intervals.
SUBJECT_RATES = (*_RATES, *(f"{each.stem}_near" for each in MEASUREMENTS.values()))
