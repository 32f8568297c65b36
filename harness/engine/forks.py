"""Copies of this process, which work without waiting for the interpreter's lock.

`concurrent.futures.ProcessPoolExecutor` is not used. Its workers wait for ever once their parent is
killed, and before Python 3.14 it cannot stop a worker in mid-task, so Ctrl-C would wait for a long
record. tests/harness/engine/test_jobs.py covers both endings.
"""

import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO, Any, NoReturn

# How long a call that was cut short gets to remove its scratch files.
_CLEAN_UP_S = 1.0


def can_fork() -> bool:
    """Say whether a copy is safe: it would inherit any lock that another thread holds."""
    # macOS's libraries have such threads of their own.
    return sys.platform == "linux" and threading.active_count() == 1


class Fork:
    """A copy of this process that calls `work` on request, until it is dismissed or we die.

    The copy calls `first` as it begins and `last` as it ends, even in mid-call. `others` are the
    copies that exist already.
    """

    def __init__(
        self,
        work: Callable[..., Any],
        first: Callable[[], None],
        last: Callable[[], None],
        others: Sequence["Fork"],
    ) -> None:
        (requests, self._requests), (self._replies, replies) = _pipe(), _pipe()
        self._pid = os.fork()  # type: ignore[attr-defined, unused-ignore]  # Not on Windows
        if self._pid == 0:
            # A pipe shows its end only when no process holds its other side.
            for fork in (*others, self):
                fork.dismiss()
                fork._replies.close()
            _serve(requests, replies, work, first, last)
        requests.close()
        replies.close()

    def call(self, *arguments: object) -> Any:
        """Have the copy call `work`, and give its result or raise its exception."""
        try:
            _send(self._requests, arguments)
            reply = pickle.load(self._replies)
        except (EOFError, OSError, pickle.UnpicklingError):
            # A copy ends without a word when the system kills it for want of memory.
            raise MemoryError from None
        if isinstance(reply, Exception):
            raise reply
        return reply

    def dismiss(self) -> None:
        """Tell the copy to end."""
        with suppress(OSError):
            self._requests.close()

    def wait(self) -> None:
        """Wait until a dismissed copy has ended."""
        os.waitpid(self._pid, 0)
        self._replies.close()


def _pipe() -> tuple[IO[bytes], IO[bytes]]:
    reading, writing = os.pipe()
    return os.fdopen(reading, "rb"), os.fdopen(writing, "wb")


def _send(pipe: IO[bytes], value: object) -> None:
    pipe.write(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
    pipe.flush()


def _serve(
    requests: IO[bytes],
    replies: IO[bytes],
    work: Callable[..., Any],
    first: Callable[[], None],
    last: Callable[[], None],
) -> NoReturn:
    """Answer each request in a thread, so that this one sees at once when the requests end."""

    def answer(arguments: tuple[object, ...]) -> None:
        with suppress(OSError):
            try:
                _send(replies, work(*arguments))
            except BaseException as error:
                _send(replies, _portable(error))

    call = None
    try:
        # Ctrl-C reaches every process of the terminal's group. The parent then dismisses us.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        first()
        while requests.peek(1):  # type: ignore[attr-defined]
            call = threading.Thread(target=answer, args=[pickle.load(requests)], daemon=True)
            call.start()
    finally:
        try:
            last()
            if call:
                call.join(_CLEAN_UP_S)
        finally:
            os._exit(0)


def _portable(error: BaseException) -> Exception:
    """Give an exception that the parent can rebuild, with the place where it was raised."""
    place = "".join(traceback.format_exception(error))
    with suppress(Exception):
        if isinstance(copy := pickle.loads(pickle.dumps(error)), Exception):
            copy.add_note(place)
            return copy
    return RuntimeError(place)
