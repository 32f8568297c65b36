"""The rhythm strip, beats and measurements of a DICOM ECG, which `pydicom` decodes."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ecg_conformance.harness.errors import InputError, is_code_fault
from ecg_conformance.harness.files.beat_classes import symbol_of
from ecg_conformance.harness.files.layouts import Channel
from ecg_conformance.harness.files.recording import check_limits, mv_per_unit
from ecg_conformance.harness.files.stored_ecg import (
    Event,
    StoredEcg,
    choose_part,
    corrupt,
    keep_measurements,
    make_scale,
)
from ecg_conformance.harness.files.text import read_bytes
from ecg_conformance.harness.model.leads import CHEST_LEADS, XYZ
from ecg_conformance.harness.model.scales import Scale

if TYPE_CHECKING:
    from pydicom import Dataset

MAX_DICOM_BYTES = 1 << 30

_DEFLATED = b"1.2.840.10008.1.2.1.99"
_INTEGERS = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
# Codes are SCP-ECG's (`5.6.3-9-1`), or those of ISO/IEEE 11073 (`2:1`), which number leads alike.
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d{1,3})")
_LEADS = dict(enumerate(("I", "II", *CHEST_LEADS), 1)) | dict(enumerate(XYZ, 16))
_LEADS |= dict(enumerate(("III", "aVR", "aVL", "aVF"), 61))
_MEASUREMENTS = {
    code: key
    for key, codes in {
        "p_duration_ms": "2:16184",
        "pr_ms": "5.13.5-7 2:15872 2:16144",
        "qrs_duration_ms": "5.13.5-9 2:16156",
        "qt_ms": "5.13.5-11 2:16160",
        "qtc_ms": "5.10.2.5-5 2:15876 2:16164",
        "rr_ms": "5.10.2.1-3 2:16000 2:16168",
        "heart_rate_bpm": "5.10.2.5-1 2:16016 2:16770",
        "qrs_axis_deg": "5.10.3-13 2:16132",
    }.items()
    for code in codes.split()
}
_FIDUCIAL_POINT = "5.7.1-3"
_MS_PER_UNIT = {"ms": 1.0, "s": 1000.0}


def read_dicom(path: Path, variable: str = "") -> StoredEcg:
    """Read a file's one original waveform, or the one whose number is `variable`."""
    import pydicom

    data = read_bytes(path, MAX_DICOM_BYTES)
    if _DEFLATED in data:
        raise InputError(
            f"{path}: it is deflated, so its true size is unknown. Save it uncompressed, "
            "for example with `dcmconv +te`."
        )
    try:
        with pydicom.config.disable_value_validation():
            return _read(pydicom.dcmread(io.BytesIO(data), force=True), path, variable)
    except InputError:
        raise
    # pydicom decodes an element on its first use, and raises errors of many kinds. A damaged
    # element may also have any type, such as text in place of a sequence.
    except Exception as error:
        if is_code_fault(error) and not isinstance(error, TypeError | AttributeError | UserWarning):
            raise
        raise corrupt(path, f"it is no valid DICOM waveform ({type(error).__name__})") from None


def _read(file: "Dataset", path: Path, variable: str) -> StoredEcg:
    groups = list(file.get("WaveformSequence") or [])
    strips = [i for i, each in enumerate(groups) if each.get("WaveformOriginality") != "DERIVED"]
    if not strips:
        raise InputError(
            f"{path}: it holds no recorded waveform: it is not DICOM, or is truncated, or has only "
            "an image, a PDF or a median beat. Export the ECG as a DICOM waveform."
        )
    index = strips[choose_part(path, len(strips), "recorded waveforms", variable)]
    strip, order = groups[index], ">" if file.original_encoding[1] is False else "<"
    fs = float(strip.get("SamplingFrequency"))
    integers, gap = _read_integers(strip, fs, order, path)
    leads = [_read_channel(each, fs, gap, path) for each in strip.get("ChannelDefinitionSequence")]
    if len(leads) != integers.shape[1]:
        raise corrupt(path, "its channels are not all described")
    annotations = list(file.get("WaveformAnnotationSequence") or [])
    measurements, notes = keep_measurements(_find_measurements(annotations))
    if len(groups) > 1:
        notes.append("Left out: the file's other waveforms, such as a median beat")
    age = re.fullmatch(r"(\d{3})Y", str(file.get("PatientAge")))
    comments = [f"sex: {sex}" for sex in "MF" if file.get("PatientSex") == sex]
    beats = _find_beats(annotations, groups, index, fs)
    return StoredEcg(
        [channel for channel, _ in leads],
        [scale for _, scale in leads],
        integers,
        beats.copy,
        measurements,
        (*comments, *([f"age: {int(age[1])}"] if age else [])),
        tuple(notes),
    )


