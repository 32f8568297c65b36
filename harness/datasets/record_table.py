"""`labels.csv`: a row of facts for each record in a user's folder."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from harness.arrays import Plain
from harness.errors import InputError
from harness.files.tables import Table, read_table
from harness.files.timing import RATE_KEYS

RECORD_TABLE = "labels.csv"

_NAME_KEYS = ("record", "record_name", "name", "file")
_NUMBER_KEYS = {"fs_hz": RATE_KEYS, "duration_s": ("duration_s",), "learning_s": ("learning_s",)}
_TEXT_KEYS = {"unit": ("unit", "units"), "subject": ("subject",)}


@dataclass(frozen=True)
class RecordFacts:
    """What a row says. `truth` holds the filled cells of the columns that have no field here."""

    name: str = ""
    fs_hz: float | None = None
    duration_s: float | None = None
    learning_s: float | None = None
    unit: str = ""
    subject: str = ""
    truth: Plain = field(default_factory=dict)


def read_record_table(path: Path) -> dict[str, RecordFacts]:
    """Give the rows by their record's name in lower case."""
    table = read_table(path, _NAME_KEYS)
    name_key = table.find(*_NAME_KEYS) or _NAME_KEYS[0]
    names = [re.sub(r"(?i)\.(hea|dat|edf|csv|tsv)$", "", cell) for cell in table.text(name_key)]
    own: dict[str, list[object]] = {}
    used = {name_key}
    for name, keys in (_NUMBER_KEYS | _TEXT_KEYS).items():
        if key := table.find(*keys):
            own[name] = list(table.text(key)) if name in _TEXT_KEYS else _amounts(table, key)
            used.add(key)
    truths = {key: table.values(key) for key in table.columns if key not in used}
    rows: dict[str, RecordFacts] = {}
    for row, name in enumerate(names):
        if not name:
            raise InputError(f"{path}, line {table.lines[row]}: it names no record. Fill it in.")
        if name.lower() in rows:
            raise table.refuse(name_key, row, "has a row already. Beats go in NAME.labels.csv")
        truth = {key: cells[row] for key, cells in truths.items() if cells[row] is not None}
        facts: Plain = {key: cells[row] for key, cells in own.items()}
        rows[name.lower()] = RecordFacts(name, truth=truth, **facts)
    return rows


def _amounts(table: Table, key: str) -> list[object]:
    values = table.numbers(key, allow_missing=True)
    if (values < 0).any():
        raise table.refuse(key, int((values < 0).argmax()), "is negative. Correct it")
    return [None if math.isnan(value) else value for value in values.tolist()]
