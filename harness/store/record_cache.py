"""A bounded folder of generated records, so that a run need not generate them again.

An entry is named by a hash of all that its record depends on, so it cannot be stale. It appears
whole or not at all, and has a checksum. Any fault here only means that the record is generated.
"""

import json
import os
import shutil
import threading
import time
import uuid
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.records import Record

# The synthetic sets of all suites take about 3 GiB at one seed.
MOST_BYTES = 4 << 30
# Nor does the folder take more than this share of the space that its disk would have without it.
_MOST_OF_DISK = 0.25
_SUFFIX = ".record"
# The folder is measured anew after each such share of the bound, so each process that shares it can
# exceed the bound by little more.
_STEPS = 64
# A record over this share of the bound is not kept.
_LARGEST = 1 / 8


class RecordCache:
    """Keeps the records that were used last. Threads and runs may share the folder."""

    def __init__(self, folder: Path, most_bytes: int = MOST_BYTES) -> None:
        self._folder = folder
        self._most_bytes = most_bytes
        # Some file systems keep times only to 2 s.
        self._started = time.time() - 2
        self._room = 0
        self._is_full = False
        self._lock = threading.Lock()

    def get(self, key: str, generate: Callable[[], Record]) -> Record:
        """Give the record with this key, generating and keeping it if it is not there."""
        path = self._folder / f"{key}{_SUFFIX}"
        with suppress(OSError, ValueError):
            record = _read(path, key)
            with suppress(OSError):
                os.utime(path)
            return record
        record = generate()
        with suppress(OSError, TypeError, ValueError):
            if not self._is_full and (parts := _encode(record, key)):
                self._keep(path, parts)
        return record

    def _keep(self, path: Path, parts: list[bytes]) -> None:
        size = sum(map(len, parts))
        step = max(size, self._most_bytes // _STEPS)
        with self._lock:
            if self._room < size <= _LARGEST * self._most_bytes:
                self._is_full = not self._make_room(step)
                self._room = 0 if self._is_full else step
            if size > self._room:
                return
            self._room -= size
        # If this is left behind, it counts towards the bound and goes like any other entry.
        scratch = path.with_name(f"{uuid.uuid4().hex}{_SUFFIX}")
        try:
            with scratch.open("xb") as file:
                file.writelines(parts)
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)

    def _make_room(self, size: int) -> bool:
        """Delete the entries that were used longest ago, but none used since this run began."""
        self._folder.mkdir(parents=True, exist_ok=True)
        entries = []
        for path in self._folder.glob("[0-9a-f]" * 32 + f"*{_SUFFIX}"):
            with suppress(OSError):
                status = path.stat()
                entries.append((status.st_mtime, status.st_size, path))
        held = sum(each[1] for each in entries)
        share = _MOST_OF_DISK * (held + shutil.disk_usage(self._folder).free)
        excess = held + size - min(self._most_bytes, share)
        for used_at, its_size, path in sorted(entries):
            if excess <= 0 or used_at >= self._started:
                break
            path.unlink(missing_ok=True)
            excess -= its_size
        return excess <= 0


def _encode(record: Record, key: str) -> list[bytes]:
    """Give a checksum, a line of JSON and the samples; or nothing if those cannot hold it all."""
    signal_mv = record.signal_mv
    if signal_mv is None or signal_mv.dtype != np.float64 or record.scales:
        return []
    # Sums round differently in another memory order, so the order is kept too.
    order = "C" if signal_mv.flags.c_contiguous else "F" if signal_mv.flags.f_contiguous else ""
    facts = {
        "key": key,
        "shape": list(signal_mv.shape),
        "order": order,
        "fs": record.fs,
        "n_samples": record.n_samples,
        "leads": list(record.leads),
        "annotations": record.annotations.to_plain(),
        "truth": record.truth,
        "frame_fs": record.frame_fs,
    }
    line = json.dumps(facts).encode() + b"\n"
    # A tuple or a NumPy number in the truth would come back as another type.
    if not order or repr(json.loads(line)["truth"]) != repr(record.truth):
        return []
    samples = signal_mv.tobytes("A")
    return [b"%08x" % zlib.crc32(samples, zlib.crc32(line)), line, samples]


def _read(path: Path, key: str) -> Record:
    with path.open("rb") as file:
        checksum, line = int(file.read(8), 16), file.readline()
        samples = np.fromfile(file, np.float64)
    if zlib.crc32(samples.data, zlib.crc32(line)) != checksum:
        raise ValueError("damaged")
    if (facts := json.loads(line))["key"] != key:
        raise ValueError("another record")
    return Record(
        facts["fs"],
        facts["n_samples"],
        tuple(facts["leads"]),
        samples.reshape(facts["shape"], order=facts["order"]),
        Annotations.build(**facts["annotations"]),
        facts["truth"],
        facts["frame_fs"],
    )
