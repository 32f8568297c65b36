"""EDF and EDF+ files. `edfio` decodes them, once their length is known to be right."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from harness.errors import InputError
from harness.files.recording import (
    BLOCK_VALUES,
    Channel,
    Reader,
    Recording,
    check_limits,
    choose_ecg,
    lead_names,
    mv_per_unit,
)
from harness.files.text import unreadable
from harness.model.arrays import Floats, Ints
from harness.model.scales import Scale

if TYPE_CHECKING:
    from edfio import Edf, EdfSignal

# The header has this many bytes for the file, and as many again for each signal.
_BLOCK_BYTES = 256
_N_RECORDS, _N_SIGNALS = slice(236, 244), slice(252, 256)
_LABEL_BYTES, _BYTES_BEFORE_COUNTS, _COUNT_BYTES = 16, 216, 8
_SAMPLE_BYTES = 2
_ONSET = re.compile(rb"[-+]\d+\.?\d*(?=\x14)")


@dataclass(frozen=True)
class _Shape:
    """The file's data records, with the label and the size in one of them of every signal."""

    n_records: int
    labels: list[bytes]
    sizes: list[int]

    @property
    def header_bytes(self) -> int:
        return _BLOCK_BYTES * (1 + len(self.labels))


def open_edf(path: Path) -> Recording:
    """Describe a file. The pauses of a discontinuous one become gaps."""
    try:
        shape = _read_shape(path)
        edf = _read_edf(path)
        if not edf.data_record_duration > 0:
            raise ValueError("its data records have no duration, so its rate is unknown")
        channels = [
            Channel(
                _text(each.label), _text(each.physical_dimension), round(each.sampling_frequency, 9)
            )
            for each in edf.signals
        ]
        chosen = choose_ecg(channels, path)
        for signal in (edf.signals[index] for index in chosen):
            if (
                signal.digital_min >= signal.digital_max
                or not abs(signal.physical_max - signal.physical_min) > 0
            ):
                raise ValueError(f"'{signal.label}' has an empty range, so its scale is unknown")
        fs, per_record = channels[chosen[0]].fs, edf.signals[chosen[0]].samples_per_data_record
        check_limits(fs, shape.n_records * per_record, len(chosen), path)
        starts = np.arange(shape.n_records) * per_record
        if edf.reserved.startswith("EDF+D"):
            starts = _record_starts(path, shape, fs, per_record)
    except OSError as error:
        raise unreadable(path, error) from error
    except (ValueError, ArithmeticError, NameError) as error:
        raise InputError(
            f"{path}: truncated, corrupt or not EDF: {error}. Copy or export it again."
        ) from error
    n_samples = int(starts[-1]) + per_record
    check_limits(fs, n_samples, len(chosen), path)
    scales = {index: mv_per_unit(channels[index].unit) or np.nan for index in chosen}
    return Recording(
        fs,
        n_samples,
        lead_names([channels[index].name for index in chosen]),
        Reader(partial(_read, path, scales, starts, n_samples), n_samples, len(chosen)),
        header_files=(path,),
        signal_files=(path,),
        left_out=tuple(each.name for index, each in enumerate(channels) if index not in chosen),
        is_renumbered=chosen[-1] >= len(chosen),
        scales=tuple(_stored_scale(edf.signals[index], size) for index, size in scales.items()),
    )


def _stored_scale(signal: "EdfSignal", unit_mv: float) -> Scale:
    low, high = signal.digital_min, signal.digital_max
    gain = (high - low) / (signal.physical_max - signal.physical_min)
    baseline = round(low - signal.physical_min * gain, 6)
    return Scale(gain, baseline, unit_mv, (high - low).bit_length(), (low + high + 1) // 2)


def _read_edf(path: Path) -> "Edf":
    import edfio

    return edfio.read_edf(path, header_encoding="latin-1")


def _text(field: str) -> str:
    """Decode a field that should be ASCII, in which µ is met both as Latin-1 and as UTF-8."""
    try:
        return field.encode("latin-1").decode().strip("\0 ")
    except UnicodeDecodeError:
        return field.strip("\0 ")


def _read_shape(path: Path) -> _Shape:
    """Refuse a file of the wrong length, which `edfio` would read as far as it goes."""
    with path.open("rb") as file:
        head = file.read(_BLOCK_BYTES)
        if len(head) < _BLOCK_BYTES or head[:8].strip() != b"0":
            raise ValueError("it does not begin with an EDF header")
        n_signals = int(head[_N_SIGNALS])
        fields = file.read(_BLOCK_BYTES * max(n_signals, 0))
    if n_signals < 1 or len(fields) < _BLOCK_BYTES * n_signals:
        raise ValueError("its header is incomplete")
    counts = fields[_BYTES_BEFORE_COUNTS * n_signals :]
    shape = _Shape(
        int(head[_N_RECORDS]),
        [fields[i * _LABEL_BYTES :][:_LABEL_BYTES].strip() for i in range(n_signals)],
        [_SAMPLE_BYTES * int(counts[i * _COUNT_BYTES :][:_COUNT_BYTES]) for i in range(n_signals)],
    )
    if shape.n_records < 1:
        raise ValueError(f"it announces {shape.n_records} data records, as if never closed")
    expected = shape.header_bytes + shape.n_records * sum(shape.sizes)
    if (size := path.stat().st_size) != expected:
        raise ValueError(f"it has {size:,} bytes, and its header announces {expected:,}")
    return shape


def _record_starts(path: Path, shape: _Shape, fs: float, per_record: int) -> Ints:
    """Place each data record by its time stamp, counting from the first."""
    if b"EDF Annotations" not in shape.labels:
        raise ValueError("it is discontinuous but has no time stamps")
    index = shape.labels.index(b"EDF Annotations")
    onsets_s = []
    with path.open("rb") as file:
        for record in range(shape.n_records):
            file.seek(shape.header_bytes + record * sum(shape.sizes) + sum(shape.sizes[:index]))
            if not (onset := _ONSET.match(file.read(shape.sizes[index]))):
                raise ValueError(f"data record {record + 1} has no time stamp")
            onsets_s.append(float(onset[0]))
    starts: Ints = np.rint((np.array(onsets_s) - onsets_s[0]) * fs).astype(np.int64)
    if np.any(np.diff(starts) < per_record):
        raise ValueError("its data records overlap in time")
    return starts


def _read(
    path: Path,
    scales: dict[int, float],
    starts: Ints,
    n_samples: int,
    columns: Sequence[int],
    start: int,
    stop: int,
) -> Floats:
    edf = _read_edf(path)
    signal_mv = np.full((n_samples, len(scales)), np.nan)
    for column, (index, scale) in enumerate(scales.items()):
        signal = edf.signals[index]
        within = np.arange(signal.samples_per_data_record)
        step = max(1, BLOCK_VALUES // len(within))
        for first in range(0, len(starts), step):
            block = starts[first : first + step]
            span_s = np.array([first, first + len(block)]) * edf.data_record_duration
            rows = (block[:, None] + within).reshape(-1)
            signal_mv[rows, column] = signal.get_data_slice(*span_s) * scale
    return signal_mv[start:stop, columns]
