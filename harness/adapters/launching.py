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
# Workers of our own interpreter that have not been told what to load.
_WAITING: list[tuple[Child, Capture]] = []


def is_command(algorithm: str) -> bool:
    """Say whether an algorithm's name is that of a command file, which needs no interpreter."""
    return algorithm.lower().endswith(".toml")


@contextmanager
def early_workers(count: int) -> Iterator[None]:
    """Let workers start up while the harness does. Those that are not taken end with the block."""
    try:
        for capture in (Capture() for _ in range(count)):
            _WAITING.append((_launch(sys.executable, capture), capture))
        yield
    finally:
        while _WAITING:
            child, _ = _WAITING.pop()
            child.close()


def take_worker(
    python: str, capture: Capture, sandbox: Sandbox | None = None
) -> tuple[Child, Capture]:
    """Give a worker, and what holds its prints: `capture`, unless it was started early."""
    if python == sys.executable and not sandbox:
        with suppress(IndexError):
            return _WAITING.pop()
    return _launch(python, capture, sandbox), capture


def _launch(python: str, capture: Capture, sandbox: Sandbox | None = None) -> Child:
    command, flag = [python, "-u", str(_SCRIPT)], {"ECG_CONFORMANCE_WORKER": "1"}
    environment = {**_ENVIRONMENT, **os.environ, **flag}
    if sandbox:
        command, environment = sandbox.wrap(command, _ENVIRONMENT | flag), passed_variables()
    try:
        child = Child(command, capture, env=environment, talks=True)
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
