"""Grids for signals that are not stored with a row for each sample and a column for each lead."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.columns.grid import Grid
from ecg_conformance.harness.model.arrays import Floats


def join_packets(grid: Grid, columns: tuple[int, ...], heading: str) -> Grid:
    """Make one lead of columns that hold consecutive samples in each row."""
    parse = partial(_parse_packets, grid, columns)
    return Grid(grid.path, (heading,), parse, (grid.version, "packets", columns), grid.own)


def _parse_packets(
    grid: Grid, sources: tuple[int, ...], columns: tuple[int, ...], is_timed: bool
) -> Iterator[Floats]:
    return (block.reshape(-1, 1) for block in grid.parse(sources, is_timed))


def split_stacked(grid: Grid, leads: tuple[str, ...]) -> Grid:
    """Cut a single column into leads of equal length, which follow one another in it."""
    if len(grid.headings) != 1:
        raise InputError(
            f"{grid.path}: 'stacked_leads' needs one column or vector, and it has "
            f"{len(grid.headings)}. Name the 'variable', or remove that key."
        )
    parse = partial(_parse_stacked, grid, len(leads))
    return replace(grid, headings=leads, parse=parse, version=(grid.version, leads))


def _parse_stacked(
    grid: Grid, n_leads: int, columns: tuple[int, ...], is_timed: bool
) -> Iterator[Floats]:
    values = np.concatenate([np.zeros((0, 1)), *grid.parse((0,), False)])
    if len(values) % n_leads:
        raise InputError(
            f"{grid.path}: its {len(values):,} values cannot be {n_leads} leads of one length. "
            "Correct 'stacked_leads'."
        )
    yield values.reshape(n_leads, -1).T[:, columns]


def spread_leads(
    grid: Grid,
    read_leads: Callable[[], Iterable[str]],
    sources: tuple[tuple[str, int], ...],
    headings: tuple[str, ...],
) -> Grid:
    """Make a column for each lead of a long table, which has a row for each lead and sample.

    `read_leads` gives each row's lead. `sources` has each new column's lead and old column.
    """
    parse = partial(_parse_long, grid, read_leads, sources)
    times = frozenset(i for i, (_, column) in enumerate(sources) if column in grid.times)
    version = (grid.version, sources)
    return Grid(grid.path, headings, parse, version, grid.own, times=times, notes=grid.notes)


def _parse_long(
    grid: Grid,
    read_leads: Callable[[], Iterable[str]],
    sources: tuple[tuple[str, int], ...],
    columns: tuple[int, ...],
    is_timed: bool,
) -> Iterator[Floats]:
    codes: dict[str, int] = {}
    leads = np.fromiter((codes.setdefault(lead, len(codes)) for lead in read_leads()), np.int32)
    if np.ptp(counts := np.bincount(leads)):
        lengths = ", ".join(f"{lead[:40]!r} {n:,}" for lead, n in zip(codes, counts, strict=True))
        raise InputError(
            f"{grid.path}: its leads differ in their number of rows ({lengths}). Give each lead a "
            "row for every sample, with NaN in gaps, and remove channels at other rates."
        )
    old = tuple(dict.fromkeys(sources[column][1] for column in columns))
    values = np.concatenate(list(grid.parse(old, True)))
    wanted = [sources[column] for column in columns]
    yield np.column_stack([values[leads == codes[lead], old.index(i)] for lead, i in wanted])
