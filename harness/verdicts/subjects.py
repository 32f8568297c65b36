"""Counts as a table with a row for each subject, and a suite's metrics for any such rows.

Beats within a record are not independent, and neither are records made from one recording. So the
confidence intervals and the paired test treat whole subjects as the units that were sampled.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import compress

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.counts import Tally, pool
from ecg_conformance.harness.model.results import CaseResult
from ecg_conformance.harness.suite import Suite

Cases = Mapping[str, CaseResult]
# A row may be made up, and hold counts that no record could give. `measure` may then raise these.
_IMPOSSIBLE_COUNTS = (ArithmeticError, LookupError, ValueError)


def group_by_subject(cases: Cases) -> dict[str, list[CaseResult]]:
    """Gather each subject's cases. A case that names no subject is its own."""
    subjects: dict[str, list[CaseResult]] = {}
    for name, case in cases.items():
        subjects.setdefault(case.subject or name, []).append(case)
    return subjects


def subject_counts(cases: Cases) -> dict[str, Tally]:
    """Pool the counts of each subject's cases."""
    return {name: pool(c.tally for c in own) for name, own in group_by_subject(cases).items()}


def is_declared_fixed(suite: Suite | type[Suite], name: str) -> bool:
    """Say whether a suite declares that a metric has no confidence interval."""
    return any(fnmatchcase(name, pattern) for pattern in suite.without_intervals)


@dataclass(frozen=True)
class Measurer:
    """Gives the metrics `names` for rows of counts. The columns are `keys`, and NaN is absent."""

    suite: Suite
    keys: Sequence[str]
    names: Sequence[str]

    def tabulate(self, all_counts: Sequence[Tally]) -> Floats:
        """Give a row for each set of counts."""
        rows = [[counts.get(key, np.nan) for key in self.keys] for counts in all_counts]
        return np.array(rows, np.float64).reshape(len(rows), len(self.keys))

    @property
    def additive(self) -> Floats:
        """1 for each count that pooling adds up, and 0 for each extreme."""
        return np.array([not key.startswith(("max_", "min_")) for key in self.keys], np.float64)

    def measure(self, rows: Floats) -> Floats:
        """Give a row of metrics for each row of counts, with NaN where undefined."""
        found = None
        if self.suite.measures_arrays:
            with suppress(*_IMPOSSIBLE_COUNTS):
                found = self._measure_all(rows)
        if found is None:
            # Many subjects of a large set of strips have the same counts.
            distinct = {row.tobytes(): row for row in rows}
            known = {key: self._measure_one(row) for key, row in distinct.items()}
            found = np.array([known[row.tobytes()] for row in rows], np.float64)
        found = found.reshape(len(rows), len(self.names))
        return np.where(np.isfinite(found), found, np.nan)

    def _measure_all(self, rows: Floats) -> Floats:
        columns = np.where(np.isnan(rows) & (self.additive > 0), 0, rows).T
        with np.errstate(all="ignore"):
            metrics = self.suite.measure(dict(zip(self.keys, columns, strict=True)))
        found = np.empty((len(rows), len(self.names)))
        for column, name in enumerate(self.names):
            found[:, column] = metrics.get(name)
        return found

    def _measure_one(self, row: Floats) -> list[float | None]:
        present = compress(zip(self.keys, row.tolist(), strict=True), (~np.isnan(row)).tolist())
        try:
            metrics = self.suite.measure(dict(present))
        except _IMPOSSIBLE_COUNTS:
            return [None] * len(self.names)
        return [metrics.get(name) for name in self.names]

    def estimates(self, total: Floats) -> list[str]:
        """Name the metrics that estimate a figure for other subjects.

        Left out are those that the suite declares, counts, which double with the data, and
        extremes, which follow a `max_` or `min_` count.
        """
        additive = self.additive
        rows = np.array([total, total * (1 + additive), total + 0.001 * (1 - additive)])
        value, doubled, shifted = self.measure(rows)
        is_count = (value != 0) & np.isclose(doubled, 2 * value, rtol=1e-9, atol=0)
        kept = (value == shifted) & ~is_count
        return [n for n in compress(self.names, kept) if not is_declared_fixed(self.suite, n)]
