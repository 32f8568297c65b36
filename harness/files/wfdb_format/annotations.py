"""WFDB annotation files, in the MIT format.

A file is a series of 16-bit words, each a 6-bit code over a 10-bit value, and ends with a zero
word.

`wfdb.read_annotations` is not used, because it returns annotations for damaged files: an empty
file, some truncated files, and text. Scoring those would give a wrong figure with no warning.
The package is also several times slower at both reading and writing annotations.
"""

import re
import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.text import read_bytes
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Bools, Ints

MAX_ANNOTATION_BYTES = 1 << 28

_NULL, _NOTE, _LAST_LABEL = 0, 22, 49
_SKIP, _NUM, _SUBTYPE, _CHAN, _AUX = range(59, 64)
_VALUE_BITS = 10
_MAX_VALUE = (1 << _VALUE_BITS) - 1
_MAX_NOTE_BYTES = 255
_MAX_SKIP = (1 << 31) - 1
_FEWEST_PLAIN = 8
# By code. A code with no standard symbol is written as its number in brackets.
_SYMBOLS = np.array(
    [
        symbol if symbol != " " else f"[{code}]"
        for code, symbol in enumerate(
            ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'.ljust(_LAST_LABEL + 1)
        )
    ],
    object,
)
SYMBOL_CODES: dict[str, int] = {symbol: code for code, symbol in enumerate(_SYMBOLS) if code}
_RATE_NOTE = "## time resolution: "


def read_annotations(path: Path, fs: float, unstated_fs: float | None = None) -> Annotations:
    """Read a file, with its times as samples at `fs`.

    A file that states no rate counts at `unstated_fs`, or by default at `fs`.
    """
    annotations, stated_fs = decode_annotations(read_bytes(path, MAX_ANNOTATION_BYTES), path)
    return annotations.at_rate(stated_fs or unstated_fs or fs, fs)


def decode_annotations(data: bytes, path: Path) -> tuple[Annotations, float | None]:
    """Give a file's annotations, and their sampling rate if the file states one."""
    return decode_to_end_mark(data, path)[:2]


def decode_to_end_mark(data: bytes, path: Path) -> tuple[Annotations, float | None, int]:
    """Give the same, and the number of bytes after the end mark, which WFDB ignores."""
    words = np.frombuffer(data, "<u2", len(data) // 2)
    is_word, skips, notes, end = _find_payloads(data, words, path)
    code = (words >> _VALUE_BITS).astype(np.int64)
    value = (words & _MAX_VALUE).astype(np.int64)
    if np.any(is_word & (code > _LAST_LABEL) & (code < _SKIP)):
        raise _damaged(path, "it holds codes that the format does not have")
    is_label = is_word & (code <= _LAST_LABEL)
    step = np.where(is_label, value, 0)
    step[list(skips)] = list(skips.values())
    row = np.cumsum(is_label) - 1
    n_rows = int(is_label.sum())

    def column(field_code: int, dtype: type[np.integer], carried: bool) -> Ints:
        where = np.flatnonzero(is_word & (code == field_code) & (row >= 0))
        values, last_set = np.zeros(n_rows, np.int64), np.zeros(n_rows, np.int64)
        values[row[where]] = value[where].astype(dtype)
        last_set[row[where]] = row[where]
        return values[np.maximum.accumulate(last_set)] if carried else values

    note = np.full(n_rows, "", object)
    for index, text in notes.items():
        if row[index] >= 0:
            note[row[index]] = text
    every = Annotations(
        np.cumsum(step)[is_label],
        _SYMBOLS[code[is_label]],
        column(_SUBTYPE, np.int8, carried=False),
        column(_CHAN, np.uint8, carried=True),
        column(_NUM, np.int8, carried=True),
        note,
    )
    # Comments at time 0 describe the file, and null annotations only move the clock.
    is_preface = (every.sample == 0) & (code[is_label] == _NOTE) & (every.subtype == 0)
    kept = np.flatnonzero(~is_preface & (code[is_label] != _NULL))
    in_order = kept[np.argsort(every.sample[kept], kind="stable")]
    annotations, fs = every.select(in_order), _stated_rate(note[is_preface].tolist(), path)
    n_ignored = len(data[end:].rstrip(b"\0"))
    # Most binary files have a zero word within their first few, and must not pass for annotations.
    is_plain = fs or len(annotations) >= _FEWEST_PLAIN or set(every.symbol) == {"N"}
    if n_ignored and not is_plain:
        raise _damaged(path, "there is more after its end mark")
    return annotations, fs, n_ignored


def _find_payloads(
    data: bytes, words: NDArray[np.uint16], path: Path
) -> tuple[Bools, dict[int, int], dict[int, str], int]:
    """Tell words from the long intervals and notes among them, which are given by word index.

    The last item is the number of bytes up to and including the end mark.
    """
    code = words >> _VALUE_BITS
    is_word = np.ones(len(words), bool)
    skips: dict[int, int] = {}
    notes: dict[int, str] = {}
    resume = 0
    for index in np.flatnonzero((words == 0) | (code == _SKIP) | (code == _AUX)).tolist():
        if index < resume:
            continue
        word, start = int(words[index]), 2 * index + 2
        if word == 0:
            is_word[index:] = False
            return is_word, skips, notes, start
        is_skip = word >> _VALUE_BITS == _SKIP
        size = 4 if is_skip else word & _MAX_NOTE_BYTES
        payload = data[start : start + size]
        if len(payload) < size:
            break
        if is_skip:
            high, low = struct.unpack("<hH", payload)
            skips[index] = (high << 16) + low
        else:
            notes[index] = payload.partition(b"\0")[0].decode(errors="replace")
        resume = index + 1 + (size + 1) // 2
        is_word[index + 1 : resume] = False
    raise _damaged(path, "it has no end mark" if data else "it is empty, without even an end mark")


def _stated_rate(preface: list[str], path: Path) -> float | None:
    for note in preface:
        if note.startswith(_RATE_NOTE):
            stated = note.removeprefix(_RATE_NOTE).strip()
            if (
                not re.fullmatch(r"\d+(\.\d*)?(e\+?\d\d?)?", stated)
                or not 1e-3 < float(stated) < 1e12
            ):
                raise _damaged(path, f"its sampling rate is '{stated}'")
            return float(stated)
    return None


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path}: truncated, corrupt or not a WFDB annotation file: {cause}. "
        "Copy or write it again."
    )


