"""What the suite measures, and how the metrics follow from a tally."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from harness.model.results import CaseResult, Metric, RecordTable, SuiteInfo
from harness.model.tallies import Metrics, Tally, error_mean, error_sd, percent, pool
from suites.common.metrics import bias, loss, rate
from suites.late_potentials.criteria import RATES, compute_rates, count_outcomes

# Metric prefixes: all records, and the four groups of Aparicio's thesis, which are clean (c) and
# noisy (n) records, without potentials and with jittering ones (cVLPj and nVLPj).
ALL, FOUR = "vlp", "vlp_four"


class Measurement(NamedTuple):
    """QRSd, LASd or RMS40. Its error may be `tolerance`, or a share of the truth if more."""

    key: str
    title: str
    unit: str
    tolerance: float
    tolerance_share: float = 0.0

    @property
    def name(self) -> str:
        """The key without its unit. An algorithm claims the measurement by this name."""
        return self.key.partition("_")[0]

    def metric(self, statistic: str) -> str:
        """Name a statistic of its error."""
        return self.key.replace("_", f"_{statistic}_")


MEASUREMENTS = (
    Measurement("qrsd_ms", "QRSd", "ms", 10.0),
    Measurement("lasd_ms", "LASd", "ms", 10.0),
    Measurement("rms40_uv", "RMS40", "µV", 5.0, 0.25),
)
# All that an algorithm may report about a record, with its title and unit.
REPORTED = {
    "noise_uv": ("Noise", "µV"),
    **{each.key: (each.title, each.unit) for each in MEASUREMENTS},
    "spectral_share": ("20 to 50 Hz share", "%"),
    "beats": ("Beats averaged", ""),
}
COUNT_TITLES = {
    "tp": "True positives",
    "fn": "False negatives",
    "undecided_pos": "Undecided, with potentials",
    "tn": "True negatives",
    "fp": "False positives",
    "undecided_neg": "Undecided, without potentials",
}
RATE_TITLES = {
    "se": "Sensitivity",
    "sp": "Specificity",
    "ppv": "Positive predictive value",
    "npv": "Negative predictive value",
}
# The rates that have one outcome for each record, and so get exact intervals.
SUBJECT_RATES = (
    *(f"{each.name}_agreement" for each in MEASUREMENTS),
    *(f"{prefix}_{name}" for prefix in (ALL, FOUR) for name in RATES),
)


def _describe_metrics() -> dict[str, Metric]:
    metrics = {}
    for prefix, scope in ((ALL, ""), (FOUR, " in the thesis's four groups")):
        for name, title in COUNT_TITLES.items():
            metrics[f"{prefix}_{name}"] = Metric(title=title + scope)
        for name, title in RATE_TITLES.items():
            metrics[f"{prefix}_{name}"] = rate(title + scope)
    for each in MEASUREMENTS:
        title, unit, claim = each.title, each.unit, each.name
        metrics[each.metric("mean")] = bias(f"{title} error, mean", unit, claim)
        metrics[each.metric("sd")] = loss(f"{title} error, SD", unit, claim)
        metrics[f"{each.name}_agreement"] = rate(
            f"{title} within tolerance on clean records", claim
        )
    for key, (title, unit) in REPORTED.items():
        metrics[f"reported_{key}"] = Metric(title=title, unit=unit, gate=False)
    return metrics | {
        "averaged_variance_uv2": loss("Averaged beat, variance", "µV²"),
        "averaged_bias_uv": loss("Averaged beat, bias", "µV"),
        "averaged_snr_db": Metric(title="Averaged beat, SNR", unit="dB", better="higher"),
    }


INFO = SuiteInfo(
    title="Late potentials",
    summary="Whether ventricular late potentials are found in high-resolution records, and how "
    "well the filtered QRS is measured. A record with no decision counts against every rate.",
    metrics=_describe_metrics(),
    headline=[f"{ALL}_{name}" for name in RATES],
    record_tables=[
        RecordTable(
            title="Decisions, and what was reported (the gross row has the means)",
            metrics=[f"{ALL}_{name}" for name in ("tp", "fn", "tn", "fp")]
            + [f"reported_{key}" for key in REPORTED],
        )
    ],
)


def measure_tally(tally: Tally) -> Metrics:
    """Give the metrics. Those of the four groups and the averaged beat appear where they apply."""
    metrics = count_outcomes(tally, ALL) | compute_rates(tally, ALL)
    if any((four := count_outcomes(tally, FOUR)).values()):
        metrics |= four | compute_rates(tally, FOUR)
    for each in MEASUREMENTS:
        metrics[each.metric("mean")] = error_mean(tally, each.key)
        metrics[each.metric("sd")] = error_sd(tally, each.key)
        agreeing, due = (tally.get(f"{each.name}_{key}", 0) for key in ("agreeing", "due"))
        metrics[f"{each.name}_agreement"] = percent(agreeing, due)
    for key in REPORTED:
        metrics[f"reported_{key}"] = error_mean(tally, f"reported_{key}")
    if count := tally.get("averaged", 0):
        signal, variance = tally["averaged_signal_uv2"], tally["averaged_variance_uv2"]
        metrics["averaged_variance_uv2"] = variance / count
        metrics["averaged_bias_uv"] = tally["averaged_bias_uv"] / count
        metrics["averaged_snr_db"] = (
            10 * math.log10(signal / variance) if signal * variance else None
        )
    return metrics


def measure_cases(cases: Iterable[CaseResult]) -> Metrics:
    """Give the gross metrics of some cases."""
    return measure_tally(pool(case.tally for case in cases))
