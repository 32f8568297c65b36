"""`labels.csv`: a row of facts for each record in a user's folder."""

import math
import re
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Any

from ecg_conformance.harness.datasets.groups import groups_in_columns
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.csv_format.structure import split_words
from ecg_conformance.harness.files.csv_format.tables import Table
from ecg_conformance.harness.files.declared import NOTHING, Declared
from ecg_conformance.harness.files.formats import companion_suffixes, record_suffixes
from ecg_conformance.harness.files.numbers import is_number
from ecg_conformance.harness.files.opening import read_table
from ecg_conformance.harness.files.timing import RATE_KEYS
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.coverage import KINDS, all_but

RECORD_TABLE = "labels.csv"

_NAME_KEYS = ("record", "record_name", "name", "file")
_NUMBER_KEYS = {"fs_hz": RATE_KEYS, "duration_s": ("duration_s",), "learning_s": ("learning_s",)}
_TEXT_KEYS = {"unit": ("unit", "units"), "subject": ("subject",)}
_LAYOUT_KEYS = ("columns", "leads", "gain", "baseline", "origin", "variable")
# Names that people give to the columns that we know.
_SYNONYMS = {
    "record": "id record_id recording filename file_name",
    "subject": "patient patient_id subject_id participant participant_id person pid",
    "fs_hz": "hz rate freq frequency sfreq srate sample_freq sampling_freq sampling",
    "duration_s": "duration length_s seconds",
    "learning_s": "learning learn_s",
    "unit": "uom signal_unit ecg_unit",
    "gain": "adc_gain",
    "leads": "lead_names channels",
    "labelled": "",
}
_TOTAL = re.compile(r"(?i)((grand |sub)?totals?|sum|summe|gesamt|mean|average|median):?")
_LABELLED_WORDS = ("beats", *KINDS)
# A `labelled` column with such cells says whether or when, and not what, was labelled.
_YES_NO_OR_NUMBER = re.compile(r"(?i)|y|n|yes|no|true|false|\d.*")


@dataclass(frozen=True)
class RecordFacts:
    """What a row says. `truth` holds the filled cells of the columns that have no field here.

    `not_labelled` is the same in every row, and None if the table does not declare it.
    """

    name: str = ""
    declared: Declared = NOTHING
    duration_s: float | None = None
    learning_s: float | None = None
    subject: str = ""
    not_labelled: frozenset[str] | None = None
    truth: Plain = field(default_factory=dict)
    groups: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class RecordTable:
    """The rows by their record's name in lower case, and doubts about the columns' names."""

    path: Path | None = None
    rows: dict[str, RecordFacts] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @cached_property
    def truth_keys(self) -> set[str]:
        """The keys of the truth that any row gives."""
        return {key for row in self.rows.values() for key in row.truth}


def read_record_table(path: Path) -> RecordTable:
    """Read the table."""
    table = read_table(path, _NAME_KEYS)
    if not table.structure.header and not len(table):
        raise InputError(f"{path}: it is empty. Fill it in, or remove it.")
    if not table.find(*_NAME_KEYS) and (near := _suggest_columns(table, set())):
        raise InputError(f"{path}: it has no column 'record'. {' '.join(near)}")
    name_key = table.find(*_NAME_KEYS) or _NAME_KEYS[0]
    table, notes = _without_totals(table, name_key)
    suffixes = "|".join(map(re.escape, [*record_suffixes(), *companion_suffixes()]))
    names = [re.sub(f"(?i)({suffixes})$", "", cell) for cell in table.text(name_key)]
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
    stated = _read_layout_columns(table, truths)
    own |= stated
    groups = groups_in_columns({k: v for k, v in truths.items() if k not in stated}, len(names))
    rows: dict[str, RecordFacts] = {}
    for row, name in enumerate(names):
        if not name:
            raise InputError(f"{path}, line {table.lines[row]}: it names no record. Fill it in.")
        if name.lower() in rows:
            raise table.refuse(name_key, row, "has a row already. Beats go in NAME.labels.csv")
        truth = {key: cells[row] for key, cells in truths.items() if cells[row] is not None}
        facts: Plain = {key: cells[row] for key, cells in own.items()}
        layout = {key: facts.pop(key) for key in ("fs_hz", "unit", *_LAYOUT_KEYS) if key in facts}
        declared = Declared(**layout).found_in(f"{path}, line {table.lines[row]}")
        rows[name.lower()] = RecordFacts(name, declared, truth=truth, groups=groups[row], **facts)
    if "baseline" not in stated and all(map(is_number, table.columns.get("baseline") or [""])):
        notes.append(
            "labels.csv has a 'baseline' and no 'gain', so it is not applied. To apply it, add a "
            "gain of 1."
        )
    return RecordTable(path, rows, (*notes, *_suggest_columns(table, used | set(own))))


def _without_totals(table: Table, name_key: str) -> tuple[Table, list[str]]:
    """Drop a spreadsheet's rows of sums, unless a record's file has such a name."""
    names = table.text(name_key)
    totals = {name for name in names if _TOTAL.fullmatch(name)}
    if totals:
        stems = {path.name.lower().partition(".")[0] for path in table.path.parent.iterdir()}
        totals = {name for name in totals if name.lower() not in stems}
    notes = [
        f"The row '{name}' of labels.csv is no record, and is left out." for name in sorted(totals)
    ]
    return table.select([row for row, name in enumerate(names) if name not in totals]), notes


def _read_layout_columns(table: Table, cells: dict[str, list[Any]]) -> dict[str, list[object]]:
    """Read the columns that say how to read the files, unless their cells mean something else.

    An `origin` may be a country, and `leads` may be their number.
    """
    stated: dict[str, list[object]] = {}
    filled = {key: [cell for cell in cells[key] if cell is not None] for key in cells}
    for key in ("gain", "baseline", "origin"):
        is_numeric = key in cells and not any(isinstance(cell, str) for cell in filled[key])
        if key == "gain" and not is_numeric and any(map(is_number, table.columns.get(key, ()))):
            table.numbers(key, allow_missing=True)  # It names the bad cell.
        if is_numeric and (key != "origin" or set(filled[key]) <= {0, 1}):
            stated[key] = list(cells[key])
    if "gain" not in stated:
        stated.pop("baseline", None)
    for key in ("columns", "leads"):
        if key in cells and all(isinstance(c, str) and not c[0].isdigit() for c in filled[key]):
            stated[key] = [_split_names(cell or "") for cell in cells[key]]
    if "variable" in cells:
        stated["variable"] = list(table.text("variable"))
    return stated


def _split_names(cell: str) -> tuple[str, ...]:
    names = re.split(r"[,;|]", cell) if re.search(r"[,;|]", cell) else split_words(cell)
    return tuple(name.strip() for name in names if name.strip())


def _suggest_columns(table: Table, used: set[str]) -> list[str]:
    """Name the columns that seem meant for one that the table lacks."""
    has_names = table.find(*_NAME_KEYS)
    absent = [key for key in _SYNONYMS if key not in used and (key != "record" or not has_names)]
    notes = []
    for key in (key for key in table.columns if key not in (*used, *_SYNONYMS)):
        near = [known for known in absent if key in _SYNONYMS[known].split()]
        if near := near or get_close_matches(key, absent, 1, 0.8):
            notes.append(f"labels.csv has the column '{key}'. Did you mean '{near[0]}'?")
    return notes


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
