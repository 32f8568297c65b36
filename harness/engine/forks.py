"""Scoring stored outputs in copies of this process, as threads would mostly wait their turn.

`concurrent.futures.ProcessPoolExecutor` is not used. Its workers wait for ever once their parent is
killed, and before Python 3.14 it cannot stop a worker in mid-task, so Ctrl-C would wait for a long
record. tests/harness/engine/test_forks.py covers both endings.
"""

import signal
import sys
import threading
import traceback
from collections.abc import Generator, Iterable
from typing import TYPE_CHECKING, Any, cast

from ecg_conformance.harness.engine.tasks import Scored, Source, Task, run_task
from ecg_conformance.harness.engine.threads import run_in_threads
from ecg_conformance.harness.store.record_cache import RecordCache

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

# With fewer tasks than this for each, starting the copies costs more than it saves.
_FEWEST_TASKS_EACH = 4


def run_in_forks(
    source: Source, jobs: int, tasks: Iterable[Task], cache: RecordCache | None = None
) -> Generator[list[Scored], None, None]:
    """Yield each task's scores as it finishes. Where forking is not safe, threads do the work."""
    listed = list(tasks)
    count = min(jobs, len(listed) // _FEWEST_TASKS_EACH)
    # A copy would inherit any lock that another thread holds. macOS's libraries have such threads.
    if sys.platform == "linux" and count > 1 and threading.active_count() == 1:
        return _run(source, count, listed, cache)
    return run_in_threads(source, jobs, listed, cache)


def _run(
    source: Source, count: int, tasks: list[Task], cache: RecordCache | None
) -> Generator[list[Scored], None, None]:
    import multiprocessing
    from multiprocessing.connection import wait

    # Its type differs on Windows, where this does not run.
    context: Any = multiprocessing.get_context("fork")
    waiting = iter(range(len(tasks)))
    busy: list[Connection] = []
    copies = []
    try:
        for _ in range(count):
            ours, theirs = context.Pipe()
            busy.append(ours)
            copies.append(context.Process(target=_serve, args=(theirs, busy, source, tasks, cache)))
            copies[-1].start()
            theirs.close()
            ours.send(next(waiting))
        while busy:
            for pipe in cast("list[Connection]", wait(busy)):
                scored = _receive(pipe)
                if (index := next(waiting, None)) is None:
                    busy.remove(pipe)
                    pipe.close()
                else:
                    pipe.send(index)
                yield scored
    finally:
        for copy in filter(lambda each: each.pid, copies):
            copy.kill()
            copy.join()


def _receive(pipe: "Connection") -> list[Scored]:
    try:
        reply: list[Scored] | Exception = pipe.recv()
    except (EOFError, OSError):
        # A copy ends without a word when the system kills it for want of memory.
        raise MemoryError from None
    if isinstance(reply, Exception):
        raise reply
    return reply


def _serve(
    pipe: "Connection",
    inherited: "list[Connection]",
    source: Source,
    tasks: list[Task],
    cache: RecordCache | None,
) -> None:
    """Do the tasks that are asked for, until the parent closes its end or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    for each in inherited:
        each.close()
    try:
        while True:
            task = tasks[pipe.recv()]
            try:
                pipe.send(run_task(task, source, cache))
            except Exception as error:
                error.add_note(traceback.format_exc())
                pipe.send(error)
    except (EOFError, OSError):
        return
