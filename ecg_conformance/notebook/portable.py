"""Handing an algorithm that lives only in this process to the process that runs it."""

import inspect
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ecg_conformance.harness.errors import InputError

_LOADER = """\
import pickle, sys
from pathlib import Path

sys.path += [each for each in {paths!r} if each not in sys.path]
algorithm = pickle.loads(Path(__file__).with_suffix(".pickle").read_bytes())
"""


def importable_name(algorithm: object) -> str | None:
    """Give the command line's name for an algorithm, if another process can import it."""
    if isinstance(algorithm, str | os.PathLike):
        return str(algorithm)
    module, name = inspect.getmodule(algorithm), getattr(algorithm, "__qualname__", "")
    file = getattr(module, "__file__", None)
    if not file or not Path(file).is_file() or getattr(module, name, None) is not algorithm:
        return None
    return f"{file}:{name}"


def display_name(algorithm: object) -> str:
    """Name a function as itself, a `functools.partial` as its function, an instance by class."""
    algorithm = getattr(algorithm, "func", algorithm)
    name = getattr(algorithm, "name", None) or getattr(algorithm, "__name__", None)
    return name.strip("<>") if isinstance(name, str) else type(algorithm).__name__


@contextmanager
def copied(algorithm: object) -> Iterator[str]:
    """Copy an algorithm to a file, with all that it refers to. Give its name for a run."""
    import cloudpickle

    try:
        content = cloudpickle.dumps(algorithm)
    except Exception as error:
        raise InputError(
            f"{display_name(algorithm)} cannot be copied to the process that runs it ({error}). "
            "Open files and sessions inside it, or define it at the top level of a .py file."
        ) from error
    with TemporaryDirectory(prefix="ecg-algorithm-") as folder:
        file = Path(folder, "copied_algorithm.py")
        paths = [str(Path(each).absolute()) for each in sys.path]
        file.write_text(_LOADER.format(paths=paths), encoding="utf-8")
        file.with_suffix(".pickle").write_bytes(content)
        yield f"{file}:algorithm"
