"""Running tasks on a Dask cluster. Its workers need this package, the algorithm and the data."""

import threading
import time
import uuid
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ecg_conformance.harness.adapters.base import Adapter
from ecg_conformance.harness.adapters.pool import AdapterPool
from ecg_conformance.harness.engine.sources import AlgorithmSource, Calling
from ecg_conformance.harness.engine.tasks import Scored, Task, run_task
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.version import harness_fingerprint

_CONNECT_S = 10.0
_NO_WORKERS_S = 60.0
# A client that was killed cannot say so; its algorithm's processes end after this long unused.
_IDLE_S = 30.0


@dataclass
class _Hosted:
    adapters: AdapterPool
    busy: int = 0
    last_used: float = 0.0


_hosted: dict[str, _Hosted] = {}
_lock = threading.Lock()


@dataclass(frozen=True)
class RemoteRun:
    """What a Dask worker needs to run one run's tasks."""

    calling: Calling
    start: Callable[[], Adapter]
    harness: str
    token: str

    def run(self, task: Task) -> list[Scored]:
        """Run a task, with adapters that stay on this worker for the next."""
        if harness_fingerprint() != self.harness:
            raise InputError("A Dask worker has another ecg-conformance. Install this one there.")
        with _lock:
            if self.token not in _hosted:
                _hosted[self.token] = _Hosted(AdapterPool(self.start))
                threading.Thread(target=self._release_when_idle, daemon=True).start()
            hosted = _hosted[self.token]
            hosted.busy += 1
        try:
            return run_task(task, AlgorithmSource(self.calling, hosted.adapters))
        finally:
            with _lock:
                hosted.busy -= 1
                hosted.last_used = time.monotonic()

    def release(self) -> None:
        """End this run's adapters on this worker."""
        with _lock:
            hosted = _hosted.pop(self.token, None)
        if hosted:
            hosted.adapters.close()

    def _release_when_idle(self) -> None:
        while True:
            time.sleep(_IDLE_S)
            with _lock:
                hosted = _hosted.get(self.token)
                if hosted and (hosted.busy or time.monotonic() - hosted.last_used < _IDLE_S):
                    continue
                _hosted.pop(self.token, None)
            if hosted:
                hosted.adapters.close()
            return


def run_on_cluster(
    address: str, calling: Calling, start: Callable[[], Adapter], tasks: Iterable[Task]
) -> Generator[list[Scored], None, None]:
    """Yield each task's scores as it finishes. Dask repeats the tasks of a worker that dies."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install this package with its extra: pip install '.[dask]'"
        ) from None
    remote = RemoteRun(calling, start, harness_fingerprint(), uuid.uuid4().hex)
    try:
        client = distributed.Client(address, timeout=_CONNECT_S)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers ({error}). Check the address."
        ) from None
    with client:
        try:
            yield from _keep_busy(client, remote, tasks)
        except (distributed.KilledWorker, distributed.CancelledError, TimeoutError) as error:
            raise InputError(
                f"--scheduler {address}: the cluster failed ({error}). "
                "Mend it, and add --resume to do the remaining cases."
            ) from None
        finally:
            with suppress(OSError, RuntimeError):
                client.run(remote.release, on_error="ignore")


def _keep_busy(
    client: Any, remote: RemoteRun, tasks: Iterable[Task]
) -> Generator[list[Scored], None, None]:
    from distributed import wait

    waiting = iter(tasks)
    running: set[Any] = set()
    while True:
        client.wait_for_workers(1, timeout=_NO_WORKERS_S)
        room = 2 * max(1, sum(client.nthreads().values())) - len(running)
        for task in islice(waiting, max(0, room)):
            # A list keeps Dask from reading a tuple as a task of its own.
            running.add(client.submit(remote.run, list(task), pure=False))
        if not running:
            return
        try:
            finished, running = wait(running, _CONNECT_S, return_when="FIRST_COMPLETED")
        except TimeoutError:
            continue
        for future in finished:
            yield future.result(timeout=_NO_WORKERS_S)
