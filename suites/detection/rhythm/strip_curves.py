"""The ROC and precision-recall curves of an algorithm that returns a probability of AF.

As in the rates, a readable strip with no probability is wrong at every threshold. So the operating
point lies on the curves, and declining to answer cannot improve them. No verdict uses the curves.
"""

from collections.abc import Sequence

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Plain
from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.evidence import Block, Chart, Note, Series
from ecg_conformance.harness.model.results import DatasetResult, counted_cases
from ecg_conformance.suites.detection.answers import AF, NOT_AF, UNREADABLE, coarsen
from ecg_conformance.suites.detection.rhythm.short_strips import Strips
from ecg_conformance.suites.detection.rhythm.strip_metrics import strip_matrix

# The keys of `Score.details` that hold the probabilities of classified strips, by their label.
_KEYS = {AF: "scores_of_af", NOT_AF: "scores_of_not_af"}
_MOST_POINTS = 400
_RANGE = (0.0, 100.0)


def keep_scores(strips: Strips) -> Plain:
    """Give the `Score.details` from which the curves are drawn."""
    kept: Plain = {}
    for label, answer, score in zip(strips.labels, strips.answers, strips.scores, strict=False):
        if coarsen(label) in _KEYS and answer != UNREADABLE and score is not None:
            kept.setdefault(_KEYS[coarsen(label)], []).append(score)
    return kept


def count_called_af(af: Sequence[float], others: Sequence[float]) -> tuple[Floats, Floats]:
    """Count the scores of each kind that reach each threshold, in falling order of threshold."""
    thresholds = np.append(np.inf, np.unique([*af, *others])[::-1])
    tp, fp = (len(each) - np.searchsorted(np.sort(each), thresholds) for each in (af, others))
    return tp.astype(float), fp.astype(float)


def draw_curves(result: DatasetResult) -> list[Block]:
    """Draw both curves with the operating point, if any probability was returned."""
    metrics, cases = result.metrics, counted_cases(result).values()
    if "strip_threshold" not in metrics:
        return []
    n_af, n_others, _ = map(sum, strip_matrix(pool(case.tally for case in cases)))
    af, others = (
        [s for case in cases for s in case.details.get(key, ())] for key in _KEYS.values()
    )
    if not af or not others:
        return [Note(text="ROC and precision-recall curves need scores both with AF and without.")]
    tp, fp = count_called_af(af, others)
    fp += n_others - len(others)
    se, false = 100 * tp / n_af, 100 * fp / n_others
    ppv = 100 * tp / (tp + fp).clip(1)
    area = np.diff(false) @ (se[1:] + se[:-1]) / 2e4
    precision = np.diff(se) @ ppv[1:] / 1e4
    threshold, specificity = metrics["strip_threshold"], metrics["strip_specificity"] or 0
    point = (
        "Declared thresholds, which differ"
        if threshold is None
        else f"Declared threshold, {threshold:g}"
    )
    rule = "An unclassified strip is wrong at every threshold. The verdict uses the declared one."
    return [
        Chart(
            title="ROC curve for AF",
            caption=f"The area under the curve is {area:.3f}. {rule}",
            x_label="100 − specificity (%)",
            y_label="Sensitivity (%)",
            series=[_line(false, se), _point(point, 100 - specificity, metrics["strip_se"])],
            x_range=_RANGE,
            y_range=_RANGE,
        ),
        Chart(
            title="Precision-recall curve for AF",
            caption=f"The average precision is {precision:.3f}. {rule}",
            x_label="Recall, or sensitivity (%)",
            y_label="Precision, or +P (%)",
            series=[
                _line(se[1:], ppv[1:]),
                _point(point, metrics["strip_se"] or 0, metrics["strip_ppv"]),
            ],
            x_range=_RANGE,
            y_range=_RANGE,
        ),
    ]


def _line(x: Floats, y: Floats) -> Series:
    """Give a curve, with its points thinned evenly along its length."""
    travelled = np.append(0, np.cumsum(np.hypot(np.diff(x), np.diff(y))))
    _, kept = np.unique(travelled // (travelled[-1] / _MOST_POINTS or 1), return_index=True)
    kept = np.union1d(kept, [len(x) - 1])
    return Series(label="Every threshold", x=x[kept].round(2).tolist(), y=y[kept].round(2).tolist())


def _point(label: str, x: float, y: float | None) -> Series:
    return Series(label=label, style="points", x=[x], y=[y])
