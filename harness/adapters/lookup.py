"""From the text that names an algorithm to the means to start it."""

import os
import shutil
import sys
from collections.abc import Collection, Mapping
from dataclasses import replace
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

from ecg_conformance.harness.adapters.base import Found
from ecg_conformance.harness.adapters.launching import is_command
from ecg_conformance.harness.adapters.python import Target, find_python
from ecg_conformance.harness.adapters.sandbox import Sandbox
from ecg_conformance.harness.adapters.streams import StreamingCapability
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.results import AlgorithmInfo
from ecg_conformance.harness.version import PACKAGE_ROOT

ENTRY_POINT_GROUP = "ecg_conformance.algorithms"


def installed_algorithms() -> dict[str, EntryPoint]:
    """Give the algorithms that other packages have registered."""
    return {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}


def find_algorithm(
    name: str,
    library: Library,
    options: Plain,
    *,
    python: str | None = None,
    default_method: str = "",
    timeout_s: float = 0.0,
    secret: Collection[Path] | None = None,
) -> Found:
    """Find a built-in or entry-point name, `module:name`, `file.py:name` or a command's TOML.

    Unless `secret` is None, the algorithm is isolated, and kept from those paths in particular.
    """
    built_in, capabilities = library.algorithms, library.capabilities
    if is_command(name):
        from ecg_conformance.harness.adapters.command import find_command

        if python:
            raise InputError(f"{name}: a command names its own program. Leave out --python.")
        return find_command(Path(name), options, capabilities, secret)
    target = Target(
        _find_interpreter(python),
        "",
        methods=tuple(capabilities),
        default_method=default_method or next(iter(capabilities)),
        streamed=next(
            (key for key, each in capabilities.items() if isinstance(each, StreamingCapability)), ""
        ),
        claims=library.claims,
        options=options,
    )
    source, colon, attribute = name.rpartition(":")
    if name.lower().endswith(".py") or not colon:
        source, attribute = name, ""
    info = AlgorithmInfo(name=name, kind="python")
    root = str(Path.cwd())
    if name in built_in:
        source, _, attribute = built_in[name].partition(":")
        info = AlgorithmInfo(name=name, kind="built-in")
        root, target = str(PACKAGE_ROOT.parent), replace(target, is_built_in=True)
    elif source.lower().endswith(".py"):
        source = str(_find_file(Path(source)))
        target = replace(target, is_file=True)
    elif not colon:
        point = _find_entry_point(name, built_in)
        source, attribute, root = point.module, point.attr or "", ""
        version = point.dist.version if point.dist else ""
        info = AlgorithmInfo(name=name, kind="entry point", version=version)
    elif not all(part.isidentifier() for part in source.split(".")):
        raise InputError(f"{name}: '{source}' is no module's name. A file's name must end in .py.")
    target = replace(target, source=source, attribute=attribute, root=root)
    sandbox = None if secret is None else _isolate(target, secret)
    return find_python(target, info, timeout_s, sandbox)


def _isolate(target: Target, secret: Collection[Path]) -> Sandbox:
    """Show a Python algorithm its folder or package, and the files that its options name."""
    from ecg_conformance.harness.adapters.isolation import make_sandbox
    from ecg_conformance.harness.adapters.worker.loading import texts_in

    named = (Path(text).expanduser() for text in texts_in(target.options) if text)
    own = [path for path in named if os.path.exists(path)]  # noqa: PTH110
    package = "" if target.is_file or target.is_built_in else target.source.partition(".")[0]
    if target.is_file:
        folder = Path(target.source).parent
        while all((each / "__init__.py").exists() for each in (folder, folder.parent)):
            folder = folder.parent
        own.append(folder)
    elif package and target.root and any(Path(target.root).glob(f"{package}*")):
        own.append(Path(target.root))
    return make_sandbox(own, secret, [target.python], package)


def _find_interpreter(python: str | None) -> str:
    if python is None:
        return sys.executable
    if found := shutil.which(python):
        # Links stay unresolved: a virtual environment's interpreter is one.
        return str(Path(found).absolute())
    raise InputError(f"{python}: there is no such program. Give --python an interpreter's path.")


def _find_file(path: Path) -> Path:
    if not path.is_file():
        beside = [str(each) for each in path.parent.glob("*.py")]
        fix = suggest(str(path), beside) if beside else "Check the path."
        raise InputError(f"{path}: there is no such file. {fix}")
    return path.resolve()


def _find_entry_point(name: str, built_in: Mapping[str, str]) -> EntryPoint:
    installed = installed_algorithms()
    if name not in installed:
        raise InputError(
            f"There is no algorithm '{name}'. {suggest(name, [*built_in, *installed])}\n"
            "Name your own as file.py:function, module:function, or a command's .toml file."
        )
    return installed[name]
