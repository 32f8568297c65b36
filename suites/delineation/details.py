"""What each case keeps for the report's charts and its table of leads."""

from collections.abc import Sequence

import numpy as np

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.common.waves import BOUNDARIES, INTERVALS
from ecg_conformance.suites.delineation.metrics import count_points
from ecg_conformance.suites.delineation.scored_sets import ScoredSet

BIN_MS = 4
LEAD_COUNTS = ("n", "fn", "sum", "squares")
_MOST_POINTS = 12


def case_details(record: Record, main: Sequence[ScoredSet], leads: Sequence[ScoredSet]) -> Plain:
    """Give the errors' histograms, a few beats' intervals, and each lead's counts."""
    return {
        "basis": sorted({_describe(scored) for scored in main}),
        "histograms": {mark: _histogram(main, mark) for mark in BOUNDARIES},
        "intervals": {name: _sample_intervals(main, name) for name in INTERVALS},
        "leads": {
            standard_name(record.leads[scored.column]): _lead_counts(scored)
            for scored in leads
            if scored.column is not None
        },
    }


def _describe(scored: ScoredSet) -> str:
    if scored.column is None:
        return "global annotations against global labels"
    return f"a lead's annotations against {'global' if scored.global_labels else 'its own'} labels"


def _histogram(sets: Sequence[ScoredSet], mark: str) -> list[list[int]]:
    """Give the occupied bins, as multiples of `BIN_MS`, and their counts."""
    errors_ms = np.concatenate([scored.comparison.marks[mark].matched_errors for scored in sets])
    bins = np.floor(errors_ms / BIN_MS + 0.5).astype(np.int64)
    return [column.tolist() for column in np.unique(bins, return_counts=True)]


def _sample_intervals(sets: Sequence[ScoredSet], name: str) -> list[list[float]]:
    """Give the reference lengths and the errors of evenly spaced beats."""
    agreements = [scored.comparison.intervals[name] for scored in sets]
    pairs = np.hstack([[each.reference, each.errors] for each in agreements])
    pairs = pairs[:, ~np.isnan(pairs[1])]
    step = max(1, -(-pairs.shape[1] // _MOST_POINTS))
    return [row.tolist() for row in pairs[:, ::step].round(1)]


def _lead_counts(scored: ScoredSet) -> dict[str, list[float]]:
    counts = count_points("", [scored.comparison])
    return {mark: [counts[f"{mark}_{count}"] for count in LEAD_COUNTS] for mark in BOUNDARIES}
