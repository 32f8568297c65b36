"""Several runs side by side, with paired confidence intervals on differences from the first."""

from collections.abc import Mapping, Sequence

from ecg_conformance.harness.model.results import (
    DatasetResult,
    Interval,
    Metric,
    PairedRow,
    counted_cases,
)
from ecg_conformance.harness.suite import Suite
from ecg_conformance.harness.verdicts import bootstrap


def pair_metrics(
    suite: Suite, dataset: str, metrics: Mapping[str, Metric], runs: Sequence[DatasetResult]
) -> list[PairedRow]:
    """Give a row for each metric that some run defines."""
    names = [name for name in metrics if any(run.metrics.get(name) is not None for run in runs)]
    intervals = [{}, *(_paired_intervals(suite, names, runs[0], run) for run in runs[1:])]
    rows = []
    for name in names:
        first, *others = values = [run.metrics.get(name) for run in runs]
        differences = [None, *(None if v is None or first is None else v - first for v in others)]
        rows.append(
            PairedRow(
                suite=suite.name,
                dataset=dataset,
                metric=name,
                title=metrics[name].title,
                unit=metrics[name].unit,
                better=metrics[name].better,
                values=values,
                differences=differences,
                intervals=[
                    None if difference is None else found.get(name)
                    for difference, found in zip(differences, intervals, strict=True)
                ],
            )
        )
    return rows


def _paired_intervals(
    suite: Suite, names: Sequence[str], first: DatasetResult, other: DatasetResult
) -> dict[str, Interval]:
    """Draw the same records for both runs, so that the records' own spread cancels."""
    cases = counted_cases(first)
    weights = bootstrap.draw_weights(cases, suite.seed)
    if weights is None or not names:
        return {}
    a, b = (
        bootstrap.resample_gross([run.cases[c].tally for c in cases], weights, suite, names)
        for run in (first, other)
    )
    return bootstrap.percentile_intervals(b - a, names)
