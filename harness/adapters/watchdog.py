"""Ends process trees. Run as a script, it ends those left behind when the harness is killed.

The script reads lines of `+PID` and `-PID`. Its input closes when the harness dies, however that
happens, and it then ends every tree still listed.
"""

import os
import signal
import sys
from contextlib import suppress


def end_group(pid: int) -> None:
    """Kill what is left of the process group that `pid` led."""
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


def end_tree(pid: int) -> None:
    """Kill a process, its group, and the descendants that left the group."""
    import psutil

    family = []
    with suppress(psutil.Error):
        root = psutil.Process(pid)
        family = [root, *root.children(recursive=True)]
    end_group(pid)
    for process in family:
        with suppress(psutil.Error):
            process.kill()


def _watch() -> None:
    alive: set[int] = set()
    for line in sys.stdin:
        (alive.add if line[0] == "+" else alive.discard)(int(line[1:]))
    for pid in alive:
        end_tree(pid)


if __name__ == "__main__":
    _watch()
