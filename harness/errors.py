"""The two ways in which a run goes wrong: the user's input, or the algorithm."""

import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Literal

Status = Literal["ok", "error", "timeout", "invalid"]
# What an invalid output's message calls the numbers that it refuses, and those numbers.
Refused = tuple[str, list[float]]


class InputError(Exception):
    """Wrong usage or unreadable input: exit status 2, with no traceback.

    The message names the file, the cause and the fix.
    """


class AlgorithmError(Exception):
    """The algorithm failed on one call. Its case stays in the totals as all missed."""

    def __init__(
        self, reason: str, status: Status = "error", refused: Refused | None = None
    ) -> None:
        super().__init__(reason)
        self.refused = refused
        self.status: Status = status


class InvalidOutputError(AlgorithmError):
    """The algorithm returned nonsense. The message gives the value and the likely cause."""

    def __init__(self, reason: str, refused: Refused | None = None) -> None:
        super().__init__(reason, "invalid", refused)


def is_code_fault(error: Exception) -> bool:
    """Whether an error met in reading a file comes from our code or a library, and not the file.

    Libraries raise TypeError, AttributeError and NameError on damaged files too, so these count
    only where the harness's own code raised them, as when a library's API has changed.
    """
    if isinstance(error, Warning | ImportError):
        return True
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    is_ours = frame.f_globals.get("__name__", "").startswith(f"{__package__}.")
    return is_ours and isinstance(error, TypeError | AttributeError | NameError)


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the nearest choice, or lists the choices."""
    names = sorted(choices)
    by_lower_case = {name.lower(): name for name in names}
    if near := get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[near[0]]}'?"
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."
