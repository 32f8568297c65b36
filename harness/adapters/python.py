"""Python algorithms, each copy in a worker process that is reused until it dies."""

import threading
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import partial
from subprocess import TimeoutExpired
from typing import Any

from ecg_conformance.harness.adapters.base import Algorithm, Footprint, Found
from ecg_conformance.harness.adapters.launching import take_worker
from ecg_conformance.harness.adapters.process import Capture, Child, describe_exit
from ecg_conformance.harness.adapters.sandbox import Sandbox
from ecg_conformance.harness.adapters.streams import StreamingCapability, Transcript, chunk_samples
from ecg_conformance.harness.adapters.worker import wire
from ecg_conformance.harness.errors import AlgorithmError, InputError, InvalidOutputError, suggest
from ecg_conformance.harness.model.arrays import Floats, Plain
from ecg_conformance.harness.model.hashing import hash_plain
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.results import AlgorithmInfo
from ecg_conformance.harness.suite import Capability
from ecg_conformance.harness.version import harness_version

LOAD_TIMEOUT_S = 120.0
_EXIT_S = 2.0
_ISOLATED = "\nUnder --isolate it sees only its folder, its Python and the files its options name."
_HASH_COVERS = (
    "The algorithm's own modules, the files that it read through Python, including the data of "
    "installed packages, its declared sources, the files that its options name, and the model "
    "files of up to 2 GiB that were found from names in its code. Not covered: Python, the system, "
    "general libraries such as NumPy, the code of other installed packages, and any other file "
    "that compiled code opened."
)


@dataclass(frozen=True)
class Target:
    """Where a Python algorithm is, and how to start it.

    Attributes
    ----------
    source, is_file, attribute
        An absolute file or a module's name, and the dotted name inside it, if any.
    root
        A folder to import from, ahead of the installed packages.
    methods, default_method
        The methods to look for, and what a plain function does unless it is named after one.
    streamed
        The method that `start` and `push` can stand for.
    claims
        The claims that it may declare.
    is_built_in
        Whether it is one of ours, which open all their files through Python.
    """

    python: str
    source: str
    is_file: bool = False
    attribute: str = ""
    root: str = ""
    methods: tuple[str, ...] = ()
    default_method: str = ""
    streamed: str = ""
    claims: tuple[str, ...] = ()
    options: Plain = field(default_factory=dict)
    is_built_in: bool = False


class PythonAdapter:
    """Calls the algorithm in a worker. After a crash or a time-out it starts another."""

    def __init__(self, target: Target, sandbox: Sandbox | None = None) -> None:
        self._target = target
        self._sandbox = sandbox
        self._capture = Capture()
        self._footprint = Footprint()
        self._child: Child | None = None
        self._closed = False
        self._busy = False
        self._streams = False
        self._lock = threading.Lock()
        self._warming: threading.Thread | None = None

    def warm_up(self, timeout_s: float) -> None:
        """Start loading in the background. If that fails, the first call tries again."""

        def load() -> None:
            with suppress(AlgorithmError):
                self.load(timeout_s)

        self._warming = threading.Thread(target=load, daemon=True)
        self._warming.start()

    def load(self, timeout_s: float) -> Plain:
        """Start a worker, and return its description of the algorithm."""
        with self._lock:
            if self._closed:
                raise AlgorithmError("The run was stopped.")
            self._child, self._capture = take_worker(
                self._target.python, self._capture, self._sandbox
            )
        request = asdict(self._target)
        try:
            described: Plain = self._ask(request, max(timeout_s, LOAD_TIMEOUT_S), greeted=False)
        except AlgorithmError:
            self._end_child()
            raise
        # What loading prints belongs to no case.
        self._capture.take()
        self._streams = described["streams"]
        return described

    def call(
        self, capability: Capability, signal_mv: Floats, frame: Frame, timeout_s: float
    ) -> Output:
        if self._warming:
            self._warming.join()
        if self._child is None or self._child.popen.poll() is not None:
            self._end_child()
            self.load(timeout_s)
        request: Plain = {
            "method": capability.method,
            "signal": signal_mv,
            "fs": frame.fs,
            "leads": list(frame.leads),
        }
        if self._streams and capability.method == self._target.streamed:
            assert isinstance(capability, StreamingCapability)
            request["chunk"] = chunk_samples(frame)
            request |= {"events": capability.events, "states": capability.states}
            request["spans"] = capability.spans
            return capability.check(Transcript(*self._ask(request, timeout_s)), frame)
        return capability.check(self._ask(request, timeout_s), frame)

    def _ask(self, request: Plain, timeout_s: float, greeted: bool = True) -> Any:
        child = self._child
        if child is None:
            raise AlgorithmError("The run was stopped.")
        self._busy = True
        with child.time_limit(timeout_s):
            reply = _exchange(child, request, greeted)
        self._busy = False
        child.await_end_of_call()
        # The newest hash of a file wins, so that a change between two workers can be seen.
        known, self._footprint = self._footprint, Footprint(**reply["footprint"])
        self._footprint.add(known)
        if "error" in reply:
            raise AlgorithmError(reply["error"])
        if "too_large" in reply:
            raise InvalidOutputError(reply["too_large"])
        if "not_plain" in reply:
            raise InvalidOutputError(
                f"It returned a value of type {reply['not_plain']}. "
                "Return plain data: arrays, lists, numbers, strings and dicts."
            )
        return reply["value"]

    def take_captured(self) -> str:
        return self._capture.take()

    def footprint(self) -> Footprint:
        return self._footprint

    def close(self) -> None:
        self._closed = True
        self._end_child()

    def _end_child(self) -> None:
        with self._lock:
            child, self._child = self._child, None
        if child is not None:
            if not self._busy and child.popen.stdin:
                # An idle worker may exit by itself, and so flush and clean up its own files.
                with suppress(OSError, TimeoutExpired):
                    child.popen.stdin.close()
                    child.popen.wait(_EXIT_S)
            child.close()


