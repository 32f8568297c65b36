"""What later releases corrected or added, which stored results cannot be expected to match."""

from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Literal

from ecg_conformance.harness.model.results import Results
from ecg_conformance.harness.version import is_before

Kind = Literal[
    "values",
    "confidence intervals",
    "new metrics",
    "new requirements",
    "newly gated",
    "changes of sign",
    "unlabelled",
    "exports",
]


@dataclass(frozen=True)
class Correction:
    """One row of the table of corrections.

    Attributes
    ----------
    release
        The first release with today's rule.
    suite
        A suite's name, or `*` for every suite.
    metrics
        Shell patterns of metric names. For `new requirements`, patterns of requirement ids.
    reason
        One sentence for users.
    kind
        What changed:

        - `values`: the metrics' definition. The gate leaves the metrics out across the release,
          and `verify` checks them against their stored counts.
        - `confidence intervals`: only those. `verify` takes the stored ones, and says so.
        - `new metrics`: earlier results may lack these metrics, and no others.
        - `new requirements`: earlier results were not checked on these. A requirement that a
          profile states needs no row, since results store their profile.
        - `newly gated`: earlier gates watched these only if the headline or the profile named them.
        - `changes of sign`: how the gate treats a bias that changes sign.
        - `unlabelled`: which metrics are null because the labels do not cover them.
        - `exports`: whether a folder from `synth` counts as the synthetic set.
    needs_files
        Only reading an annotation file or a table was wrong. A Python algorithm on synthetic
        records reads neither, so its figures are still compared.
    or_claim
        With `needs_files`: an algorithm that makes this claim was affected on any records.
    """

    release: str
    suite: str
    metrics: tuple[str, ...]
    reason: str
    kind: Kind = "values"
    needs_files: bool = False
    or_claim: str = ""

    def select(self, names: Iterable[str]) -> list[str]:
        """Give the names that match this row's patterns."""
        return [name for name in names if any(fnmatchcase(name, each) for each in self.metrics)]

    def affects(self, run: Results, suite: str, dataset: str) -> bool:
        """Say whether the former rule can have changed a run's figures on a dataset."""
        return (
            not self.needs_files
            or run.algorithm.kind in ("command", "files")
            or run.suites[suite][dataset].source != "synthetic"
            or self.or_claim in run.suites[suite][dataset].claims
        )


@dataclass(frozen=True)
class Corrections:
    """The table of corrections."""

    rows: tuple[Correction, ...] = ()

    def after(self, release: str, suite: str, kind: Kind = "values") -> list[Correction]:
        """Give a suite's rows of one kind that are later than a release."""
        return [
            row
            for row in self.rows
            if row.kind == kind and row.suite in (suite, "*") and is_before(release, row.release)
        ]

    def select(self, release: str, suite: str, kind: Kind, names: Iterable[str]) -> list[str]:
        """Give the names that match any row that `after` gives."""
        rows = self.after(release, suite, kind)
        return [name for name in names if any(row.select([name]) for row in rows)]
