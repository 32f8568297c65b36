"""Checking the keys and the numbers of a dict that an algorithm returns."""

import reprlib
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from numbers import Real

import numpy as np

from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.model.arrays import Floats

# The difflib similarity from which an unknown key is taken for a misspelling: `max_hr` for
# `max_hr_bpm` reaches it, and `duration` for `deviation_uv` does not.
_MISSPELT_LIKENESS = 0.7
_YES_OR_NO = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}


def known_entries(value: object, keys: Collection[str], what: str) -> dict[str, object]:
    """Keep the known keys that hold something. Reject a key that looks like a misspelt one."""
    if not isinstance(value, Mapping):
        raise InvalidOutputError(
            f"{what} is {reprlib.repr(value)}, not a dict. Its keys are: {', '.join(keys)}."
        )
    named = {str(key).strip().lower(): entry for key, entry in value.items()}
    absent = [key for key in keys if key not in named]
    reject_misspelt([key for key in named if key not in keys], absent, what)
    return {key: named[key] for key in keys if not is_blank(named.get(key))}


def reject_misspelt(
    unknown: Collection[str], keys: Collection[str], what: str, likeness: float = _MISSPELT_LIKENESS
) -> None:
    """Refuse the first `unknown` key that resembles one of `keys`. `what` names the dict."""
    for key in unknown:
        if near := get_close_matches(key.strip().lower(), keys, 1, likeness):
            raise InvalidOutputError(
                f"{what} has the unknown key '{key}'. Did you mean '{near[0]}'?"
            )


def read_yes_or_no(value: object, synonyms: Mapping[str, bool] | None = None) -> bool | None:
    """Read True or False, 1 or 0, yes or no, or one of `synonyms`. Anything else gives None."""
    if isinstance(value, Real | np.bool_):
        return bool(value) if value in (0, 1) else None
    word = value.strip().lower() if isinstance(value, str) else ""
    return {**_YES_OR_NO, **(synonyms or {})}.get(word)


def only_cell(entry: object) -> object:
    """Take the one value out of a table's column or an array."""
    if isinstance(entry, np.ndarray) and entry.size == 1:
        return entry.item()
    return entry[0] if isinstance(entry, list | tuple) and len(entry) == 1 else entry


def is_blank(value: object) -> bool:
    """Say whether a value is None, NaN or an empty cell of a table."""
    if isinstance(value, float | np.floating):
        return bool(np.isnan(value))
    return value is None or (isinstance(value, str) and not value.strip())


def check_numbers(value: object, low: float, high: float, what: str) -> Floats:
    """Give a number or an array, with NaN for None, if all lie within the limits."""
    try:
        if np.asarray(value).dtype.kind not in "iufO":
            raise TypeError
        numbers = np.asarray(value, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InvalidOutputError(
            f"{what} is {reprlib.repr(value)}, not a number or an array of numbers."
        ) from None
    if len(bad := numbers[(numbers < low) | (numbers > high)]):
        raise InvalidOutputError(
            f"{what} holds {bad[0]:g}, outside {low:g} to {high:g}. "
            "Is the value in another unit, or does it stand for 'not measured'? "
            "Give None or NaN for that.",
            (what, [numbers.item()]) if numbers.size == 1 and np.isfinite(bad[0]) else None,
        )
    return numbers


def check_number(value: object, low: float, high: float, what: str) -> float:
    """Give one number that lies within the limits."""
    numbers = check_numbers(value, low, high, what)
    if numbers.size != 1 or np.isnan(numbers).any():
        raise InvalidOutputError(f"{what} is {reprlib.repr(value)}, not one number.")
    return float(numbers.item())
