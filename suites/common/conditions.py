"""Conditions that a suite checks one by one, so that a good total cannot hide a rare failure.

A condition is tried some number of times: once for each episode, beat or record that holds it. The
labels alone say how many trials there are. Each trial is right or wrong, and the condition's metric
is the share that are right. A limit of 100% therefore fails on one missed episode.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.model.counts import Metrics, Tally, percent
from ecg_conformance.harness.model.results import ConditionInfo, Metric, SuiteInfo

PREFIX = "condition_"


@dataclass(frozen=True)
class Condition:
    """One condition, and one thing that an algorithm must get right in it.

    Attributes
    ----------
    name
        The metrics are `condition_NAME`, in %, and `condition_NAME_n`, the number of trials.
    title
        The condition in a clinician's words, such as "Asystole of 4 s or more".
    check
        What makes a trial right, such as "shown as a gap between beats".
    unit
        What one trial is, in the plural.
    claim
        The optional task that the check needs, if any.
    """

    name: str
    title: str
    check: str
    unit: str = "episodes"
    claim: str | None = None

    @property
    def metric(self) -> str:
        """The name of the share of trials that are right."""
        return f"{PREFIX}{self.name}"

    def count(self, right: ArrayLike) -> dict[str, float]:
        """Give a record's counts, from a truth value for each trial. No trial gives no counts."""
        trials = np.asarray(right, bool)
        if not trials.size:
            return {}
        return {f"{self.metric}_n": trials.size, f"{self.metric}_right": int(trials.sum())}


class Conditions:
    """A suite's conditions, by name."""

    def __init__(self, conditions: Iterable[Condition]) -> None:
        self.by_name: dict[str, Condition] = {}
        for each in conditions:
            if self.by_name.setdefault(each.name, each) is not each:
                raise ValueError(f"Two conditions are named '{each.name}'.")
        # The keys are made once, since the confidence intervals measure many times.
        self._keys = [(c.metric, f"{c.metric}_n", f"{c.metric}_right") for c in self]

    def __iter__(self) -> Iterator[Condition]:
        return iter(self.by_name.values())

    def __getitem__(self, name: str) -> Condition:
        return self.by_name[name]

    def add_to(self, info: SuiteInfo) -> SuiteInfo:
        """Give a suite's description with these conditions and their metrics."""
        metrics, listed = dict(info.metrics), list(info.conditions)
        for each, (right, held, _) in zip(self, self._keys, strict=True):
            title = f"{each.title}: {each.unit} {each.check}"
            metrics[right] = Metric(title=title, unit="%", better="higher", claim=each.claim)
            metrics[held] = Metric(title=f"{each.title}: {each.unit} tested", claim=each.claim)
            listed.append(
                ConditionInfo(
                    title=each.title, check=each.check, unit=each.unit, held=held, right=right
                )
            )
        return info.model_copy(update={"metrics": metrics, "conditions": listed})

    def measure(self, counts: Tally) -> Metrics:
        """Give the metrics of the conditions that the counts hold. The counts may be arrays."""
        metrics: Metrics = {}
        for name, held, right in self._keys:
            if held in counts:
                metrics[held], metrics[name] = counts[held], percent(counts[right], counts[held])
        return metrics
