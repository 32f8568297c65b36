"""Talking to a streaming command: a line of samples in, and a line of reply out, in lock step.

`docs/streaming.md` gives the protocol.
"""

import json
import math
import os
import reprlib
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from typing import IO, Any

import numpy as np

from ecg_conformance.harness.adapters.command_file import Method
from ecg_conformance.harness.adapters.streams import StreamingCapability, Transcript, chunk_samples
from ecg_conformance.harness.adapters.worker import wire
from ecg_conformance.harness.adapters.worker.span_log import pack_rows, unpack_rows
from ecg_conformance.harness.adapters.worker.streaming import chunk_ends
from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.files.recording import mv_per_unit
from ecg_conformance.harness.files.timing import Timing
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.decimals import format_cells, join_cells
from ecg_conformance.harness.model.outputs import Frame

MAX_LINE_BYTES = 1 << 24
# About so many numbers are turned into text at once.
_BLOCK_VALUES = 1 << 17
# The resampling filter reaches this many samples of the lower rate to each side.
_FILTER_REACH = 10
_LARGEST_DENOMINATOR = 32_000
_ONE_LINE = (
    "The command printed more lines than it was sent. It must print one for each chunk, and one "
    "when its input ends. Print anything else on standard error."
)


class Conversation:
    """One record's exchange. `run` may block for ever, so the caller must be able to end the child.

    `n_replies` counts the chunks that were answered.
    """

    def __init__(
        self, capability: StreamingCapability, method: Method, signal_mv: Floats, frame: Frame
    ) -> None:
        self._capability, self._frame, self._timing = capability, frame, method.timing()
        self._recorder = capability.recorder(signal_mv.size)
        self._line_limit = min(MAX_LINE_BYTES, wire.Budget(signal_mv.size).left)
        self._chunk = chunk_samples(frame)
        self._fs = method.fs_hz or frame.fs
        self._samples = _resample(signal_mv, frame.fs, self._fs) / (mv_per_unit(method.unit) or 1)
        self.n_replies = 0
        self.is_finished = False
        self.error: InvalidOutputError | None = None

    @property
    def transcript(self) -> Transcript:
        """What it has said, with positions in the record's samples."""
        replies, blocks = self._recorder.replies, self._recorder.span_blocks()
        if self._timing == Timing():
            return Transcript(replies, blocks)
        return Transcript(
            [(at, self._converted(reply)) for at, reply in replies],
            {key: [self._converted_block(each) for each in blocks[key]] for key in blocks},
        )

    def run(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        """Talk until the end, the first fault or the program's exit, and close both pipes."""
        try:
            with suppress(OSError), requests, replies:
                self._talk(requests, replies)
        except (wire.TooLargeError, RecursionError) as error:
            self.error = InvalidOutputError(str(error))
        except InvalidOutputError as error:
            self.error = error

    def _talk(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        pipe, limit, last = requests.fileno(), self._line_limit, b""
        for given, text in self._lines():
            while text:
                text = text[os.write(pipe, text) :]
            if not (line := replies.readline(limit)):
                return
            self.n_replies += 1
            if line != b"\n":
                last = self._take(given, line, last)
        requests.close()
        if line := replies.readline(limit):
            self._take(self._frame.n_samples, line, b"")
            if replies.read(1):
                raise InvalidOutputError(_ONE_LINE)
            self.is_finished = True

    def _take(self, given: int, line: bytes, idle: bytes) -> bytes:
        """Record a reply. Give it back if it said nothing new, so that a repeat can be skipped."""
        if line == idle:
            return idle
        if len(line) >= self._line_limit:
            raise InvalidOutputError(f"A line of its reply is over {self._line_limit:,} bytes.")
        kept = len(self._recorder.replies)
        self._recorder.add(given, _read_reply(line))
        return line if len(self._recorder.replies) == kept else b""

    def _lines(self) -> Iterator[tuple[int, bytes]]:
        """Give each chunk as text, with the number of the record's samples that it depends on."""
        fs, n_samples, samples = self._frame.fs, self._frame.n_samples, self._samples
        ahead = 0 if self._fs == fs else math.ceil(_FILTER_REACH * max(1, fs / self._fs))
        chunks, first = chunk_ends(n_samples, self._chunk), 0
        step = max(1, _BLOCK_VALUES // (self._chunk * samples.shape[1]))
        while len(given := np.fromiter(islice(chunks, step), np.int64)):
            ends = np.maximum(((given - ahead) * (self._fs / fs)).astype(np.int64), first)
            ends[given == n_samples] = len(samples)
            if (is_sent := np.diff(ends, prepend=first) > 0).any():
                cells = format_cells(samples[first : ends[-1]], b" ")
                cells[ends[is_sent] - first - 1, -1] = ord("\n")
                lines = join_cells(cells).splitlines(keepends=True)
                yield from zip(given[is_sent].tolist(), lines, strict=True)
                first = ends[-1]

    def _converted_block(self, block: str) -> str:
        rows = unpack_rows(block)
        rows[:, :2] = self._timing.to_samples(rows[:, :2], self._frame)
        return pack_rows(rows)

    def _converted(self, reply: Any) -> dict[str, Any]:
        converted = dict(reply)
        for key in reply.keys() & self._capability.positions:
            # What is no array of numbers is left for the capability to refuse.
            with suppress(ValueError):
                numbers = np.asarray(reply[key])
                if numbers.dtype.kind in "iuf":
                    converted[key] = self._timing.to_samples(numbers * 1.0, self._frame).tolist()
        return converted


def _read_reply(line: bytes) -> object:
    text = line.decode(errors="replace").strip()
    try:
        if text.startswith(("{", "[", "null")):
            return json.loads(text)
        return [float(word) for word in text.replace(",", " ").split()]
    except (ValueError, RecursionError):
        raise InvalidOutputError(
            f"The command replied {reprlib.repr(text)}, which is neither positions nor JSON. "
            "Print anything else on standard error."
        ) from None


def _resample(signal_mv: Floats, from_hz: float, to_hz: float) -> Floats:
    """Resample so that no value depends on a sample beyond the filter's reach.

    `harness.dsp.resampling` uses the whole record's mean, and bridges a gap from its far side.
    """
    if from_hz == to_hz or not len(signal_mv):
        return signal_mv
    from scipy.signal import resample_poly

    known = np.isfinite(signal_mv)
    rows = np.maximum.accumulate(np.where(known, np.arange(len(known))[:, None], 0))
    origin = np.take_along_axis(signal_mv, known.argmax(axis=0)[None], 0)
    held = np.nan_to_num(np.take_along_axis(signal_mv, rows, 0) - origin)
    up, down = Fraction(to_hz / from_hz).limit_denominator(_LARGEST_DENOMINATOR).as_integer_ratio()
    result: Floats = resample_poly(held, up, down, padtype="edge") + origin
    nearest = (np.arange(len(result)) * down / up + 0.5).astype(np.int64)
    result[~known[np.minimum(nearest, len(known) - 1)]] = np.nan
    return result
