"""Giving each column of a signal its role, by its name and by its values."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.columns.grid import Grid, Numbers
from ecg_conformance.harness.files.columns.reshaping import join_packets, split_stacked
from ecg_conformance.harness.files.csv_format.structure import column_key
from ecg_conformance.harness.files.declared import SKIPPED, WHERE, Declared, PerLead
from ecg_conformance.harness.files.guessing.channels import (
    choose_ecg,
    describe_doubt,
    find_declared,
    is_likely_lead,
    is_plain_lead,
    lead_names,
    may_be_ecg,
)
from ecg_conformance.harness.files.guessing.clocks import LONG_RAMP, SHORTEST_RAMP, is_ramp
from ecg_conformance.harness.files.guessing.headings import split_heading
from ecg_conformance.harness.files.guessing.signal_timing import (
    find_timing,
    label,
    named_clocks,
    rank_clocks,
    stated_rate_of,
)
from ecg_conformance.harness.files.guessing.signal_values import (
    Stored,
    Undescribed,
    are_packets,
    count_leading_strays,
    find_invalid,
    find_scales,
    guess_unit,
)
from ecg_conformance.harness.files.layouts import Channel, Lead, SignalLayout
from ecg_conformance.harness.files.offers import Guess, LayoutError
from ecg_conformance.harness.files.recording import check_limits, mv_per_unit
from ecg_conformance.harness.model.arrays import Floats, Plain

_COUNTS = re.compile(r"|ad[cu]s?( ?(counts?|units?))?|counts?|raw|lsbs?|bits?|no[_ ]units", re.I)
_CHANNEL_NAME = re.compile(r"(ch(an(nel)?)?|sig(nal)?|ai?|col(umn)?|e[cx]g)?[ _#-]*\d*", re.I)
_HEAD_ROWS = 4000
_MOST_CODES = 12
_UNIT_FIX = f" in its heading, or as 'unit' {WHERE}. For a converter's counts, give 'gain' there"


class SignalColumns(NamedTuple):
    """The columns that were parsed to find a layout, their length, and that layout.

    `clock` is the column that counts time or rows. The first `n_strays` rows may be no samples.
    """

    numbers: Numbers
    n_rows: int
    layout: SignalLayout
    clock: int | None = None
    n_strays: int = 0


def find_signal_columns(grid: Grid, declared: Declared) -> SignalColumns:
    """Find a grid's leads, their units and the sampling rate."""
    if declared.stacked_leads:
        grid = split_stacked(grid, declared.stacked_leads)
    grid, declared = _name_columns(grid, declared)
    fs = stated_rate_of(grid, declared)
    clocks = _find_clocks(grid)
    is_bare = not any(grid.headings)
    skipped = {*clocks, *grid.texts, *(i for i, h in enumerate(grid.headings) if h == SKIPPED)}
    channels = {
        index: _channel(heading, grid, declared)
        for index, heading in enumerate(grid.headings)
        if index not in skipped and (heading or is_bare)
    }
    signals = list(channels)
    candidates = _candidates(grid, channels, declared)
    numbers = Numbers(grid, (*clocks[:1], *candidates), bool(clocks))
    n_rows, heads = numbers.survey(_HEAD_ROWS)
    if n_rows < 2:
        raise InputError(f"{grid.path}: it has no samples below its header. Check the file.")

    # R calls unnamed columns V1, V2 and so on, so even a lead's name may head a clock.
    is_long = n_rows >= LONG_RAMP and len(candidates) > 1
    doubtful = [
        i
        for i in ([] if declared.leads and not is_bare else candidates)
        if not is_plain_lead(channels[i].name)
        or (is_long and not channels[i].is_unit_own and np.all(np.diff(heads[i]) > 0))
    ]
    ramps = {i: heads[i] for i in doubtful if _is_ramp(numbers, i, heads[i], n_rows)}
    flags = [i for i in doubtful if _is_flag(numbers, i, channels[i], heads[i], n_rows)]
    unfit = {*ramps, *(flags if set(candidates) - {*ramps, *flags} else ())}
    if unfit >= set(candidates):
        raise InputError(
            f"{grid.path}: '{label(grid, candidates[0])}' only rises, as a clock or positions do, "
            f"and no other column can be an ECG. If it is one, give it as 'leads' {WHERE}."
        )
    channels = {index: channel for index, channel in channels.items() if index not in unfit}
    signals = [index for index in signals if index not in ramps]
    if is_bare:
        channels = _name_leads(grid, channels, declared)
    described = list(channels.values())
    try:
        picked = choose_ecg(described, grid.path, declared, _UNIT_FIX)
    except LayoutError as error:
        if "unit" in error.keys:
            error.keys["unit"] = guess_unit([heads[i] for i in channels if i in heads])
        raise
    chosen = [list(channels)[index] for index in picked]
    _check_packets(grid, [heads[i] for i in chosen], declared)
    per_row = len(chosen) if declared.packets else 1

    clock = next(iter(rank_clocks(grid, clocks[:1], ramps)), None)
    ticks = np.zeros(0) if clock is None else numbers.read([clock], 0, n_rows)[:, 0]
    with np.errstate(all="ignore"):
        rate = find_timing(grid, clock, ticks, fs and fs / per_row)
    fs = fs or rate.fs * per_row
    check_limits(fs, n_rows, len(chosen), grid.path)
    stored = [Stored(channels[i], heads[i], signals.index(i), len(signals)) for i in chosen]
    scales, notes = find_scales(stored, grid, declared)
    invalid = declared.invalid
    if invalid is None:
        invalid, doubts = find_invalid(numbers, chosen)
        notes += doubts
    n_strays = count_leading_strays([heads[i] for i in chosen]) if clock is None else 0
    unused = [i for i in range(len(grid.headings)) if i not in chosen and i != clock]
    names = lead_names([channels[index].name for index in chosen])
    notes = [*grid.notes, *rate.notes, *notes, *describe_doubt(described, picked, declared)]
    if clock in ramps:
        notes.append(f"'{label(grid, clock)}' counts rows or time, and is no lead")
    layout = SignalLayout(
        fs,
        tuple(
            Lead(index, name, channels[index].unit, scale.gain, scale.baseline)
            for index, name, scale in zip(chosen, names, scales, strict=True)
        ),
        start_s=rate.start_s if declared.start_s is None else declared.start_s,
        invalid=invalid,
        left_out=tuple(_left_out(grid, channels, unused)),
        is_renumbered=picked[-1] >= len(picked),
        notes=tuple(notes),
    )
    keys = {**declared.to_keys(), **_signal_keys(layout, declared)}
    found = SignalColumns(numbers, n_rows, replace(layout, keys=keys), clock, n_strays)
    return _join_packets(found) if declared.packets else found


