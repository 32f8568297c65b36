"""One call of a command: a scratch folder, an input file, a process and its output."""

import os
import tempfile
import threading
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from ecg_conformance.harness.adapters.base import Footprint
from ecg_conformance.harness.adapters.command_arguments import fill, placeholders_in
from ecg_conformance.harness.adapters.command_file import Method
from ecg_conformance.harness.adapters.command_input import RECORD_NAME, describe_signal, write_input
from ecg_conformance.harness.adapters.command_stream import Conversation
from ecg_conformance.harness.adapters.output_files import read_output
from ecg_conformance.harness.adapters.process import Capture, Child, describe_exit
from ecg_conformance.harness.adapters.sandbox import Sandbox, passed_variables
from ecg_conformance.harness.adapters.streams import StreamingCapability, Transcript
from ecg_conformance.harness.errors import AlgorithmError, InputError, InvalidOutputError
from ecg_conformance.harness.files.csv_format.tables import MAX_TABLE_BYTES
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.suite import Capability

_OUTPUT_NAMES = {"wfdb": f"{RECORD_NAME}.out", "csv": "output.csv", "json": "output.json"}
_DRAIN_S = 5.0
# A result's size is held in proportion to its signal, so that a runaway one is never parsed.
_FIXED_BYTES, _BYTES_PER_VALUE = 4 << 20, 128
_FIXED_ROWS = 10_000


@dataclass(frozen=True)
class Program:
    """A checked command file. `values` fill the placeholders that are the same in every call."""

    methods: Mapping[str, Method]
    commands: Mapping[str, list[str]]
    values: Mapping[str, str]
    environment: Mapping[str, str]
    files: Mapping[str, tuple[str, str]]
    sandbox: Sandbox | None = None