def _read_integers(
    strip: "Dataset", fs: float, order: str, path: Path
) -> tuple[NDArray[Any], int | None]:
    """Give the samples, and the value that pads a gap. `pydicom`'s own array ignores byte order."""
    n_samples = int(strip.get("NumberOfWaveformSamples"))
    n_channels = int(strip.get("NumberOfWaveformChannels"))
    check_limits(fs, n_samples, n_channels, path)
    if (kind := _INTEGERS.get(strip.get("WaveformSampleInterpretation"))) is None:
        raise InputError(f"{path}: its samples are not linear integers. Export them in 16 bits.")
    dtype, data = np.dtype(order + kind), strip.get("WaveformData") or b""
    expected = n_samples * n_channels * dtype.itemsize
    if len(data) - expected not in (0, expected % 2):
        raise corrupt(path, f"it has {len(data):,} bytes of samples, and announces {expected:,}")
    padding = strip.get("WaveformPaddingValue")
    return (
        np.frombuffer(data, dtype, n_samples * n_channels).reshape(n_samples, n_channels),
        int(np.frombuffer(padding, dtype, 1)[0]) if padding else None,
    )


def _read_channel(
    channel: "Dataset", fs: float, gap: int | None, path: Path
) -> tuple[Channel, Scale]:
    code, meaning = _coded(channel, "ChannelSourceSequence")
    number = _LEAD_CODE.fullmatch(code)
    name = _LEADS.get(int(number[1]) if number else 0, meaning[:40])
    unit = _coded(channel, "ChannelSensitivityUnitsSequence")[0][:16]
    shift_s = sum(float(channel.get(key) or 0) for key in ("ChannelTimeSkew", "ChannelOffset"))
    # A skew within one sample is the converter's turn from lead to lead.
    if not abs(shift_s * fs + float(channel.get("ChannelSampleSkew") or 0)) < 1:
        raise InputError(
            f"{path}: lead '{name}' starts at another time than its waveform. Export the leads "
            "as simultaneous."
        )
    if (unit_mv := mv_per_unit(unit)) is None:
        return Channel(name, unit, fs), Scale(1.0)
    correction = channel.get("ChannelSensitivityCorrectionFactor")
    step = float(channel.get("ChannelSensitivity") or 0) * float(correction or 1)
    zero = float(channel.get("ChannelBaseline") or 0)
    return Channel(name, unit, fs), make_scale(path, step, zero, unit_mv, gap)


def _coded(item: "Dataset", sequence: str) -> tuple[str, str]:
    """Give the value and the meaning of a code, which are empty if it is absent."""
    for code in item.get(sequence) or []:
        return str(code.get("CodeValue") or ""), str(code.get("CodeMeaning") or "")
    return "", ""


def _numbers(item: "Dataset", key: str) -> list[float]:
    value = item.get(key)
    return [] if value is None else [float(each) for each in np.ravel(value)]


def _find_measurements(annotations: list["Dataset"]) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    for each in annotations:
        key = _MEASUREMENTS.get(_coded(each, "ConceptNameCodeSequence")[0])
        # Channel 0 stands for all the leads.
        if key and not any(_numbers(each, "ReferencedWaveformChannels")[1::2]):
            unit = _coded(each, "MeasurementUnitsCodeSequence")[0]
            factor = _MS_PER_UNIT.get(unit, np.nan) if key.endswith("_ms") else 1.0
            found.setdefault(key, []).extend(factor * x for x in _numbers(each, "NumericValue"))
    return found


def _find_beats(
    annotations: list["Dataset"], groups: list["Dataset"], index: int, fs: float
) -> list[Event]:
    """Give the beats that are annotated on the strip, by class or as plain fiducial points."""
    beats = [
        beat
        for each in annotations
        if _numbers(each, "ReferencedWaveformChannels")[:1] == [index + 1]
        for beat in _beats_in(each, fs)
    ]
    # Some devices also list the median beat's fiducial point, as if it were on the strip.
    for group in groups:
        for position in _numbers(group, "TriggerSamplePosition"):
            is_derived = group.get("WaveformOriginality") == "DERIVED"
            if is_derived and beats[:1] == [Event((position - 1) / fs, "N")]:
                beats = beats[1:]
    return beats


def _beats_in(annotation: "Dataset", fs: float) -> Iterator[Event]:
    code, meaning = _coded(annotation, "ConceptNameCodeSequence")
    meaning = _coded(annotation, "ConceptCodeSequence")[1] or meaning
    if code == _FIDUCIAL_POINT or re.search(r"\b(beat|contraction)\b", meaning, re.IGNORECASE):
        name = "N" if code == _FIDUCIAL_POINT else symbol_of(meaning, {}) or meaning
        times_s = [(each - 1) / fs for each in _numbers(annotation, "ReferencedSamplePositions")]
        if annotation.get("TemporalRangeType", "POINT") in ("POINT", "MULTIPOINT"):
            for time_s in times_s or _numbers(annotation, "ReferencedTimeOffsets"):
                yield Event(time_s, name)
