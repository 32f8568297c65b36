"""The `beats` suite's metrics: what they mean, and how each follows from the counts."""

from ecg_conformance.harness.model.counts import (
    Metrics,
    Tally,
    error_mean,
    error_rms,
    error_sd,
    percent,
    ratio,
)
from ecg_conformance.harness.model.results import Metric, RecordTable, SuiteInfo
from ecg_conformance.suites.common.metrics import bias, loss, measure_rates, rate
from ecg_conformance.suites.detection.beats.causes import FACTORS, OF_FALSE, OF_MISSED
from ecg_conformance.suites.detection.latency import latency_metrics, measure_latency

# The classes of beat whose losses in a shutdown are disclosed one by one.
SHUTDOWN_CLASSES = "NSVF"

_KINDS = {"qrs": None, "veb": "veb", "sveb": "sveb"}


def _detection_metrics(kind: str, claim: str | None) -> dict[str, Metric]:
    name = kind.upper()
    return {
        f"{kind}_tp": Metric(title=f"{name} found", claim=claim),
        f"{kind}_fn": Metric(title=f"{name} missed", claim=claim),
        f"{kind}_fp": Metric(title=f"{name} false", claim=claim),
        f"{kind}_se": rate(f"{name} sensitivity", claim),
        f"{kind}_ppv": rate(f"{name} positive predictivity", claim),
    }


_METRICS = {
    **{n: m for kind, claim in _KINDS.items() for n, m in _detection_metrics(kind, claim).items()},
    "qrs_f1": rate("QRS F1"),
    "qrs_error_rate": loss("QRS error rate", "%"),
    "veb_tn": Metric(title="Not VEB, and labelled so", claim="veb"),
    "veb_fpr": loss("VEB false-positive rate", "%", "veb"),
    **{
        f"{kind}_false_per_hour": loss(f"False {kind.upper()} in records with none", "/h", kind)
        for kind in ("veb", "sveb")
    },
    "paced_as_veb_rate": loss("Paced beats labelled VEB", "%", "veb"),
    # With no claim, since labels that are all F or Q make none.
    "unclassified_rate": loss("N beats labelled F or Q", "%"),
    "timing_mean_ms": bias("Timing error, mean", "ms"),
    "timing_sd_ms": loss("Timing error, SD", "ms"),
    "rr_rms_ms": loss("RR interval error, RMS", "ms"),
    **latency_metrics(),
    "shutdown_missed": Metric(title="Beats missed in shutdown", claim="shutdown"),
    "shutdown_missed_rate": loss("Share of beats missed in shutdown", "%", "shutdown"),
    **{
        f"shutdown_{c.lower()}_missed_rate": loss(f"{c} beats missed in shutdown", "%", "shutdown")
        for c in SHUTDOWN_CLASSES
    },
    "shutdown_s": Metric(title="Total shutdown time", unit="s", claim="shutdown"),
    # With no claim, so that the gate has a baseline when an algorithm first declares a shutdown.
    "unreadable_share": loss("Readable time declared unreadable", "%"),
}

# These have no better direction, so the gate leaves them alone: some causes have only a few beats.
_CAUSE_METRICS = {
    f"{name}_{factor}_{cause}": Metric(title=f"{title}: {words}", unit=unit)
    for name, title, unit, factors in (
        ("missed", "Missed", "", OF_MISSED),
        ("se", "QRS sensitivity", "%", OF_MISSED),
        ("false", "False", "", OF_FALSE),
    )
    for factor in factors
    for cause, words in FACTORS[factor].items()
}
# The keys are made once, since the confidence intervals measure many times.
_CONDITIONS = [
    (*(f"{name}_{factor}_{cause}" for name in ("beats", "missed", "se", "false")),)
    for factor in OF_MISSED
    for cause in FACTORS[factor]
]
_PLACES = [f"false_place_{cause}" for cause in FACTORS["place"]]


def _table(title: str, *prefixes: str) -> RecordTable:
    return RecordTable(title=title, metrics=[n for n in _METRICS if n.startswith(prefixes)])


