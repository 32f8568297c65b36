"""Loading an algorithm that is a program, described by a TOML file."""

import json
import os
import re
import shutil
import sys
from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path

from ecg_conformance.harness.adapters import process
from ecg_conformance.harness.adapters.base import Algorithm, Found
from ecg_conformance.harness.adapters.command_arguments import (
    CALL_PLACEHOLDERS,
    STREAM_PLACEHOLDERS,
    fill,
    placeholders_in,
)
from ecg_conformance.harness.adapters.command_call import CommandAdapter, Program
from ecg_conformance.harness.adapters.command_file import CommandFile, Method, command_file_model
from ecg_conformance.harness.adapters.command_libraries import find_loaded
from ecg_conformance.harness.adapters.isolation import make_sandbox
from ecg_conformance.harness.adapters.streams import StreamingCapability
from ecg_conformance.harness.adapters.worker.footprint import hash_source
from ecg_conformance.harness.adapters.worker.named_files import list_declared, list_models
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.files.text import read_toml
from ecg_conformance.harness.files.validation import validate
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.hashing import hash_file, hash_plain
from ecg_conformance.harness.model.results import AlgorithmInfo
from ecg_conformance.harness.suite import Capability

# A script of these kinds may load its neighbours without our seeing it.
_SCRIPTS = (".py", ".m", ".r", ".jl", ".sh")
_HASH_COVERS = (
    "The command's TOML file, program and declared sources, the files that its arguments, options "
    "and variables name, and the shared libraries and model files that were found from those. Not "
    "covered: the C and C++ runtime, an interpreter's packages, and any other file that the "
    "program opened."
)


def find_command(
    path: Path,
    options: Plain,
    capabilities: Mapping[str, Capability],
    secret: Collection[Path] | None = None,
) -> Found:
    """Check a command's file, find its programs and hash them. The programs are not run.

    Unless `secret` is None, they will be isolated, and kept from those paths in particular.
    """
    file = validate(
        command_file_model(capabilities),
        read_toml(path, keep_case=("options", "environment")),
        path,
    )
    methods: dict[str, Method] = {
        name: getattr(file, name) for name in capabilities if getattr(file, name)
    }
    here = path.absolute().parent
    values = _option_values(file, options, path) | {"here": str(here), "python": sys.executable}
    _check_file(file, methods, values, path, capabilities)
    commands = {name: _locate(method.command, values, path) for name, method in methods.items()}
    environment = {name: fill(text, values) for name, text in file.environment.items()}

    named = [each for command in commands.values() for each in _files_named(command, values)]
    named += _files_named([*file.environment.values()], values)
    listed = [*named, *_listed_sources(file, path), *_models_named(file, values, here)]
    files = _hash_sources([path.absolute(), *listed, *find_loaded(listed, here, environment)], here)
    sources = {name: digest for name, (_, digest) in files.items()}
    info = AlgorithmInfo(
        name=file.name or path.stem,
        kind="command",
        version=file.version,
        source_sha256=hash_plain(sources),
        sources=sources,
        hash_covers=_HASH_COVERS,
        options=file.options | options,
        capabilities=list(methods),
        declared_claims=None if file.claims is None else sorted(set(file.claims)),
        trained_on=sorted(set(file.trained_on)),
        notes=[
            f"As {path.name} declares for {name}, {note}."
            for name, method in methods.items()
            for note in method.notes()
        ],
    )
    sandbox = None
    if secret is not None:
        own = [here, *(Path(file) for file, _ in files.values() if file != sys.executable)]
        pythons = [str(each) for each in named if re.fullmatch(r"python[\d.]*", each.name)]
        sandbox = make_sandbox(own, secret, [sys.executable, *pythons])
    program = Program(methods, commands, values, environment, files, sandbox)
    scripts = [each for each in named if each.suffix.lower() in _SCRIPTS]
    neighbours = sorted(near for each in scripts for near in each.parent.glob(f"*{each.suffix}"))
    algorithm = Algorithm(
        info,
        frozenset(name for name, method in methods.items() if method.leads == "all"),
        hash_plain([hash_file(each) for each in neighbours if each.is_file()]),
    )
    return Found(partial(CommandAdapter, program), lambda: algorithm)


def _option_values(file: CommandFile, options: Plain, path: Path) -> dict[str, str]:
    """Give each option as text. A file is made absolute, since the command runs elsewhere."""
    for name in options:
        if name not in file.options:
            raise InputError(
                f"{path}: its [options] table has no '{name}'. {suggest(name, file.options)}"
            )
    if taken := file.options.keys() & {*CALL_PLACEHOLDERS, "here", "python"}:
        raise InputError(f"{path}: the option '{min(taken)}' has a placeholder's name. Rename it.")
    values = {}
    for name, value in (file.options | options).items():
        text = value if isinstance(value, str) else json.dumps(value)
        as_file = (Path() if name in options else path.parent) / text
        values[name] = str(as_file.absolute()) if _is_file(as_file) else text
    return values


