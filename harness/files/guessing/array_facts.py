"""The small variables that say how to read the large ones in a MATLAB or NumPy file."""

from pathlib import Path
from typing import Any

import numpy as np

from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.files.array_format.variables import Arrays
from ecg_conformance.harness.files.csv_format.structure import column_key
from ecg_conformance.harness.files.declared import Declared
from ecg_conformance.harness.files.offers import Guess, LayoutError
from ecg_conformance.harness.files.timing import RATE_KEYS

_NUMBERS = {
    "fs_hz": (*RATE_KEYS, "sfreq", "srate", "freq", "frequency"),
    "gain": ("gain", "gains", "adc_gain", "adcgain"),
    "baseline": ("baseline", "baselines"),
    "origin": ("origin",),
}
_TEXTS = {
    "unit": ("unit", "units"),
    "columns": ("leads", "lead_names", "sig_name", "channels", "channel_names", "columns"),
}


def variable_key(name: str) -> str:
    """Spell a variable's name as a column's, without that of its structure."""
    return column_key(name.rpartition(".")[2])


def split_facts(arrays: Arrays, path: Path) -> tuple[Declared, Arrays]:
    """Give what the file states, and its other variables."""
    facts: dict[str, Any] = {}
    others: Arrays = {}
    for name, values in arrays.items():
        is_text = values is not None and values.dtype.kind == "U"
        known = _TEXTS if is_text else _NUMBERS
        fact = next((fact for fact, keys in known.items() if variable_key(name) in keys), None)
        if fact is None or values is None or not 0 < values.size <= 512:
            others[name] = values
            continue
        items = values.reshape(-1).tolist()
        if not is_text and not np.isfinite(values).all():
            raise InputError(f"{path}: its '{name}' is NaN or infinite. Correct or remove it.")
        is_list = fact == "columns" or len(set(items)) > 1
        value = tuple(items) if is_list else items[0]
        if fact == "unit" and is_list:
            others[name] = values
        elif (is_list and fact in ("fs_hz", "origin")) or facts.setdefault(fact, value) != value:
            raise InputError(f"{path}: it gives several values for '{name}'. Keep one.")
    if facts.get("origin") not in (None, 0, 1) or not 0 < facts.get("fs_hz", 1) < float("inf"):
        raise InputError(f"{path}: its 'origin' must be 0 or 1, and its rate above 0. Correct it.")
    return Declared(**facts).found_in(path), others


def find_variable(arrays: Arrays, declared: Declared, path: Path) -> str:
    """Give the full name of the declared variable."""
    for name, values in arrays.items():
        if (
            declared.variable.strip("/").replace("/", ".") in (name, name.rpartition(".")[2])
            and values is not None
        ):
            return name
    raise InputError(
        f"{declared.place('variable')}: {path.name} has no array '{declared.variable}'. "
        f"{suggest(declared.variable, [name for name in arrays if arrays[name] is not None])}"
    )


def describe_absence(arrays: Arrays, wanted: str, path: Path) -> InputError:
    """Refuse a file in which no variable, or more than one, could be what is wanted."""
    names = ", ".join(name or "an array" for name in list(arrays)[:20]) or "nothing"
    fix = "Name one as 'variable' in layout.toml"
    if any(values is None for values in arrays.values()):
        fix += ". Save a table, a string or an object as plain arrays"
    sizes = {n: v.size for n, v in arrays.items() if v is not None and v.dtype.kind != "U"}
    largest = max(sizes, key=sizes.__getitem__, default="")
    return LayoutError(
        f"{path}: it holds {names}, and no one of them is plainly {wanted}. {fix}.",
        variable=Guess(largest, f"the array that holds {wanted}", is_blank=True),
    )