def _exchange(child: Child, request: Plain, greeted: bool) -> Plain:
    requests, replies = child.popen.stdin, child.popen.stdout
    assert requests is not None
    assert replies is not None
    arrays: list[Any] = []
    try:
        wire.send(requests, wire.pack(request, arrays), arrays)
        while not greeted and (line := replies.readline()):
            greeted = line.endswith(wire.GREETING)
        reply: Plain = wire.receive(replies)
    except (OSError, EOFError, ValueError):
        raise AlgorithmError(f"The algorithm's process {describe_exit(child.wait())}.") from None
    return reply


def find_python(
    target: Target, info: AlgorithmInfo, timeout_s: float, sandbox: Sandbox | None
) -> Found:
    """Give the means to start a Python algorithm. Loading it completes its `info`."""
    how = (target, sandbox, timeout_s)
    return Found(partial(_start_loading, *how), partial(_describe, info, *how))


def _start_loading(target: Target, sandbox: Sandbox | None, timeout_s: float) -> PythonAdapter:
    adapter = PythonAdapter(target, sandbox)
    adapter.warm_up(timeout_s)
    return adapter


def _describe(
    info: AlgorithmInfo, target: Target, sandbox: Sandbox | None, timeout_s: float
) -> Algorithm:
    """Import an algorithm in a worker, which stays for the run."""
    adapter = PythonAdapter(target, sandbox)
    try:
        described = adapter.load(timeout_s)
        claims = _check_claims(described["claims"], target.claims)
    except AlgorithmError as error:
        adapter.close()
        message = _explain(info.name, target, str(error), adapter.take_captured())
        raise InputError(message + _ISOLATED * bool(sandbox)) from None
    # A built-in that wraps a library states the library's version. The others have ours.
    fallback = harness_version() if info.kind == "built-in" else ""
    details = {
        "version": info.version or described["version"] or fallback,
        "options": target.options,
        "capabilities": [name for name in target.methods if name in described["methods"]],
        "declared_claims": claims,
        "trained_on": described["trained_on"],
        "python": described["python"],
        "hash_covers": _HASH_COVERS,
        "notes": _stream_notes(described, target.streamed),
    }
    return Algorithm(
        info.model_copy(update=details),
        frozenset(name for name, multilead in described["methods"].items() if multilead),
        hash_plain([described["python"], described["packages"], target.attribute]),
        adapter,
    )


def _stream_notes(described: Plain, method: str) -> list[str]:
    if described["streams"]:
        return ["It was run as a stream, chunk by chunk."]
    if described["could_stream"] and method in described["methods"]:
        return [
            f"It was given whole records. To stream it, name an object that has start() and "
            f"push(), but no {method}() or __call__()."
        ]
    return []


def _check_claims(claims: object, known: tuple[str, ...]) -> list[str] | None:
    if claims is None:
        return None
    listed = claims if isinstance(claims, list | tuple) else [claims]
    names = [str(claim).strip().lower() for claim in listed]
    for name in names:
        if name not in known:
            raise AlgorithmError(f"'{name}' in its `claims` is unknown. {suggest(name, known)}")
    return sorted(set(names))


def _explain(name: str, target: Target, reason: str, printed: str) -> str:
    if reason.startswith("The algorithm's process") and printed.strip():
        reason += f" It printed last: {printed.strip().splitlines()[-1]}"
    if "ModuleNotFoundError" in reason:
        reason += (
            f"\nCheck the name, install the module for {target.python}, "
            "or choose an interpreter that has it with --python."
        )
    return f"{name}: the algorithm cannot be loaded: {reason}"
