"""The signals of EDF, EDF+ and BDF files, which `edfio` decodes."""

import re
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ecg_conformance.harness.files.edf_format.container import EdfFile, blaming
from ecg_conformance.harness.files.layouts import Channel, SignalLayout
from ecg_conformance.harness.files.recording import (
    BLOCK_VALUES,
    Reader,
    Recording,
    check_limits,
    mv_per_unit,
)
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.scales import Scale

if TYPE_CHECKING:
    from edfio import BdfSignal, EdfSignal

_PATIENT = slice(8, 88)


def list_edf_channels(file: EdfFile) -> list[Channel]:
    """Give the name, unit and rate of each channel, as the header states them."""
    with blaming(file.path):
        edf = file.decode(0, 1)
        if not edf.data_record_duration > 0:
            raise ValueError("its data records have no duration, so its rate is unknown")
        return [
            Channel(_text(s.label), _text(s.physical_dimension), round(s.sampling_frequency, 9))
            for s in edf.signals
        ]


def read_edf_signal(file: EdfFile, layout: SignalLayout) -> Recording:
    """Describe the stated leads. The pauses of a discontinuous file become gaps."""
    path, chosen = file.path, [lead.column for lead in layout.leads]
    with blaming(path):
        edf = file.decode(0, 1)
        signals = [edf.signals[index] for index in chosen]
        for signal in signals:
            span = abs(signal.physical_max - signal.physical_min)
            if signal.digital_min >= signal.digital_max or not 0 < span < np.inf:
                raise ValueError(f"'{signal.label}' has an empty range, so its scale is unknown")
        fs, per_record = layout.fs_hz, signals[0].samples_per_data_record
        check_limits(fs, file.n_records * per_record, len(chosen), path)
        starts = np.arange(file.n_records) * per_record
        if edf.reserved.startswith(("EDF+D", "BDF+D")):
            starts = _record_starts(file, fs, per_record)
        n_samples = int(starts[-1]) + per_record
        check_limits(fs, n_samples, len(chosen), path)
        units_mv = [mv_per_unit(lead.unit) or np.nan for lead in layout.leads]
        scales = tuple(map(_stored_scale, signals, units_mv))
    read = partial(_read, file, list(zip(chosen, units_mv, strict=True)), starts, per_record)
    sex = re.match(rb"\S+ ([MF]) ", file.header[_PATIENT]) if file.has_events else None
    return Recording(
        fs,
        n_samples,
        tuple(lead.name for lead in layout.leads),
        Reader(read, n_samples, len(chosen)),
        header_files=(path,),
        signal_files=(path,),
        left_out=layout.left_out,
        is_renumbered=layout.is_renumbered,
        scales=scales,
        units=tuple(lead.unit for lead in layout.leads),
        notes=layout.notes,
        layout=layout.keys,
        comments=(f"sex: {sex[1].decode()}",) if sex else (),
    )


def _stored_scale(signal: "EdfSignal | BdfSignal", unit_mv: float) -> Scale:
    low, high = signal.digital_min, signal.digital_max
    gain = (high - low) / (signal.physical_max - signal.physical_min)
    baseline = round(low - signal.physical_min * gain, 6)
    return Scale(gain, baseline, unit_mv, (high - low).bit_length(), (low + high + 1) // 2)


def _text(field: str) -> str:
    """Decode a field that should be ASCII, in which µ is met both as Latin-1 and as UTF-8."""
    try:
        return field.encode("latin-1").decode().strip("\0 ")
    except UnicodeDecodeError:
        return field.strip("\0 ")


def _record_starts(file: EdfFile, fs: float, per_record: int) -> Ints:
    """Place each data record by its time stamp, counting from the first."""
    if not file.has_events:
        raise ValueError("it is discontinuous but has no time stamps")
    onsets_s = []
    for number, events in enumerate(file.events(), 1):
        if not events:
            raise ValueError(f"data record {number} has no time stamp")
        onsets_s.append(events[0].onset_s)
    starts: Ints = np.rint((np.array(onsets_s) - onsets_s[0]) * fs).astype(np.int64)
    if np.any(np.diff(starts) < per_record):
        raise ValueError("its data records overlap in time")
    return starts


def _read(
    file: EdfFile,
    leads: list[tuple[int, float]],
    starts: Ints,
    per_record: int,
    columns: Sequence[int],
    start: int,
    stop: int,
) -> Floats:
    signal_mv = np.full((stop - start, len(columns)), np.nan)
    records = range(*np.searchsorted(starts, [start - per_record + 1, stop]))
    step = max(1, 8 * BLOCK_VALUES // sum(file.sizes))
    for first in records[::step]:
        count = min(step, records.stop - first)
        rows = (starts[first : first + count, None] + np.arange(per_record) - start).reshape(-1)
        low, high = np.searchsorted(rows, [0, stop - start])
        with blaming(file.path):
            signals = file.decode(first, count).signals
            for place, (index, unit_mv) in enumerate(leads[column] for column in columns):
                signal_mv[rows[low:high], place] = signals[index].data[low:high] * unit_mv
    return signal_mv
