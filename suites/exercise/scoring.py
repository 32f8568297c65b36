"""Scoring an exercise test: Wong's six measurements against their truth, and the diagnosis."""

from dataclasses import dataclass

from ecg_conformance.harness.model.arrays import Floats, Plain
from ecg_conformance.harness.model.counts import (
    Metrics,
    Tally,
    error_mean,
    error_sd,
    percent,
    tally_errors,
)

DIAGNOSIS = "ischaemic"
# True for an ischaemic subject whose test the traditional criteria call negative.
UNDER_THRESHOLD = "under_threshold"
# True for a subject who has a partner of the other diagnosis with the same heart rate.
RATE_MATCHED = "rate_matched"
INDEX = "index_uv_per_bpm"
SHORTEST_SLOPE = "slope_1min_uv_per_bpm"
# A spread under this share of the true one is only rounding.
_CONSTANT_SHARE = 1e-4


@dataclass(frozen=True)
class Measurement:
    """One measurement. Its error may be `tolerance`, or `share` of the truth if that is more.

    Its metrics begin with `stem`, and those in its own unit end with `suffix`. A value outside
    `possible` is refused.
    """

    title: str
    stem: str
    suffix: str
    unit: str
    possible: tuple[float, float]
    tolerance: float
    share: float = 0.0

    def is_near(self, reference: float, test: float) -> bool:
        """Say whether a value is within the tolerance."""
        return abs(test - reference) <= max(self.tolerance, self.share * abs(reference))

    def describe_tolerance(self) -> str:
        """Put the tolerance in words."""
        return f"{self.tolerance:g} {self.unit}" + (f" or {self.share:.0%}" if self.share else "")


def _slope(minutes: int) -> Measurement:
    title = f"ST/HR slope over {minutes} min"
    return Measurement(title, f"slope_{minutes}min", "uv_per_bpm", "µV/bpm", (-1e6, 1e6), 1.0, 0.25)


MEASUREMENTS = {
    f"{each.stem}_{each.suffix}": each
    for each in (
        Measurement("Greatest ST depression", "max_depression", "uv", "µV", (-1e5, 1e5), 50.0),
        Measurement("Greatest heart rate", "max_hr", "bpm", "bpm", (10.0, 400.0), 5.0),
        Measurement("ΔST/HR index", "index", "uv_per_bpm", "µV/bpm", (-1e5, 1e5), 0.5, 0.1),
        *map(_slope, (5, 2, 1)),
    )
}


def count_measurements(reference: Plain, test: Plain) -> dict[str, float]:
    """Keep one subject's `MEASUREMENTS` and errors. One that `test` lacks is out of tolerance."""
    counts: dict[str, float] = {}
    for key, measurement in MEASUREMENTS.items():
        wanted, given = reference.get(key), test.get(key)
        if given is not None:
            counts |= {f"{key}_n": 1, f"{key}_sum": given}
        if wanted is not None:
            counts[f"known_{key}"] = 1
        if wanted is not None and given is not None:
            counts[f"near_{key}"] = int(measurement.is_near(wanted, given))
            counts |= tally_errors(f"error_{key}", [given - wanted])
            if key == SHORTEST_SLOPE:
                counts |= tally_errors("true_slope", [wanted]) | tally_errors(
                    "given_slope", [given]
                )
    if reference[DIAGNOSIS] and reference.get(INDEX):
        error = test.get(INDEX, 0.0) - reference[INDEX]
        counts["max_index_error"] = 100 * abs(error / reference[INDEX])
    return counts


def count_diagnosis(reference: Plain, positive: bool | None) -> dict[str, float]:
    """Count the algorithm's diagnosis, `positive`, of one subject. None counts as wrong."""
    right = int(positive == reference[DIAGNOSIS])
    counts: dict[str, float] = {"tn": right, "fp": 1 - right}
    if reference[DIAGNOSIS]:
        counts = {"tp": right, "fn": 1 - right}
        if (under := reference.get(UNDER_THRESHOLD)) is not None:
            group = "under" if under else "over"
            counts |= {f"{group}_n": 1, f"{group}_tp": right}
    if reference.get(RATE_MATCHED):
        counts |= {f"matched_{name}": count for name, count in counts.items()}
    return counts


def measure_diagnosis(counts: Tally) -> Metrics:
    """Give the counts, sensitivity and specificity, and the sensitivity in each subgroup."""
    tp, fn, tn, fp = (counts.get(count, 0) for count in ("tp", "fn", "tn", "fp"))
    matched_tp, matched_fn, matched_tn, matched_fp, over_tp, over_n = (
        counts.get(f"matched_{count}", 0) for count in ("tp", "fn", "tn", "fp", "over_tp", "over_n")
    )
    return {
        "ischaemic": tp + fn,
        "healthy": tn + fp,
        "ischaemia_tp": tp,
        "ischaemia_fn": fn,
        "ischaemia_tn": tn,
        "ischaemia_fp": fp,
        "ischaemia_se": percent(tp, tp + fn),
        "ischaemia_sp": percent(tn, tn + fp),
        "over_threshold_se": percent(counts.get("over_tp", 0), counts.get("over_n", 0)),
        "under_threshold_se": percent(counts.get("under_tp", 0), counts.get("under_n", 0)),
        "matched_se": percent(matched_tp, matched_tp + matched_fn),
        "matched_sp": percent(matched_tn, matched_tn + matched_fp),
        "matched_over_threshold_se": percent(over_tp, over_n),
    }


def measure_measurements(counts: Tally) -> Metrics:
    """Give each measurement's mean, the share near the truth, and its errors' mean and SD."""
    metrics: Metrics = {
        "index_worst_error": counts.get("max_index_error"),
        **_regress_slope(counts),
    }
    for key, each in MEASUREMENTS.items():
        metrics |= {
            key: error_mean(counts, key),
            f"{each.stem}_near": percent(
                counts.get(f"near_{key}", 0), counts.get(f"known_{key}", 0)
            ),
            f"{each.stem}_error_mean_{each.suffix}": error_mean(counts, f"error_{key}"),
            f"{each.stem}_error_sd_{each.suffix}": error_sd(counts, f"error_{key}"),
        }
    return metrics


def _regress_slope(counts: Tally) -> Metrics:
    """Regress the 1-minute slope on its truth, from the SDs of both and of their difference.

    The correlation is 0 if the algorithm's slope does not vary.
    """
    wanted, given, error = (
        error_sd(counts, name) for name in ("true_slope", "given_slope", f"error_{SHORTEST_SLOPE}")
    )
    if not wanted or given is None or error is None:
        return dict.fromkeys(("slope_1min_correlation", "slope_1min_gain_error"))
    covariance = (wanted**2 + given**2 - error**2) / 2
    correlation = covariance / (wanted * given) if given > _CONSTANT_SHARE * wanted else 0.0
    return {
        "slope_1min_correlation": max(-1.0, min(1.0, correlation)),
        "slope_1min_gain_error": 100 * (covariance / wanted**2 - 1),
    }


def discriminant_power(healthy: Floats, ischaemic: Floats) -> float | None:
    """Give Fisher's ratio of one measurement, if both groups have a spread to compute it from."""
    if min(len(healthy), len(ischaemic)) < 2:
        return None
    spread = healthy.var(ddof=1) + ischaemic.var(ddof=1)
    return float((healthy.mean() - ischaemic.mean()) ** 2 / spread) if spread else None
