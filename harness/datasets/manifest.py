"""`manifest.json`: what an exported folder's WFDB files cannot say about its cases."""

from pathlib import Path
from typing import Annotated, Any, Final, Literal

from pydantic import BaseModel, ConfigDict, Field

from ecg_conformance.harness.files.text import read_json
from ecg_conformance.harness.files.validation import validate
from ecg_conformance.harness.model.coverage import KINDS

MANIFEST = "manifest.json"
# Apart from the manifest, since results hold the manifest's hash and 0.1.0 refuses a new key in it.
RECEIPT = ".export.json"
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


class Receipt(_Table):
    """The SHA-256 of each file that an export wrote, and the settings that `synth` was given."""

    sha256: dict[str, str] = {}
    settings: dict[str, str] = {}


def read_receipt(folder: Path) -> Receipt:
    """Read a folder's receipt. That of a set exported before release 0.3.0 is empty."""
    path = folder / RECEIPT
    return validate(Receipt, read_json(path), path) if path.is_file() else Receipt()


def read_manifest(folder: Path) -> Manifest | None:
    """Read a folder's manifest. None if it has none, or one that another program wrote."""
    path = folder / MANIFEST
    if not path.is_file():
        return None
    document = read_json(path)
    is_ours = isinstance(document, dict) and document.get("kind") == KIND
    return validate(Manifest, document, path) if is_ours else None
