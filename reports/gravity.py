"""The order in which failures are shown: the gravest first."""

import math
import re
from collections.abc import Iterable

from ecg_conformance.harness.model.results import Finding
from ecg_conformance.reports.run import IndexedResults

ORDER = (
    "Records with no result come first, then life-threatening rhythms, then the figures that are "
    "furthest outside their limits."
)
_LIFE_THREATENING = re.compile(r"\b(asystole|VF|VT|ventricular (fibrillation|tachycardia))\b", re.I)
# A limit of 100% allows no error, so there is no ratio. Each so many points short count as one.
_POINTS_PER_STEP = 25


def by_gravity(run: IndexedResults, findings: Iterable[Finding]) -> list[Finding]:
    """Sort findings as `ORDER` says. Among figures, marginal ones come last."""

    def rank(finding: Finding) -> tuple[bool, bool, bool, float]:
        is_vital = bool(_LIFE_THREATENING.search(finding.statement))
        return finding.metric is not None, finding.marginal, not is_vital, -excess(run, finding)

    return sorted(findings, key=rank)


def failures(run: IndexedResults) -> list[Finding]:
    """Give the requirements that were not met, the gravest first."""
    return by_gravity(run, (each for each in run.results.requirements if each.outcome == "fail"))


def excess(run: IndexedResults, finding: Finding) -> float:
    """Give a figure's error as a multiple of the error that its limit allows.

    A sensitivity of 91% against a limit of 97% gives 3, as does an SD of 39 ms against 13 ms.
    """
    asked, value = run.requirement(finding), finding.value
    if value is None:
        return 0.0
    least: float | None = asked.get("share") or asked.get("min")
    if least is not None and value < least:
        if finding.unit != "%":
            return 1 + (least - value) / (abs(least) or 1)
        return (
            (100 - value) / (100 - least) if least < 100 else 1 + (100 - value) / _POINTS_PER_STEP
        )
    if asked.get("share"):
        return 0.0
    for most, size in ((asked.get("max"), value), (asked.get("max_abs"), math.fabs(value))):
        if most is not None and size > most:
            over = (size - most) / (_POINTS_PER_STEP if finding.unit == "%" else 1)
            return size / float(most) if most > 0 else 1 + float(over)
    return 0.0
