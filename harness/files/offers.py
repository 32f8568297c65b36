"""Refusals that come with a `layout.toml` which has been tried on the file, and reads it."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from ecg_conformance.harness.errors import InputError, InvalidOutputError
from ecg_conformance.harness.files.declared import LAYOUT_FILE, SECTIONS, Declared, FolderLayout

ResultT = TypeVar("ResultT")
Keys = Mapping[str, Any]

# A file may need several keys, and each trial shows only the next one.
_MOST_TRIALS = 6


@dataclass(frozen=True)
class Guess:
    """An offered value that the file does not give. `remark` is written beside it.

    If the file gives no clue at all, `is_blank` is set. `value` then serves only for the trial, and
    the offer has a question mark, so that a made-up value cannot be pasted unseen.
    """

    value: Any
    remark: str
    is_blank: bool = False


class LayoutError(InputError):
    """A refusal that keys in `layout.toml` would settle. `keys` give the likeliest reading."""

    def __init__(self, message: str, **keys: Any) -> None:
        super().__init__(message)
        self.keys = keys


def read_or_offer(
    read: Callable[[Declared], ResultT], layout: FolderLayout, section: str, folder: Path
) -> ResultT:
    """Read as one section of `layout` states. Add to a refusal the layout that would work."""
    declared: Declared = getattr(layout, section)
    try:
        return read(declared)
    except LayoutError as error:
        keys = _find_working_keys(read, declared, error.keys)
        offer = describe_offer(layout, {section: keys}, folder) if keys else ""
        raise InputError(f"{error}{offer}") from None


def _find_working_keys(read: Callable[[Declared], object], declared: Declared, keys: Keys) -> Keys:
    for _ in range(_MOST_TRIALS):
        try:
            read(replace(declared, **_trial_value(keys)).found_in(LAYOUT_FILE))
        except LayoutError as error:
            if (more := {**keys, **error.keys}) == keys:
                break
            keys = more
        except (InputError, InvalidOutputError):
            break
        else:
            return keys
    return {}


def _trial_value(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _trial_value(each) for key, each in value.items()}
    return value.value if isinstance(value, Guess) else value


def describe_offer(layout: FolderLayout, changes: Mapping[str, Keys], folder: Path) -> str:
    """Give the lines that end a refusal: the folder's whole `layout.toml`, with some changes."""
    whole = {
        name: {**getattr(layout, name).to_keys(), **changes.get(name, {})} for name in SECTIONS
    }
    path = layout.path or folder / LAYOUT_FILE
    lines = format_layout(whole)
    has_blanks = any("= ?" in line for line in lines)
    advice = "Fill in each ?, and save this" if has_blanks else "If this reading is right, save it"
    lines = [f"{advice} as {path}:", "", *lines]
    return "".join(f"\n{line}" for line in lines)


def format_layout(sections: Mapping[str, Keys]) -> list[str]:
    """Write the lines of a `layout.toml`, without the keys and sections that state nothing."""
    lines = []
    for name, keys in sections.items():
        stated = [_format_key(k, v) for k, v in keys.items() if v not in (None, "", (), {})]
        lines += [f"[{name}]", *stated] if stated else []
    return lines


def _format_key(key: str, value: Any) -> str:
    remark = f"  # {value.remark}" if isinstance(value, Guess) else ""
    return f"{key} = {_format(value)}{remark}"


def _format(value: Any) -> str:
    if isinstance(value, Guess):
        return "?" if value.is_blank else _format(value.value)
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_format(k)} = {_format(v)}' for k, v in value.items())} }}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_format, value))}]"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    # JSON's strings, whole numbers and truth values are TOML's too.
    text = json.dumps(value, ensure_ascii=False)
    return re.sub(r"[\x7f-\x9f]", lambda match: f"\\u{ord(match[0]):04x}", text)
