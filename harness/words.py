"""Small pieces of the sentences in messages and results."""

from collections.abc import Sequence

_MOST_NAMES = 8


def list_some(names: Sequence[str]) -> str:
    """List the first few names, and count the rest."""
    rest = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {rest} more" if rest > 0 else "")


def with_unit(number: str, unit: str) -> str:
    """Put a unit after a number."""
    return f"{number}{unit}" if unit in ("", "%") else f"{number} {unit}"
