"""Running copies of one algorithm, lent to one thread at a time."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ecg_conformance.harness.adapters.base import Adapter


class StoppedError(Exception):
    """The pool was closed, so whatever its adapter did last says nothing about the algorithm."""


class AdapterPool:
    """Starts an adapter whenever all the others are busy, and ends them all on `close`."""

    def __init__(self, start: Callable[[], Adapter]) -> None:
        self._start = start
        self._all: list[Adapter] = []
        self._idle: list[Adapter] = []
        self._closed = False
        self._lock = threading.RLock()

    def add(self, adapter: Adapter | None) -> None:
        """Take over a running adapter, which is then the next to be lent."""
        with self._lock:
            if adapter:
                self._all.append(adapter)
                self._idle.append(adapter)

    def start_one(self) -> None:
        """Start an adapter before it is needed."""
        self.add(self._start())

    @contextmanager
    def borrow(self) -> Iterator[Adapter]:
        """Lend an adapter. Raises `StoppedError` if the pool is closed before it is returned."""
        with self._lock:
            if self._closed:
                raise StoppedError
            if not self._idle:
                self.start_one()
            adapter = self._idle.pop()
        try:
            yield adapter
        finally:
            with self._lock:
                self._idle.append(adapter)
        if self._closed:
            raise StoppedError

    def close(self) -> None:
        """End every adapter, busy or not."""
        with self._lock:
            self._closed = True
        closing = [threading.Thread(target=adapter.close) for adapter in self._all]
        for thread in closing:
            thread.start()
        for thread in closing:
            thread.join()
