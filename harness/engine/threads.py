"""Running tasks on this machine. Threads suffice, as the algorithm has processes of its own."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice

from ecg_conformance.harness.engine.tasks import Scored, Source, Task, run_task
from ecg_conformance.harness.store.record_cache import RecordCache

Runner = Callable[[Iterable[Task]], Generator[list[Scored], None, None]]


def run_in_threads(
    source: Source, jobs: int, tasks: Iterable[Task], cache: RecordCache | None = None
) -> Generator[list[Scored], None, None]:
    """Yield each task's scores as it finishes. Few are under way at once, which bounds memory."""
    waiting = iter(tasks)
    running: set[Future[list[Scored]]] = set()
    threads = ThreadPoolExecutor(jobs)
    try:
        while True:
            for task in islice(waiting, 2 * jobs - len(running)):
                running.add(threads.submit(run_task, task, source, cache))
            if not running:
                return
            finished, running = wait(running, return_when=FIRST_COMPLETED)
            for future in sorted(finished, key=lambda each: each.exception() is not None):
                yield future.result()
    finally:
        # A thread may be inside a call, which ends only when its adapter is closed.
        threads.shutdown(wait=False, cancel_futures=True)
