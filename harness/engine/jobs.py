"""Doing several tasks at once on this machine.

The process that reads a record also calls the algorithm and scores the output. This process is one
such job, and the others are copies of it. Where a copy is not safe, all the jobs are threads.
"""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from queue import LifoQueue

from ecg_conformance.harness.engine.forks import Fork, can_fork
from ecg_conformance.harness.engine.tasks import Scored, Task
from ecg_conformance.harness.files.columns.spool import open_spool

Runner = Callable[[Iterable[Task]], Generator[list[Scored], None, None]]
Work = Callable[..., list[Scored]]


def _nothing() -> None:
    """Stand in for a step that is not needed."""


class Jobs:
    """`count` jobs that each call `work(task, ...)`. Make them before any thread is started.

    The second job calls `prepare` at once, as its core would otherwise stand idle. Every process
    calls `release` when the jobs are closed, which must end any call that is still under way.
    """

    def __init__(
        self,
        count: int,
        work: Work,
        prepare: Callable[[], None] = _nothing,
        release: Callable[[], None] = _nothing,
    ) -> None:
        self._count, self._release = count, release
        self._forks: list[Fork] = []
        # The copies then need not parse again the tables that this process opens.
        open_spool()
        while len(self._forks) < count - 1 and can_fork():
            first = _nothing if self._forks else prepare
            self._forks.append(Fork(work, first, release, self._forks))
        if count > 1 and not self._forks:
            prepare()
        calls = [work, *(fork.call for fork in self._forks)]
        # The job that finished last goes next, so a few tasks need few copies of the algorithm.
        self._idle: LifoQueue[Work] = LifoQueue()
        for call in reversed(calls + [work] * (count - len(calls))):
            self._idle.put(call)

    def run(self, tasks: Iterable[Task], *more: object) -> Generator[list[Scored], None, None]:
        """Yield each task's scores as it finishes. Few are under way at once, to bound memory."""
        waiting = iter(tasks)
        running: set[Future[list[Scored]]] = set()
        threads = ThreadPoolExecutor(self._count)
        try:
            while True:
                for task in islice(waiting, 2 * self._count - len(running)):
                    running.add(threads.submit(self._do, task, *more))
                if not running:
                    return
                finished, running = wait(running, return_when=FIRST_COMPLETED)
                for future in sorted(finished, key=lambda each: each.exception() is not None):
                    yield future.result()
        finally:
            # A thread may be inside a call, which ends only when the jobs are closed.
            threads.shutdown(wait=False, cancel_futures=True)

    def _do(self, *arguments: object) -> list[Scored]:
        call = self._idle.get()
        try:
            return call(*arguments)
        finally:
            self._idle.put(call)

    def close(self) -> None:
        """End the jobs, busy or not."""
        for fork in self._forks:
            fork.dismiss()
        try:
            self._release()
        finally:
            while self._forks:
                self._forks.pop().wait()
