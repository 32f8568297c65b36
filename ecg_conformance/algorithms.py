"""Built-in and installed algorithms, for calling in the caller's own process."""

from collections.abc import Callable
from functools import partial, wraps
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any

import numpy as np

from ecg_conformance import protocols
from ecg_conformance.harness.adapters.worker import loading
from ecg_conformance.harness.adapters.worker.streaming import Stream
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.reference_impl.catalogue import ALGORITHMS

_STREAM_METHODS = ("start", "push", "finish")
# `detect` comes first, and is what a plain function with another name is taken for.
_METHODS = [
    name
    for protocol in vars(protocols).values()
    if getattr(protocol, "__module__", "") == protocols.__name__
    for name in vars(protocol)
    if not name.startswith("_") and name not in _STREAM_METHODS
]


class Algorithm:
    """An algorithm that has each of its `methods`, such as `detect`, as an attribute.

    A method takes one lead, or samples by leads if it has a `leads` parameter. Leads that are not
    named are called `ECG1`, `ECG2` and so on.
    """

    def __init__(self, name: str, options: dict[str, Any]) -> None:
        try:
            target, names = _find(name)
            self._target, methods = loading.bind_methods(
                target, names, names[0], options, streamed=names[0]
            )
        except (ImportError, loading.LoadError) as error:
            raise InputError(f"The algorithm '{name}' cannot be loaded: {error}") from error
        calls: dict[str, Callable[..., Any]] = {}
        for key, method in methods.items():
            is_stream = isinstance(method, Stream)
            calls |= _stream_calls(method) if is_stream else {key: _on_any_array(method)}
        self.name, self.options, self.methods = name, options, tuple(calls)
        vars(self).update(calls)

    def __getattr__(self, name: str) -> Any:
        if not hasattr(self._target, name):
            raise AttributeError(f"{self!r} has no '{name}'")
        return getattr(self._target, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return Algorithm, (self.name, self.options)

    def __repr__(self) -> str:
        return f"<algorithm '{self.name}' with {', '.join(self.methods)}>"


def algorithm(name: str, /, **options: Any) -> Algorithm:
    """Load an algorithm into this process.

    Parameters
    ----------
    name
        A built-in, or an entry point: any name that `ecg-conformance list algorithms` shows.
    options
        Its parameters, as `--option` gives them.

    Raises
    ------
    InputError
        If there is no such algorithm or option, or a library that it needs is not installed.
    """
    return Algorithm(name, options)


def _find(name: str) -> tuple[Any, list[str]]:
    """Give the object of this name, and the methods that it may have."""
    if name in ALGORITHMS:
        module, _, attribute = ALGORITHMS[name].partition(":")
        return loading.find_target(import_module(module), attribute), _METHODS
    installed = entry_points(group="ecg_conformance.algorithms")
    if name not in installed.names:
        hint = suggest(str(name), [*ALGORITHMS, *installed.names])
        raise InputError(f"There is no algorithm '{name}'. {hint}")
    from ecg_conformance.suites.library import LIBRARY

    return installed[name].load(), list(LIBRARY.capabilities)


def _stream_calls(stream: Any) -> dict[str, Callable[..., Any]]:
    calls = (partial(stream.start, **stream.options), stream.push, stream.finish or (lambda: None))
    return dict(zip(_STREAM_METHODS, calls, strict=True))


def _on_any_array(method: Any) -> Callable[..., Any]:
    """Give a method the arguments that a run would: a float64 copy, in the shape that it takes."""

    @wraps(method.function)
    def call(signal: Any, fs: float, *arguments: Any, **options: Any) -> Any:
        samples = np.array(signal, np.float64)
        samples = samples[:, None] if samples.ndim == 1 else samples
        if samples.ndim != 2 or 0 < len(samples) < samples.shape[1] or not 0 < fs < np.inf:
            raise InputError(
                f"The signal has the shape {samples.shape}, at {fs} Hz. "
                "Give one lead, or samples by leads, and a rate above 0."
            )
        if method.multilead:
            if not arguments:
                options.setdefault("leads", [f"ECG{i + 1}" for i in range(samples.shape[1])])
        elif samples.shape[1] == 1:
            samples = samples[:, 0]
        else:
            raise InputError("This algorithm takes one lead. Give it signal[:, 0].")
        rate = int(fs) if fs == int(fs) else fs
        return method.function(samples, rate, *arguments, **(method.options | options))

    return call
