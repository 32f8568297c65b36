"""The metrics of short strips.

A readable strip that is called unreadable, or gets no answer, counts as a wrong answer in every
rate that has a limit. So declining to answer can never raise one of those. The rates over
classified strips, which makers quote, leave such strips out, and are only disclosed.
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
from ecg_conformance.suites.detection.answers import (
    AF,
    ANSWERS,
    CLASSES,
    NORMAL,
    NOT_AF,
    OTHER,
    UNREADABLE,
)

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
_CLASSIFIED = {
    "strip_classified_se": rate("Classified AF strips, sensitivity"),
    "strip_classified_specificity": rate("Classified AF strips, specificity"),
    "strip_classified_ppv": rate("Classified AF strips, positive predictivity"),
    "strip_classified_npv": rate("Classified AF strips, negative predictivity"),
    "strip_noise_se": rate("Unreadable strips called unreadable"),
    # Declining a noisy strip raises this share and is right, so neither direction is better.
    "strip_unclassified": Metric(title="Unclassified share of all strips", unit="%"),
}
_F1 = {
    "strip_f1": rate("Challenge 2017 score: mean F1 of normal, AF and other"),
    "strip_f1_normal": rate("Normal strips, F1"),
    "strip_f1_af": rate("AF strips, F1"),
    "strip_f1_other": rate("Strips of other rhythms, F1"),
    "strip_f1_unreadable": rate("Unreadable strips, F1"),
}
_THRESHOLDS = {
    "strip_threshold": Metric(title="Declared threshold on the probability of AF"),
    "strip_threshold_range": loss("Range of the declared thresholds", ""),
}
STRIP_METRICS = (
    {name: Metric(title=title) for name, title in _COUNTS.items()}
    | _RATES
    | _OTHERS
    | _CLASSIFIED
    | _F1
    | _THRESHOLDS
)
STRIP_HEADLINE = ["strip_se", "strip_specificity", "strip_unreadable", "strip_f1"]
STRIP_TABLE = RecordTable(title="Short strips", metrics=[*_COUNTS, *_RATES])


def cell(label: str, answer: str) -> str:
    """Give the key that counts the strips with one label and one answer."""
    return f"strip_{label}_as_{answer}".replace(" ", "_")


def class_cell(label: str, answer: str) -> str:
    """Give the same key where normal and other rhythms are kept apart."""
    return cell(f"class {label}", answer)


_WORDS = (*CLASSES, NOT_AF)
_CLASS_CELLS = {(label, answer): class_cell(label, answer) for label in _WORDS for answer in _WORDS}
_CELLS = [[cell(label, answer) for answer in ANSWERS] for label in (AF, NOT_AF, UNREADABLE)]


def strip_matrix(counts: Tally) -> list[list[float]]:
    """Count the strips, with a row for each label and a column for each answer."""
    return [[counts.get(key, 0) for key in row] for row in _CELLS]


def class_counts(counts: Tally) -> dict[tuple[str, str], float]:
    """Count the strips by label and answer, with normal and other rhythms apart."""
    return {pair: counts[key] for pair, key in _CLASS_CELLS.items() if counts.get(key)}


def _measure_f1(totals: Tally) -> Metrics:
    """Give each class's F1: twice its right answers, over its labels and its answers together.

    A bare 'not AF' is right for no class. There is no F1 if a label is that vague, and none for
    normal or other if every such answer is.
    """
    counts = class_counts(totals)
    labels, answers = ({pair[side] for pair in counts} for side in (0, 1))
    if not counts or NOT_AF in labels:
        return {}
    is_vague = NOT_AF in answers and not answers & {NORMAL, OTHER}
    f1 = {
        name: percent(
            2 * counts.get((name, name), 0), sum(n * pair.count(name) for pair, n in counts.items())
        )
        for name in ((AF, UNREADABLE) if is_vague else CLASSES)
    }
    scored = [value for name in (NORMAL, AF, OTHER) if (value := f1.get(name)) is not None]
    metrics: Metrics = {f"strip_f1_{name}": v for name, v in f1.items() if v is not None}
    # Labels that lack one of the three classes cannot give the Challenge's score.
    return metrics | (
        {"strip_f1": sum(scored) / 3} if len(scored) == 3 and labels >= {NORMAL, AF, OTHER} else {}
    )


def _measure_threshold(totals: Tally) -> Metrics:
    if "max_strip_threshold" not in totals:
        return {}
    low, high = totals["min_strip_threshold"], totals["max_strip_threshold"]
    return {"strip_threshold": low if low == high else None, "strip_threshold_range": high - low}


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
        "strip_classified_se": percent(tp, tp + fn),
        "strip_classified_specificity": percent(tn, tn + fp),
        "strip_classified_ppv": percent(tp, tp + fp),
        "strip_classified_npv": percent(tn, tn + fn),
        "strip_noise_se": percent(noise[2], sum(noise)),
        "strip_unclassified": percent(unread + noise[2], af + other + sum(noise)),
        **_measure_f1(totals),
        **_measure_threshold(totals),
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
        if metric.better
        and name not in _F1 | _THRESHOLDS
        and (are_independent or name not in result.intervals)
    ]
    return subject_intervals(result, names)
