"""SHA-256 of files, plain data and generated records."""

import hashlib
import json
from pathlib import Path

import numpy as np

from harness.errors import InputError
from harness.records import Record

_BLOCK_SAMPLES = 1 << 16


def hash_file(path: Path) -> str:
    """Hash a file's bytes."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error


def hash_plain(data: object) -> str:
    """Hash plain data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def hash_record(record: Record) -> str:
    """Hash a record that has no file.

    Samples count in whole µV, since the last bits of a float differ between processors.
    """
    shape = [float(record.fs), int(record.n_samples), record.leads]
    digest = hashlib.sha256(json.dumps([shape, record.annotations.to_plain()]).encode())
    if record.signal_mv is not None:
        for start in range(0, len(record.signal_mv), _BLOCK_SAMPLES):
            block_uv = np.rint(record.signal_mv[start : start + _BLOCK_SAMPLES] * 1000)
            block_uv[~np.isfinite(block_uv)] = np.iinfo(np.int32).min
            digest.update(block_uv.astype("<i4", order="C").data)
    return digest.hexdigest()
