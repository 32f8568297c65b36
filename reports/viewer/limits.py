"""A run's limits on one dataset, and which of a record's own figures are outside them."""

from ecg_conformance.harness.model.formatting import format_quantity
from ecg_conformance.harness.model.results import CaseResult, Finding, Results
from ecg_conformance.harness.model.scene import Error, Mismatch

BOUNDS = ("min", "max", "max_abs")


class Limits:
    """`checked` has each finding with a limit, and its requirement as the profile states it."""

    def __init__(self, results: Results, suite: str, dataset: str) -> None:
        asked = {each["id"]: each for each in results.profile.content.get("requirement", [])}
        self.checked = [
            (finding, asked[finding.id])
            for finding in results.requirements
            if (finding.suite, finding.dataset) == (suite, dataset)
            and any(asked.get(finding.id, {}).get(key) is not None for key in BOUNDS)
        ]
        self._metrics = results.catalogue[suite].metrics

    def words(self) -> dict[str, str]:
        """Give each metric's limit in words."""
        return {asked["metric"]: _limit_of(finding) for finding, asked in self.checked}

    def outside(self, case: CaseResult) -> dict[str, Error]:
        """Give, by metric, each of a record's figures that is outside a limit which was not met."""
        found = {}
        for finding, asked in self.checked:
            name = asked["metric"]
            value = case.metrics.get(name)
            if finding.outcome not in ("fail", "waived") or value is None:
                continue
            metric = self._metrics[name]
            low, high, size = (asked.get(key) for key in BOUNDS)
            is_outside = (
                (low is not None and value < low)
                or (high is not None and value > high)
                or (size is not None and abs(value) > size)
            )
            # A plain count grows with the number of records, so one record's says nothing.
            if is_outside and metric.better:
                bounds = [each for each in (low, high, size, size and -size) if each is not None]
                shown = format_quantity(value, metric.unit, bounds)
                why = Mismatch(_limit_of(finding), shown, finding.statement)
                text = f"{metric.title} is outside the limit in this record"
                found[name] = Error("Outside a limit", text, why=why)
        return found


def _limit_of(finding: Finding) -> str:
    return finding.statement.rpartition(": ")[2]
