"""The metrics of short strips.

A readable strip that is called unreadable, or gets no answer, counts as a wrong answer in every
rate. So declining to answer can never raise one.
"""

from ecg_conformance.harness.model.counts import Metrics, Tally, percent
from ecg_conformance.harness.model.results import (
    DatasetResult,
    Interval,
    Metric,
    RecordTable,
    counted_cases,
)
from ecg_conformance.suites.common.metrics import loss, rate, subject_intervals
from ecg_conformance.suites.detection.answers import AF, ANSWERS, NOT_AF, UNREADABLE

_COUNTS = {
    "strip_n": "Strips",
    "strip_tp": "AF strips found",
    "strip_fn": "AF strips called not AF",
    "strip_fp": "Other strips called AF",
    "strip_tn": "Other strips called not AF",
    "strip_unreadable_n": "Readable strips called unreadable",
    "strip_left_out": "Mixed or unreadable strips",
}
_RATES = {
    "strip_se": rate("AF strips, sensitivity"),
    "strip_specificity": rate("AF strips, specificity"),
    "strip_ppv": rate("AF strips, positive predictivity"),
    "strip_npv": rate("AF strips, negative predictivity"),
    "strip_unreadable": loss("Strips called unreadable", "%"),
}
_OTHERS = {
    "strip_af_unreadable": loss("AF strips called unreadable", "%"),
    "strip_other_unreadable": loss("Other strips called unreadable", "%"),
    "strip_noise_as_af": loss("Unreadable strips called AF", "%"),
    "strip_answered": Metric(title="Strips from records in which AF was sought"),
}
STRIP_METRICS = {name: Metric(title=title) for name, title in _COUNTS.items()} | _RATES | _OTHERS
STRIP_HEADLINE = ["strip_se", "strip_specificity", "strip_unreadable"]
STRIP_TABLE = RecordTable(title="Short strips", metrics=[*_COUNTS, *_RATES])


def cell(label: str, answer: str) -> str:
    """Give the key that counts the strips with one label and one answer."""
    return f"strip_{label}_as_{answer}".replace(" ", "_")


_CELLS = [[cell(label, answer) for answer in ANSWERS] for label in (AF, NOT_AF, UNREADABLE)]


def strip_matrix(counts: Tally) -> list[list[float]]:
    """Count the strips, with a row for each label and a column for each answer."""
    return [[counts.get(key, 0) for key in row] for row in _CELLS]


def measure_strips(totals: Tally) -> Metrics:
    """Turn the counts into `STRIP_METRICS`."""
    (tp, fn, af_unread), (fp, tn, other_unread), noise = strip_matrix(totals)
    af, other, unread = tp + fn + af_unread, fp + tn + other_unread, af_unread + other_unread
    counts = (totals["strip_n"], tp, fn, fp, tn, unread, totals["strip_n"] - af - other)
    return {
        **dict(zip(_COUNTS, counts, strict=True)),
        "strip_se": percent(tp, af),
        "strip_specificity": percent(tn, other),
        "strip_ppv": percent(tp, tp + fp + other_unread),
        "strip_npv": percent(tn, tn + fn + af_unread),
        "strip_unreadable": percent(unread, af + other),
        "strip_af_unreadable": percent(af_unread, af),
        "strip_other_unreadable": percent(other_unread, other),
        "strip_noise_as_af": percent(noise[0], sum(noise)),
        "strip_answered": totals["strip_answered"],
    }


def strip_intervals(result: DatasetResult) -> dict[str, Interval]:
    """Give exact confidence intervals if each subject has one strip, or there are no others.

    In the second case a subject counts as one trial, however many strips it has.
    """
    if "strip_n" not in result.metrics:
        return {}
    subjects = {case.subject or name for name, case in counted_cases(result).items()}
    are_independent = result.metrics["strip_n"] == len(subjects)
    names = [
        name
        for name, metric in STRIP_METRICS.items()
        if metric.better and (are_independent or name not in result.intervals)
    ]
    return subject_intervals(result, names)