def _check_file(
    file: CommandFile,
    methods: Mapping[str, Method],
    values: Mapping[str, str],
    path: Path,
    capabilities: Mapping[str, Capability],
) -> None:
    if not methods:
        raise InputError(
            f"{path}: it describes no command. Add a table: {', '.join(capabilities)}."
        )
    for claim in sorted(file.claims or ()):
        if not any(claim in each.claims for each in capabilities.values()):
            known = {name for each in capabilities.values() for name in each.claims}
            raise InputError(f"{path}: the claim '{claim}' is unknown. {suggest(claim, known)}")
    used = _check_placeholders(list(file.environment.values()), list(values), path)
    for name, method in methods.items():
        _check_placeholders(method.command[:1], list(values), path)
        _check_placeholders([method.output_file or ""], ["record"], path)
        of_call = STREAM_PLACEHOLDERS if method.stream else CALL_PLACEHOLDERS
        used |= _check_placeholders(method.command, [*values, *of_call], path)
        if method.stream and not isinstance(capabilities[name], StreamingCapability):
            raise InputError(f"{path}: {name} cannot be streamed. Give it 'input' and 'output'.")
        if method.output == "wfdb" and capabilities[name].from_annotations is None:
            raise InputError(f"{path}: WFDB output cannot hold the result of {name}. Use JSON.")
    if option := min(file.options.keys() - used, default=None):
        raise InputError(f"{path}: the option '{option}' has no effect. Use {{{option}}} in it.")


def _check_placeholders(texts: list[str], known: list[str], path: Path) -> set[str]:
    for text in texts:
        if "\0" in text:
            raise InputError(f"{path}: {text!r} holds a NUL, which no program can take. Remove it.")
        for name in placeholders_in(text):
            if name not in known:
                raise InputError(
                    f"{path}: {text!r} cannot have the placeholder {{{name}}}. "
                    f"{suggest(name, known)} For plain text, write {{{{{name}}}}}."
                )
    return {name for text in texts for name in placeholders_in(text)}


def _locate(command: list[str], values: Mapping[str, str], path: Path) -> list[str]:
    """Anchor the program, and each argument that names a file beside the TOML file."""
    here = path.absolute().parent
    wanted = fill(command[0], values)
    beside = here / (Path(wanted).expanduser() if wanted.startswith("~/") else wanted)
    is_path = "/" in wanted or os.sep in wanted
    found = _find_program(beside) or (None if is_path else shutil.which(wanted))
    if found is None:
        fix = (
            "Make it executable with chmod +x, or put its interpreter first."
            if _is_file(beside)
            else "Build or install it, or correct its path, which counts from that file's folder."
        )
        raise InputError(f"{path}: the program '{wanted}' cannot be run. {fix}")
    program = re.sub(r"\{[A-Za-z_]\w*\}", r"{\g<0>}", str(Path(found).absolute()))
    return [program] + [
        f"{{here}}/{text}" if not Path(text).is_absolute() and _is_file(here / text) else text
        for text in command[1:]
    ]


def _find_program(path: Path) -> str | None:
    """Find a program at a path, to which Windows may add an extension such as `.exe`."""
    extensions = os.environ.get("PATHEXT", ".COM;.EXE;.BAT;.CMD") if process.IS_WINDOWS else ""
    names = [f"{path}{each.lower()}" for each in extensions.split(";") if each]
    return next(filter(None, map(shutil.which, [*names, str(path)])), None)


def _files_named(command: list[str], values: Mapping[str, str]) -> list[Path]:
    """Find the existing files among arguments such as `/a/model.bin` or `--model=/a/model.bin`."""
    fixed = [fill(text, values) for text in command if set(placeholders_in(text)) <= set(values)]
    texts = [*fixed, *(text.partition("=")[2] for text in fixed), *values.values()]
    paths = [Path(text) for text in texts if text != sys.executable or text in fixed]
    return [path for path in paths if path.is_absolute() and _is_file(path)]


def _models_named(file: CommandFile, values: Mapping[str, str], here: Path) -> list[Path]:
    """Find the model files in the folders that options name."""
    paths = [here / values[name] for name in file.options if values[name]]
    return [model for folder in filter(os.path.isdir, paths) for model in list_models(folder)]


def _listed_sources(file: CommandFile, path: Path) -> list[Path]:
    found = []
    for pattern in file.sources:
        if not (files := list_declared(pattern, path.absolute().parent)):
            raise InputError(f"{path}: the source '{pattern}' matches no file. Correct it.")
        found += files
    return found


def _hash_sources(paths: list[Path], here: Path) -> dict[str, tuple[str, str]]:
    """Key each file by its path from the TOML file, or else by its name, as on any machine."""
    files: dict[str, tuple[str, str]] = {}
    for path in dict.fromkeys(paths):
        name = path.relative_to(here).as_posix() if path.is_relative_to(here) else path.name
        files[str(path) if name in files else name] = (
            str(path),
            hash_source(path) or hash_file(path),
        )
    return files


def _is_file(path: Path) -> bool:
    """Unlike `Path.is_file`, take any text, such as a script too long to be a name."""
    return os.path.isfile(path)  # noqa: PTH113
