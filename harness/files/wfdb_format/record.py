"""WFDB records: one segment or many, at one rate or several."""

import glob
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.layouts import Channel, SignalLayout
from ecg_conformance.harness.files.recording import Reader, Recording, check_limits, mv_per_unit
from ecg_conformance.harness.files.wfdb_format.header import Header, SignalLine, read_header
from ecg_conformance.harness.files.wfdb_format.samples import (
    check_length,
    count_frames,
    read_samples,
    scale_of,
)
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.scales import Scale

_NOTHING = "~"


class NoLengthError(InputError):
    """A valid header that has no signals and gives no length. `fs` is its rate."""

    def __init__(self, path: Path, fs: float) -> None:
        super().__init__(
            f"{path}: it has no samples, or does not say how many. Give the record's "
            "'duration_s' in labels.csv or layout.toml."
        )
        self.fs = fs


@dataclass(frozen=True)
class _Segment:
    """`columns` gives the record's column for each of the segment's ECG signals."""

    header: Header
    first_frame: int
    columns: dict[int, int]

    @property
    def files(self) -> list[str]:
        return sorted({self.header.signals[index].file for index in self.columns})


@dataclass(frozen=True)
class WfdbHeaders:
    """A record's header, and the first frame and the header of each of its segments."""

    header: Header
    parts: list[tuple[int, Header]]

    @property
    def signals(self) -> Sequence[SignalLine]:
        """The record's signals, which its first segment lists."""
        return self.parts[0][1].signals if self.parts else ()

    @property
    def channels(self) -> list[Channel]:
        """The name, unit and rate of each signal."""
        frame_fs = self.header.frame_fs
        return [Channel(line.name, line.unit, frame_fs * line.per_frame) for line in self.signals]


def read_wfdb_headers(
    path: Path, mend: Callable[[SignalLine], SignalLine] | None = None
) -> WfdbHeaders:
    """Read a `.hea` file and those of its segments. `mend` corrects the header's known errors."""
    header = read_header(path)
    if mend:
        header = replace(header, signals=tuple(map(mend, header.signals)))
    parts = _read_parts(header) if header.segments else [(0, _with_length(header))]
    return WfdbHeaders(header, parts)


def read_wfdb_signal(headers: WfdbHeaders, layout: SignalLayout) -> Recording:
    """Describe the stated leads of a record."""
    header, parts, path = headers.header, headers.parts, headers.header.path
    n_frames = header.n_frames or parts[0][1].n_frames if parts else header.n_frames
    header_files = tuple(dict.fromkeys([path, *(part.path for _, part in parts)]))
    if not layout.leads:
        if not n_frames:
            raise NoLengthError(path, header.frame_fs)
        check_limits(header.frame_fs, n_frames, 0, path)
        return Recording(
            header.frame_fs, n_frames, (), header_files=header_files, comments=header.comments
        )

    chosen = [lead.column for lead in layout.leads]
    per_frame = headers.signals[chosen[0]].per_frame
    fs, shape = layout.fs_hz, (n_frames * per_frame, len(chosen))
    check_limits(fs, *shape, path)
    segments = [
        _Segment(part, first_frame, _find_columns(part, headers.signals, chosen))
        for first_frame, part in parts
        if part.n_frames
    ]
    files = [(each.header, file) for each in segments for file in each.files]
    present = [(part, file) for part, file in files if os.path.isfile(path.parent / file)]  # noqa: PTH113
    for part, file in present:
        check_length(part, file)
    notes = list(layout.notes)
    for file in sorted({file for _, file in files} - {file for _, file in present})[:1]:
        if near := sorted(
            p.name
            for p in path.parent.glob(f"{glob.escape(Path(file).stem)}.*")
            if p.suffix.lower() in (".dat", ".mat")
        ):
            notes.append(
                f"The header names the signal file '{file}', which is absent, and {near[0]} is "
                "there. If that is the file, correct its name in the header"
            )
    if header.n_extra_lines:
        notes.append(
            "The header has lines beyond the signals that it announces, which are not read"
        )
    return Recording(
        fs,
        shape[0],
        tuple(lead.name for lead in layout.leads),
        Reader(partial(_read, segments, per_frame), *shape) if present == files else None,
        header_files,
        tuple(dict.fromkeys(path.parent / file for _, file in present)),
        frame_fs=header.frame_fs if per_frame > 1 else None,
        left_out=layout.left_out,
        is_renumbered=layout.is_renumbered,
        scales=tuple(_common_scale(segments, column) for column in range(len(chosen))),
        units=tuple(lead.unit for lead in layout.leads),
        notes=tuple(notes),
        layout=layout.keys,
        comments=header.comments,
    )


