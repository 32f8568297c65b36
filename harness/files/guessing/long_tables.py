"""Tables of a signal whose rows are not all of one lead, or not all of one record."""

import re
from dataclasses import replace
from functools import partial

from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.files.columns.grid import MAX_COLUMNS, Grid, Numbers
from ecg_conformance.harness.files.columns.reshaping import spread_leads
from ecg_conformance.harness.files.csv_format.rows import read_cells, read_last_row
from ecg_conformance.harness.files.csv_format.structure import Structure, column_key
from ecg_conformance.harness.files.declared import SKIPPED, Declared
from ecg_conformance.harness.files.guessing.channels import is_plain_lead, may_be_ecg
from ecg_conformance.harness.files.guessing.clocks import is_ramp
from ecg_conformance.harness.files.guessing.headings import split_heading
from ecg_conformance.harness.files.guessing.signal_timing import named_clocks
from ecg_conformance.harness.files.layouts import Channel
from ecg_conformance.harness.files.offers import Guess, LayoutError

_LEAD_KEY = re.compile(
    r"(?:ecg_)?(?:lead|chan(?:nel)?|ch|signal|sensor)(?:_?(?:name|id|no|label))?"
)
_RECORD_KEY = re.compile(r"(?:record(?:ing)?|subject|patient|participant)(?:_?(?:id|name))?|ecg_id")
_MOST_NUMBERED_LEADS, _MOST_VALUES = 16, 64


def find_lead_column(
    grid: Grid, structure: Structure, encoding: str, declared: Declared
) -> int | None:
    """Give the column that names each row's lead, if the table has several leads in that way."""
    keys = list(map(column_key, grid.headings))
    if declared.lead_column:
        if column_key(declared.lead_column) not in keys:
            raise InputError(
                f"{declared.place('lead_column')}: {grid.path.name} has no column "
                f"'{declared.lead_column}'. {suggest(declared.lead_column, keys)}"
            )
        return keys.index(column_key(declared.lead_column))
    last: list[str] = []
    for index, key in enumerate(keys):
        cells = {row[index] for row in structure.first_rows if index < len(row)} - {""}
        # A column of events is mostly empty, and a signal has many values.
        is_filled = all(index < len(row) and row[index] for row in structure.first_rows)
        if not is_filled or len(cells) > _MOST_VALUES:
            continue
        is_coded = all(c.isdecimal() and int(c[:9]) <= _MOST_NUMBERED_LEADS for c in cells)
        is_lead = index in grid.texts and bool(
            _LEAD_KEY.fullmatch(key) or any(map(is_plain_lead, cells))
        )
        is_number = is_coded and key != "signal" and bool(_LEAD_KEY.fullmatch(key))
        is_number = is_number and len(keys) - len(named_clocks(grid)) > 1
        if grid.headings[index] == SKIPPED or not (
            is_lead or is_number or _RECORD_KEY.fullmatch(key)
        ):
            continue
        last = last or read_last_row(grid.path, encoding, structure)
        if len((cells | set(last[index : index + 1])) - {""}) < 2:
            continue
        if is_lead:
            return index
        heading = grid.headings[index]
        if is_number:
            raise LayoutError(
                f"{grid.path}: its column '{heading}' may number each row's lead. Name it as "
                "'lead_column' in layout.toml, or give it another name in 'columns'.",
                lead_column=heading,
            )
        names = tuple(SKIPPED if i == index else h or SKIPPED for i, h in enumerate(grid.headings))
        raise LayoutError(
            f"{grid.path}: its column '{heading}' has several values, so its rows may be of "
            "several records. Give each record a file of its own.",
            columns=Guess(names, "only if all rows are of one recording"),
        )
    return None


def spread_long_table(grid: Grid, structure: Structure, encoding: str, lead_column: int) -> Grid:
    """Give each lead a column, beside the clocks and counters of the first lead."""
    if not any(grid.headings):
        grid = replace(grid, headings=tuple(f"column {i + 1}" for i in range(len(grid.headings))))
    read = partial(read_cells, grid.path, encoding, structure)
    keys = list(map(column_key, grid.headings))
    unit_column = next((i for i, key in enumerate(keys) if key in ("unit", "units")), lead_column)
    pairs = dict.fromkeys(zip(read(lead_column), read(unit_column), strict=True))
    leads = dict(pairs.keys())
    heading = grid.headings[lead_column]
    if len(leads) > MAX_COLUMNS or len(pairs) > len(leads):
        raise InputError(
            f"{grid.path}: its column '{heading}' does not name a few leads that have one unit "
            "each. Give a row for each sample and a column for each lead."
        )
    if not leads:
        raise InputError(f"{grid.path}: it has no samples. Check that it is the right file.")
    first = next(iter(leads))
    unfit = {lead_column, *grid.texts}
    numeric = [i for i, h in enumerate(grid.headings) if i not in unfit and h not in ("", SKIPPED)]
    clocks = [i for i in named_clocks(grid) if i in numeric]
    others = [i for i in numeric if i not in clocks]
    others = [others[i] for i in may_be_ecg([Channel(grid.headings[i], "", 1.0) for i in others])]
    if len(others) > 1:
        sources = tuple((first, i) for i in others)
        own = spread_leads(grid, partial(read, lead_column), sources, ("",) * len(others))
        _, heads = Numbers(own, tuple(range(len(others))), True).survey(4000)
        clocks += [i for i, head in zip(others, heads.values(), strict=True) if is_ramp(head)]
    values = [i for i in others if i not in clocks]
    if len(values) != 1:
        names = tuple(
            SKIPPED if i in values[:-1] else h or SKIPPED for i, h in enumerate(grid.headings)
        )
        raise LayoutError(
            f"{grid.path}: '{heading}' names each row's lead, but no one column is plainly the "
            "voltage. Leave the others out with 'columns' in layout.toml.",
            columns=names,
        )
    unit = split_heading(grid.headings[values[0]])[1]
    headings = [grid.headings[i] for i in clocks]
    for lead, own_unit in leads.items():
        stated = unit if unit_column == lead_column else own_unit
        name = f"ch{lead}" if lead.isdigit() else lead
        headings.append(f"{name} ({stated})" if stated else name)
    sources = (*((first, i) for i in clocks), *((lead, values[0]) for lead in leads))
    spread = spread_leads(grid, partial(read, lead_column), sources, tuple(headings))
    note = f"Read as a long table, in which '{heading}' names each row's lead"
    return replace(spread, notes=(*grid.notes, note), is_gain_doubtful=grid.is_gain_doubtful)