INFO = SuiteInfo(
    title="Beats",
    summary=(
        "Beat-by-beat comparison by the rules of ANSI/AAMI EC57: QRS detection, ventricular (VEB) "
        "and supraventricular (SVEB) ectopic beats, timing and shutdown."
    ),
    metrics=_METRICS | _CAUSE_METRICS,
    headline=["qrs_se", "qrs_ppv", "qrs_f1", "veb_se", "veb_ppv"],
    record_tables=[
        _table("QRS detection", "qrs_"),
        _table("Timing", "timing_", "rr_"),
        _table("Latency", "latency_"),
        _table("Ventricular ectopic beats", "veb_"),
        _table("Supraventricular ectopic beats", "sveb_"),
        _table("Other labels", "paced_", "unclassified_"),
        _table("Shutdown", "shutdown_", "unreadable_"),
    ],
)


def measure_beats(counts: Tally) -> Metrics:
    """Turn the counts into the metrics of `INFO`."""
    metrics: Metrics = {}
    for kind in _KINDS:
        tp, fn, fp = (counts.get(f"{kind}_{count}", 0) for count in ("tp", "fn", "fp"))
        metrics |= {f"{kind}_tp": tp, f"{kind}_fn": fn, f"{kind}_fp": fp}
        metrics |= measure_rates(kind, tp, fn, fp)
    found, missed, false = (counts.get(f"qrs_{count}", 0) for count in ("tp", "fn", "fp"))
    veb_fp, veb_tn = counts.get("veb_fp", 0), counts.get("veb_tn", 0)
    metrics |= {
        "qrs_f1": percent(2 * found, 2 * found + missed + false),
        "qrs_error_rate": percent(missed + false, found + missed),
        "veb_tn": veb_tn,
        "veb_fpr": percent(veb_fp, veb_fp + veb_tn),
        "timing_mean_ms": error_mean(counts, "timing_ms"),
        "timing_sd_ms": error_sd(counts, "timing_ms"),
        "rr_rms_ms": error_rms(counts, "rr_ms"),
        "shutdown_missed": counts.get("shutdown_missed", 0),
        "shutdown_missed_rate": percent(counts.get("shutdown_missed", 0), found + missed),
        "shutdown_s": counts.get("shutdown_s", 0.0),
    }
    for name in SHUTDOWN_CLASSES.lower():
        lost, beats = counts.get(f"shutdown_{name}_missed", 0), counts.get(f"{name}_beats", 0)
        metrics[f"shutdown_{name}_missed_rate"] = percent(lost, beats)
    metrics |= measure_latency(counts)
    # The counts of release 0.1.0 hold no more.
    if "readable_s" in counts:
        metrics |= _measure_misuse(counts) | _measure_causes(counts)
    return metrics


def _measure_misuse(counts: Tally) -> Metrics:
    """Measure the false labels and shutdowns that EC57's rates let through."""
    metrics = {
        "paced_as_veb_rate": percent(counts.get("paced_as_veb", 0), counts.get("paced_found", 0)),
        "unclassified_rate": percent(counts["n_unclassified"], counts["n_found"]),
        "unreadable_share": percent(counts["needless_shutdown_s"], counts["readable_s"]),
    }
    for kind in ("veb", "sveb"):
        hours = counts.get(f"{kind}_free_s", 0) / 3600
        metrics[f"{kind}_false_per_hour"] = ratio(counts.get(f"{kind}_free_fp", 0), hours)
    return metrics


def _measure_causes(counts: Tally) -> Metrics:
    metrics: Metrics = {key: counts.get(key, 0) for key in _PLACES}
    for beats_key, missed_key, se_key, false_key in _CONDITIONS:
        if beats_key in counts or false_key in counts:
            beats, missed = counts.get(beats_key, 0), counts.get(missed_key, 0)
            metrics[missed_key], metrics[se_key] = missed, percent(beats - missed, beats)
            if false_key in _CAUSE_METRICS:
                metrics[false_key] = counts.get(false_key, 0)
    return metrics
