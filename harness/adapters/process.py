"""Child processes that can be ended with all their descendants, and never outlive us."""

import atexit
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from ecg_conformance.harness.adapters import watchdog, windows_jobs
from ecg_conformance.harness.adapters.worker.wire import END_OF_CALL
from ecg_conformance.harness.datasets.locations import DATA_VARIABLE
from ecg_conformance.harness.errors import AlgorithmError

CAPTURE_LIMIT_BYTES = 8000
IS_WINDOWS = sys.platform == "win32"
_DRAIN_S = 5.0
# Windows has no signals, and gives a crash's cause as the exit status.
_WINDOWS_CRASHES = {0xC0000005: "an access violation", 0xC0000135: "a missing DLL"}
_watchdog_lock = threading.Lock()


@cache
def _start_watchdog() -> "subprocess.Popen[bytes]":
    process = subprocess.Popen(
        [sys.executable, "-P", watchdog.__file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        bufsize=0,
        start_new_session=True,
    )
    atexit.register(process.communicate)
    return process


def _tell_watchdog(line: str) -> None:
    with _watchdog_lock, suppress(OSError, ValueError):
        pipe = _start_watchdog().stdin
        assert pipe is not None
        pipe.write(f"{line}\n".encode())


class Capture:
    """Keeps the beginning and the end of what is printed, however much that is."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept = b""
        self._dropped = 0

    def add(self, data: bytes) -> None:
        """Append bytes."""
        half = CAPTURE_LIMIT_BYTES // 2
        with self._lock:
            self._kept += data
            if len(self._kept) > 2 * half:
                self._dropped += len(self._kept) - 2 * half
                self._kept = self._kept[:half] + self._kept[-half:]

    def take(self) -> str:
        """Return the text so far, and start again."""
        half = CAPTURE_LIMIT_BYTES // 2
        with self._lock:
            kept, dropped, self._kept, self._dropped = self._kept, self._dropped, b"", 0
        if dropped:
            kept = kept[:half] + f"\n[{dropped} bytes left out]\n".encode() + kept[half:]
        return kept.decode(errors="replace").replace("\r\n", "\n")


class Child:
    """A process in a group of its own, started with no shell. Starting may raise `OSError`.

    What it prints goes to `capture`. With `talks`, its standard input and output are instead
    pipes, in `popen`. When it exits, the rest of its group is ended. Two threads see to those
    things: without `is_watched`, they wait for `watch`, so that this process can still fork.
    """

    def __init__(
        self,
        arguments: Sequence[str],
        capture: Capture,
        *,
        cwd: Path | None = None,
        env: Mapping[str, str] | None = None,
        talks: bool = False,
        is_watched: bool = True,
    ) -> None:
        # What Python programs print is then UTF-8, whatever the system's code page.
        environment = {**(env or os.environ), "PYTHONIOENCODING": "utf-8"}
        # An algorithm is never told where the databases and their labels are.
        environment.pop(DATA_VARIABLE, None)
        flags = windows_jobs.CREATE_SUSPENDED | windows_jobs.CREATE_NEW_PROCESS_GROUP
        self.popen = subprocess.Popen(
            arguments,
            stdin=subprocess.PIPE if talks else subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE if talks else subprocess.STDOUT,
            cwd=cwd,
            env=environment,
            start_new_session=not IS_WINDOWS,
            creationflags=flags if IS_WINDOWS else 0,
        )
        self._job = windows_jobs.Job(self.popen.pid) if IS_WINDOWS else None
        if not self._job:
            _tell_watchdog(f"+{self.popen.pid}")
        self._capture = capture
        self._printed = self.popen.stderr if talks else self.popen.stdout
        self._call_ended = threading.Semaphore(0)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reaper = threading.Thread(target=self._reap, daemon=True)
        if is_watched:
            self.watch()

    def watch(self) -> None:
        """Start to read what the process prints, and to wait for its exit."""
        self._reader.start()
        self._reaper.start()

    def _read(self) -> None:
        assert self._printed is not None
        held = b""
        with self._printed:
            while chunk := os.read(self._printed.fileno(), 1 << 16):
                *finished, held = (held + chunk).split(END_OF_CALL)
                for text in finished:
                    self._capture.add(text)
                    self._call_ended.release()
                self._capture.add(held[: -len(END_OF_CALL)])
                held = held[-len(END_OF_CALL) :]
        self._capture.add(held)
        self._call_ended.release()

    def _reap(self) -> None:
        self.popen.wait()
        if self._job:
            self._job.end()
        else:
            watchdog.end_group(self.popen.pid)
            _tell_watchdog(f"-{self.popen.pid}")

    def await_end_of_call(self) -> None:
        """Wait until all that was printed during a call is in the capture."""
        self._call_ended.acquire(timeout=_DRAIN_S)

    def wait(self) -> int:
        """Wait for the exit and for the last output, and return the exit status."""
        self._reaper.join()
        self._reader.join(_DRAIN_S)
        return self.popen.returncode

    def kill(self) -> None:
        """End the process and all its descendants."""
        if self.popen.returncode is None:
            watchdog.end_tree(self.popen.pid)

    def close(self) -> None:
        """End a process that `talks`, wait for it, and close the pipes to it."""
        self.kill()
        self.wait()
        for pipe in filter(None, (self.popen.stdin, self.popen.stdout)):
            with suppress(OSError):
                pipe.close()

    @contextmanager
    def time_limit(self, timeout_s: float) -> Iterator[None]:
        """Kill the tree if the block takes too long, and then raise a time-out from the block."""
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            self.kill()

        timer = threading.Timer(timeout_s, expire)
        timer.daemon = True
        timer.start()
        try:
            yield
        except AlgorithmError:
            if not expired.is_set():
                raise
        finally:
            timer.cancel()
        if expired.is_set():
            self.wait()
            raise AlgorithmError(
                f"No result within {timeout_s:g} s. If it is only slow, raise --timeout.", "timeout"
            )


def describe_exit(status: int) -> str:
    """Say how a process ended, as the rest of a sentence."""
    if status in _WINDOWS_CRASHES:
        return f"was ended by {_WINDOWS_CRASHES[status]}"
    if status >= 0:
        return f"exited with status {status}"
    try:
        name = signal.Signals(-status).name
    except ValueError:
        name = f"signal {-status}"
    causes = {"SIGSEGV": " (a segmentation fault)", "SIGKILL": " (perhaps for want of memory)"}
    return f"was ended by {name}{causes.get(name, '')}"
