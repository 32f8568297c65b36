"""Reading and writing `results.json`."""

import hashlib
import json
import math
from dataclasses import dataclass
from json.encoder import encode_basestring_ascii as _quote
from pathlib import Path

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.text import read_json
from ecg_conformance.harness.files.validation import validate
from ecg_conformance.harness.model.results import Results
from ecg_conformance.harness.store.file_names import RESULTS
from ecg_conformance.harness.store.folder import finish_commit

# Each format only adds fields to the one before, so one model reads them all.
FORMAT = 3
_CONSTANTS = {None: "null", True: "true", False: "false"}


@dataclass(frozen=True)
class StoredResults:
    """Results, with the file that they came from. `is_accepted` marks a file from `accept`."""

    results: Results
    path: Path
    content: bytes
    is_accepted: bool = False

    @property
    def sha256(self) -> str:
        """The hash of the file."""
        return hashlib.sha256(self.content).hexdigest()


def encode_results(results: Results) -> bytes:
    """Give the file's bytes: indented for people, with each list of numbers on one line."""
    return (_indent(results.model_dump(mode="json"), "\n") + "\n").encode()


def _indent(value: object, margin: str) -> str:
    # Most values are of these kinds, for which `json.dumps` would mostly be setting itself up.
    if type(value) is str:
        return _quote(value)
    if value is None or type(value) is bool:
        return _CONSTANTS[value]
    if type(value) is int or (type(value) is float and math.isfinite(value)):
        return repr(value)
    inner = margin + " "
    if isinstance(value, dict) and not {dict, list, str}.isdisjoint(map(type, value.values())):
        items = [f"{_quote(key)}: {_indent(item, inner)}" for key, item in value.items()]
        return "{" + inner + ("," + inner).join(items) + margin + "}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[" + inner + ("," + inner).join(_indent(v, inner) for v in value) + margin + "]"
    return json.dumps(value)


def read_results(path: Path) -> StoredResults:
    """Read a results file, or the one in an output folder."""
    stored = read_baseline(path)
    if stored.is_accepted:
        raise InputError(
            f"{path}: this is an accepted baseline, which holds only what the gate needs. "
            f"Give the {RESULTS} that a run wrote."
        )
    return stored


def read_baseline(path: Path) -> StoredResults:
    """Read results, or the baseline that `accept` made of them."""
    from ecg_conformance.harness.store.accepted import KIND, Accepted, as_results

    if path.is_dir():
        path = path / RESULTS
    finish_commit(path.parent)
    data = read_json(path)
    if not isinstance(data, dict) or "suites" not in data or "format" not in data:
        raise InputError(f"{path}: these are not results. Give the {RESULTS} that a run wrote.")
    if data["format"] not in range(1, FORMAT + 1):
        raise InputError(
            f"{path}: its format is {data['format']!r}, and this version reads up to {FORMAT}. "
            "Upgrade ecg-conformance."
        )
    if data.get("kind") == KIND:
        results = as_results(validate(Accepted, data, path))
        return StoredResults(results, path, path.read_bytes(), is_accepted=True)
    return StoredResults(validate(Results, data, path), path, path.read_bytes())
