"""Timing a command, with the peak memory of its processes."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count

import psutil

HARNESS = (sys.executable, "-P", "-m", "ecg_conformance")
# A process that lives for less than the time between polls has no true peak.
_POLL_S = 0.02
# Listing a process's children is slow enough to steal time from the process, so is done seldom.
_POLLS_A_LISTING = 10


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
    status: int


def measure(
    command: Sequence[object], statuses: Sequence[int] = (0, 1), servers: Sequence[int] = ()
) -> Cost:
    """Run a command. Peaks are the kernel's own high-water marks, so this needs Linux.

    `servers` are the IDs of running processes that work for the command, and count with it.
    """
    peaks_mb: dict[int, float] = {}
    ended = threading.Event()

    def watch(roots: list[int]) -> None:
        pids, polls = set(roots), count(1)
        while not ended.wait(_POLL_S):
            for root in () if next(polls) % _POLLS_A_LISTING else roots:
                with suppress(psutil.Error):
                    pids.update(each.pid for each in psutil.Process(root).children(recursive=True))
            for pid in tuple(pids):
                try:
                    peaks_mb[pid] = _peak_mb(pid)
                except (OSError, StopIteration):
                    pids.remove(pid)

    started, cpu_before_s = time.perf_counter(), _cpu_s(servers)
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL) as process:
        watcher = threading.Thread(target=watch, args=[[process.pid, *servers]])
        watcher.start()
        process.wait()
        seconds = time.perf_counter() - started
        ended.set()
        watcher.join()
    if process.returncode not in statuses:
        raise SystemExit(f"{command} exited with status {process.returncode}")
    peaks = peaks_mb.values()
    cpu_s = _cpu_s(servers) - cpu_before_s
    sizes_mb = (peaks_mb.get(process.pid, 0), max(peaks, default=0), sum(peaks))
    return Cost(seconds, *sizes_mb, cpu_s, process.returncode)


def _cpu_s(servers: Sequence[int]) -> float:
    """Give the time of this process's ended children, and of the servers with theirs."""
    times = os.times()
    served_s = sum(sum(psutil.Process(pid).cpu_times()[:4]) for pid in servers)
    return times.children_user + times.children_system + served_s


def _peak_mb(pid: int) -> float:
    with open(f"/proc/{pid}/status") as status:  # noqa: PTH123
        return (
            next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6
        )
