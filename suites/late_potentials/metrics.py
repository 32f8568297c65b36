"""What the suite measures, and how the metrics follow from the counts.

The unselected groups count only in the metrics that name them, in `_noisy_agreement`, and in those
on filters, noise, beats and limits. `vlp_four_` covers the thesis's groups `c`, `n`, `cVLPj` and
`nVLPj`. A measurement's mean error and SD are through the standard filter, whichever is declared.

An `_agreement` is the share of records within a tolerance, through the declared filter. A result
that is withheld disagrees. The clean records are those of `c` and `cVLP`.

- `qrsd`, `lasd`, `rms40`: clean records within 10 ms, or within the greater of 25% and 5 µV. With
  `_noisy`, records of `n`, `nVLP`, `uc` and `un` within twice that.
- `onset`, `offset`: clean records within 10 ms. With no trace, each limit is placed by the other.
- `filtered`: clean records whose trace is within the greater of 25% and 2 µV in RMS, both over 25
  ms at each end of the QRS and over what follows it.
- `averaged`: clean records whose averaged QRS is within 10% in RMS, and what follows within the
  greater of 50% and 2 µV.
- `noise`: decided records within a factor of 3 of one lead's RMS noise over the root of the number
  of beats.
- `beats`: from 10 beats to as many as the record holds.
- `limits`: stated limits within a factor of 1.5 of the standard ones.

The averaged beat's variance, bias and SNR are defined in `averaged_beat`, and are taken over the
potential or the 50 ms after the QRS.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ecg_conformance.harness.model.counts import (
    Metrics,
    Tally,
    error_mean,
    error_rms,
    error_sd,
    percent,
    pool,
)
from ecg_conformance.harness.model.results import CaseResult, Metric, RecordTable, SuiteInfo
from ecg_conformance.suites.common.metrics import bias, loss, rate
from ecg_conformance.suites.late_potentials.conditions import CONDITIONS
from ecg_conformance.suites.late_potentials.criteria import RATES, compute_rates, count_outcomes
from ecg_conformance.suites.late_potentials.dataset import UNSELECTED_GROUPS
from ecg_conformance.suites.late_potentials.filters import FILTER_KEY
from ecg_conformance.suites.late_potentials.workings import AGREEMENT

# Metric prefixes: all records but the unselected; the four groups of Aparicio's thesis, which are
# clean (c) and noisy (n) records, without potentials and with jittering ones (cVLPj and nVLPj);
# and the same four kinds from unselected subjects.
ALL, FOUR, UNSELECTED = "vlp", "vlp_four", "vlp_unselected"
_SCOPES = {ALL: "", FOUR: " in the thesis's four groups", UNSELECTED: " in the unselected groups"}
# In the counts, this prefix and a filter's name count the records for which it was declared.
DECLARED = "declared:"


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
# What else is checked record by record: its claim, and its metric's title.
WORKINGS = {
    "onset": ("onset_ms", "QRS onset within tolerance on clean records"),
    "offset": ("offset_ms", "QRS offset within tolerance on clean records"),
    "averaged": ("averaged_mv", "Averaged beat within tolerance on clean records"),
    "filtered": ("filtered_uv", "Filtered QRS within tolerance on clean records"),
    "noise": ("noise_uv", "Noise near what averaging leaves"),
    "beats": ("beats", "Number of beats possible for the record"),
    "limits": ("limits", "Stated limits near the standard ones"),
}
_AGREEMENTS = (
    *(f"{each.name}{records}" for each in MEASUREMENTS for records in ("", "_noisy")),
    *WORKINGS,
)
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
# The rates that have one outcome for each record, and so get exact confidence intervals.
SUBJECT_RATES = (
    *(f"{name}_agreement" for name in _AGREEMENTS),
    *(f"{prefix}_{name}" for prefix in _SCOPES for name in RATES),
)


def _describe_metrics() -> dict[str, Metric]:
    metrics = {}
    for prefix, scope in _SCOPES.items():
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
        metrics[f"{each.name}_noisy_agreement"] = rate(
            f"{title} within twice the tolerance on noisy or varying records", claim
        )
    for name, (claim, title) in WORKINGS.items():
        metrics[f"{name}_agreement"] = rate(title, claim)
    for key, (title, unit) in REPORTED.items():
        metrics[f"reported_{key}"] = Metric(title=title, unit=unit, gate=False)
    return metrics | {
        "averaged_variance_uv2": loss("Averaged beat, variance", "µV²"),
        "averaged_bias_uv": loss("Averaged beat, bias", "µV"),
        "averaged_snr_db": Metric(title="Averaged beat, SNR", unit="dB", better="higher"),
        "averaged_qrs_error": loss("Averaged beat, error in the QRS", "%"),
        "filtered_error_uv": loss("Filtered QRS, RMS error on clean records", "µV"),
        "onset_mean_ms": bias("QRS onset error on clean records, mean", "ms"),
        "offset_mean_ms": bias("QRS offset error on clean records, mean", "ms"),
        "filter_widening_ms": loss("Widening of the QRS by the declared filter", "ms", FILTER_KEY),
        "filter_consistency": rate("Records that declare the same filter", FILTER_KEY),
    }


_POOLED = SuiteInfo(
    title="Late potentials",
    summary="Whether ventricular late potentials are found in high-resolution records, and how "
    "well the filtered QRS is measured. A record with no decision counts against every rate.",
    metrics=_describe_metrics(),
    headline=[f"{ALL}_{name}" for name in RATES] + [f"{UNSELECTED}_se", f"{UNSELECTED}_sp"],
    record_tables=[
        RecordTable(
            title="Decisions, and what was reported (the gross row has the means)",
            metrics=[f"{ALL}_{name}" for name in ("tp", "fn", "tn", "fp")]
            + [f"reported_{key}" for key in REPORTED],
        ),
        RecordTable(
            title="Decisions in the unselected groups",
            metrics=[f"{UNSELECTED}_{name}" for name in ("tp", "fn", "tn", "fp")],
        ),
    ],
)
INFO = CONDITIONS.add_to(_POOLED)


def measure_counts(totals: Tally) -> Metrics:
    """Give the metrics. Those of some groups alone, or of a trace, appear where they apply."""
    metrics: Metrics = {}
    for scope in (FOUR, UNSELECTED):
        if any((counts := count_outcomes(totals, scope)).values()):
            metrics |= counts | compute_rates(totals, scope)
    # What was reported on unselected records is shown for them alone, and is in no other mean.
    counts = count_outcomes(totals, ALL)
    only_unselected = f"{UNSELECTED}_tp" in metrics and not any(counts.values())
    if not only_unselected:
        metrics = counts | compute_rates(totals, ALL) | metrics
    prefix = f"{UNSELECTED}_" if only_unselected else ""
    for key in REPORTED:
        metrics[f"reported_{key}"] = error_mean(totals, f"{prefix}reported_{key}")
    for each in MEASUREMENTS:
        metrics[each.metric("mean")] = error_mean(totals, each.key)
        metrics[each.metric("sd")] = error_sd(totals, each.key)
    for name in _AGREEMENTS:
        metrics[f"{name}_agreement"] = AGREEMENT.percent(totals, name)
    declared = [count for key, count in totals.items() if key.startswith(DECLARED)]
    metrics |= {
        "filtered_error_uv": error_rms(totals, "filtered_uv"),
        "onset_mean_ms": error_mean(totals, "onset_ms"),
        "offset_mean_ms": error_mean(totals, "offset_ms"),
        "filter_widening_ms": error_mean(totals, "widening_ms"),
        "filter_consistency": percent(max(declared, default=0), sum(declared)),
    }
    if count := totals.get("averaged", 0):
        signal, variance = totals["averaged_signal_uv2"], totals["averaged_variance_uv2"]
        metrics["averaged_variance_uv2"] = variance / count
        metrics["averaged_bias_uv"] = totals["averaged_bias_uv"] / count
        metrics["averaged_qrs_error"] = totals.get("averaged_qrs_error", 0) / count
        metrics["averaged_snr_db"] = (
            10 * math.log10(signal / variance) if signal * variance else None
        )
    return metrics | CONDITIONS.measure(totals)


def measure_cases(cases: Iterable[CaseResult]) -> Metrics:
    """Give the gross metrics of some cases."""
    return measure_counts(pool(case.tally for case in cases))


def is_unselected(case: CaseResult) -> bool:
    """Say whether a case is in one of the unselected groups."""
    return case.tags.get("group") in UNSELECTED_GROUPS


def name_main_records(cases: Iterable[CaseResult]) -> str:
    """Give a table's name for the records that are not unselected."""
    return "Thesis-like groups" if any(map(is_unselected, cases)) else "All records"
