"""The command's entry point: turns each way of ending into a message and an exit status."""

import atexit
import gc
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress

EXIT_USAGE = 2
EXIT_INCOMPLETE = 3
EXIT_INTERRUPTED = 130


def main() -> None:
    """Run the command line."""
    # Cases already run in parallel; more threads inside each would only compete with them.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    # pydantic would search every installed package for plugins, none of which belongs in a verdict.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # Imports make many objects and little garbage; searching them costs a tenth of a short run.
    gc.set_threshold(200_000)
    # A job that has finished its record waits for a thread here to hand it the next.
    sys.setswitchinterval(0.0005)
    statuses: list[int] = []
    # Exit handlers run in reverse order, so every library's own runs before this one.
    atexit.register(_leave, statuses)
    statuses.append(invoke(sys.argv[1:]))
    sys.exit(statuses[0])


def _leave(statuses: list[int]) -> None:
    """End the process without taking each module apart, which costs a twentieth of a short run."""
    # If a stream cannot be flushed, Python goes on to end in its usual way, and says so.
    with suppress(OSError, ValueError):
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        if statuses:
            os._exit(statuses[0])


def invoke(arguments: Sequence[str]) -> int:
    """Carry out a command, and return its exit status."""
    from ecg_conformance.cli import make_app
    from ecg_conformance.harness.errors import InputError

    try:
        make_app(arguments)(arguments, prog_name="ecg-conformance")
    except SystemExit as end:
        return int(end.code or 0)
    except InputError as error:
        return _complain(f"Error: {error}", EXIT_USAGE)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        advice = "Check the path, its permissions and the free space."
        return _complain(f"Error: {place}{error.strerror or error}. {advice}", EXIT_USAGE)
    except MemoryError:
        return _complain("Error: out of memory. Lower --jobs, and add --resume.", EXIT_INCOMPLETE)
    except KeyboardInterrupt:
        return _complain("Interrupted.", EXIT_INTERRUPTED)
    except Exception:
        # Python's own status for this is 1, which would say that the algorithm had failed.
        traceback.print_exc()
        return _complain(
            "This is a fault in ecg-conformance, or in a suite that another package adds. "
            "There is no verdict.",
            EXIT_INCOMPLETE,
        )
    return 0


def _complain(message: str, status: int) -> int:
    print(message, file=sys.stderr)
    return status


if __name__ == "__main__":
    main()
