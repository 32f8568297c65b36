"""Which channels of an EDF file are ECG leads, and whether its annotations are beats."""

from dataclasses import replace

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.declared import WHERE, Declared
from ecg_conformance.harness.files.edf_format.annotations import event_symbol
from ecg_conformance.harness.files.edf_format.container import EdfFile
from ecg_conformance.harness.files.edf_format.signal import list_edf_channels
from ecg_conformance.harness.files.guessing.channels import find_leads, is_lead_name
from ecg_conformance.harness.files.layouts import Channel, SignalLayout
from ecg_conformance.harness.files.recording import mv_per_unit
from ecg_conformance.harness.model.annotations import BEAT_CLASS

# Annotations that are further apart than this on average are remarks, and not beats.
_LONGEST_MEAN_RR_S = 5.0


def find_edf_leads(file: EdfFile, declared: Declared) -> SignalLayout:
    """Work out the layout of the file's signal."""
    channels = _fill_units(list_edf_channels(file), declared)
    fix = f" in the header or, if it is blank there, as 'unit' {WHERE}"
    return find_leads(channels, file.path, declared, fix)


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


def holds_beats(file: EdfFile, duration_s: float) -> bool:
    """Whether a file's annotations are dense enough to be its beats."""
    wanted = max(2.0, duration_s / _LONGEST_MEAN_RR_S)
    for events in file.events():
        wanted -= sum(event_symbol(event, {}) in BEAT_CLASS for event in events)
        if wanted <= 0:
            return True
    return False
