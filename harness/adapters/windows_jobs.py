"""On Windows, which has no process groups to kill, a job object holds a child's descendants."""

import ctypes
import threading
from contextlib import suppress
from typing import Any

# The child starts suspended, so that it cannot start a process of its own before it is in the job.
CREATE_SUSPENDED, CREATE_NEW_PROCESS_GROUP = 0x4, 0x200
_SET_QUOTA_AND_TERMINATE = 0x101
_EXTENDED_LIMITS = 9
_KILL_ON_CLOSE = 0x2000


class _Limits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of which only the flags are set."""

    _fields_ = (
        ("time_limits", ctypes.c_int64 * 2),
        ("flags", ctypes.c_uint32),
        ("working_set", ctypes.c_size_t * 2),
        ("active_processes", ctypes.c_uint32),
        ("affinity", ctypes.c_size_t),
        ("classes", ctypes.c_uint32 * 2),
        ("io_counters", ctypes.c_uint64 * 6),
        ("memory", ctypes.c_size_t * 4),
    )


def _kernel32() -> Any:
    kernel32 = vars(ctypes)["WinDLL"]("kernel32")
    kernel32.CreateJobObjectW.restype = kernel32.OpenProcess.restype = ctypes.c_void_p
    return kernel32


class Job:
    """Takes in a suspended process and resumes it. All in it die on `end`, or when we do.

    Where Windows refuses the job, the process runs outside one.
    """

    def __init__(self, pid: int) -> None:
        import psutil

        self._system = system = _kernel32()
        self._lock = threading.Lock()
        self._handle = ctypes.c_void_p(system.CreateJobObjectW(None, None))
        limits = _Limits(flags=_KILL_ON_CLOSE)
        system.SetInformationJobObject(
            self._handle, _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits)
        )
        process = ctypes.c_void_p(system.OpenProcess(_SET_QUOTA_AND_TERMINATE, False, pid))
        system.AssignProcessToJobObject(self._handle, process)
        system.CloseHandle(process)
        with suppress(psutil.NoSuchProcess):
            psutil.Process(pid).resume()

    def end(self) -> None:
        """Kill every process in the job, by closing its only handle."""
        with self._lock:
            if self._handle:
                self._system.CloseHandle(self._handle)
            self._handle = ctypes.c_void_p()
