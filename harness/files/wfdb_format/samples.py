"""The samples of one WFDB segment: checked for length and checksum, and put in mV.

The common formats are unpacked here, because `wfdb.read_record` takes longer, needs more memory
and imports pandas. The package does decode the rare formats and FLAC. It does not compare
checksums, and counts a skew in frames, so both are handled here for every format.
"""

import math
import shutil
import struct
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.declared import NAME
from ecg_conformance.harness.files.offers import LayoutError
from ecg_conformance.harness.files.recording import BLOCK_VALUES, mv_per_unit
from ecg_conformance.harness.files.wfdb_format.header import Header, SignalLine
from ecg_conformance.harness.files.wfdb_format.packing import DIFFERENCE_FORMAT, FORMATS, Stored
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.scales import Scale

_CHECKSUM_MODULUS = 1 << 16
# A MATLAB 4 matrix begins with its type (0 and 10 are floats, 30 is int16), its rows, its columns,
# whether it is complex, and the length of its name.
_MAT4_HEADER = struct.Struct("<5i")
_MAT5_HEADER_BYTES = 128
# A stretch's first frame, some signals' indices, and their stored values as samples by signals.
_Block = tuple[int, list[int], Stored]


def count_frames(header: Header, file: str) -> int | None:
    """Count the whole frames in one of a segment's signal files, or None if it is compressed."""
    lines = [line for line in header.signals if line.file == file]
    if unknown := [line.format for line in lines if line.format not in FORMATS]:
        raise InputError(
            f"{header.path}: signal format {unknown[0]} is unknown. "
            f"Convert the record to one of {', '.join(map(str, FORMATS))}."
        )
    packing = FORMATS[lines[0].format]
    if not packing.group_bytes:
        return None
    size = (header.path.parent / file).stat().st_size - lines[0].offset_bytes
    n_stored = max(0, size) * packing.group_samples // packing.group_bytes
    return n_stored // sum(line.per_frame for line in lines)


def check_length(header: Header, file: str) -> None:
    """Refuse a signal file that is shorter than its header says."""
    if file.lower().endswith(".mat"):
        _check_matlab(header, file)
    found = count_frames(header, file)
    if found is not None and found < header.n_frames:
        raise InputError(
            f"{header.path.parent / file}: truncated: it has {found:,} of the "
            f"{header.n_frames:,} samples that {header.path.name} announces. Copy it again."
        )


def _check_matlab(header: Header, file: str) -> None:
    """Refuse a MAT-file whose samples are not where the header says, as after saving it again."""
    line, path = (
        next(line for line in header.signals if line.file == file),
        header.path.parent / file,
    )
    with path.open("rb") as stream:
        head = stream.read(_MAT4_HEADER.size).ljust(_MAT4_HEADER.size, b"\xff")
    kind, _, _, is_complex, name_bytes = _MAT4_HEADER.unpack(head)
    if head.startswith(b"MATLAB") and line.offset_bytes < _MAT5_HEADER_BYTES:
        cause = "it was saved as MATLAB 5 or later"
    elif kind in (0, 10) and not is_complex and 0 < name_bytes < 65 and line.offset_bytes:
        cause = "it holds floating-point numbers"
    elif kind == 30 and not is_complex and line.offset_bytes != _MAT4_HEADER.size + name_bytes:
        cause = f"its samples begin at byte {_MAT4_HEADER.size + name_bytes}"
    else:
        return
    lines = [each for each in header.signals if each.file == file]
    raise LayoutError(
        f"{path}: {cause}, and {header.path.name} describes integers from byte "
        f"{line.offset_bytes}. Restore the original file, or have it read without the header.",
        files=file.replace(header.path.stem, NAME, 1),
        fs_hz=header.frame_fs,
        unit=line.unit,
        gain=tuple(each.gain for each in lines),
        baseline=tuple(each.baseline for each in lines),
        columns=tuple(each.name or f"signal{i}" for i, each in enumerate(lines)),
    )


