"""The signal as a command gets it: at its rate, in its unit, under a name that says nothing."""

from collections.abc import Iterator
from pathlib import Path

from ecg_conformance.harness.adapters.command_file import Method
from ecg_conformance.harness.dsp.resampling import resample
from ecg_conformance.harness.files.recording import mv_per_unit
from ecg_conformance.harness.files.writing import FINE_GAINS, Written, write_csv, write_wfdb
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.suite import Capability

RECORD_NAME = "record"


def write_input(
    capability: Capability, method: Method, signal_mv: Floats, frame: Frame, folder: Path
) -> tuple[dict[str, str], set[str]]:
    """Write a method's input file. Give its placeholders, and notes on what storing it altered."""
    notes = set()
    fs = method.fs_hz or frame.fs
    if fs != frame.fs:
        signal_mv = resample(signal_mv, frame.fs, fs)
    path = folder / f"{RECORD_NAME}.{'csv' if method.input == 'csv' else 'hea'}"
    if method.input == "csv":
        write_csv(path, signal_mv, frame.leads if method.header else None, method.unit)
    else:
        written = write_wfdb(
            path,
            signal_mv,
            fs,
            frame.leads,
            method.unit,
            method.gain_per_mv,
            own_scales=frame.scales,
            gains=capability.gains_per_mv or FINE_GAINS,
        )
        notes = {
            f"In the WFDB input for {capability.method}, {n}."
            for n in _alterations(method, frame, written)
        }
    files = {"input": str(path), "record": RECORD_NAME, "n_samples": str(len(signal_mv))}
    return files | describe_signal(method, frame), notes


def describe_signal(method: Method, frame: Frame) -> dict[str, str]:
    """Give the placeholders of the rate and the leads."""
    return {
        "fs": f"{method.fs_hz or frame.fs:.12g}",
        "n_leads": str(len(frame.leads)),
        "leads": ",".join(frame.leads),
    }


def _alterations(method: Method, frame: Frame, written: Written) -> Iterator[str]:
    """Say how a WFDB input departs from the record, beyond what the command's file declares."""
    if written.is_clipped:
        yield "samples beyond the range of 16 bits were clipped"
    if method.gain_per_mv:
        return
    for own, used in zip(frame.scales or (None,) * len(frame.leads), written.scales, strict=True):
        if own is None:
            yield (
                "a signal with no single gain of its own, as a synthetic or CSV one, was stored "
                f"at {used.gain_per_mv:g} steps per mV"
            )
        elif own != used:
            yield "a signal too large for its record's gain was stored at a lower one"
        else:
            if written.is_rounded and all(frame.scales):
                yield (
                    "a signal made from a record, as by adding noise or resampling, was rounded "
                    "to that record's own steps"
                )
            if own.baseline % 1:
                yield "an EDF baseline was rounded to a whole step; the integers are the file's"
            if own.unit_mv != mv_per_unit(method.unit):
                yield f"a gain in another unit was restated per {method.unit}"
