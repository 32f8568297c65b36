"""Running an algorithm under bubblewrap, so that it reaches no labels, key, results or network.

The algorithm starts in an empty file system. The system's libraries, its interpreter and its own
files are added, read-only. Whatever holds answers is then covered up again, even within those.
"""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

from ecg_conformance.harness.adapters.sandbox import Sandbox, passed_variables
from ecg_conformance.harness.adapters.worker.named_files import list_names
from ecg_conformance.harness.datasets.blind_key import is_key
from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.version import PACKAGE_ROOT

_SYSTEM = (
    *("/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/sys/devices/system/cpu"),
    *("/etc/alternatives", "/etc/fonts", "/etc/ld.so.cache", "/etc/localtime"),
)
_APART = ("--unshare-all", "--die-with-parent", "--cap-drop", "ALL")
_FRESH = ("--proc", "/proc", "--dev", "/dev")
_LABEL_SUFFIXES = {f".{name}" for each in DATABASES.values() for name in each.annotators}
_RESULTS = {"results.json", "baseline.json"}
_TIMEOUT_S = 60
# Prints an interpreter's own folders, and then those that it imports from.
_ASK_PYTHON = """\
import importlib.util, json, sys
sys.path[:] = filter(None, sys.path)
spec = importlib.util.find_spec(sys.argv[1]) if sys.argv[1] else None
package = list(spec.submodule_search_locations or [spec.origin or ""]) if spec else []
print(json.dumps([[sys.prefix, sys.base_prefix], sys.path + package]))
"""


def make_sandbox(
    own: Iterable[Path], secret: Collection[Path], pythons: Iterable[str], package: str = ""
) -> Sandbox:
    """Plan an algorithm's file system, and check that it can be set up. Raises `InputError`.

    `own` are the algorithm's files and folders. `secret` are the run's datasets and results.
    `package` is a top-level package that the interpreters must be able to import.
    """
    bwrap = _find_bubblewrap()
    secrets = {path.resolve() for path in secret if path.exists()}
    installed = [Path(name) for name in _SYSTEM]
    searched = [Path(os.path.normpath(path.absolute())) for path in own]
    searched += [path.resolve() for path in searched]
    for path in searched:
        _check_own(path, secrets, searched)
    for python in dict.fromkeys(pythons):
        prefixes, imports = _ask_python(bwrap, python, package)
        installed += [*prefixes, *_links_from(Path(python))]
        for path in imports:
            (installed if _is_installed(path, prefixes) else searched).append(path)
    # In a checkout, the package's folders are links to folders beside it.
    installed += [each.resolve() for each in (PACKAGE_ROOT, *PACKAGE_ROOT.iterdir())]
    shown = {
        path
        for path in (*installed, *searched)
        if path.exists() and not _is_within(path.resolve(), secrets) and not _is_too_wide(path)
    }
    hidden = {answers for path in shown & set(searched) for answers in _find_answers(path)}
    hidden |= {
        path / each.relative_to(real)
        for path, real in ((path, path.resolve()) for path in shown)
        for each in secrets
        if each.is_relative_to(real)
    }
    mounts = _mounts(shown, hidden)
    sandbox = Sandbox(
        (bwrap, *_APART, *_FRESH, "--tmpfs", "/tmp", *mounts, "--dir", str(Path.cwd()))
    )
    _call(sandbox.wrap(["true"], {}))
    return sandbox


def _find_bubblewrap() -> str:
    if sys.platform != "linux":
        raise InputError("--isolate works only on Linux. Run there, or leave the option out.")
    if found := shutil.which("bwrap"):
        return found
    raise InputError(
        "--isolate needs bubblewrap, and there is no bwrap on PATH. "
        "Install it, as with `apt install bubblewrap`."
    )


def _call(command: Sequence[str]) -> str:
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, env=passed_variables(), timeout=_TIMEOUT_S
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"--isolate cannot be set up: {command[0]} failed: {error}") from None
    if done.returncode:
        raise InputError(
            f"--isolate cannot be set up: {done.stderr.strip()[-500:]}\nBubblewrap 0.5 or later "
            "needs user namespaces, which a container or the system's policy may forbid."
        )
    return done.stdout


