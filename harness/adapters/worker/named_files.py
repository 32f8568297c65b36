"""Finding an algorithm's files by their names, where we cannot see them being opened.

Compiled code, such as HDF5's or TorchScript's, opens a file without telling Python.
"""

from __future__ import annotations

import fnmatch
import glob
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType

MODEL_SUFFIXES = (
    *(".bin", ".cbm", ".ckpt", ".engine", ".gguf", ".h5", ".hdf5", ".joblib", ".keras"),
    *(".mlmodel", ".model", ".npy", ".npz", ".onnx", ".ort", ".pb", ".pickle", ".pkl", ".pt"),
    *(".pt2", ".pte", ".pth", ".ptl", ".safetensors", ".tflite", ".torchscript", ".ubj"),
    *(".weights", ".data-00000-of-00001"),
)
# Files of these kinds hold models or settings, but also much else, so only a whole name counts.
DATA_SUFFIXES = (".dat", ".db", ".json", ".mat", ".nc", ".sqlite", ".ts", ".txt", ".xml", ".zip")
# A larger file that is only named, and never seen to be opened, is more likely a training set.
LARGEST_BYTES = 2 << 30
_LONGEST_NAME, _DEEPEST = 260, 3
_PLACEHOLDER = re.compile(r"\{[^{}]*\}|%\d*[ds]")


def list_declared(pattern: str, folder: Path) -> list[Path]:
    """List the files that an entry of `sources` means: a file, a folder or a pattern."""
    full = folder / pattern
    root = Path(full.anchor) if Path(pattern).is_absolute() else folder
    matches = [full] if full.exists() else sorted(root.glob(str(full.relative_to(root))))
    return [file for match in matches for file in _files_under(match)]


def list_models(folder: Path) -> list[Path]:
    """List the model files in a folder and just below it."""
    return [file for file in _files_under(folder, _DEEPEST - 1) if is_model(file.name)]


def is_model(name: str) -> bool:
    """Say whether a file's name is that of stored weights."""
    return name.lower().endswith(MODEL_SUFFIXES)


def is_small_file(path: Path) -> bool:
    """Say whether any text names a file that is worth hashing on a guess."""
    return os.path.isfile(path) and path.stat().st_size <= LARGEST_BYTES  # noqa: PTH113


def _files_under(path: Path, depth: int = 64) -> Iterator[Path]:
    """Walk a folder, without the caches and results that change from one run to the next."""
    if path.is_file():
        yield path
    elif depth and path.name not in ("__pycache__", ".git"):
        names = list_names(path)
        if ".work" not in names and not {"results.json", "SHA256SUMS"} <= set(names):
            for name in names:
                yield from _files_under(path / name, depth - 1)


def list_names(folder: Path) -> list[str]:
    """List what a folder holds, or nothing if it is not one that can be read."""
    try:
        return sorted(os.listdir(folder))  # noqa: PTH208
    except (OSError, ValueError):
        return []


def strings_in(constant: object) -> Iterator[str]:
    """Give the strings in compiled Python code that could be part of a path."""
    if isinstance(constant, str):
        if 0 < len(constant) <= _LONGEST_NAME and constant.isprintable():
            yield constant
    elif isinstance(constant, (CodeType, tuple, frozenset)):
        for each in constant.co_consts if isinstance(constant, CodeType) else constant:
            yield from strings_in(each)


def find_named(strings: set[str], folders: Iterable[Path]) -> set[Path]:
    """Find the model and data files that a program's strings spell, starting from these folders.

    A folder and a file may be named in separate strings. A model's name may be a pattern, or only
    its end, as f"fold{n}.pt" leaves it.
    """
    strings = strings | {os.environ[name] for name in strings & set(os.environ)}
    names = {each for each in strings if each.lower().endswith(MODEL_SUFFIXES + DATA_SUFFIXES)}
    found = set()
    for folder in _named_folders(strings, folders) if names else ():
        for name in names:
            path = folder / os.path.expanduser(name)  # noqa: PTH111
            beside = folder / name.lstrip("/\\")
            if files := {each for each in (path, beside) if is_small_file(each)}:
                found |= files
            elif is_model(name):
                found |= _matching(folder, name)
    return found


def _matching(folder: Path, name: str) -> set[Path]:
    pattern = _PLACEHOLDER.sub("*", name)
    if pattern.startswith((".", "_", "-")) and "/" not in pattern:
        matches = [folder / each for each in fnmatch.filter(list_names(folder), f"*{pattern}")]
    elif "*" in pattern:
        whole = os.path.join(glob.escape(str(folder)), pattern)  # noqa: PTH118
        matches = [Path(each) for each in glob.glob(whole)]  # noqa: PTH207
    else:
        matches = []
    return set(filter(is_small_file, matches))


def _named_folders(strings: set[str], folders: Iterable[Path]) -> set[Path]:
    parts = {part for each in strings for part in re.split(r"[/\\]", each)}
    homed = (os.path.expanduser(each) for each in strings if each.strip("/\\"))  # noqa: PTH111
    newest = {*folders, *(Path(each) for each in homed if Path(each).is_absolute())}
    found: set[Path] = set()
    for _ in range(_DEEPEST + 1):
        newest = set(filter(os.path.isdir, newest)) - found
        found |= newest
        newest = {each / name for each in newest for name in parts.intersection(list_names(each))}
    return found
