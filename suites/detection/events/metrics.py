"""The `events` suite's metrics: what they mean, and how each follows from the counts."""

from ecg_conformance.harness.model.counts import (
    Metrics,
    Tally,
    error_mean,
    error_sd,
    percent,
    ratio,
)
from ecg_conformance.harness.model.results import Metric, RecordTable, SuiteInfo
from ecg_conformance.suites.common.metrics import bias, loss, rate
from ecg_conformance.suites.detection.events.alarm_metrics import ALARM_METRICS, measure_alarms
from ecg_conformance.suites.detection.events.conditions import CONDITIONS
from ecg_conformance.suites.detection.events.rules import CLAIMS, KINDS, title_of

DAY_S = 86400.0
# 95% of normally distributed differences lie within so many SDs of their mean (Bland and Altman).
AGREEMENT_SDS = 1.96
# Each figure of the summary: its title, the unit of its error, and the claim that it needs.
FIGURE_WORDS = {
    "longest_pause": ("Longest pause", "s", None),
    "lowest_rate": ("Lowest rate", "bpm", None),
    "mean_rate": ("Mean rate", "bpm", None),
    "highest_rate": ("Highest rate", "bpm", None),
    "veb_burden": ("VEB burden", "points", "veb"),
    "sveb_burden": ("SVEB burden", "points", "sveb"),
    "af_burden": ("AF burden", "points", "af"),
}
_LARGEST = {
    "onset_max_s": "largest error of onset",
    "duration_max_s": "largest error of duration",
    "alarm_delay_s": "longest time from meeting the rule to the alarm",
    "alarm_lapse_s": "longest lapse of the alarm",
}


def _describe_kind(kind: str) -> dict[str, Metric]:
    title, claim = title_of(kind), CLAIMS.get(kind)
    metrics = {
        "tp": Metric(title=f"{title}, events found", claim=claim),
        "fn": Metric(title=f"{title}, events missed", claim=claim),
        "se": rate(f"{title}, sensitivity", claim),
        "missed": loss(f"{title}, clear events missed", "", claim),
        "fp": loss(f"{title}, false events", "", claim),
        "false_per_day": loss(f"{title}, false events per day", "", claim),
        "false_time": loss(f"{title}, share of the time in false events", "%", claim),
        **{name: loss(f"{title}, {words}", "s", claim) for name, words in _LARGEST.items()},
    }
    for what in ("onset", "duration"):
        metrics[f"{what}_bias_s"] = bias(f"{title}, mean error of {what}", "s", claim)
        metrics[f"{what}_sd_s"] = loss(f"{title}, SD of the error of {what}", "s", claim)
    return {f"{kind}_{name}": metric for name, metric in metrics.items()}


def _describe_figure(name: str) -> dict[str, Metric]:
    title, unit, claim = FIGURE_WORDS[name]
    return {
        f"{name}_bias": bias(f"{title}, bias", unit, claim),
        f"{name}_loa_low": bias(f"{title}, lower limit of agreement", unit, claim),
        f"{name}_loa_high": bias(f"{title}, upper limit of agreement", unit, claim),
        f"{name}_loa": loss(f"{title}, wider limit of agreement", unit, claim),
        f"{name}_error_max": loss(f"{title}, largest error on a record", unit, claim),
    }


KIND_METRICS = {kind: _describe_kind(kind) for kind in KINDS}
FIGURE_METRICS = {name: _describe_figure(name) for name in FIGURE_WORDS}
INFO = CONDITIONS.add_to(
    SuiteInfo(
        title="Events",
        summary=(
            "What a Holter or a patch prints, and what a monitor sounds: asystole, pauses, "
            "bradycardia, tachycardia, VT and VF, and the summary of each record."
        ),
        metrics={
            **{
                name: metric
                for group in (*KIND_METRICS.values(), *FIGURE_METRICS.values())
                for name, metric in group.items()
            },
            "pause_in_signal_loss": loss("Losses of signal taken for a pause", "", "shutdown"),
            **ALARM_METRICS,
        },
        headline=[*(f"{kind}_se" for kind in KINDS), "alarm_se", "alarm_sp", "alarm_score"],
        record_tables=[
            RecordTable(title="Events missed", metrics=[f"{kind}_fn" for kind in KINDS]),
            RecordTable(title="False events", metrics=[f"{kind}_fp" for kind in KINDS]),
        ],
    )
)


def measure_events(counts: Tally) -> Metrics:
    """Turn the counts into the metrics of `INFO`, leaving out what was not measured."""
    metrics = measure_alarms(counts) | CONDITIONS.measure(counts)
    for kind in KINDS:
        if f"{kind}_tp" in counts:
            metrics |= {f"{kind}_{k}": v for k, v in _measure_kind(counts, kind).items()}
    for name in FIGURE_WORDS:
        if f"{name}_n" in counts:
            metrics |= {f"{name}_{k}": v for k, v in _measure_figure(counts, name).items()}
    if "pause_in_signal_loss" in counts:
        metrics["pause_in_signal_loss"] = counts["pause_in_signal_loss"]
    return metrics


def _measure_kind(counts: Tally, kind: str) -> Metrics:
    tp, fn, fp, missed = (counts[f"{kind}_{name}"] for name in ("tp", "fn", "fp", "missed"))
    metrics: Metrics = {
        "tp": tp,
        "fn": fn,
        "se": percent(tp, tp + fn),
        "missed": missed if tp + fn else None,
        "fp": fp,
        "false_per_day": ratio(fp * DAY_S, counts["period_s"]),
        "false_time": percent(counts[f"{kind}_false_s"], counts["period_s"]),
    }
    for what in ("onset", "duration") if tp else ():
        metrics[f"{what}_bias_s"] = error_mean(counts, f"{kind}_{what}")
        metrics[f"{what}_sd_s"] = error_sd(counts, f"{kind}_{what}")
    return metrics | {k: counts[key] for k in _LARGEST if (key := f"max_{kind}_{k}") in counts}


def _measure_figure(counts: Tally, name: str) -> Metrics:
    mean, sd = error_mean(counts, name), error_sd(counts, name)
    metrics: Metrics = {"bias": mean, "error_max": counts.get(f"max_{name}_error_max")}
    if mean is None or sd is None:
        return metrics
    half = AGREEMENT_SDS * sd
    return metrics | {"loa_low": mean - half, "loa_high": mean + half, "loa": abs(mean) + half}
