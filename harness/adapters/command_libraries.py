"""The files that a command's program loads by itself: shared libraries, helpers and models."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from ecg_conformance.harness.adapters.worker.footprint import is_system_file
from ecg_conformance.harness.adapters.worker.named_files import MODEL_SUFFIXES, is_small_file

_LINKED = re.compile(r"^\s*(?:\S+ => )?(/.+) \(0x[0-9a-f]+\)$", re.MULTILINE)
# These belong to the machine, and would give one build another hash on each.
_RUNTIME = re.compile(r"(ld|lib(c|m|mvec|dl|rt|util|pthread|gcc_s|stdc\+\+|c\+\+))[-.]")
_LOADED = re.compile(rf"(\.so[.\d]*|\.dll|\.dylib|{'|'.join(map(re.escape, MODEL_SUFFIXES))})$")
_WORD = re.compile(rb"[\w./+-]{3,260}")
_LARGEST_SEARCHED_BYTES = 64 << 20
_LDD_S = 30


def find_loaded(files: Iterable[Path], here: Path, environment: Mapping[str, str]) -> list[Path]:
    """Find what these files link to or name, and what those files do in turn.

    `here` is the folder of the command's TOML file, and `environment` the variables that it sets.
    """
    search = os.environ.get("LD_LIBRARY_PATH", "")
    search = environment.get("LD_LIBRARY_PATH", search)
    folders = [here, *(Path(each) for each in search.split(os.pathsep) if Path(each).is_absolute())]
    found = list(dict.fromkeys(files))
    given, linked = len(found), set[Path]()
    for file in found:
        # What `ldd` lists for a program includes the libraries of its libraries.
        libraries = [] if file in linked else _linked(file, environment)
        linked.update(libraries)
        for path in (*libraries, *_named_within(file, folders)):
            if not any(map(path.samefile, found)):
                found.append(path)
    return found[given:]


def _start_of(file: Path, count: int) -> bytes:
    with suppress(OSError), file.open("rb") as opened:
        return opened.read(count)
    return b""


def _linked(file: Path, environment: Mapping[str, str]) -> list[Path]:
    """Ask the system's loader which shared libraries it would give a program."""
    ldd = shutil.which("ldd")
    if ldd is None or _start_of(file, 4) != b"\x7fELF":
        return []
    with suppress(OSError, subprocess.TimeoutExpired):
        listing = subprocess.run(
            [ldd, file],
            env={**os.environ, **environment},
            capture_output=True,
            timeout=_LDD_S,
            check=False,
        )
        paths = map(Path, _LINKED.findall(os.fsdecode(listing.stdout)))
        return [_tidy(path) for path in paths if path.is_file() and not _RUNTIME.match(path.name)]
    return []


def _named_within(file: Path, folders: list[Path]) -> Iterator[Path]:
    """Find the libraries and models whose names a program holds, and the programs a script runs.

    This finds a library that is loaded late, and those of Windows and macOS.
    """
    is_installed = is_system_file(str(file)) and not file.is_relative_to(folders[0])
    if is_installed or str(file) == sys.executable or file.name.endswith(MODEL_SUFFIXES):
        return
    content = _start_of(file, _LARGEST_SEARCHED_BYTES)
    is_script = content.startswith(b"#!") or file.suffix.lower() in (".sh", ".bat", ".cmd")
    for word in sorted({each.decode() for each in _WORD.findall(content)}):
        is_loaded = bool(_LOADED.search(word.lower()))
        if not (is_loaded or is_script):
            continue
        # A name may follow a variable, as in $HERE/lib/model.so, or be absolute.
        parts = word.split("/")
        tails = ["/".join(parts[first:]) for first in range(len(parts))]
        for path in (folder / tail for tail in tails for folder in (file.parent, *folders)):
            if is_small_file(path) and (is_loaded or os.access(path, os.X_OK)):
                if path.is_relative_to(folders[0]) or not is_system_file(str(path)):
                    yield _tidy(path)
                break


def _tidy(path: Path) -> Path:
    """Take out any `..`, unless a link makes that another file."""
    tidy = Path(os.path.normpath(path))
    return tidy if tidy.exists() and tidy.samefile(path) else path.resolve()
