"""Starting the interpreters in which Python algorithms run."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ecg_conformance.harness.adapters import worker
from ecg_conformance.harness.adapters.process import Capture, Child
from ecg_conformance.harness.adapters.sandbox import Sandbox, passed_variables
from ecg_conformance.harness.errors import AlgorithmError

_PIPE_BYTES = 1 << 20
_SCRIPT = Path(worker.__file__).resolve().with_name("start.py")
_ENVIRONMENT = {
    "PYTHONHASHSEED": "0",
    "MPLBACKEND": "Agg",
    # glibc then keeps freed arrays for the next call, and does not fault every page in again.
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(96 << 20),
}
# The worker of our own interpreter that has not been told what to load, if there is one.
_WAITING: list[tuple[Child, Capture]] = []


def is_command(algorithm: str) -> bool:
    """Say whether an algorithm's name is that of a command file, which needs no interpreter."""
    return algorithm.lower().endswith(".toml")


@contextmanager
def early_worker() -> Iterator[None]:
    """Let a worker start up while the harness does. If it is not taken, it ends with the block."""
    try:
        capture = Capture()
        _WAITING.append((_launch(sys.executable, capture, is_watched=False), capture))
        yield
    finally:
        if unused := _take_waiting():
            unused[0].close()


def _take_waiting() -> tuple[Child, Capture] | None:
    try:
        child, capture = _WAITING.pop()
    except IndexError:
        return None
    child.watch()
    return child, capture


def _leave_to_parent() -> None:
    """In a copy of this process, let go of the early worker, which only its parent can wait for."""
    while _WAITING:
        popen = _WAITING.pop()[0].popen
        for pipe in filter(None, (popen.stdin, popen.stdout, popen.stderr)):
            pipe.close()
        popen.returncode = 0


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_leave_to_parent)


def take_worker(
    python: str, capture: Capture, sandbox: Sandbox | None = None
) -> tuple[Child, Capture]:
    """Give a worker, and what holds its prints: `capture`, unless it was started early."""
    early = _take_waiting() if python == sys.executable and not sandbox else None
    return early or (_launch(python, capture, sandbox), capture)


def _launch(
    python: str, capture: Capture, sandbox: Sandbox | None = None, is_watched: bool = True
) -> Child:
    command, flag = [python, "-u", str(_SCRIPT)], {"ECG_CONFORMANCE_WORKER": "1"}
    environment = {**_ENVIRONMENT, **os.environ, **flag}
    if sandbox:
        command, environment = sandbox.wrap(command, _ENVIRONMENT | flag), passed_variables()
    try:
        child = Child(command, capture, env=environment, talks=True, is_watched=is_watched)
    except OSError as error:
        raise AlgorithmError(f"{python} cannot be run: {error.strerror}.") from None
    _widen_input(child)
    return child


def _widen_input(child: Child) -> None:
    """Let a record cross in a few writes, where the system allows a larger pipe."""
    if sys.platform == "linux" and child.popen.stdin:
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(child.popen.stdin, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
