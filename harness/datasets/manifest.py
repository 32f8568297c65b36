"""`manifest.json`: what an exported folder's WFDB files cannot say about its cases."""

from pathlib import Path
from typing import Annotated, Any, Final, Literal

from pydantic import BaseModel, ConfigDict, Field

from harness.files.text import read_json
from harness.files.validation import validate
from harness.model.coverage import KINDS

MANIFEST = "manifest.json"
KIND: Final = "ecg-conformance dataset"
_Kind = Annotated[str, Field(pattern=f"^({'|'.join(KINDS)})$")]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class CaseEntry(_Table):
    """One record, whose files are `NAME.hea`, `NAME.dat` and `NAME.atr`."""

    name: str = Field(pattern=r"^[-\w]+$")
    learning_s: float = Field(0.0, ge=0)
    in_totals: bool = True
    subject: str = ""
    tags: dict[str, Any] = {}
    truth: dict[str, Any] = {}
    groups: dict[str, str] = {}


class Manifest(_Table):
    """An exported dataset. `version` is the generator's or the database's."""

    kind: Literal["ecg-conformance dataset"]
    format: Literal[1]
    suite: str
    dataset: str
    title: str
    version: str
    seed: int
    notes: list[str] = []
    missing: list[str] = []
    not_labelled: list[_Kind] = []
    cases: list[CaseEntry]


def read_manifest(folder: Path) -> Manifest | None:
    """Read a folder's manifest. None if it has none, or one that another program wrote."""
    path = folder / MANIFEST
    if not path.is_file():
        return None
    document = read_json(path)
    is_ours = isinstance(document, dict) and document.get("kind") == KIND
    return validate(Manifest, document, path) if is_ours else None
