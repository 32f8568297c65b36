"""Keeping parsed numbers in a temporary file, so that a table is parsed once and read in parts.

The file has no name and ends with the process. What does not fit in it is parsed again.
"""

import atexit
import os
import shutil
import tempfile
import threading
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import IO

import numpy as np

from ecg_conformance.harness.model.arrays import Floats

MAX_SPOOL_BYTES = 1 << 33


@dataclass
class _Spool:
    """`blocks` has the offset and the shape of each block of each table."""

    file: IO[bytes] | None = None
    size: int = 0
    blocks: dict[Hashable, list[tuple[int, int, int]]] = field(default_factory=dict)
    lock: threading.Lock = field(default_factory=threading.Lock)

    def put(self, block: Floats) -> tuple[int, int, int] | None:
        with self.lock:
            try:
                room = min(MAX_SPOOL_BYTES, shutil.disk_usage(tempfile.gettempdir()).free)
                if self.size + block.nbytes > room:
                    return None
                if self.file is None:
                    self.file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                    atexit.register(self.file.close)
                self.file.seek(self.size)
                if self.file.write(np.ascontiguousarray(block.T).data) != block.nbytes:
                    return None
            except OSError:
                return None
            self.size += block.nbytes
            return self.size - block.nbytes, block.shape[0], block.shape[1]

    def get(self, offset: int, n_rows: int, n_columns: int) -> Floats:
        assert self.file
        with self.lock:
            self.file.seek(offset)
            data = self.file.read(8 * n_rows * n_columns)
        return np.frombuffer(data).reshape(n_columns, n_rows).T


# By process, since a forked one would share the file's position.
_SPOOLS: dict[int, _Spool] = {}


def spooled(
    key: Hashable, parse: Callable[[], Iterator[Floats]], start: int = 0, stop: int | None = None
) -> Iterator[tuple[int, Floats]]:
    """Give blocks of rows, each after its first row's number. Some may lie outside the stretch.

    `key` must change whenever what `parse` gives could.
    """
    spool = _SPOOLS.setdefault(os.getpid(), _Spool())
    row = 0
    if key in spool.blocks:
        for place in spool.blocks[key]:
            if row + place[1] > start and (stop is None or row < stop):
                yield row, spool.get(*place)
            row += place[1]
        return
    places = []
    is_kept = True
    for block in filter(len, parse()):
        if is_kept and (kept := spool.put(block)):
            places.append(kept)
        else:
            is_kept = False
        yield row, block
        row += len(block)
    if is_kept:
        spool.blocks[key] = places
