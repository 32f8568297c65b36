"""Lists and `KEY=VALUE` pairs on the command line."""

import json
import math
from collections.abc import Iterable
from typing import Any

from ecg_conformance.harness.errors import InputError

_PYTHON_WORDS = {"True": True, "False": False, "None": None}


def split_names(lists: Iterable[str] | None, flag: str) -> list[str]:
    """Split each `A,B` given to a flag, keeping the first of any name that is repeated."""
    names = [name.strip() for each in lists or [] for name in each.split(",")]
    if names and not any(names):
        raise InputError(f"{flag} is empty. Give names, as in {flag} A,B, or omit the option.")
    return list(dict.fromkeys(filter(None, names)))


def split_pairs(pairs: Iterable[str], flag: str) -> dict[str, str]:
    """Split each `KEY=VALUE` given to a flag."""
    found: dict[str, str] = {}
    for pair in pairs:
        key, equals, value = pair.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{flag} {pair}: a name or '=' is missing. Write {flag} KEY=VALUE.")
        if found.setdefault(key.strip(), value) != value:
            raise InputError(
                f"{flag} {key}: the key is given twice, with different values. Give one."
            )
    return found


def split_values(text: str, flag: str) -> tuple[str, list[Any]]:
    """Split `KEY=A,B,C` into the key and its values, which may be JSON with commas of its own."""
    ((key, listed),) = split_pairs([text], flag).items()
    values = parse_value(f"[{listed}]")
    if not isinstance(values, list):
        values = [parse_value(each.strip()) for each in listed.split(",") if each.strip()]
    values = list({json.dumps(value): value for value in values}.values())
    if len(values) < 2:
        raise InputError(f"{flag} {text}: give two or more values, as in {flag} {key}=A,B,C.")
    return key, values


def parse_value(text: str) -> Any:
    """Read JSON, or Python's True, False or None. Anything else is text."""
    if text in _PYTHON_WORDS:
        return _PYTHON_WORDS[text]
    try:
        return json.loads(text, parse_constant=_finite, parse_float=_finite)
    except ValueError:
        pass
    try:
        # JSON has no ".5", which people type.
        return _finite(text) if "." in text else text
    except ValueError:
        return text


def format_option(key: str, value: Any) -> str:
    """Write an option so that `parse_value` gives the same value back."""
    plain = isinstance(value, str) and parse_value(value) == value
    return f"{key}={value if plain else json.dumps(value)}"


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number
