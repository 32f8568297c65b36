"""The figures of labelled alarms, as in the PhysioNet/CinC Challenge 2015 (Clifford et al.)."""

from ecg_conformance.harness.model.counts import Metrics, Tally, percent
from ecg_conformance.harness.model.results import Metric
from ecg_conformance.suites.common.metrics import loss, rate
from ecg_conformance.suites.detection.events.rules import KINDS

# A true alarm that is suppressed costs as much as so many false alarms that are kept.
MISSED_WEIGHT = 5
OUTCOMES = {
    "tp": "True {}alarms kept",
    "fn": "True {}alarms missed",
    "fp": "False {}alarms kept",
    "tn": "False {}alarms suppressed",
}
# What the metrics of all alarms, and of each kind, begin with.
GROUPS = {"alarm": ""} | {f"alarm_{kind}": f"{words} " for kind, words in KINDS.items()}


def _describe(group: str, words: str) -> dict[str, Metric]:
    metrics = {name: Metric(title=title.format(words)) for name, title in OUTCOMES.items()}
    metrics |= {
        "missed": loss(f"Number of true {words}alarms missed", ""),
        "se": rate(f"Share of true {words}alarms kept"),
        "sp": rate(f"Share of false {words}alarms suppressed"),
        "score": Metric(title=f"Score of {words}alarms, out of 100", better="higher"),
    }
    return {f"{group}_{name}": metric for name, metric in metrics.items()}


ALARM_METRICS = {k: v for group in GROUPS.items() for k, v in _describe(*group).items()}


def count_alarm(kind: str, is_true: bool, is_kept: bool) -> dict[str, float]:
    """Count one labelled alarm."""
    outcome = ("tp" if is_kept else "fn") if is_true else ("fp" if is_kept else "tn")
    return {f"alarm_{kind}_{name}": int(name == outcome) for name in OUTCOMES}


def measure_alarms(counts: Tally) -> Metrics:
    """Give the figures of each kind of alarm that the counts hold, and of all together.

    The score is 100 (TP + TN) / (TP + TN + FP + 5 FN), from 0 (worst) to 100 (best).
    """
    outcomes = {
        group: [counts[f"{group}_{name}"] for name in OUTCOMES]
        for group in GROUPS
        if f"{group}_tp" in counts
    }
    if outcomes:
        outcomes["alarm"] = [sum(column) for column in zip(*outcomes.values(), strict=True)]
    metrics: Metrics = {}
    for group, (tp, fn, fp, tn) in outcomes.items():
        figures = dict(zip(OUTCOMES, (tp, fn, fp, tn), strict=True)) | {
            "missed": fn if tp + fn else None,
            "se": percent(tp, tp + fn),
            "sp": percent(tn, tn + fp),
            "score": percent(tp + tn, tp + tn + fp + MISSED_WEIGHT * fn),
        }
        metrics |= {f"{group}_{name}": value for name, value in figures.items()}
    return metrics
