"""Finding an algorithm's methods, and binding the user's options to them."""

from __future__ import annotations

import difflib
import importlib
import importlib.util
import inspect
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, Callable

from .named_files import list_declared
from .streaming import Stream


class LoadError(Exception):
    """The algorithm was named or described wrongly. The message says how to mend that."""


@dataclass(frozen=True)
class Method:
    """One callable, with the options that it takes."""

    function: Callable[..., Any]
    multilead: bool
    options: dict[str, Any]

    def call(self, signal_mv: Any, fs: float, leads: list[str]) -> Any:
        """Call it on samples-by-leads."""
        # Many libraries use the rate as a count of samples, and fail on 360.0.
        rate = int(fs) if fs == int(fs) else fs
        if self.multilead:
            return self.function(signal_mv, rate, leads=leads, **self.options)
        return self.function(signal_mv[:, 0], rate, **self.options)


def import_source(source: str, is_file: bool, root: str) -> ModuleType:
    """Import a file, or a module by name. `root` is searched first, if there is one."""
    if root:
        sys.path.insert(0, root)
    if not is_file:
        return importlib.import_module(source)
    path = Path(source)
    packages = []
    for folder in path.parents:
        if not (folder / "__init__.py").exists() or not folder.name.isidentifier():
            break
        packages.append(folder)
    sys.path.insert(0, str(path.parent))
    if packages and path.stem.isidentifier():
        sys.path.insert(0, str(packages[-1].parent))
        return importlib.import_module(".".join([p.name for p in packages[::-1]] + [path.stem]))
    name = path.stem if path.stem not in sys.modules else f"_algorithm_{path.stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def find_target(module: ModuleType, attribute: str) -> Any:
    """Follow a dotted name into a module. With no name, the module is the target."""
    target = module
    for name in filter(None, attribute.split(".")):
        if not hasattr(target, name):
            public = [key for key, value in vars(target).items() if callable(value)]
            raise LoadError(f"it has no '{name}'. {_offer(name, public)}")
        target = getattr(target, name)
    return target


def declared_sources(owners: list[Any], module: ModuleType) -> list[Path]:
    """List the files in the first owner's `sources`. They count from the module's folder."""
    folder = Path(getattr(module, "__file__", None) or "any").absolute().parent
    for owner in owners:
        declared: Any = getattr(owner, "sources", None)
        patterns = declared if isinstance(declared, (list, tuple, set, frozenset)) else [declared]
        # An algorithm may use that name for something else, such as its separated signals.
        if patterns and all(isinstance(each, (str, os.PathLike)) for each in patterns):
            found = {str(each): list_declared(os.fspath(each), folder) for each in patterns}
            for pattern, files in found.items():
                if not files:
                    raise LoadError(
                        f"'{pattern}' in its `sources` matches no file in {folder}. Correct it."
                    )
            return [file for files in found.values() for file in files]
    return []


def declared_training(owners: list[Any]) -> list[str]:
    """List the names in the first owner's `trained_on`."""
    declared = next((each.trained_on for each in owners if hasattr(each, "trained_on")), None) or []
    names = declared if isinstance(declared, (list, tuple, set, frozenset)) else [declared]
    if not all(isinstance(name, str) for name in names):
        raise LoadError('its `trained_on` must list names, as in ["svdb", "mitdb/101"].')
    return sorted({name.strip() for name in names})


def texts_in(value: Any) -> list[str]:
    """List the strings in options, at any depth."""
    if isinstance(value, (dict, list, tuple)):
        items = value.values() if isinstance(value, dict) else value
        return [text for item in items for text in texts_in(item)]
    return [value] if isinstance(value, str) else []


