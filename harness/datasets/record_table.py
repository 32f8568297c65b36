"""`labels.csv`: a row of facts for each record in a user's folder."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from harness.errors import InputError
from harness.files.tables import Table, read_table
from harness.files.timing import RATE_KEYS
from harness.model.arrays import Plain
from harness.model.coverage import KINDS, all_but

RECORD_TABLE = "labels.csv"

_NAME_KEYS = ("record", "record_name", "name", "file")
_NUMBER_KEYS = {"fs_hz": RATE_KEYS, "duration_s": ("duration_s",), "learning_s": ("learning_s",)}
_TEXT_KEYS = {"unit": ("unit", "units"), "subject": ("subject",)}
_LABELLED_WORDS = ("beats", *KINDS)
# A column of these says whether or when a record was labelled, and declares nothing.
_YES_NO_OR_NUMBER = re.compile(r"(?i)|y|n|yes|no|true|false|\d.*")


@dataclass(frozen=True)
class RecordFacts:
    """What a row says. `truth` holds the filled cells of the columns that have no field here.

    `not_labelled` is the same in every row, and None if the table does not declare it.
    """

    name: str = ""
    fs_hz: float | None = None
    duration_s: float | None = None
    learning_s: float | None = None
    unit: str = ""
    subject: str = ""
    not_labelled: frozenset[str] | None = None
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
    key = table.find("labelled", "labeled")
    if key and not all(map(_YES_NO_OR_NUMBER.fullmatch, table.text(key))):
        own["not_labelled"] = [_not_labelled(table, key)] * len(names)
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


def _not_labelled(table: Table, key: str) -> frozenset[str]:
    """Read what the labels cover. An empty cell follows the others, which must agree."""
    declared: dict[frozenset[str], int] = {}
    for row, cell in enumerate(table.text(key)):
        words = re.findall(r"[^\s,;|+/]+", cell.lower())
        if unknown := [word for word in words if word not in _LABELLED_WORDS]:
            known = " ".join(_LABELLED_WORDS)
            raise table.refuse(key, row, f"has the unknown '{unknown[0]}'. Choose from: {known}")
        if words:
            declared.setdefault(all_but(words), row)
        if len(declared) > 1:
            first = table.lines[min(declared.values())]
            fix = "Give only what every record's labels cover, or split the folder"
            raise table.refuse(key, row, f"differs from line {first}. {fix}")
    return next(iter(declared), frozenset())


def _amounts(table: Table, key: str) -> list[object]:
    values = table.numbers(key, allow_missing=True)
    if (values < 0).any():
        raise table.refuse(key, int((values < 0).argmax()), "is negative. Correct it")
    return [None if math.isnan(value) else value for value in values.tolist()]
