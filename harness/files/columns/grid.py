"""A signal as columns of numbers, from a text table or from arrays."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.columns.spool import spooled
from ecg_conformance.harness.files.declared import NOTHING, Declared
from ecg_conformance.harness.files.recording import MAX_VALUES, check_limits
from ecg_conformance.harness.model.arrays import Floats

MAX_COLUMNS = 512
# A file this small can be written twice within one tick of its time stamp.
MOST_HASHED_BYTES = 1 << 20


@dataclass(frozen=True)
class Grid:
    """Columns of one length, whose roles are not yet known.

    Attributes
    ----------
    headings
        Empty for a column that has no name.
    parse
        Gives some columns in blocks of rows. The second argument says whether one column is a
        clock, which would show a missing row. The function can be pickled.
    version
        Changes whenever the numbers could.
    own
        What the file itself states.
    texts, times
        The columns that hold words, and those that hold times such as `10:00:00.004`.
    is_gain_doubtful
        The file's own gain was found in free text, so it may be an amplifier's, already applied.
    """

    path: Path
    headings: tuple[str, ...]
    parse: Callable[[tuple[int, ...], bool], Iterator[Floats]]
    version: Hashable
    own: Declared = NOTHING
    texts: frozenset[int] = frozenset()
    times: frozenset[int] = frozenset()
    notes: tuple[str, ...] = ()
    is_gain_doubtful: bool = False


@dataclass(frozen=True)
class Numbers:
    """Some of a grid's columns, parsed once."""

    grid: Grid
    columns: tuple[int, ...]
    is_timed: bool

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[tuple[int, Floats]]:
        """Give blocks that cover a stretch, each after the number of its first row."""
        key = (self.grid.path, self.grid.version, self.columns, self.is_timed)
        return spooled(key, partial(self.grid.parse, self.columns, self.is_timed), start, stop)

    def survey(self, n_first: int) -> tuple[int, dict[int, Floats]]:
        """Count the rows, and give the first few of each column."""
        n_rows, first = 0, [np.empty((0, len(self.columns)))]
        for row, block in self.blocks():
            n_rows = row + len(block)
            if row < n_first:
                first.append(block[: n_first - row].copy())
            if n_rows * (len(self.columns) - self.is_timed) > MAX_VALUES:
                check_limits(1000, n_rows, len(self.columns), self.grid.path)
        return n_rows, dict(zip(self.columns, np.concatenate(first).T, strict=True))

    def read(
        self,
        columns: Sequence[int],
        start: int,
        stop: int,
        conversions: Sequence[Callable[[Floats], Floats]] = (),
    ) -> Floats:
        """Give a stretch of some of the grid's columns, each through its conversion if given."""
        values = np.empty((stop - start, len(columns)))
        filled = 0
        for row, block in self.blocks(start, stop):
            part = block[max(start - row, 0) : max(stop - row, 0)]
            for place, column in enumerate(columns):
                stored = part[:, self.columns.index(column)]
                own = conversions[place](stored) if conversions else stored
                values[filled : filled + len(part), place] = own
            filled += len(part)
        if filled != len(values):
            raise InputError(f"{self.grid.path}: it changed during the run. Run again.")
        return values


def file_version(path: Path) -> tuple[int, int, int]:
    """Give what changes when a file is written."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def check_width(n_columns: int, path: Path) -> None:
    """Refuse more columns than a recording has channels."""
    if n_columns > MAX_COLUMNS:
        raise InputError(
            f"{path}: it has {n_columns:,} columns, and the limit is {MAX_COLUMNS}. "
            "Give a row for each sample and a column for each lead."
        )
