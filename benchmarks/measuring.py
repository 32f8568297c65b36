"""Timing a command, with the peak memory of its processes."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import psutil

HARNESS = (sys.executable, "-P", "-m", "ecg_conformance")
# Listing a process's children is slow enough to steal time from the process, so is done seldom.
# A process that lives for less than this has no true peak.
_POLL_S = 0.25


@dataclass(frozen=True)
class Cost:
    """Wall time, and the peak memory of the command's own process, the largest one, and all.

    `cpu_s` is the user and system time of all its processes.
    """

    seconds: float
    own_mb: float
    largest_mb: float
    total_mb: float
    cpu_s: float


def measure(command: Sequence[object], statuses: Sequence[int] = (0, 1)) -> Cost:
    """Run a command. Peaks are the kernel's own high-water marks, so this needs Linux."""
    peaks_mb: dict[int, float] = {}
    ended = threading.Event()

    def watch(root: psutil.Process) -> None:
        while not ended.wait(_POLL_S):
            with suppress(psutil.Error, OSError, StopIteration):
                for each in [root, *root.children(recursive=True)]:
                    peaks_mb[each.pid] = _peak_mb(each.pid)

    started, cpu_before_s = time.perf_counter(), _children_cpu_s()
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL) as process:
        watcher = threading.Thread(target=watch, args=[psutil.Process(process.pid)])
        watcher.start()
        process.wait()
        seconds = time.perf_counter() - started
        ended.set()
        watcher.join()
    if process.returncode not in statuses:
        raise SystemExit(f"{command} exited with status {process.returncode}")
    peaks = peaks_mb.values()
    cpu_s = _children_cpu_s() - cpu_before_s
    return Cost(seconds, peaks_mb.get(process.pid, 0), max(peaks, default=0), sum(peaks), cpu_s)


def _children_cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _peak_mb(pid: int) -> float:
    with open(f"/proc/{pid}/status") as status:  # noqa: PTH123
        return (
            next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6
        )
