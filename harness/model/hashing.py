"""SHA-256 of files and of plain data."""

import hashlib
import io
import json
import pickle
from pathlib import Path

from ecg_conformance.harness.errors import InputError

_BLOCK_BYTES = 1 << 16


def hash_file(path: Path) -> str:
    """Hash a file's bytes."""
    digest = hashlib.sha256()
    try:
        with path.open("rb", buffering=0) as file:
            # `hashlib.file_digest` first clears a buffer, which takes longer than a small file.
            while block := file.read(_BLOCK_BYTES):
                digest.update(block)
        return digest.hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error


def hash_plain(data: object) -> str:
    """Hash plain data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def pickle_by_value(value: object) -> bytes:
    """Give equal values the same bytes. A plain pickle also shows which parts are one object."""
    pickler = pickle.Pickler(stream := io.BytesIO())
    pickler.fast = True
    pickler.dump(value)
    return stream.getvalue()