class CommandAdapter:
    """Starts the program afresh for each call."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._printed = Capture()
        self._notes: set[str] = set()
        self._child: Child | None = None
        self._closed = False
        self._lock = threading.Lock()

    def call(
        self, capability: Capability, signal_mv: Floats, frame: Frame, timeout_s: float
    ) -> Output:
        method = self._program.methods[capability.method]
        capture = Capture()
        with tempfile.TemporaryDirectory(prefix="ecg-", ignore_cleanup_errors=True) as name:
            scratch = Path(name).resolve()
            try:
                if method.stream and isinstance(capability, StreamingCapability):
                    said = self._stream(capability, signal_mv, frame, scratch, capture, timeout_s)
                    return capability.check(said, frame)
                path = self._run(capability, signal_mv, frame, scratch, capture, timeout_s)
                return _read(path, method, capability, frame)
            except AlgorithmError as error:
                raise AlgorithmError(
                    _without(scratch, str(error)), error.status, error.refused
                ) from None
            finally:
                self._printed.add(_without(scratch, capture.take()).encode())

    def _stream(
        self,
        capability: StreamingCapability,
        signal_mv: Floats,
        frame: Frame,
        scratch: Path,
        capture: Capture,
        timeout_s: float,
    ) -> Transcript:
        """Feed the program a record, chunk by chunk."""
        method = self._program.methods[capability.method]
        values = {**self._program.values, **describe_signal(method, frame)}
        arguments = [fill(text, values) for text in self._program.commands[capability.method]]
        talk = Conversation(capability, method, signal_mv, frame)
        child = self._start(arguments, scratch, capture, talks=True)

        def converse() -> None:
            assert child.popen.stdin is not None
            assert child.popen.stdout is not None
            talk.run(child.popen.stdin, child.popen.stdout)
            if talk.error:
                child.kill()

        talker = threading.Thread(target=converse, daemon=True)
        try:
            with child.time_limit(timeout_s):
                talker.start()
                status = child.wait()
        except AlgorithmError as error:
            advice = "" if talk.n_replies else " It answered no chunk: does it flush each line?"
            raise AlgorithmError(f"{error}{advice}", error.status, error.refused) from None
        finally:
            child.kill()
            talker.join(_DRAIN_S)
        if talk.error:
            raise talk.error
        if status != 0:
            raise AlgorithmError(f"The command {describe_exit(status)}.")
        if not talk.is_finished:
            raise InvalidOutputError(
                "The command printed too few lines. It must print one for each chunk, even an "
                "empty one, and one more when its input ends."
            )
        return talk.transcript

    def _run(
        self,
        capability: Capability,
        signal_mv: Floats,
        frame: Frame,
        scratch: Path,
        capture: Capture,
        timeout_s: float,
    ) -> Path:
        """Run the program to its end, and give the file that should hold its result."""
        name = capability.method
        method, command = self._program.methods[name], self._program.commands[name]
        try:
            values, notes = write_input(capability, method, signal_mv, frame, scratch)
        except OSError as error:
            raise InputError(
                f"{scratch}: the command's input cannot be written ({error.strerror}). "
                "Free some space, or set TMPDIR."
            ) from error
        self._notes |= notes
        output = scratch / fill(method.output_file or _OUTPUT_NAMES[method.output], values)
        values |= {**self._program.values, "output": str(output)}
        named = {name for text in command for name in placeholders_in(text)}
        prints_result = method.output_file is None and "output" not in named
        limit = min(MAX_TABLE_BYTES, _FIXED_BYTES + _BYTES_PER_VALUE * signal_mv.size)
        # The file is opened before the program starts, which could put a link in its place.
        with output.open("wb", buffering=0) if prints_result else nullcontext() as file:
            child = self._start(
                [fill(text, values) for text in command], scratch, capture, prints_result
            )
            saver = threading.Thread(target=_save_result, args=(child, file, limit), daemon=True)
            try:
                with child.time_limit(timeout_s):
                    if prints_result:
                        saver.start()
                    status = child.wait()
            finally:
                child.kill()
                if prints_result:
                    saver.join(_DRAIN_S)
        # We would follow a link with our own rights, to a file that the program cannot read.
        if self._program.sandbox and output.resolve().parent != scratch:
            raise InvalidOutputError(f"{output.name} is a link to another folder. Write a file.")
        if output.is_file() and output.stat().st_size > limit:
            raise InvalidOutputError(
                f"Its result is over the limit of {limit >> 20} MiB for a signal of this size."
            )
        if status != 0:
            raise AlgorithmError(f"The command {describe_exit(status)}.")
        return output

    def _start(self, arguments: list[str], scratch: Path, capture: Capture, talks: bool) -> Child:
        # WFDB's library finds records by this variable, and by default also looks on the web.
        own = {"WFDB": ".", "PWD": str(scratch), **self._program.environment}
        environment = {**os.environ, **own}
        if sandbox := self._program.sandbox:
            arguments, environment = sandbox.wrap(arguments, own, scratch), passed_variables()
        with self._lock:
            if self._closed:
                raise AlgorithmError("The run was stopped.")
            try:
                self._child = Child(arguments, capture, cwd=scratch, env=environment, talks=talks)
            except OSError as error:
                raise AlgorithmError(f"{arguments[0]} cannot be run: {error.strerror}.") from None
            return self._child

    def take_captured(self) -> str:
        return self._printed.take()

    def footprint(self) -> Footprint:
        notes, self._notes = self._notes, set()
        return Footprint(dict(self._program.files), notes=tuple(sorted(notes)))

    def close(self) -> None:
        with self._lock:
            self._closed = True
        if self._child is not None:
            self._child.kill()
            self._child.wait()


def _save_result(child: Child, file: BinaryIO, limit: int) -> None:
    """Copy standard output to a file, and end a program that goes beyond the limit."""
    assert child.popen.stdin is not None
    assert child.popen.stdout is not None
    child.popen.stdin.close()
    with child.popen.stdout as pipe:
        while chunk := os.read(pipe.fileno(), 1 << 16):
            file.write(chunk)
            if file.tell() > limit:
                child.kill()
                return


def _read(path: Path, method: Method, capability: Capability, frame: Frame) -> Output:
    if not path.is_file():
        present = ", ".join(sorted(each.name for each in path.parent.glob("*"))[:10])
        raise InvalidOutputError(
            f"The command wrote no {path.name}; its folder holds {present}. "
            "Pass it {output}, or name the file that it writes as 'output_file'."
        )
    # No table has more than a row for each value of the signal, and a long one is slow to parse.
    most_rows = _FIXED_ROWS + frame.n_samples * len(frame.leads)
    if method.output == "csv" and (rows := path.read_bytes().count(b"\n")) > most_rows:
        raise InvalidOutputError(
            f"{path.name} has {rows:,} rows, for a signal of {frame.n_samples:,} samples. "
            "Does a loop fail to end?"
        )
    try:
        output = read_output(path, capability, frame, method.timing(), method.output)
    except InputError as error:
        raise InvalidOutputError(str(error)) from None
    if method.fs_hz not in (None, frame.fs) and (
        traces := output.values.keys() & capability.traces
    ):
        raise InvalidOutputError(
            f"'{min(traces)}' is scored at the record's {frame.fs:g} Hz, and the command works at "
            f"{method.fs_hz:g} Hz. Leave out that result, or 'fs_hz'."
        )
    return output


def _without(scratch: Path, text: str) -> str:
    """Leave out the folder's random name, so that equal runs give equal results."""
    return text.replace(f"{scratch}{os.sep}", "").replace(str(scratch), ".")