def scale_of(line: SignalLine) -> Scale:
    """Say how a signal is stored."""
    unit_mv = mv_per_unit(line.unit) or math.nan
    return Scale(line.gain, line.baseline, unit_mv, line.adc_bits, line.adc_zero, _gap_value(line))


def _gap_value(line: SignalLine) -> int | None:
    bits = FORMATS[line.format].bits if line.format in FORMATS else None
    return -(1 << bits - 1) if bits and not line.reaches_rail else None


def read_samples(header: Header, columns: Mapping[int, int], out_mv: Floats, frames: range) -> None:
    """Write some frames into `out_mv`. `columns` gives the column for each wanted signal's index.

    Checksums are checked when the frames are all of the segment.
    """
    for skew in {_skew_frames(header.signals[index]) for index in columns}:
        own = {i: c for i, c in columns.items() if _skew_frames(header.signals[i]) == skew}
        (_read_skewed if skew else _read_frames)(header, own, out_mv, frames)


def _skew_frames(line: SignalLine) -> int:
    """Give a skew, which a header states in samples, in whole frames as WFDB's C library does."""
    return (2 * line.skew + line.per_frame) // (2 * line.per_frame)


def _read_skewed(header: Header, columns: Mapping[int, int], out_mv: Floats, frames: range) -> None:
    """Read signals that begin some frames into their file. Beyond the file's end is a gap."""
    for index, column in columns.items():
        line = header.signals[index]
        skew, n_stored = _skew_frames(line), count_frames(header, line.file) or header.n_frames
        out_mv[: len(frames) * line.per_frame, column] = np.nan
        if stored := range(frames.start + skew, min(frames.stop + skew, n_stored)):
            _read_frames(replace(header, n_frames=n_stored), {index: column}, out_mv, stored)


def _read_frames(header: Header, columns: Mapping[int, int], out_mv: Floats, frames: range) -> None:
    sums = dict.fromkeys(columns, 0)
    for first_frame, indices, stored in _blocks(header, sorted(columns), frames):
        lines = [header.signals[index] for index in indices]
        start = (first_frame - frames.start) * lines[0].per_frame
        rows_mv = out_mv[start : start + len(stored)]
        is_whole_row = [columns[index] for index in indices] == list(range(out_mv.shape[1]))
        if is_whole_row and len(set(map(scale_of, lines))) == 1:
            _convert(stored, scale_of(lines[0]), rows_mv)
        else:
            for index, line, own in zip(indices, lines, stored.T, strict=True):
                _convert(own, scale_of(line), rows_mv[:, columns[index]])
        for index, own in zip(indices, stored.T, strict=True):
            # This sum may wrap around, which a checksum does not notice.
            sums[index] += int(own.sum(dtype=np.int16))
    for index, total in sums.items() if len(frames) == header.n_frames else ():
        line = header.signals[index]
        # Writers that compute no checksum put 0, and a skew moves samples out of the sum.
        if line.checksum and not line.skew and (total - line.checksum) % _CHECKSUM_MODULUS:
            raise InputError(
                f"{header.path.parent / line.file}: corrupt: signal '{line.name}' does not have "
                f"the checksum that {header.path.name} states. Copy the record again, or set the "
                "checksum to 0 if the samples were changed on purpose."
            )


def _convert(stored: Stored, scale: Scale, out_mv: Floats) -> None:
    out_mv[:] = stored
    if scale.baseline:
        out_mv -= scale.baseline
    out_mv /= scale.gain_per_mv
    if scale.gap_value is not None and stored.min(initial=0) <= scale.gap_value:
        out_mv[stored == scale.gap_value] = np.nan


