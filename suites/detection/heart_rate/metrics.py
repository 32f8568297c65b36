"""The `heart-rate` suite's metrics: what they mean, and how each follows from the counts.

`hr_mae_bpm` is over the time with a reading, and `hr_no_reference` over the test period. An HRV
index's relative error is undefined where the truth is under the fixed part of its tolerance.
"""

from ecg_conformance.harness.model.counts import (
    Metrics,
    Tally,
    error_mean,
    error_rms,
    error_sd,
    percent,
)
from ecg_conformance.harness.model.results import Metric, RecordTable, SuiteInfo
from ecg_conformance.suites.common.metrics import bias, loss, rate
from ecg_conformance.suites.detection.heart_rate.estimators import DESCRIPTIONS
from ecg_conformance.suites.detection.heart_rate.hrv import INDICES
from ecg_conformance.suites.detection.rates import (
    HRV_CLAIM,
    RATE_CLAIM,
)

_RATE = {
    "hr_readings": Metric(title="Readings"),
    "hr_mean_ref_bpm": Metric(title="Mean reference rate", unit="bpm"),
    "hr_error": loss("Heart-rate RMS error", "%"),
    "hr_bias_bpm": bias("Heart-rate bias", "bpm"),
    "hr_sd_bpm": loss("SD of the heart-rate error", "bpm"),
    "hr_mae_bpm": loss("Mean absolute heart-rate error", "bpm"),
    "hr_within": rate("Time within 10% or 5 bpm"),
    "hr_no_reading": loss("Time with no reading", "%"),
}
_OTHERS = {
    "hr_no_reference": Metric(title="Time with no reference rate", unit="%"),
    "hr_returned": rate("Records with the algorithm's own rate", RATE_CLAIM),
    "hrv_within": rate("HRV indices within tolerance"),
    "hrv_pattern_within": rate("HRV indices within tolerance on the test patterns"),
    "hrv_own_within": rate("Records within tolerance on the worst own HRV index", HRV_CLAIM),
}


def _names(key: str) -> tuple[str, str, str, str]:
    """Name an index's truth, its measured value, and its absolute and relative errors."""
    stem, unit = key.split("_")
    return f"{stem}_ref_{unit}", key, f"{stem}_error_{unit}", f"{stem}_error"


def _declare(key: str) -> dict[str, Metric]:
    title, unit = INDICES[key][:2]
    metrics = (
        Metric(title=f"{title}, true", unit=unit),
        Metric(title=f"{title}, measured", unit=unit),
        loss(f"{title}, absolute error", unit),
        loss(f"{title}, relative error", "%"),
    )
    return dict(zip(_names(key), metrics, strict=True))


def _table(title: str, *keys: str) -> RecordTable:
    return RecordTable(title=title, metrics=[name for key in keys for name in _names(key)[:2]])


INFO = SuiteInfo(
    title="Heart rate and HRV",
    summary=(
        "The heart rate over time, and the indices of heart-rate variability (HRV), against those "
        "of the labels. The RMS error is that of ANSI/AAMI EC57, over the readings given. The "
        "shares of time also count the moments with no reading."
    ),
    metrics=_RATE | _OTHERS | {name: m for key in INDICES for name, m in _declare(key).items()},
    headline=["hr_error", "hr_mae_bpm", "hr_within", "hr_no_reading", "hrv_within"],
    record_tables=[
        RecordTable(title="Heart rate", metrics=list(_RATE)),
        _table("HRV: overall", "sdnn_ms", "asdnn_ms", "sdann_ms", "tinn_ms"),
        _table("HRV: from beat to beat", "rmssd_ms", "pnn50_percent"),
        _table("HRV: spectrum", "ulf_ms2", "vlf_ms2", "lf_ms2", "hf_ms2"),
    ],
)


def measure_heart_rate(counts: Tally) -> Metrics:
    """Turn the counts into the metrics of `INFO`."""
    return _measure_rate(counts) | _measure_hrv(counts)


def _measure_rate(counts: Tally) -> Metrics:
    if "hr_records" not in counts:
        return {}
    count, rms = counts["hr_n"], error_rms(counts, "hr")
    mean_bpm = counts["hr_ref_sum"] / count if count else None
    period_s, due_s, silent_s = (counts[f"hr_{name}_s"] for name in ("period", "due", "silent"))
    return {
        "hr_readings": count,
        "hr_mean_ref_bpm": mean_bpm,
        "hr_error": None if rms is None else percent(rms, mean_bpm or 0),
        "hr_bias_bpm": error_mean(counts, "hr"),
        "hr_sd_bpm": error_sd(counts, "hr"),
        "hr_mae_bpm": counts["hr_absolute"] / (due_s - silent_s) if due_s > silent_s else None,
        "hr_within": percent(counts["hr_within_s"], due_s),
        "hr_no_reading": percent(silent_s, due_s),
        "hr_no_reference": percent(period_s - due_s, period_s),
        "hr_returned": percent(counts["hr_own_records"], counts["hr_records"]),
    }


def _measure_hrv(counts: Tally) -> Metrics:
    # An algorithm that gives beats on some records cannot avoid HRV by giving none on others.
    whole = "due" if counts.get("hrv_from_beats") else "n"
    metrics: Metrics = {
        f"{name}_within": percent(counts.get(f"{name}_within", 0), counts.get(f"{name}_{whole}", 0))
        for name in ("hrv", "hrv_pattern")
        if f"{name}_due" in counts
    }
    own = []
    for key, index in INDICES.items():
        if count := counts.get(f"{key}_n", 0):
            truth, test, error = (counts[f"{key}_{n}"] / count for n in ("truth", "test", "error"))
            # A share of next to nothing says little: the absolute error stands alone there.
            relative = percent(error, truth) if truth >= index.floor else None
            metrics |= zip(_names(key), (truth, test, error, relative), strict=True)
            # An index that is returned on some records is due on all.
            if counts.get(f"{key}_own"):
                # One estimator must serve for every record, or chance would pass a wrong index.
                others = (counts.get(f"{key}_own_within_{name}", 0) for name in DESCRIPTIONS)
                own.append(100 * max(counts[f"{key}_own_within"], *others) / counts[f"{key}_due"])
    metrics["hrv_own_within"] = min(own, default=0.0) if counts.get("hrv_due") else None
    return metrics
