"""Which files and libraries an algorithm has loaded, for its source hash and for `--resume`."""

from __future__ import annotations

import codecs
import hashlib
import os
import re
import site
import sys
import sysconfig
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

from .named_files import find_named, is_model, is_small_file, list_models, list_names, strings_in

_SYSTEM_FOLDERS = (
    *("/dev", "/etc", "/lib", "/lib64", "/proc", "/sys", "/usr/lib", "/usr/lib64", "/usr/share"),
    *(
        "/bin",
        "/usr/bin",
        "/Library/Fonts",
        "/Library/Frameworks",
        "/Library/Preferences",
        "/System",
    ),
    *("/private/etc", "/private/var/db", "/var/db"),
)
_SETTINGS_FOLDERS = (
    *(".cache/matplotlib", ".config", ".matplotlib", "AppData/Local/matplotlib"),
    *("Library/Caches", "Library/Fonts", "Library/Preferences"),
)
# On Windows, Python's compiled modules and conda's libraries lie beside the standard library.
_PYTHON_FOLDERS = ("DLLs", "Library", "lib", "tcl")
# General libraries hold no algorithm's data. Their fonts and time zones differ between machines.
_GENERAL_LIBRARIES = frozenset(
    {"PIL", "certifi", "dateutil", "fontTools", "h5py", "jax", "keras", "llvmlite", "matplotlib"}
    | {"numba", "numpy", "onnx", "onnxruntime", "pandas", "pip", "pkg_resources", "pyarrow", "pytz"}
    | {"pywt", "skimage", "statsmodels"}
    | {"scipy", "setuptools", "sklearn", "sympy", "tensorflow", "torch", "tzdata", "wfdb"}
)
_CODE = re.compile(r"\.(pyc?|pyd|pyi|so[.\d]*|dll|dylib)$|\.(dist|egg)-info|__pycache__")


def installed_packages() -> list[str]:
    """List the name and version of every package that this interpreter can import."""
    return sorted({found.stem for entry in sys.path for found in Path(entry).glob("*.*-info")})


