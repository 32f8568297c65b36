"""WFDB header files, read strictly.

`wfdb.read_header` parses only the JSON form. It gives 250 Hz for a header that states no rate, so
the omission cannot be reported. It also refuses headers that people do save: with a byte-order
mark, in UTF-16, with a decimal comma, or naming a file such as `r(1).dat`.
"""

import re
import tempfile
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.numbers import parse_number
from ecg_conformance.harness.files.text import decode, find_encoding, read_bytes

MAX_HEADER_BYTES = 1 << 24
# What the format lays down for a gain that is absent or zero.
_DEFAULT_GAIN = 200.0
_MOST_COMMENTS = 100
_LONGEST_LINE = 2000
# No field is so large, and arithmetic on one that was would overflow.
_HUGE_NUMBER = re.compile(r"(?<![\d.,])\d{19}")

_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
_RECORD_LINE = re.compile(
    rf"[^\s/]+(?:/(?P<n_segments>\d+))?\s+(?P<n_signals>\d+)"
    rf"(?:\s+(?P<fs>{_NUMBER})(?:/\S+)?(?:\s+(?P<n_frames>\d+)(?:\s.*)?)?)?"
)
_SIGNAL_LINE = re.compile(
    r"(?P<file>\S+)\s+(?P<format>\d+)(?:x(?P<per_frame>\d+))?(?::(?P<skew>\d+))?"
    rf"(?:\+(?P<offset>\d+))?(?:\s+(?P<gain>{_NUMBER})(?:\((?P<baseline>-?\d+)\))?"
    r"(?:/(?P<unit>\S+))?(?:\s+(?P<bits>\d+)(?:\s+(?P<zero>-?\d+)(?:\s+(?P<first>-?\d+)"
    r"(?:\s+(?P<checksum>-?\d+)(?:\s+-?\d+(?!\S))?)?)?)?)?(?:\s+(?P<name>.*))?)?"
)
_SEGMENT_LINE = re.compile(r"(?P<name>\S+)\s+(?P<n_frames>\d+)")


@dataclass(frozen=True)
class SignalLine:
    """One signal. A stored value is `baseline` plus `gain` times the value in `unit`.

    With `reaches_rail`, the format's lowest value is a clipped sample, and not an invalid one.
    """

    file: str
    format: int
    per_frame: int
    skew: int
    offset_bytes: int
    gain: float
    baseline: int
    unit: str
    first_value: int
    checksum: int
    name: str
    adc_bits: int = 0
    adc_zero: int = 0
    reaches_rail: bool = False


@dataclass(frozen=True)
class Header:
    """A record's signals, or else its segments by name and length. `n_frames` is 0 if unstated.

    `n_extra_lines` counts the lines after the announced signals, which the format says to ignore.
    """

    path: Path
    frame_fs: float
    n_frames: int
    signals: tuple[SignalLine, ...] = ()
    segments: tuple[tuple[str, int], ...] = ()
    comments: tuple[str, ...] = ()
    n_extra_lines: int = 0


def read_header(path: Path) -> Header:
    """Read a `.hea` file."""
    data = read_bytes(path, MAX_HEADER_BYTES)
    lines, comments = _content_lines(data, path), _comments(data, path)
    if not lines:
        raise InputError(f"{path}: this header is empty. Copy or write it again.")
    if lines[0][1].startswith("{"):
        return _read_json_header(decode(data, path), path)
    record = _match(_RECORD_LINE, lines[0], path, "NAME SIGNALS RATE SAMPLES")
    frame_fs = _number(record["fs"] or "0", path)
    if frame_fs <= 0:
        raise InputError(
            f"{path}: it states no sampling rate. Begin it with NAME SIGNALS RATE SAMPLES."
        )
    n_frames = int(record["n_frames"] or 0)
    kind = "segments" if record["n_segments"] else "signals"
    n_extra = len(lines) - 1 - (expected := int(record[f"n_{kind}"]))
    if n_extra < 0 or (n_extra and kind == "segments"):
        raise InputError(
            f"{path}: it announces {expected} {kind} and describes {len(lines) - 1}. "
            "It is truncated or corrupt: copy or write it again."
        )
    if kind == "signals":
        signals = tuple(_signal(line, path) for line in lines[1 : 1 + expected])
        return Header(path, frame_fs, n_frames, signals, (), comments, n_extra)
    matches = [_match(_SEGMENT_LINE, line, path, "SEGMENT SAMPLES") for line in lines[1:]]
    segments = tuple((match["name"], int(match["n_frames"])) for match in matches)
    return _join_segments(Header(path, frame_fs, n_frames, (), segments, comments))


def _join_segments(header: Header) -> Header:
    path, n_frames, segments = header.path, header.n_frames, header.segments
    total = sum(length for _, length in segments)
    if n_frames not in (0, total):
        raise InputError(
            f"{path}: it announces {n_frames} samples and its segments have {total}. Correct it."
        )
    return replace(header, n_frames=total)