def _find_clocks(grid: Grid) -> list[int]:
    """Give the named clocks. If no other column has numbers, `sample` is the signal itself."""
    clocks = named_clocks(grid)
    others = [h for i, h in enumerate(grid.headings) if i not in (*clocks, *grid.texts)]
    if set(others) - {"", SKIPPED} or len(clocks) < 2:
        return clocks
    return [i for i in clocks if column_key(grid.headings[i]) not in ("sample", "samples")]


def _name_columns(grid: Grid, declared: Declared) -> tuple[Grid, Declared]:
    """Apply the user's names, and take what a device states where the user states nothing."""
    if declared.columns:
        if len(declared.columns) != len(grid.headings):
            raise InputError(
                f"{declared.place('columns')}: 'columns' has {len(declared.columns)} names, and "
                f"{grid.path.name} has {len(grid.headings)} columns. Name each, with '{SKIPPED}' "
                "for one to leave out."
            )
        skipped = {index for index, name in enumerate(declared.columns) if name == SKIPPED}
        grid = replace(grid, headings=declared.columns, times=grid.times - skipped)
        grid = replace(grid, own=replace(grid.own, leads=()))
    from_device = replace(grid.own, fs_hz=None, unit="").found_in(grid.path)
    return grid, declared.over(from_device)


def _channel(heading: str, grid: Grid, declared: Declared) -> Channel:
    """Describe a column. All columns have one rate, so 1 Hz stands in for that rate."""
    own = grid.own
    name, unit = split_heading(heading, grid.headings)
    if not (declared.gain and _COUNTS.fullmatch(unit or own.unit)) and (unit or own.unit):
        return Channel(name, unit or own.unit, 1.0, is_unit_own=bool(unit))
    is_counted = declared.gain and _COUNTS.fullmatch(declared.unit)
    return Undescribed(name, "mV" if is_counted else declared.unit, 1.0, is_unit_own=False)


