"""The command's entry point: turns each way of ending into a message and an exit status."""

import os
import signal
import sys
import traceback
from typing import NoReturn

from ecg_conformance.own_packages import claim_own_packages

EXIT_USAGE = 2
EXIT_INCOMPLETE = 3
EXIT_INTERRUPTED = 130


def main() -> None:
    """Run the command line."""
    claim_own_packages()
    # Cases already run in parallel; more threads inside each would only compete with them.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")

    from ecg_conformance.cli import app
    from harness.errors import InputError

    try:
        app(prog_name="ecg-conformance")
    except InputError as error:
        _end(f"Error: {error}", EXIT_USAGE)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        advice = "Check the path, its permissions and the free space."
        _end(f"Error: {place}{error.strerror or error}. {advice}", EXIT_USAGE)
    except MemoryError:
        _end("Error: out of memory. Lower --jobs, and add --resume.", EXIT_INCOMPLETE)
    except KeyboardInterrupt:
        _end("Interrupted.", EXIT_INTERRUPTED)
    except Exception:
        # Python's own status for this is 1, which would say that the algorithm had failed.
        traceback.print_exc()
        _end("This is a fault in ecg-conformance, and there is no verdict.", EXIT_INCOMPLETE)


def _end(message: str, status: int) -> NoReturn:
    print(message, file=sys.stderr)
    sys.exit(status)


if __name__ == "__main__":
    main()