def _read_json_header(text: str, path: Path) -> Header:
    """Have `wfdb` parse a header in JSON, from a copy whose name and encoding it accepts."""
    import wfdb

    with tempfile.TemporaryDirectory(prefix="ecg-conformance-") as scratch:
        Path(scratch, "record.hea").write_text(text, "utf-8")
        try:
            parsed = wfdb.read_header(Path(scratch, "record"))
        except (ValueError, OverflowError, RecursionError) as error:
            cause = str(error).replace(str(Path(scratch, "record")), path.stem)
            raise InputError(f"{path}: not a valid JSON header: {cause}. Correct it.") from None
    if '"sampling_frequency"' not in text:
        raise InputError(f"{path}: it states no sampling rate. Add 'sampling_frequency'.")
    comments = tuple(comment[:200] for comment in parsed.comments[:_MOST_COMMENTS])
    header = Header(path, float(parsed.fs), parsed.n_frames or 0, comments=comments)
    if segments := getattr(parsed, "segments", ()):
        return _join_segments(
            replace(header, segments=tuple((s.name, s.n_frames) for s in segments))
        )
    lines = (
        f"file {s.format}x{s.samples_per_frame or 1}:{s.skew or 0}+{s.byte_offset or 0} "
        f"{s.adc_gain or 0!r}({s.baseline or 0})/{s.units or 'mV'} {s.adc_res or 0} "
        f"{s.adc_zero or 0} {(s.adc_zero or 0) if s.init_value is None else s.init_value} "
        f"{s.checksum or 0} 0"
        for s in parsed.signals
    )
    signals = (
        replace(_signal((1, line), path), file=s.file_name, name=s.name or "")
        for line, s in zip(lines, parsed.signals, strict=True)
    )
    return replace(header, signals=tuple(signals))


def _comments(data: bytes, path: Path) -> tuple[str, ...]:
    lines = map(str.strip, data.decode(find_encoding(data, path), "replace").splitlines())
    return tuple(islice((line[1:200].strip() for line in lines if line[:1] == "#"), _MOST_COMMENTS))


def _content_lines(data: bytes, path: Path) -> list[tuple[int, str]]:
    # The code page of a comment is no reason to refuse a record.
    if not find_encoding(data, path).startswith(("utf-16", "utf-32")):
        data = re.sub(rb"(?m)^[ \t]*#[^\r\n]*", b"", data)
    lines = enumerate(map(str.strip, decode(data, path).split("\n")), 1)
    return [(number, line) for number, line in lines if line and not line.startswith("#")]


def _match(pattern: re.Pattern[str], line: tuple[int, str], path: Path, form: str) -> re.Match[str]:
    match = pattern.fullmatch(line[1]) if len(line[1]) < _LONGEST_LINE else None
    numbers = (
        {k: v for k, v in match.groupdict().items() if k not in ("file", "name")} if match else {}
    )
    if match and not any(_HUGE_NUMBER.match((v or "").lstrip("-")) for v in numbers.values()):
        return match
    raise InputError(
        f"{path}, line {line[0]}: {line[1][:80]!r} is not a WFDB header's '{form}'. "
        "Correct it, or begin it with # if it is a comment."
    )


def _number(text: str, path: Path) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise InputError(
            f"{path}: the comma in '{text}' may mark decimals or thousands. Use only a point."
        )
    number = parse_number(text)
    if number and not 1e-30 < abs(number) < 1e30:
        raise InputError(f"{path}: '{text}' is no rate or gain that a record has. Correct it.")
    return number


def _signal(line: tuple[int, str], path: Path) -> SignalLine:
    form = "FILE FORMAT GAIN(BASELINE)/UNIT BITS ZERO FIRST CHECKSUM 0 NAME"
    field = _match(_SIGNAL_LINE, line, path, form)
    zero = int(field["zero"] or 0)
    return SignalLine(
        file=field["file"],
        format=int(field["format"]),
        per_frame=int(field["per_frame"] or 1) or 1,
        skew=int(field["skew"] or 0),
        offset_bytes=int(field["offset"] or 0),
        gain=_number(field["gain"] or "0", path) or _DEFAULT_GAIN,
        baseline=int(field["baseline"] or zero),
        unit=field["unit"] or "mV",
        first_value=int(field["first"] or zero),
        checksum=int(field["checksum"] or 0),
        name=field["name"] or "",
        adc_bits=int(field["bits"] or 0),
        adc_zero=zero,
    )


def encode_bare_header(record: str, fs: float, n_samples: int) -> bytes:
    """Give the header of a record with no signals, which is all that a comparator needs."""
    name = re.sub(r"[^-\w]", "_", record, flags=re.ASCII)
    return f"{name} 0 {fs:.12g} {n_samples}\n".encode()
