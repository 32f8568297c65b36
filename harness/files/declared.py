"""`layout.toml`, in which a user states how to read files that do not describe themselves."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

from ecg_conformance.harness.files.text import read_toml
from ecg_conformance.harness.files.validation import validate

LAYOUT_FILE = "layout.toml"
WHERE = f"in labels.csv or {LAYOUT_FILE}"
# In `columns`, the name of one that is to be left out.
SKIPPED = "-"
# In `files`, this stands for a record's name.
NAME = "NAME"
SECTIONS = ("signals", "labels", "detections")

# One number for all leads, or one for each.
PerLead = float | tuple[float, ...]


@dataclass(frozen=True)
class Declared:
    """How to read a signal, labels or detections. An empty field states nothing.

    The manual's page on the user's own files explains each field, under its key in `layout.toml`.

    Attributes
    ----------
    places
        For each stated field, the file and line to name if it is wrong.
    """

    fs_hz: float | None = None
    unit: str = ""
    gain: PerLead | None = None
    baseline: PerLead | None = None
    columns: tuple[str, ...] = ()
    leads: tuple[str, ...] = ()
    variable: str = ""
    header: bool | None = None
    origin: int | None = None
    classes: Mapping[str, str] = field(default_factory=dict)
    files: str = ""
    delimiter: str = ""
    decimal: str = ""
    skip_rows: int | None = None
    header_line: int | None = None
    start_s: float | None = None
    duration_s: float | None = None
    invalid: float | None = None
    lead_column: str = ""
    stacked_leads: tuple[str, ...] = ()
    packets: bool | None = None
    intervals: bool | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    keys: Mapping[str, str] = field(default_factory=dict)
    override_rate: bool | None = None
    places: Mapping[str, str] = field(default_factory=dict)

    def stated(self) -> list[str]:
        """Name the fields that state something."""
        return [
            f.name for f in fields(self)[:-1] if getattr(self, f.name) not in (None, "", (), {})
        ]

    def to_keys(self) -> dict[str, Any]:
        """Give what is stated, by its key in `layout.toml`."""
        return {name: getattr(self, name) for name in self.stated()}

    def match_file(self, file_name: str) -> str | None:
        """Give the name of the record that a file belongs to, if the file fits `files`."""
        before, _, after = map(re.escape, self.files.partition(NAME))
        match = re.fullmatch(f"{before}(.+){after}", file_name, re.I) if self.files else None
        return match[1] if match else None

    def found_in(self, place: object) -> Self:
        """Note where all of this was stated."""
        return replace(self, places=dict.fromkeys(self.stated(), str(place)))

    def over(self, other: Self) -> Self:
        """Fill in from `other` what this does not state."""
        return replace(other, **self.to_keys(), places={**other.places, **self.places})

    def place(self, name: str) -> str:
        """Say where a field was stated."""
        return self.places.get(name, "labels.csv")


NOTHING = Declared()


@dataclass(frozen=True)
class FolderLayout:
    """What holds for all of a folder's files of each kind. `path` is None if nothing is stated."""

    path: Path | None = None
    signals: Declared = NOTHING
    labels: Declared = NOTHING
    detections: Declared = NOTHING


def read_folder_layout(folder: Path) -> FolderLayout:
    """Read a folder's `layout.toml`, if it has one."""
    names = (LAYOUT_FILE, "Layout.toml", "layout.TOML", "LAYOUT.TOML")
    if (path := next((folder / n for n in names if (folder / n).is_file()), None)) is None:
        return FolderLayout()
    from ecg_conformance.harness.files.layout_schema import LayoutFile

    tables = read_toml(path, keep_case=("classes", "keys"))
    document = validate(LayoutFile, tables, path).model_dump()
    parts = [document[name] or {} for name in SECTIONS]
    for part in parts:
        part.update({key: tuple(value) for key, value in part.items() if isinstance(value, list)})
    return FolderLayout(path, *(Declared(**part).found_in(path) for part in parts))
