"""The samples of one WFDB segment: checked for length and checksum, and decoded by `wfdb`."""

import math
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import numpy as np

from harness.errors import InputError
from harness.files.recording import BLOCK_VALUES, mv_per_unit
from harness.files.wfdb_header import Header, SignalLine
from harness.model.arrays import Floats
from harness.model.scales import Scale

# format: (bytes in a sample, or None if compressed; bits, of which the lowest value marks a gap)
_FORMATS: dict[int, tuple[Fraction | None, int | None]] = {
    8: (Fraction(1), None),
    16: (Fraction(2), 16),
    24: (Fraction(3), 24),
    32: (Fraction(4), 32),
    61: (Fraction(2), 16),
    80: (Fraction(1), 8),
    160: (Fraction(2), 16),
    212: (Fraction(3, 2), 12),
    310: (Fraction(4, 3), 10),
    311: (Fraction(4, 3), 10),
    508: (None, 8),
    516: (None, 16),
    524: (None, 24),
}
_DIFFERENCE_FORMAT = 8
_CHECKSUM_MODULUS = 1 << 16


def count_frames(header: Header, file: str) -> int | None:
    """Count the whole frames in one of a segment's signal files, or None if it is compressed."""
    lines = [line for line in header.signals if line.file == file]
    if lines[0].format not in _FORMATS:
        raise InputError(
            f"{header.path}: signal format {lines[0].format} is unknown. "
            f"Convert the record to one of {', '.join(map(str, _FORMATS))}."
        )
    sample_bytes = _FORMATS[lines[0].format][0]
    if sample_bytes is None:
        return None
    size = (header.path.parent / file).stat().st_size - lines[0].offset_bytes
    return max(0, math.floor(size / sample_bytes / sum(line.per_frame for line in lines)))


def check_length(header: Header, file: str) -> None:
    """Refuse a signal file that is shorter than its header says."""
    found = count_frames(header, file)
    if found is not None and found < header.n_frames:
        raise InputError(
            f"{header.path.parent / file}: truncated: it has {found:,} of the "
            f"{header.n_frames:,} samples that {header.path.name} announces. Copy it again."
        )


def scale_of(line: SignalLine) -> Scale:
    """Say how a signal is stored."""
    unit_mv = mv_per_unit(line.unit) or math.nan
    return Scale(line.gain, line.baseline, unit_mv, line.adc_bits, line.adc_zero, _gap_value(line))


def _gap_value(line: SignalLine) -> int | None:
    _, bits = _FORMATS.get(line.format, (None, None))
    return -(1 << bits - 1) if bits and not line.reaches_rail else None


def read_samples(header: Header, columns: Mapping[int, int], out_mv: Floats) -> None:
    """Write signals into `out_mv`. `columns` gives the column for each wanted signal's index."""
    sums = dict.fromkeys(columns, 0)
    for first_frame, block in _blocks(header, sorted(columns)):
        for index, stored in block.items():
            line = header.signals[index]
            start = first_frame * line.per_frame
            target = out_mv[start : start + len(stored), columns[index]]
            np.subtract(stored, float(line.baseline), out=target)
            target /= line.gain / (mv_per_unit(line.unit) or math.nan)
            if (gap_value := _gap_value(line)) is not None:
                target[stored == gap_value] = np.nan
            sums[index] += int(stored.sum(dtype=np.int64))
    for index, total in sums.items():
        line = header.signals[index]
        # Writers that compute no checksum put 0, and a skew moves samples out of the sum.
        if line.checksum and not line.skew and (total - line.checksum) % _CHECKSUM_MODULUS:
            raise InputError(
                f"{header.path.parent / line.file}: corrupt: signal '{line.name}' does not have "
                f"the checksum that {header.path.name} states. Copy the record again, or set the "
                "checksum to 0 if the samples were changed on purpose."
            )


def _blocks(header: Header, indices: list[int]) -> Iterator[tuple[int, dict[int, np.ndarray]]]:
    import wfdb

    step = max(1, BLOCK_VALUES // sum(line.per_frame for line in header.signals))
    if any(line.format == _DIFFERENCE_FORMAT for line in header.signals):
        step = header.n_frames
    with _plain_record(header) as name:
        for start in range(0, header.n_frames, step):
            stop = min(start + step, header.n_frames)
            try:
                part = wfdb.rdrecord(
                    name, start, stop, indices, physical=False, smooth_frames=False, return_res=32
                )
            except Exception as error:  # wfdb has no exception of its own for bad data.
                raise InputError(
                    f"{header.path}: its samples cannot be decoded ({error}). "
                    "The record is truncated or corrupt: copy it again."
                ) from error
            yield start, dict(zip(indices, part.e_d_signal, strict=True))


@contextmanager
def _plain_record(header: Header) -> Iterator[str]:
    """Show `wfdb` the signal files under a header and names that it cannot misread."""
    files = list(dict.fromkeys(line.file for line in header.signals))
    text = f"record {len(header.signals)} 250 {header.n_frames}\n" + "".join(
        f"{files.index(line.file)}.dat {line.format}x{line.per_frame}:{line.skew}"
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