def _ask_python(bwrap: str, python: str, package: str) -> tuple[list[Path], list[Path]]:
    """Ask an interpreter for its folders. It may be the vendor's, so it can write nothing."""
    walls = [bwrap, *_APART, "--ro-bind", "/", "/", *_FRESH, "--"]
    printed = _call([*walls, python, "-c", _ASK_PYTHON, package])
    try:
        prefixes, imports = json.loads(printed.splitlines()[-1])
    except (ValueError, IndexError):
        raise InputError(f"--isolate: {python} does not answer as Python does. Check it.") from None
    return [*map(Path, prefixes)], [Path(name).absolute() for name in imports if name]


def _is_installed(path: Path, prefixes: Collection[Path]) -> bool:
    return _is_within(path, prefixes) or bool({"site-packages", "dist-packages"} & {*path.parts})


def _links_from(path: Path) -> Iterator[Path]:
    """Give a path and each link's target, as from a virtual environment to its interpreter."""
    yield path
    if path.is_symlink():
        yield from _links_from(Path(os.path.normpath(path.parent / path.readlink())))


def _is_within(path: Path, folders: Collection[Path]) -> bool:
    return any(each in folders for each in (path, *path.parents))


def _is_too_wide(path: Path) -> bool:
    """Say whether a folder holds everything of the user's, or of everyone's."""
    real = path.resolve()
    return Path.home().resolve().is_relative_to(real) or real in (Path("/tmp"), Path("/var/tmp"))


def _check_own(path: Path, secrets: Collection[Path], own: Collection[Path]) -> None:
    is_elsewhere = path.is_file() and path.parent not in own
    is_among = is_elsewhere and _holds_records(list_names(path.parent))
    if _is_within(path.resolve(), secrets) or _holds_answers(path) or is_among:
        why = "it is, or lies among, the labels, keys or results"
    elif _is_too_wide(path):
        why = "it holds much else"
    else:
        return
    raise InputError(
        f"{path}: --isolate cannot show this to the algorithm, as {why}. "
        "Put the algorithm and the files that it names in a folder of their own."
    )


def _holds_answers(file: Path) -> bool:
    is_label = file.suffix.lower() in _LABEL_SUFFIXES and (
        file.suffix.lower() == ".atr" or file.with_suffix(".hea").exists()
    )
    return is_label or file.name in _RESULTS or is_key(file)


def _find_answers(top: Path) -> Iterator[Path]:
    """Find the labels, keys and results in a folder, and hidden entries such as `.git`."""
    for name, folders, files in os.walk(top):
        folder = Path(name)
        if folder != top and (folder.name.startswith(".") or _holds_records(files)):
            folders.clear()
            yield folder
        elif folder != top and "pyvenv.cfg" in files:
            folders.clear()
        else:
            paths = (folder / file for file in files if not (folder / file).is_symlink())
            yield from (p for p in paths if p.name.startswith(".") or _holds_answers(p))


def _holds_records(names: Collection[str]) -> bool:
    """Say whether these are the files of a dataset or of a run."""
    return any(name in _RESULTS or name.lower().endswith(".hea") for name in names)


def _mounts(shown: Collection[Path], hidden: Collection[Path]) -> Iterator[str]:
    """Give bubblewrap's options, outer paths first. A path that is settled already is skipped."""
    is_shown: dict[Path, bool] = {}
    for path in sorted({*shown, *hidden}):
        inherited = next((is_shown[each] for each in path.parents if each in is_shown), False)
        if (path in shown) != inherited:
            is_shown[path] = path in shown
            if path in shown:
                yield from ("--ro-bind", str(path), str(path))
            elif path.is_dir():
                yield from ("--tmpfs", str(path))
            else:
                yield from ("--ro-bind", os.devnull, str(path))
