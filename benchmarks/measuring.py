"""Timing a command, with the peak memory of its processes."""

import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import psutil

HARNESS = (sys.executable, "-P", "-m", "ecg_conformance")
# Listing a process's children is slow enough to steal time from it, so it is done seldom.
# A process that lives for less than this has no true peak.
_POLL_S = 0.25


@dataclass(frozen=True)
class Cost:
    """Wall time, the largest peak of any one process, and the sum of all their peaks."""

    seconds: float
    largest_mb: float
    total_mb: float


def measure(command: Sequence[object], statuses: Sequence[int] = (0, 1)) -> Cost:
    """Run a command. Peaks are the kernel's own high-water marks, so this needs Linux."""
    peaks_mb: dict[int, float] = {}
    started = time.perf_counter()
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL) as process:
        root = psutil.Process(process.pid)
        while process.returncode is None:
            with suppress(psutil.Error, OSError, StopIteration):
                for each in [root, *root.children(recursive=True)]:
                    peaks_mb[each.pid] = _peak_mb(each.pid)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_POLL_S)
    seconds = time.perf_counter() - started
    if process.returncode not in statuses:
        raise SystemExit(f"{command} exited with status {process.returncode}")
    return Cost(seconds, max(peaks_mb.values()), sum(peaks_mb.values()))


def median_cost(costs: Sequence[Cost]) -> Cost:
    """Give the median time with the worst memory."""
    seconds = sorted(cost.seconds for cost in costs)[len(costs) // 2]
    return Cost(seconds, max(c.largest_mb for c in costs), max(c.total_mb for c in costs))


def _peak_mb(pid: int) -> float:
    with open(f"/proc/{pid}/status") as status:  # noqa: PTH123
        return (
            next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6
        )