def _common_scale(segments: Sequence[_Segment], column: int) -> Scale | None:
    """Give a lead's scale, unless it changes from one segment to another."""
    scales = [
        scale_of(segment.header.signals[index])
        for segment in segments
        for index, its_column in segment.columns.items()
        if its_column == column
    ]
    return scales[0] if len({(s.gain_per_mv, s.baseline) for s in scales}) == 1 else None


def _with_length(header: Header) -> Header:
    if header.n_frames or not header.signals:
        return header
    file = header.signals[0].file
    found = count_frames(header, file) if os.path.isfile(header.path.parent / file) else None  # noqa: PTH113
    # The format gives a checksum no meaning unless the length is stated.
    signals = tuple(replace(line, checksum=0) for line in header.signals)
    return replace(header, n_frames=found or 0, signals=signals)


def _read_parts(header: Header) -> list[tuple[int, Header]]:
    """Give each segment's first frame and header. The first has the record's list of signals."""
    parts = []
    first_frame = 0
    for name, n_frames in header.segments:
        if name != _NOTHING:
            part = read_header(header.path.parent / f"{name}.hea")
            if (
                part.segments
                or part.frame_fs != header.frame_fs
                or part.n_frames not in (0, n_frames)
            ):
                raise InputError(
                    f"{part.path}: its rate or length is not what {header.path.name} announces. "
                    "The record is corrupt: copy it again."
                )
            parts.append((first_frame, replace(part, n_frames=n_frames)))
        first_frame += n_frames
    return parts


def _find_columns(part: Header, signals: Sequence[SignalLine], chosen: list[int]) -> dict[int, int]:
    names = [line.name for line in part.signals]
    same_order = names == [line.name for line in signals]
    columns = {}
    for column, wanted in enumerate(chosen):
        if signals[wanted].name not in names:
            continue
        index = wanted if same_order else names.index(signals[wanted].name)
        line = part.signals[index]
        if line.per_frame != signals[wanted].per_frame or not mv_per_unit(line.unit):
            raise InputError(
                f"{part.path}: '{line.name}' is in '{line.unit}' at {line.per_frame} samples a "
                "frame, unlike in the record's other segments. Convert it to one segment."
            )
        if line.file != _NOTHING:
            columns[index] = column
    return columns


def _read(
    segments: Sequence[_Segment], per_frame: int, columns: Sequence[int], start: int, stop: int
) -> Floats:
    first, last = start // per_frame, -(-stop // per_frame)
    signal_mv = np.empty(((last - first) * per_frame, len(columns)))
    if not _cover(segments, columns, last):
        signal_mv.fill(np.nan)
    for segment in segments:
        offset = segment.first_frame
        frames = range(max(first - offset, 0), min(last - offset, segment.header.n_frames))
        wanted = {i: columns.index(c) for i, c in segment.columns.items() if c in columns}
        if wanted and frames:
            rest_mv = signal_mv[(offset + frames.start - first) * per_frame :]
            read_samples(segment.header, wanted, rest_mv, frames)
    return signal_mv[start - first * per_frame : stop - first * per_frame]


def _cover(segments: Sequence[_Segment], columns: Sequence[int], n_frames: int) -> bool:
    """Say whether the first segment holds all of some leads, up to a frame."""
    return any(
        not each.first_frame
        and each.header.n_frames >= n_frames
        and set(columns) <= set(each.columns.values())
        for each in segments[:1]
    )
