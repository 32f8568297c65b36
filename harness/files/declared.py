"""`layout.toml`, in which a user states how to read files that do not describe themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from ecg_conformance.harness.files.text import read_toml
from ecg_conformance.harness.files.validation import validate

LAYOUT_FILE = "layout.toml"
WHERE = f"in labels.csv or {LAYOUT_FILE}"
# In `columns`, the name of one that is to be left out.
SKIPPED = "-"


@dataclass(frozen=True)
class Declared:
    """How to read a signal, labels or detections. An empty field states nothing.

    Attributes
    ----------
    gain, baseline
        A converter's count is `baseline` plus `gain` times the value in `unit`.
    columns
        A name for each column of a table or an array, in place of any that it has.
    leads
        The channels that are ECG.
    variable
        The array to take from a file that has several.
    header
        Whether a first row of `0`, or of `0,1,2`, names the columns.
    origin
        The number of a record's first sample.
    classes
        The WFDB symbol for each of the user's own names of a class.
    places
        For each stated field, the file and line to name if it is wrong.
    """

    fs_hz: float | None = None
    unit: str = ""
    gain: float | None = None
    baseline: float | None = None
    columns: tuple[str, ...] = ()
    leads: tuple[str, ...] = ()
    variable: str = ""
    header: bool | None = None
    origin: int | None = None
    classes: Mapping[str, str] = field(default_factory=dict)
    places: Mapping[str, str] = field(default_factory=dict)

    def stated(self) -> list[str]:
        """Name the fields that state something."""
        return [
            f.name for f in fields(self)[:-1] if getattr(self, f.name) not in (None, "", (), {})
        ]

    def found_in(self, place: object) -> Self:
        """Note where all of this was stated."""
        return replace(self, places=dict.fromkeys(self.stated(), str(place)))

    def over(self, other: Self) -> Self:
        """Fill in from `other` what this does not state."""
        own = {name: getattr(self, name) for name in self.stated()}
        return replace(other, **own, places={**other.places, **self.places})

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


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class _Table(_Strict):
    fs_hz: Annotated[float, Field(gt=0)] | None = None
    columns: list[str] = []
    variable: str = ""
    header: bool | None = None


class _Signals(_Table):
    unit: str = ""
    gain: float | None = None
    baseline: float | None = None
    leads: list[str] = []


class _Positions(_Table):
    origin: Literal[0, 1] | None = None
    classes: dict[str, str] = {}


class _File(_Strict):
    format: Literal[1] = 1
    signals: _Signals | None = None
    labels: _Positions | None = None
    detections: _Positions | None = None


def read_folder_layout(folder: Path) -> FolderLayout:
    """Read a folder's `layout.toml`, if it has one."""
    names = (LAYOUT_FILE, "Layout.toml", "layout.TOML", "LAYOUT.TOML")
    if (path := next((folder / n for n in names if (folder / n).is_file()), None)) is None:
        return FolderLayout()
    document = validate(_File, read_toml(path, keep_case=("classes",)), path).model_dump()
    parts = [document[name] or {} for name in ("signals", "labels", "detections")]
    for part in parts:
        part.update({key: tuple(value) for key, value in part.items() if isinstance(value, list)})
    return FolderLayout(path, *(Declared(**part).found_in(path) for part in parts))
