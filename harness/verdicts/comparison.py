"""Several runs side by side, with paired confidence intervals on differences from the first."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ecg_conformance.harness.model.results import DatasetResult, Metric, PairedRow
from ecg_conformance.harness.suite import Suite
from ecg_conformance.harness.verdicts.paired import LEVEL, Difference, Pair, find_differences


class SideBySide(NamedTuple):
    """Each run's result for one suite on one dataset, and the metrics to compare."""

    suite: Suite
    dataset: str
    metrics: Mapping[str, Metric]
    runs: Sequence[DatasetResult]


def pair_metrics(tables: Sequence[SideBySide]) -> list[PairedRow]:
    """Give a row for each metric that some run defines.

    The chance of a false difference is shared among all the rows and all the later runs.
    """
    n_later = len(tables[0].runs) - 1
    by_run = [
        find_differences(
            [Pair(t.suite, t.dataset, list(t.metrics), t.runs[0], t.runs[run]) for t in tables],
            LEVEL / n_later,
        )
        for run in range(1, n_later + 1)
    ]
    return [
        _row(table, name, [None, *(each.get(name) for each in found)])
        for table, *found in zip(tables, *by_run, strict=True)
        for name in table.metrics
        if any(run.metrics.get(name) is not None for run in table.runs)
    ]


def _row(table: SideBySide, name: str, differences: Sequence[Difference | None]) -> PairedRow:
    metric = table.metrics[name]
    return PairedRow(
        suite=table.suite.name,
        dataset=table.dataset,
        metric=name,
        title=metric.title,
        unit=metric.unit,
        better=metric.better,
        values=[run.metrics.get(name) for run in table.runs],
        differences=[each.value if each else None for each in differences],
        intervals=[each.interval if each else None for each in differences],
    )
