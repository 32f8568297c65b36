"""The signals of EDF, EDF+ and BDF files, which `edfio` decodes."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.channels import (
    Channel,
    choose_ecg,
    describe_doubt,
    is_lead_name,
    lead_names,
)
from ecg_conformance.harness.files.declared import NOTHING, WHERE, Declared
from ecg_conformance.harness.files.edf_format.annotations import holds_beats
from ecg_conformance.harness.files.edf_format.container import EdfFile, blaming, open_edf_file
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


def open_edf(path: Path, declared: Declared = NOTHING) -> Recording:
    """Describe a file. The pauses of a discontinuous one become gaps."""
    with blaming(path):
        file = open_edf_file(path)
        edf = file.decode(0, 1)
        if not edf.data_record_duration > 0:
            raise ValueError("its data records have no duration, so its rate is unknown")
        channels = _fill_units(
            [
                Channel(_text(s.label), _text(s.physical_dimension), round(s.sampling_frequency, 9))
                for s in edf.signals
            ],
            declared,
        )
        fix = f" in the header or, if it is blank there, as 'unit' {WHERE}"
        chosen = choose_ecg(channels, path, declared, fix)
        signals = [edf.signals[index] for index in chosen]
        for signal in signals:
            span = abs(signal.physical_max - signal.physical_min)
            if signal.digital_min >= signal.digital_max or not 0 < span < np.inf:
                raise ValueError(f"'{signal.label}' has an empty range, so its scale is unknown")
        fs, per_record = channels[chosen[0]].fs, signals[0].samples_per_data_record
        check_limits(fs, file.n_records * per_record, len(chosen), path)
        starts = np.arange(file.n_records) * per_record
        if edf.reserved.startswith(("EDF+D", "BDF+D")):
            starts = _record_starts(file, fs, per_record)
        n_samples = int(starts[-1]) + per_record
        check_limits(fs, n_samples, len(chosen), path)
        units_mv = [mv_per_unit(channels[index].unit) or np.nan for index in chosen]
        scales = tuple(map(_stored_scale, signals, units_mv))
    read = partial(_read, file, list(zip(chosen, units_mv, strict=True)), starts, per_record)
    sex = re.match(rb"\S+ ([MF]) ", file.header[_PATIENT]) if file.has_events else None
    return Recording(
        fs,
        n_samples,
        lead_names([channels[index].name for index in chosen]),
        Reader(read, n_samples, len(chosen)),
        header_files=(path,),
        signal_files=(path,),
        left_out=tuple(each.name for index, each in enumerate(channels) if index not in chosen),
        is_renumbered=chosen[-1] >= len(chosen),
        scales=scales,
        units=tuple(channels[index].unit for index in chosen),
        notes=tuple(describe_doubt(channels, chosen, declared)),
        comments=(f"sex: {sex[1].decode()}",) if sex else (),
        has_labels=partial(holds_beats, file, n_samples / fs),
    )


def _fill_units(channels: list[Channel], declared: Declared) -> list[Channel]:
    """Give the user's unit to leads whose own is blank."""
    has_voltage = any(mv_per_unit(channel.unit) for channel in channels)
    blank = [
        index
        for index, channel in enumerate(channels)
        if not channel.unit and (is_lead_name(channel.name) or declared.leads or not has_voltage)
    ]
    if blank and declared.unit and not mv_per_unit(declared.unit):
        raise InputError(
            f"{declared.place('unit')}: '{declared.unit}' is no unit of voltage. Write V, mV or uV."
        )
    return [replace(c, unit=declared.unit) if i in blank else c for i, c in enumerate(channels)]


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