def _blocks(header: Header, indices: list[int], frames: range) -> Iterator[_Block]:
    step = max(1, BLOCK_VALUES // sum(line.per_frame for line in header.signals))
    for file in dict.fromkeys(header.signals[index].file for index in indices):
        own = [index for index in indices if header.signals[index].file == file]
        lines = [line for line in header.signals if line.file == file]
        is_plain = all(line.format == lines[0].format for line in lines)
        unpack = _unpack_here if is_plain and FORMATS[lines[0].format].unpack else _unpack_with_wfdb
        yield from unpack(header, own, frames, step)


def _unpack_here(header: Header, indices: list[int], frames: range, step: int) -> Iterator[_Block]:
    name = header.signals[indices[0]].file
    places, width = {}, 0
    for index, line in enumerate(header.signals):
        if line.file == name:
            places[index] = slice(width, width + line.per_frame)
            width += line.per_frame
    first = header.signals[min(places)]
    packing = FORMATS[first.format]
    assert packing.unpack
    with (header.path.parent / name).open("rb") as file:
        for start in frames[::step]:
            count = min(step, frames.stop - start) * width
            group, skipped = divmod(start * width, packing.group_samples)
            size = math.ceil((skipped + count) / packing.group_samples) * packing.group_bytes
            file.seek(first.offset_bytes + group * packing.group_bytes)
            data = file.read(size)
            if len(data) * packing.group_samples < (skipped + count) * packing.group_bytes:
                raise InputError(f"{file.name}: it changed during the run. Run again.")
            # The last group may be incomplete.
            stored = packing.unpack(data.ljust(size, b"\0"))[skipped:][:count].reshape(-1, width)
            if width == len(places) == len(indices):
                yield start, indices, stored
            else:
                yield from ((start, [i], stored[:, places[i]].reshape(-1, 1)) for i in indices)


def _unpack_with_wfdb(
    header: Header, indices: list[int], frames: range, step: int
) -> Iterator[_Block]:
    import soundfile
    import wfdb

    has_differences = any(header.signals[index].format == DIFFERENCE_FORMAT for index in indices)
    step = len(frames) if has_differences else step
    with _plain_record(header) as name:
        for wanted in frames[::step]:
            start, stop = 0 if has_differences else wanted, min(wanted + step, frames.stop)
            try:
                part = wfdb.read_record(
                    name,
                    start=start,
                    stop=stop,
                    channels=indices,
                    kind="digital",
                    layout="expanded",
                    resolution=32,
                )
            # wfdb raises ValueError for too few samples, LookupError for signal lines that do not
            # fit together, and soundfile's error for damaged FLAC.
            except (ValueError, LookupError, soundfile.SoundFileError) as error:
                raise InputError(
                    f"{header.path}: its samples cannot be decoded ({error}). "
                    "The record is truncated or corrupt: copy it again."
                ) from error
            for index, each in zip(indices, part.signals.values, strict=True):
                lead_in = (wanted - start) * header.signals[index].per_frame
                # wfdb masks a format's lowest value, which is not a gap in every record.
                yield wanted, [index], np.ma.getdata(each)[lead_in:, None]


@contextmanager
def _plain_record(header: Header) -> Iterator[str]:
    """Give `wfdb` a plain header, and links to the signal files, in a temporary folder.

    The package refuses some headers and file names that we read, and takes a path with `::` for
    a chain of URLs.
    """
    files = list(dict.fromkeys(line.file for line in header.signals))
    text = f"record {len(header.signals)} 250 {header.n_frames}\n" + "".join(
        f"{files.index(line.file)}.dat {line.format}x{line.per_frame}"
        f"+{line.offset_bytes} 1 0 0 {line.first_value}\n"
        for line in header.signals
    )
    with tempfile.TemporaryDirectory(prefix="ecg-conformance-") as scratch:
        Path(scratch, "record.hea").write_text(text)
        for number, file in enumerate(files):
            source, link = (header.path.parent / file).absolute(), Path(scratch, f"{number}.dat")
            try:
                link.symlink_to(source)
            except OSError:
                shutil.copyfile(source, link)
        yield str(Path(scratch, "record"))
