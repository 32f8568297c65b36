"""Which files and libraries an algorithm has loaded, for its source hash and for `--resume`."""

from __future__ import annotations

import codecs
import hashlib
import os
import site
import sys
import sysconfig
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

_SYSTEM_FOLDERS = (
    *("/dev", "/etc", "/lib", "/lib64", "/proc", "/sys", "/usr/lib", "/usr/lib64", "/usr/share"),
    *("/Library/Fonts", "/Library/Frameworks", "/Library/Preferences", "/System"),
    *("/private/etc", "/private/var/db", "/var/db"),
)
_SETTINGS_FOLDERS = (
    *(".cache/matplotlib", ".config", ".matplotlib", "AppData/Local/matplotlib"),
    *("Library/Caches", "Library/Fonts", "Library/Preferences"),
)
# On Windows, Python's compiled modules and conda's libraries lie beside the standard library.
_PYTHON_FOLDERS = ("DLLs", "Library", "tcl")


def installed_packages() -> list[str]:
    """List the name and version of every package that this interpreter can import."""
    return sorted({found.stem for entry in sys.path for found in Path(entry).glob("*.*-info")})


class Watcher:
    """Notes the modules imported and the files read, other than Python's and its packages'.

    The modules of `package`, the algorithm's own, count wherever they are installed. A file that
    the algorithm also writes is its scratch work, and does not count.
    """

    def __init__(self, package: str) -> None:
        self._package = package
        paths = sysconfig.get_paths()
        sites = [*site.getsitepackages(), site.getusersitepackages()]
        self._sites = _prefixes([*sites, paths["purelib"], paths["platlib"]])
        others = [paths["stdlib"], str(Path(__file__).parent), *_system_folders()]
        # PYTHONPYCACHEPREFIX puts the bytecode of all modules in a tree of its own.
        others += filter(None, [sys.pycache_prefix])
        self._ignored = self._sites + _prefixes(others)
        self._modules: set[str] = set()
        self._read: set[str] = set()
        self._done: set[str] = set()
        sys.addaudithook(self._audit)
        self._distrust_bytecode()

    def _distrust_bytecode(self) -> None:
        """Compile the watched modules from source, so that what is hashed is what runs.

        Python takes cached bytecode for current if an edit keeps a file's size and its second.
        """
        cached = SourceFileLoader.get_code

        def get_code(loader: SourceFileLoader, name: str) -> Any:
            if self._ignores(loader.path):
                return cached(loader, name)
            return loader.source_to_code(loader.get_data(loader.path), loader.path)

        SourceFileLoader.get_code = get_code  # type: ignore[method-assign, assignment]

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in ("open", "ctypes.dlopen"):
            return
        if isinstance(arguments[0], (str, bytes, os.PathLike)):
            path = os.path.abspath(os.fsdecode(arguments[0]))  # noqa: PTH100
            writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
            (self._done if writes else self._read).add(path)

    def take_news(self) -> dict[str, Any]:
        """Give the files, with their hashes, and the libraries that are new since last asked."""
        paths = {p for p in self._read - self._done if not self._ignores(p)}
        self._read = set()
        libraries = {}
        for name in set(sys.modules) - self._modules:
            self._modules.add(name)
            # Read the dict, as attributes would wake a lazy module.
            contents = getattr(sys.modules.get(name), "__dict__", {})
            file, version = contents.get("__file__"), contents.get("__version__")
            if not isinstance(file, str):
                continue
            if name.partition(".")[0] == self._package or not self._ignores(file):
                paths.add(file)
            is_installed = os.path.normcase(file).startswith(self._sites)
            if "." not in name and is_installed and isinstance(version, str):
                libraries[name] = version
        paths -= self._done
        self._done |= paths
        hashes = {path: hash_source(Path(path)) for path in sorted(paths)}
        files = {_short_name(path): (path, digest) for path, digest in hashes.items() if digest}
        return {"files": files, "libraries": libraries}

    def _ignores(self, path: str) -> bool:
        is_ignored = os.path.normcase(path).startswith(self._ignored)
        return is_ignored or "__pycache__" in path or ".egg-info" in path


def _system_folders() -> list[str]:
    home = os.path.expanduser("~")  # noqa: PTH111
    return [
        *_SYSTEM_FOLDERS,
        *filter(None, [os.environ.get("SYSTEMROOT")]),
        *(f"{home}/{name}" for name in _SETTINGS_FOLDERS),
        *(f"{root}/{name}" for root in (sys.prefix, sys.base_prefix) for name in _PYTHON_FOLDERS),
    ]


def _prefixes(folders: list[str]) -> tuple[str, ...]:
    return tuple(os.path.normcase(folder).rstrip(os.sep) + os.sep for folder in folders)


def _short_name(path: str) -> str:
    """Name a file from the nearest folder on the import path, so that moving it changes nothing."""
    folders = _prefixes(list(filter(None, sys.path)))
    roots = [root for root in folders if os.path.normcase(path).startswith(root)]
    return Path(path[len(max(roots, key=len, default="")) :]).as_posix()


def hash_source(path: Path) -> str:
    """Give a file's SHA-256, or nothing if it cannot be read.

    In UTF-8 text, CRLF counts as LF, so that a clone on Windows is the same build.
    """
    exact, as_text = hashlib.sha256(), hashlib.sha256()
    decoder, is_text = codecs.getincrementaldecoder("utf-8")(), True
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                # A block must not end between a CR and its LF.
                block += file.readline(1 << 10) if block.endswith(b"\r") else b""
                exact.update(block)
                is_text = is_text and _is_text(block, decoder)
                if is_text:
                    as_text.update(block.replace(b"\r\n", b"\n"))
    except OSError:
        return ""
    return (as_text if is_text else exact).hexdigest()


def _is_text(block: bytes, decoder: codecs.IncrementalDecoder) -> bool:
    try:
        return "\0" not in decoder.decode(block)
    except UnicodeDecodeError:
        return False
