"""Keeping parsed numbers in a temporary file, so that a table is parsed once and read in parts.

The file has no name and ends with the process. What does not fit in it is parsed again.
"""

import atexit
import io
import mmap
import os
import pickle
import shutil
import tempfile
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from typing import IO

import numpy as np

from ecg_conformance.harness.model.arrays import Floats

MAX_SPOOL_BYTES = 1 << 33

# A block's offset, rows and columns.
_Place = tuple[int, int, int]


class _Spool:
    """A file of blocks, and a file that lists each table's blocks.

    One process writes both. Its forks read them by mapping, since they share the files' positions.
    """

    def __init__(self) -> None:
        self._blocks, self._index = _temporary_file(), _temporary_file()
        self._size = self._n_read = 0
        self._tables: dict[Hashable, list[_Place]] = {}
        self._lock = threading.Lock()

    def put(self, block: Floats) -> _Place | None:
        with self._lock, suppress(OSError):
            room = min(MAX_SPOOL_BYTES, shutil.disk_usage(tempfile.gettempdir()).free)
            if self._size + block.nbytes <= room:
                self._blocks.seek(self._size)
                if self._blocks.write(np.ascontiguousarray(block.T).data) == block.nbytes:
                    self._size += block.nbytes
                    return self._size - block.nbytes, block.shape[0], block.shape[1]
        return None

    def get(self, offset: int, n_rows: int, n_columns: int) -> Floats:
        data = _map(self._blocks, offset, 8 * n_rows * n_columns)
        return np.frombuffer(data).reshape(n_columns, n_rows).T

    def enter(self, key: Hashable, places: list[_Place]) -> None:
        entry = pickle.dumps((key, places))
        with self._lock, suppress(OSError):
            self._tables[key] = places
            # After a short write the position lags, and nothing more is listed.
            if self._index.tell() == self._n_read:
                self._n_read += len(entry)
                self._index.write(entry)

    def find(self, key: Hashable) -> list[_Place] | None:
        with self._lock:
            start = self._n_read
            if key not in self._tables and (size := os.fstat(self._index.fileno()).st_size) > start:
                entries = io.BytesIO(_map(self._index, start, size - start))
                # The last entry may not be whole yet.
                with suppress(EOFError, pickle.UnpicklingError):
                    while True:
                        self._tables.update([pickle.load(entries)])
                        self._n_read = start + entries.tell()
            return self._tables.get(key)


def _temporary_file() -> IO[bytes]:
    file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
    atexit.register(file.close)
    return file


def _map(file: IO[bytes], offset: int, size: int) -> memoryview:
    skipped = offset % mmap.ALLOCATIONGRANULARITY
    pages = mmap.mmap(
        file.fileno(), skipped + size, access=mmap.ACCESS_READ, offset=offset - skipped
    )
    return memoryview(pages)[skipped:]


# By the process that writes each.
_SPOOLS: dict[int, _Spool] = {}


def open_spool() -> _Spool | None:
    """Give this process's spool. Forks that are made afterwards read all that it comes to hold."""
    if (pid := os.getpid()) not in _SPOOLS:
        with suppress(OSError):
            _SPOOLS.setdefault(pid, _Spool())
    return _SPOOLS.get(pid)


def spooled(
    key: Hashable, parse: Callable[[], Iterator[Floats]], start: int = 0, stop: int | None = None
) -> Iterator[tuple[int, Floats]]:
    """Give blocks of rows, each after its first row's number. Some may lie outside the stretch.

    `key` must change whenever what `parse` gives could, and can be pickled.
    """
    row = 0
    for holder in tuple(_SPOOLS.values()):
        if (places := holder.find(key)) is not None:
            for place in places:
                if row + place[1] > start and (stop is None or row < stop):
                    yield row, holder.get(*place)
                row += place[1]
            return
    spool, places = open_spool(), []
    for block in filter(len, parse()):
        if spool and (kept := spool.put(block)):
            places.append(kept)
        else:
            spool = None
        yield row, block
        row += len(block)
    if spool:
        spool.enter(key, places)
