"""What the viewer shows of one record, in terms that belong to no task.

The viewer fills a `Scene` from the record's and the output's annotations. `Suite.annotate` may then
add to the scene, or replace parts.
Positions are samples of the record, and a `lead` is one of its columns.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecg_conformance.harness.model.arrays import Floats, Ints, Plain
from ecg_conformance.harness.model.evidence import Block, Table
from ecg_conformance.harness.model.formatting import with_unit
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.model.results import CaseResult, DatasetResult

Side = Literal["reference", "test", "baseline"]
Row = Sequence[str | int | float | None]

# The kinds of error that `Score.missed` and `Score.false` list.
MISSED = "Missed beat"
FALSE = "False beat"
# The title of the table that sets the record's truth beside the output's values.
VALUES = "Values"
# The title of the trend of the heart rate.
HEART_RATE = "Heart rate"
# In a case's details: the viewer lists the records with the highest such number first.
PRIORITY = "priority"
NO_LIMIT = "The profile sets none"


class Mismatch(NamedTuple):
    """Why something is an error: what was expected, what came, and the limit or rule it breaks."""

    expected: str = ""
    got: str = ""
    limit: str = ""


class Error(NamedTuple):
    """Something that the algorithm got wrong, from `start` to `stop`.

    `kind` is what the user filters by, so a suite has only a few. With no `start`, the error
    concerns the whole record, as a wrong diagnosis does. `side` says whose annotation or span is
    highlighted: the reference's for a missed event, the algorithm's for a false or wrong one.
    `causes` are the circumstances that errors can be filtered by, such as the rhythm.
    """

    kind: str
    text: str
    start: int | None = None
    stop: int | None = None
    side: Side = "test"
    beat_class: str = ""
    lead: int | None = None
    causes: tuple[str, ...] = ()
    why: Mismatch = Mismatch()


class Marks(NamedTuple):
    """Labelled instants in time order. With no `lead`, they hold for every lead."""

    side: Side
    sample: Ints
    label: NDArray[Any]
    lead: int | None = None


class Span(NamedTuple):
    """An episode, or any other labelled stretch."""

    side: Side
    start: int
    stop: int
    label: str
    lead: int | None = None


class Trend(NamedTuple):
    """A measurement over time, NaN where there is none. Trends with one title share a plot."""

    side: Side
    title: str
    unit: str
    sample: Ints
    value: Floats


class Matrix(NamedTuple):
    """A confusion matrix, with the positions that each pair of row and column counts."""

    rows: Sequence[str]
    columns: Sequence[str]
    cells: dict[tuple[str, str], Ints]


@dataclass
class Scene:
    """One record of one suite, with what the algorithm made of it.

    Attributes
    ----------
    record
        The record may lack its signal, which the viewer reads a stretch at a time.
    stored, result
        The record's and the dataset's entries in `results.json`.
    limits
        By metric, the run's limit in words, such as "at most 10 s".
    outside
        By metric, each of the record's figures that is outside a limit which the run did not meet.
        If the record has no other error, these are its errors.
    blocks
        Tables and charts to show under the paper.
    notices
        Sentences to show above it.
    is_altered
        `record` is not the case's own, but one that the suite made from it, and has its signal.
    is_all_scored
        Errors count in the learning period too, so the paper does not show that period.
    cut
        Gives the tags and the truth of the stretch from one sample to another, for a saved copy.
        If it is None, only the whole record can be saved.
    copy_limits
        By metric, the `min` or `max` that a saved copy of the whole record must meet, where the
        run's own limit would not show this record's error or could never be met by this record.
    from_start
        The algorithm measures against the record's start, which a saved copy must therefore keep.
    block_s
        The suite scores blocks of this length, counted from the end of the learning period. A
        saved copy holds whole ones.
    speed_mm_s
        The paper's speed until the user changes it: 5, 12.5, 25, 50 or 100.
    """

    case: Case
    record: Record
    output: Output
    stored: CaseResult
    result: DatasetResult
    limits: dict[str, str] = field(default_factory=dict)
    outside: dict[str, Error] = field(default_factory=dict)
    errors: list[Error] = field(default_factory=list)
    marks: list[Marks] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    trends: list[Trend] = field(default_factory=list)
    matrix: Matrix | None = None
    blocks: list[Block] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    is_altered: bool = False
    is_all_scored: bool = False
    cut: Callable[[int, int], tuple[Plain, Plain]] | None = None
    copy_limits: dict[str, dict[str, float]] = field(default_factory=dict)
    from_start: bool = False
    block_s: float = 0.0
    speed_mm_s: float = 25.0

    def is_judged(self, claim: str) -> bool:
        """Say whether the algorithm attempts a kind of event, and the labels cover it."""
        return claim in self.result.claims and claim not in self.result.not_labelled

    def add_error(
        self,
        kind: str,
        text: str,
        start: float | None = None,
        stop: float | None = None,
        *,
        side: Side = "test",
        beat_class: str = "",
        lead: int | None = None,
        why: tuple[str, str, str] = ("", "", ""),
    ) -> None:
        """Add an error at an instant, over a stretch, or with no `start` of the whole record.

        Positions are in samples. `why` gives what was expected, what came, and the limit.
        """
        first = None if start is None else self._within(start)
        last = first if stop is None else self._within(stop)
        self.errors.append(
            Error(kind, text, first, last, side, beat_class, lead, why=Mismatch(*why))
        )

    def add_wrong_value(
        self,
        kind: str,
        title: str,
        true: float,
        found: float | None,
        unit: str,
        tolerance: str,
        *,
        lead: int | None = None,
    ) -> None:
        """Add a measurement of the whole record that is absent, or not within `tolerance`."""
        expected, got = (
            "No value" if value is None else with_unit(f"{value:.4g}", unit)
            for value in (true, found)
        )
        text = f"{title} is {'not given' if found is None else 'out of tolerance'}"
        self.add_error(kind, text, lead=lead, why=Mismatch(expected, got, f"Within {tolerance}"))

    def add_marks(
        self, side: Side, sample: ArrayLike, label: ArrayLike, lead: int | None = None
    ) -> None:
        """Add instants in any order, with a label for each or one for all."""
        at = np.asarray(sample, np.int64).reshape(-1)
        order = np.argsort(at, kind="stable")
        labels = np.broadcast_to(np.asarray(label, object), at.shape)
        if len(at):
            self.marks.append(Marks(side, at[order], labels[order], lead))

    def add_span(
        self, side: Side, start: float, stop: float, label: str, lead: int | None = None
    ) -> None:
        """Add a stretch. One that is left open ends with the record."""
        self.spans.append(Span(side, self._within(start), self._within(stop), label, lead))

    def add_trend(
        self, side: Side, title: str, unit: str, sample: ArrayLike, value: ArrayLike
    ) -> None:
        """Add a measurement at sorted positions, unless it has no value at all."""
        values = np.asarray(value, np.float64)
        if np.isfinite(values).any():
            self.trends.append(Trend(side, title, unit, np.asarray(sample, np.int64), values))

    def add_table(self, title: str, columns: Sequence[str], rows: Iterable[Row]) -> None:
        """Add a table, unless it has no rows."""
        if body := [list(row) for row in rows]:
            self.blocks.append(Table(title=title, columns=list(columns), rows=body))

    def drop_values(self) -> None:
        """Remove the default table of values, for a suite that shows a better table."""
        self.blocks = [b for b in self.blocks if not (isinstance(b, Table) and b.title == VALUES)]

    def _within(self, sample: float) -> int:
        return max(0, min(round(sample), self.record.n_samples))
