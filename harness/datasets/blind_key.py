"""The key of a blind test: the secret seed, and which file holds which record."""

from pathlib import Path
from typing import Final, Literal

from ecg_conformance.harness.files.text import read_json
from ecg_conformance.harness.files.validation import validate
from ecg_conformance.harness.model.evidence import Model

KIND: Final = "ecg-conformance blind key"
_HEAD_BYTES = 200


class SentRecord(Model):
    """One record as it was sent: its name there, its length less the padding, and its sums."""

    alias: str
    n_samples: int
    fingerprint: list[float]


class BlindKey(Model):
    """All that is needed to score the answers to a blind folder. `records` are by true name."""

    kind: Literal["ecg-conformance blind key"]
    format: Literal[1]
    release: str
    seed: int
    suite: str
    dataset: str
    data: str | None = None
    chosen: list[str] = []
    settings: dict[str, str] = {}
    records: dict[str, SentRecord]


def read_key(path: Path) -> BlindKey:
    """Read a key file. Raises `InputError`."""
    return validate(BlindKey, read_json(path), path)


def is_key(path: Path) -> bool:
    """Say whether a file of any name is a key that `blind` wrote."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return f'"kind": "{KIND}"'.encode() in file.read(_HEAD_BYTES)
    except OSError:
        return False