def bind_methods(
    target: Any, names: list[str], default: str, options: dict[str, Any], streamed: str = ""
) -> tuple[Any, dict[str, Method | Stream]]:
    """Give the algorithm, built if it is a class, and its methods by name.

    A plain function is the method that it is named after, or else `default`. An object that lacks
    the method `streamed` provides it if it has `start` and `push`.
    """
    known: list[str] = []
    if inspect.isclass(target):
        taken, known = _options_for(list(_parameters(target).values()), options, "the class")
        target = target(**taken)
        options = {key: value for key, value in options.items() if key not in taken}
    functions = {n: getattr(target, n) for n in names if callable(getattr(target, n, None))}
    methods: dict[str, Method | Stream] = {}
    if streamed and streamed not in functions and is_stream(target) and not callable(target):
        methods[streamed], takes = bind_stream(target, options)
        known += takes
    elif not functions and callable(target):
        own_name = getattr(target, "__name__", "")
        functions = {own_name if own_name in names else default: target}
    elif not functions:
        raise LoadError(
            f"it is no function, and has none of the methods {', '.join(names)}. "
            "A real-time algorithm needs both start(fs) and push(samples)."
        )
    for name, function in functions.items():
        methods[name], takes = _bind(name, function, options)
        known += takes
    for key in options:
        if not any(key in method.options for method in methods.values()):
            raise LoadError(f"it takes no option '{key}'. {_offer(key, known)}")
    return target, methods


def is_stream(target: Any) -> bool:
    """Say whether an object has the methods of a real-time algorithm."""
    return all(callable(getattr(target, name, None)) for name in ("start", "push"))


def bind_stream(target: Any, options: dict[str, Any]) -> tuple[Stream, list[str]]:
    """Give an object's stream, and the names of the options that its `start` could take."""
    multilead, taken, known = _read_call("start", target.start, ["fs"], options)
    _read_call("push", target.push, ["samples"], {})
    finish = getattr(target, "finish", None)
    stream = Stream(
        target.start, target.push, finish if callable(finish) else None, multilead, taken
    )
    return stream, known


def _parameters(function: Any) -> dict[str, inspect.Parameter]:
    try:
        return dict(inspect.signature(function).parameters)
    except (TypeError, ValueError):
        # Compiled functions may have no signature; they are taken to accept anything.
        return _parameters(lambda *arguments, **options: None)


def _bind(name: str, function: Any, options: dict[str, Any]) -> tuple[Method, list[str]]:
    multilead, taken, known = _read_call(name, function, ["signal", "fs"], options)
    return Method(function, multilead, taken), known


def _read_call(
    name: str, function: Any, arguments: list[str], options: dict[str, Any]
) -> tuple[bool, dict[str, Any], list[str]]:
    """Say whether a function takes `leads`, and which options it takes and could take."""
    parameters = _parameters(function)
    multilead = parameters.pop("leads", None) is not None
    listed = list(parameters.values())
    positional = [p for p in listed if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    if len(positional) < len(arguments) and not any(p.kind == p.VAR_POSITIONAL for p in listed):
        words = " and the ".join("rate" if each == "fs" else each for each in arguments)
        raise LoadError(f"it must take the {words}, as in: def {name}({', '.join(arguments)})")
    return (multilead, *_options_for(listed[len(positional[: len(arguments)]) :], options, name))


def _options_for(
    parameters: list[inspect.Parameter], options: dict[str, Any], owner: str
) -> tuple[dict[str, Any], list[str]]:
    """Give the options that these parameters take, and the names that they could take."""
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    for parameter in named:
        if parameter.default is parameter.empty and parameter.name not in options:
            raise LoadError(
                f"{owner} needs '{parameter.name}'. "
                f"Give it a default, or pass --option {parameter.name}=VALUE."
            )
    names = [parameter.name for parameter in named]
    takes_any = any(p.kind == p.VAR_KEYWORD for p in parameters)
    return {key: value for key, value in options.items() if takes_any or key in names}, names


def _offer(word: str, choices: list[str]) -> str:
    public = sorted({choice for choice in choices if not choice.startswith("_")})
    if near := difflib.get_close_matches(word, public, n=1):
        return f"Did you mean '{near[0]}'?"
    return f"Choose from: {', '.join(public[:20])}." if public else "It has none."