class Watcher:
    """Notes the modules that an algorithm imports, and the files that it reads or names.

    Python's and the system's files do not count. Of an installed package only the data files do,
    unless it is `package`, the algorithm's own. A file that the algorithm also writes is its
    scratch work, and does not count. With `guesses`, the files that compiled code may have opened
    count too.
    """

    def __init__(self, package: str, guesses: bool) -> None:
        self._package, self._guesses = package, guesses
        self._options: list[Path] = []
        self._declared: set[str] = set()
        self._listed: set[str] = set()
        # The strings and folders of each installed package's modules, and under "" of all others.
        self._spelt: dict[str, tuple[set[str], set[Path]]] = {}
        self._unsearched: set[str] = set()
        paths = sysconfig.get_paths()
        sites = [*site.getsitepackages(), site.getusersitepackages()]
        sites += [paths["purelib"], paths["platlib"]]
        sites += [entry for entry in sys.path if entry.endswith(("site-packages", "dist-packages"))]
        self._sites = _prefixes([*sites, *map(os.path.realpath, sites)])
        others = [paths["stdlib"], str(Path(__file__).parent), *_system_folders()]
        # PYTHONPYCACHEPREFIX puts the bytecode of all modules in a tree of its own.
        others += filter(None, [sys.pycache_prefix])
        # The system names a mapped file by its real path.
        self._ignored = self._sites + _prefixes([*others, *map(os.path.realpath, others)])
        self._modules: set[str] = set()
        self._read: set[str] = set()
        self._done: set[str] = set()
        self._mapped: tuple[frozenset[bytes], set[str]] = frozenset(), set()
        sys.addaudithook(self._audit)
        self._distrust_bytecode()

    def _distrust_bytecode(self) -> None:
        """Compile the watched modules from source, so that what is hashed is what runs.

        Python takes cached bytecode for current if an edit keeps a file's size and its second.
        """
        cached = SourceFileLoader.get_code

        def get_code(loader: SourceFileLoader, name: str) -> Any:
            if self._ignores(loader.path):
                code = cached(loader, name)
            else:
                code = loader.source_to_code(loader.get_data(loader.path), loader.path)
            if self._guesses:
                self._note_strings(loader.path, code)
            return code

        SourceFileLoader.get_code = get_code  # type: ignore[method-assign, assignment]

    def _note_strings(self, file: str, code: object) -> None:
        package = self._installed_package(file)
        if package or not self._ignores(file):
            strings, folders = self._spelt.setdefault(package, (set(), set()))
            strings.update(strings_in(code))
            folders.add(Path(file).parent)
            # A project often keeps its models beside the folder of its code.
            if {"__file__"} & set(getattr(code, "co_names", ())):
                folders.add(Path(file).parent.parent)
            self._unsearched.add(package)

    def expect(self, declared: Iterable[Path], options: Iterable[str]) -> None:
        """Take in the files that the algorithm declares, and the options that may name others."""
        self._declared = {os.path.abspath(path) for path in declared}  # noqa: PTH100
        self._options = [Path(os.path.expanduser(text)).absolute() for text in options if text]  # noqa: PTH111

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event in ("os.listdir", "os.scandir") and not isinstance(arguments[0], int):
            # Python lists the folders that it imports from, whatever the algorithm does.
            is_importing = "importlib" in sys._getframe(1).f_code.co_filename
            if not is_importing:
                self._listed.add(os.path.abspath(os.fsdecode(arguments[0] or ".")))  # noqa: PTH100
        if event not in ("open", "ctypes.dlopen"):
            return
        if isinstance(arguments[0], (str, bytes, os.PathLike)):
            path = os.path.abspath(os.fsdecode(arguments[0]))  # noqa: PTH100
            writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
            (self._done if writes else self._read).add(path)

    def _guess(self) -> set[str]:
        """Find the files that compiled code may have opened."""
        found = {path for path in self._options if os.path.isfile(path)}  # noqa: PTH113
        for path in filter(os.path.isdir, self._options):
            found.update(filter(is_small_file, list_models(path)))
        self._options = []
        if self._guesses:
            for folder in map(Path, tuple(self._listed)):
                models = (folder / name for name in list_names(folder) if is_model(name))
                found.update(filter(is_small_file, models))
            while self._unsearched:
                package = self._unsearched.pop()
                strings, folders = self._spelt[package]
                found |= find_named(strings, folders if package else {*folders, Path.cwd()})
            if mapped := self._mapped_data() - self._done:
                modules = (getattr(each, "__dict__", {}) for each in tuple(sys.modules.values()))
                seen = {*self._read, *self._done, *(each.get("__file__") for each in modules)}
                real = {os.path.realpath(each) for each in seen if isinstance(each, str)}
                self._done |= (mapped & real) - seen
                found.update(map(Path, mapped - real))
        return {os.path.abspath(path) for path in found}  # noqa: PTH100

    def _mapped_data(self) -> set[str]:
        """Give the mapped files that may be the algorithm's. Few calls map a new one."""
        if (names := _mapped_files()) != self._mapped[0]:
            paths = {Path(os.fsdecode(name)) for name in names} - {Path(sys.executable).resolve()}
            # A wheel keeps the libraries that it was built with in a folder such as numpy.libs.
            own = (str(path) for path in paths if path.parent.suffix != ".libs")
            self._mapped = names, set(filter(self._is_data, own))
        return self._mapped[1]

    def take_news(self, was_called: bool) -> dict[str, Any]:
        """Give the files, with their hashes, and the libraries that are new since last asked.

        Guesses wait for a call, by which time the algorithm has shown which files it writes.
        """
        guessed = self._guess() if was_called else set()
        paths = set(filter(self._is_data, (guessed | self._read) - self._done))
        self._read, self._listed = set(), set()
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
        paths = (paths - self._done) | self._declared
        self._declared = set()
        self._done |= paths
        hashes = {path: hash_source(Path(path)) for path in sorted(paths)}
        files = {_short_name(path): (path, digest) for path, digest in hashes.items() if digest}
        return {"files": files, "libraries": libraries}

    def _installed_package(self, path: str) -> str:
        """Name the installed package that a file lies in, unless that is a general library."""
        roots = [root for root in self._sites if os.path.normcase(path).startswith(root)]
        package = path[len(max(roots, key=len)) :].partition(os.sep)[0] if roots else ""
        return "" if package in _GENERAL_LIBRARIES or package.endswith(".libs") else package

    def _is_data(self, path: str) -> bool:
        if package := self._installed_package(path):
            is_own_library = package == self._package and ".so" in Path(path).suffixes
            return is_own_library or not _CODE.search(path)
        return not self._ignores(path)

    def _ignores(self, path: str) -> bool:
        is_ignored = os.path.normcase(path).startswith(self._ignored)
        return is_ignored or "__pycache__" in path or ".egg-info" in path


def _mapped_files() -> frozenset[bytes]:
    """On Linux, give the shared libraries and other files that are mapped into this process."""
    with suppress(OSError):
        return _files_in_map(Path("/proc/self/maps").read_bytes())
    return frozenset()


@lru_cache(maxsize=1)
def _files_in_map(listing: bytes) -> frozenset[bytes]:
    rows = (line.split(None, 5) for line in listing.splitlines())
    # A shared, writable mapping is scratch work.
    return frozenset(row[-1] for row in rows if row[-1][:1] == b"/" and row[1] != b"rw-s")


def is_system_file(path: str) -> bool:
    """Say whether a file belongs to the operating system or to Python."""
    return os.path.normcase(path).startswith(_prefixes(_system_folders()))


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