def _candidates(grid: Grid, channels: dict[int, Channel], declared: Declared) -> list[int]:
    """Give the columns that are worth parsing, and refuse at once a file that has none."""
    indices, described = list(channels), list(channels.values())
    if not channels:
        raise InputError(
            f"{grid.path}: it has no column of numbers that could be an ECG. "
            f"Check the file, or name its 'columns' {WHERE}."
        )
    if not any(grid.headings):
        possible = list(range(len(described)))
    elif declared.leads:
        possible = find_declared([channel.name for channel in described], grid.path, declared)
    else:
        possible = may_be_ecg(described)
    unknown = [i for i in possible if isinstance(described[i], Undescribed)]
    voltages = [i for i in possible if mv_per_unit(described[i].unit)]
    if unknown and declared.unit and not voltages:
        raise LayoutError(
            f"{declared.place('unit')}: '{declared.unit}' is no unit of voltage. "
            "Write V, mV or uV. For a converter's counts, give 'gain' too.",
            unit="",
        )
    # A column with no unit may still be the clock.
    kept = sorted({*voltages, *unknown})
    if not kept:
        try:
            choose_ecg(described, grid.path, declared, _UNIT_FIX)
        except LayoutError as error:
            if "unit" in error.keys:
                error.keys = {"gain": Guess(200.0, "the converter's counts to 1 mV", is_blank=True)}
            raise
    return [indices[i] for i in kept]


def _is_ramp(numbers: Numbers, column: int, head: Floats, n_rows: int) -> bool:
    """Whether a whole column is a ramp. A lead may begin like one while its baseline settles."""
    if (np.diff(head) < 0).any() and not is_ramp(head):
        return False
    return is_ramp(numbers.read([column], 0, n_rows)[:, 0])


def _is_flag(numbers: Numbers, column: int, channel: Channel, head: Floats, n_rows: int) -> bool:
    """Whether a column has a few codes, as a subject's number, a stage or a mask of beats has."""
    is_named = is_plain_lead(channel.name) or is_likely_lead(channel)
    is_named = is_named or bool(_CHANNEL_NAME.fullmatch(channel.name or "?"))
    if channel.is_unit_own or is_named or n_rows < SHORTEST_RAMP:
        return False

    def has_few(values: Floats) -> bool:
        codes = np.unique(values[~np.isnan(values)])
        return len(codes) <= (_MOST_CODES if n_rows >= LONG_RAMP and not np.any(codes % 1) else 2)

    return has_few(head) and has_few(numbers.read([column], 0, n_rows))


def _name_leads(grid: Grid, channels: dict[int, Channel], declared: Declared) -> dict[int, Channel]:
    """Name the leads of a table that has no header."""
    names = declared.leads or (["ECG"] if len(channels) == 1 else lead_names([""] * len(channels)))
    if len(names) != len(channels):
        raise InputError(
            f"{declared.place('leads')}: 'leads' has {len(names)} names, and {grid.path.name} has "
            f"{len(channels)} unnamed columns of signal. Name each of its 'columns'."
        )
    pairs = zip(channels.items(), names, strict=True)
    return {index: replace(channel, name=name) for (index, channel), name in pairs}


def _signal_keys(layout: SignalLayout, declared: Declared) -> Plain:
    """State a layout's rate and scales in the keys of `layout.toml`."""

    def per_lead(values: list[float], usual: float) -> PerLead | None:
        return tuple(values) if len(set(values)) > 1 else None if values[0] == usual else values[0]

    units = {lead.unit for lead in layout.leads}
    return {
        "fs_hz": layout.fs_hz,
        "unit": units.pop() if len(units) == 1 else declared.unit,
        "gain": per_lead([lead.gain for lead in layout.leads], 1),
        "baseline": per_lead([lead.baseline for lead in layout.leads], 0),
        "invalid": layout.invalid,
    }


def _check_packets(grid: Grid, heads: list[Floats], declared: Declared) -> None:
    if declared.packets is None and are_packets(heads):
        raise LayoutError(
            f"{grid.path}: its {len(heads)} columns of signal seem to be consecutive samples of "
            "one lead, and not leads. State 'packets' as true or false in layout.toml.",
            packets=True,
        )


def _join_packets(found: SignalColumns) -> SignalColumns:
    leads = found.layout.leads
    grid = join_packets(found.numbers.grid, tuple(lead.column for lead in leads), "ECG")
    layout = replace(found.layout, leads=(replace(leads[0], column=0, name="ECG"),))
    numbers = Numbers(grid, (0,), found.numbers.is_timed)
    return SignalColumns(numbers, found.n_rows * len(leads), layout)


def _left_out(grid: Grid, channels: dict[int, Channel], unused: list[int]) -> list[str]:
    names = [channels[i].name if i in channels else grid.headings[i] for i in unused]
    return [
        name if name not in ("", SKIPPED) else f"column {index + 1}"
        for index, name in zip(unused, names, strict=True)
    ]
