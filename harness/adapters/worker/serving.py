"""The worker's loop: load the algorithm, then answer one call after another."""

from __future__ import annotations

import ctypes
import faulthandler
import gc
import math
import os
import platform
import sys
import traceback
import warnings
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Callable

from . import loading, wire
from .footprint import Watcher, installed_packages
from .streaming import Recorder, Stream


class _Server:
    def __init__(self) -> None:
        # The pipes move to private descriptors, out of reach of whatever the algorithm prints.
        self.requests: IO[bytes] = os.fdopen(os.dup(0), "rb")
        self._replies = os.fdopen(os.dup(1), "wb")
        self._printed = os.dup(2)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        faulthandler.enable(self._printed)
        self._replies.write(wire.GREETING)
        self._methods: dict[str, loading.Method | Stream] = {}
        self._watcher: Watcher | None = None
        self._streams = sys.stdout, sys.stderr
        for stream in self._streams:
            # The harness reads UTF-8, whatever the system's code page.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # type: ignore[union-attr]
        self._folder = Path.cwd()

    def load(self, request: dict[str, Any]) -> dict[str, Any]:
        package = "" if request["is_file"] else request["source"].partition(".")[0]
        self._watcher = Watcher(package, guesses=not request["is_built_in"])
        # What imports make is here to stay, so the collector need not search it, now or later.
        gc.disable()
        module = loading.import_source(request["source"], request["is_file"], request["root"])
        gc.freeze()
        gc.enable()
        target, self._methods = loading.bind_methods(
            loading.find_target(module, request["attribute"]),
            request["methods"],
            request["default_method"],
            request["options"],
            request["streamed"],
        )
        self._folder = Path.cwd()
        functions = [m.function for m in self._methods.values() if isinstance(m, loading.Method)]
        declared = loading.declared_sources([target, *functions, module], module)
        self._watcher.expect(declared, loading.texts_in(request["options"]))
        version = getattr(target, "version", None) or getattr(module, "__version__", "")
        return {
            "methods": {name: method.multilead for name, method in self._methods.items()},
            "streams": any(isinstance(method, Stream) for method in self._methods.values()),
            "could_stream": loading.is_stream(target),
            "claims": self._claims(target, module),
            "trained_on": loading.declared_training([target, *functions, module]),
            "version": str(version) if isinstance(version, (str, int, float)) else "",
            "python": platform.python_version(),
            "packages": installed_packages(),
        }

    def _claims(self, target: Any, module: Any) -> Any:
        functions = [m.function for m in self._methods.values() if isinstance(m, loading.Method)]
        # A module may use that name for something else, such as another module.
        is_declared = isinstance(
            getattr(module, "claims", None), (list, tuple, set, frozenset, str)
        )
        owners = [target, *functions, *([module] if is_declared else [])]
        return next((owner.claims for owner in owners if hasattr(owner, "claims")), None)

    def call(self, request: dict[str, Any]) -> Any:
        os.chdir(self._folder)
        # A fresh filter state lets each case show its own warnings, whichever worker it falls to.
        with warnings.catch_warnings():
            method = self._methods[request["method"]]
            arguments = request["signal"], request["fs"], request["leads"]
            if isinstance(method, loading.Method):
                return method.call(*arguments)
            budget = wire.Budget(request["signal"].size)
            recorder = Recorder(request["events"], request["states"], request["spans"], budget)
            method.feed(*arguments, request["chunk"], recorder)
            return recorder.replies, recorder.span_blocks()

    def answer(self, action: Callable[[Any], Any], request: dict[str, Any]) -> None:
        arrays: list[Any] = []
        # A stream's replies are checked against their budget as they come.
        is_limited = "signal" in request and "chunk" not in request
        budget = wire.Budget(request["signal"].size if is_limited else math.inf)
        try:
            reply = {"value": wire.pack(action(request), arrays, budget)}
        except wire.TooLargeError as error:
            reply, arrays = {"too_large": str(error)}, []
        except loading.LoadError as error:
            reply, arrays = {"error": str(error)}, []
        except wire.NotPlainError as error:
            reply, arrays = {"not_plain": str(error)}, []
        except BaseException as error:
            reply, arrays = {"error": self._explain(error)}, []
        if self._watcher:
            reply["footprint"] = wire.pack(self._watcher.take_news("signal" in request), arrays)
        self._end_call()
        wire.send(self._replies, {"dict": reply}, arrays)

    def _explain(self, error: BaseException) -> str:
        """Print the algorithm's part of the traceback, and return one line."""
        ours = (str(Path(__file__).parent), "<frozen", str(Path(os.__file__).parent / "importlib"))
        frames = traceback.extract_tb(error.__traceback__)
        theirs = [frame for frame in frames if not frame.filename.startswith(ours)]
        line = f"{type(error).__name__}: {error}".rstrip(": ")
        with suppress(OSError, ValueError):
            print("".join(traceback.format_list(theirs)) + line, file=self._streams[1])
        if theirs:
            line = f"{line[:1000]} ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})"
        return line

    def _end_call(self) -> None:
        sys.stdout, sys.stderr = self._streams
        for stream in self._streams:
            with suppress(OSError, ValueError):
                stream.flush()
        with suppress(OSError, TypeError):
            ctypes.CDLL(None).fflush(None)
        os.write(self._printed, wire.END_OF_CALL)


def serve() -> None:
    """Answer requests until the harness closes the pipe. The first one names the algorithm."""
    server = _Server()
    action: Callable[[dict[str, Any]], Any] = server.load
    with suppress(EOFError, BrokenPipeError):
        while True:
            server.answer(action, wire.receive(server.requests))
            action = server.call
