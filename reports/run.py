"""What every kind of report looks up in the results."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ecg_conformance.harness.model.evidence import Chart
from ecg_conformance.harness.model.formatting import NOT_CLAIMED, NOT_LABELLED
from ecg_conformance.harness.model.results import (
    CaseResult,
    DatasetResult,
    Finding,
    Metric,
    Results,
    SuiteInfo,
)
from ecg_conformance.harness.verdicts.findings import NO_FAILED_CASE
from ecg_conformance.reports.drawing.chart import lane_pens
from ecg_conformance.reports.text import Slugs


@dataclass(frozen=True)
class Scored:
    """One suite's scores on one dataset, with the limits that the profile sets on each metric.

    `limited_by_subgroup` are the metrics whose limits must hold in every subgroup. `pens` keep one
    colour for each kind of span in all of the suite's charts.
    """

    suite: str
    dataset: str
    info: SuiteInfo
    result: DatasetResult
    limits: dict[str, list[float]]
    limited_by_subgroup: list[str]
    pens: dict[str, int]

    @property
    def database(self) -> str:
        """The dataset's full name, without a public database's credit."""
        title = self.result.title
        if self.result.source == "synthetic" and "synthetic" not in title.lower():
            return f"{title} (synthetic)"
        return re.sub(r" \([^()]*;[^()]*\)$", "", title)

    @property
    def place(self) -> str:
        """The suite and the dataset, by their titles."""
        return f"{self.info.title}, {self.database}"

    @property
    def rated_headlines(self) -> list[str]:
        """The suite's main figures that were measured, and have a better direction."""
        names = (name for name in self.info.headline if self.info.metrics[name].better)
        return [name for name in names if self.result.metrics.get(name) is not None]

    def absence(self, name: str) -> str:
        """Say why a metric is not scored: `NOT_LABELLED`, `NOT_CLAIMED`, or nothing if it is."""
        metric = self.info.metrics[name]
        if name in self.result.unlabelled_metrics:
            return NOT_LABELLED
        unclaimed = metric.better and metric.claim and metric.claim not in self.result.claims
        return NOT_CLAIMED if unclaimed else ""


class FailedCase(NamedTuple):
    """A record on which the algorithm crashed, hung or returned nonsense."""

    suite: str
    dataset: str
    name: str
    case: CaseResult


class IndexedResults:
    """A run's results, indexed."""

    def __init__(self, results: Results) -> None:
        self.results = results
        requirements: list[dict[str, Any]] = results.profile.content.get("requirement", [])
        self._requirements = {each["id"]: each for each in requirements}
        self._disclosures = {each["id"] for each in requirements if each.get("disclose")}
        self._limits: dict[str, dict[str, list[float]]] = {}
        for each in requirements:
            of_suite = self._limits.setdefault(each["suite"], {})
            of_suite.setdefault(each["metric"], []).extend(_limits_of(each))
        self._by_subgroup = {each["id"] for each in requirements if each.get("by")}
        self._shares = {each["id"]: each["share"] for each in requirements if each.get("share")}
        self._of_worst = {each["id"] for each in requirements if each.get("statistic") == "worst"}
        self.scored = {
            (suite, name): self._index(suite, name, result)
            for suite, datasets in results.suites.items()
            for name, result in datasets.items()
        }
        self.failed_cases = [
            FailedCase(each.suite, each.dataset, name, case)
            for each in self.scored.values()
            for name, case in each.result.cases.items()
            if case.status != "ok"
        ]
        slugs = Slugs()
        self._anchors = {
            id(each): slugs.take("why", each.id, each.dataset)
            for each in filter(self.is_explained, results.requirements)
        }

    def _index(self, suite: str, dataset: str, result: DatasetResult) -> Scored:
        findings = self.findings(suite, dataset)
        by_subgroup = [f.metric for f in findings if f.metric and f.id in self._by_subgroup]
        info, limits = self.results.catalogue[suite], self._limits.get(suite, {})
        blocks = (block for each in self.results.suites[suite].values() for block in each.evidence)
        pens = lane_pens([block for block in blocks if isinstance(block, Chart)])
        return Scored(suite, dataset, info, result, limits, by_subgroup, pens)

    def requirement(self, finding: Finding) -> dict[str, Any]:
        """Give a finding's table in the profile, which is empty for the rules of every run."""
        return self._requirements.get(finding.id, {})

    def is_explained(self, finding: Finding) -> bool:
        """Say whether a finding has evidence of its own, apart from the list of failed cases."""
        if finding.id == NO_FAILED_CASE and self.failed_cases:
            return False
        is_waived = finding.outcome == "waived" and finding.value is not None
        return finding.outcome == "fail" or is_waived

    def link(self, finding: Finding) -> str:
        """Give the id, in the report, of the evidence of a requirement that was not met."""
        crashed = finding.id == NO_FAILED_CASE and finding.outcome != "pass"
        return self._anchors.get(id(finding), "failures" if crashed and self.failed_cases else "")

    def place(self, suite: str, dataset: str) -> str:
        """Name a suite and a dataset in full, as far as the results know them."""
        scored = self.scored.get((suite, dataset))
        return scored.place if scored else f"{self.suite_title(suite)}, {dataset}"

    def suite_title(self, suite: str) -> str:
        """Give a suite's title. One that was not run may be known only by name."""
        info = self.results.catalogue.get(suite)
        return info.title if info else suite

    def metric(self, suite: str, name: str) -> Metric:
        """Describe a metric. If its suite was not run, only a requirement can give its title."""
        info = self.results.catalogue.get(suite)
        if info and name in info.metrics:
            return info.metrics[name]
        stated = (f for f in self.results.requirements if (f.suite, f.metric) == (suite, name))
        return Metric(title=next((f.statement.rpartition(": ")[0] for f in stated), name))

    def limits(self, finding: Finding) -> list[float]:
        """Give a finding's limits, so that rounding never shows a value on their wrong side."""
        if finding.id in self._shares:
            return [self._shares[finding.id]]
        return self._limits.get(finding.suite, {}).get(finding.metric or "", [])

    def is_estimate(self, finding: Finding) -> bool:
        """Say whether a requirement is on a figure over all subjects, and not on the worst."""
        return finding.id not in self._of_worst

    def is_disclosure(self, finding: Finding) -> bool:
        """Say whether a requirement asks only that a figure be stated."""
        return finding.id in self._disclosures

    @property
    def only_discloses(self) -> bool:
        """Whether the profile asks for figures and sets a limit on none of them."""
        measured = [each for each in self.results.requirements if each.metric]
        return bool(measured) and all(map(self.is_disclosure, measured))

    def findings(self, suite: str, dataset: str) -> list[Finding]:
        """Give the requirements that were applied to a suite on a dataset."""
        found = self.results.requirements
        return [each for each in found if (each.suite, each.dataset) == (suite, dataset)]

    def not_run(self) -> list[tuple[str, str]]:
        """Give each suite and dataset that a requirement names, and that has no scores."""
        named = dict.fromkeys((each.suite, each.dataset) for each in self.results.requirements)
        return [key for key in named if key not in self.scored]


def _limits_of(requirement: dict[str, Any]) -> Iterator[float]:
    yield from (requirement[k] for k in ("min", "max", "max_abs") if requirement.get(k) is not None)
    if (max_abs := requirement.get("max_abs")) is not None:
        yield -max_abs