def encode_annotations(annotations: Annotations, fs: float) -> bytes:
    """Give the bytes of a file that states its rate. Notes are cut to the format's 255 bytes."""
    preface = [_word(_NOTE, 0), *_note(f"{_RATE_NOTE}{fs:.12g}"), *_skip(-1), _word(_NULL, 1)]
    steps, chan_steps, num_steps = (
        np.diff(column, prepend=0)
        for column in (annotations.sample, annotations.chan, annotations.num)
    )
    # A step too long for one skip is preceded by as many of the longest skips as it needs.
    n_longest = np.where(np.abs(steps) > _MAX_SKIP, np.abs(steps) // _MAX_SKIP, 0)
    longest = np.sign(steps) * _MAX_SKIP
    steps = steps - n_longest * longest
    is_far = (steps < 0) | (steps > _MAX_VALUE)
    codes = np.fromiter(map(SYMBOL_CODES.__getitem__, annotations.symbol.tolist()), np.int64)
    # A row for each annotation, with every word that it may need, and -1 for each unneeded word.
    words = np.full((len(steps), 7), -1, np.int32)
    words[is_far, :3] = np.column_stack(np.broadcast_arrays(*_skip(steps[is_far])))
    words[:, 3] = _word(codes, np.where(is_far, 0, steps))
    for place, code, values, is_needed in (
        (4, _SUBTYPE, annotations.subtype, annotations.subtype != 0),
        (5, _CHAN, annotations.chan, chan_steps != 0),
        (6, _NUM, annotations.num, num_steps != 0),
    ):
        words[is_needed, place] = _word(code, values[is_needed])
    kept = np.flatnonzero(words >= 0)
    noted = np.flatnonzero(annotations.note.astype(bool))
    notes = [_note(note) for note in annotations.note[noted]]
    places = np.repeat(np.searchsorted(kept, 7 * (noted + 1)), np.fromiter(map(len, notes), int))
    far = np.repeat(np.arange(len(steps)), n_longest)
    places = np.concatenate([places, np.repeat(np.searchsorted(kept, 7 * far), 3)])
    extras = [*notes, *map(_skip, longest[far].tolist())]
    body = np.insert(words.ravel()[kept], places, [word for each in extras for word in each])
    return np.concatenate([preface, body, [0]]).astype("<u2").tobytes()


def _word(code: Any, value: Any) -> Any:
    return code << _VALUE_BITS | value & _MAX_VALUE


def _skip(step: Any) -> list[Any]:
    return [_word(_SKIP, 0), step >> 16 & 0xFFFF, step & 0xFFFF]


def _note(note: str) -> list[int]:
    text = note.encode(errors="replace")[:_MAX_NOTE_BYTES]
    padded = text + b"\0" * (len(text) % 2)
    return [_word(_AUX, len(text)), *struct.unpack(f"<{len(padded) // 2}H", padded)]
