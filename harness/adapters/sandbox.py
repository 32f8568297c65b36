"""The command line of an isolated program. `isolation.py` plans what the program sees."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

_PASSED_ON = ("PATH", "LANG", "LC_ALL", "LC_CTYPE", "TZ", "PYTHONPATH", "LD_LIBRARY_PATH")


@dataclass(frozen=True)
class Sandbox:
    """The start of the command line that isolates a program."""

    arguments: tuple[str, ...]

    def wrap(
        self,
        command: Sequence[str],
        variables: Mapping[str, str],
        scratch: Path | None = None,
    ) -> list[str]:
        """Give the command that runs `command` isolated. What it writes to `scratch` is kept.

        The variables are set inside. One such as LD_PRELOAD must not act on bubblewrap itself.
        """
        words = [*self.arguments, "--clearenv"]
        inside = {**passed_variables(), "HOME": "/tmp", "PYTHONIOENCODING": "utf-8", **variables}
        for name, value in inside.items():
            words += ["--setenv", name, value]
        if scratch:
            words += ["--bind", str(scratch), str(scratch)]
        return [*words, "--chdir", str(scratch or Path.cwd()), "--", *command]


def passed_variables() -> dict[str, str]:
    """Give the few variables that an isolated program gets. The others may hold secrets."""
    passed = {k: v for k, v in os.environ.items() if k in _PASSED_ON or k.endswith("_NUM_THREADS")}
    return {"PATH": os.defpath, **passed}
