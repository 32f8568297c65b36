"""The rhythm strip of an aECG document."""

from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.aecg_format.annotations import find_events, find_measurements
from ecg_conformance.harness.files.aecg_format.document import (
    Clock,
    attribute,
    find_all,
    parse_document,
    read_seconds,
    read_time,
)
from ecg_conformance.harness.files.layouts import Channel
from ecg_conformance.harness.files.recording import mv_per_unit
from ecg_conformance.harness.files.stored_ecg import (
    StoredEcg,
    choose_part,
    corrupt,
    keep_measurements,
    make_scale,
)
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.harness.model.scales import Scale

_LEAD = "MDC_ECG_LEAD_"
_AGE = "21612-7"  # LOINC's code for the reported age


def read_aecg(path: Path, variable: str = "") -> StoredEcg:
    """Read a file's one rhythm strip, or the one whose number is `variable`."""
    root = parse_document(path)
    strips = [
        (series, sequences)
        for series in find_all(root, "component/series")
        if attribute(series, "code", "code") != "REPRESENTATIVE_BEAT"
        for sequences in find_all(series, "component/sequenceSet")
    ]
    if not strips:
        raise InputError(f"{path}: it holds no rhythm strip. Export it with its waveforms.")
    series, strip = strips[choose_part(path, len(strips), "rhythm strips", variable)]
    sequences = find_all(strip, "component/sequence")
    is_time = [attribute(each, "code", "code").startswith("TIME_") for each in sequences]
    try:
        fs, clock = _read_time_axis(sequences[is_time.index(True)], series)
        leads = [
            _read_lead(each, fs, path)
            for each, skipped in zip(sequences, is_time, strict=True)
            if not skipped
        ]
        integers = np.column_stack([samples for _, _, samples in leads])
        measurements, notes = keep_measurements(find_measurements(series))
    except (ValueError, ArithmeticError):
        cause = "its time axis, a lead or a measurement cannot be read, or leads differ in length"
        raise corrupt(path, cause) from None
    if find_all(series, "derivation/derivedSeries"):
        notes.append("Left out: the file's representative beat")
    return StoredEcg(
        [channel for channel, _, _ in leads],
        [scale for _, scale, _ in leads],
        integers,
        partial(find_events, path, series, clock, len(integers) / fs),
        measurements,
        _read_sex_and_age(root),
        tuple(notes),
    )


def _read_time_axis(sequence: Element, series: Element) -> tuple[float, Clock]:
    (head,), (step,) = (find_all(sequence, f"value/{name}") for name in ("head", "increment"))
    fs = 1 / read_seconds(step)
    # A step such as 1/360 s is written rounded.
    fs = round(fs) if abs(fs - round(fs)) < 1e-4 * fs else round(fs, 6)
    if not head.get("unit"):
        return fs, Clock(read_time(head), 0.0)
    start_s = read_seconds(head)
    starts = [read_time(each) for each in find_all(series, "effectiveTime/low")]
    return fs, Clock((starts[0][0], starts[0][1] + start_s) if starts else None, start_s)


def _read_lead(sequence: Element, fs: float, path: Path) -> tuple[Channel, Scale, Ints]:
    name = standard_name(attribute(sequence, "code", "code").removeprefix(_LEAD)[:40])
    (digits,) = find_all(sequence, "value/digits")
    samples = np.array("".join(digits.itertext()).split(), np.int64)
    unit = attribute(sequence, "value/scale", "unit")[:16]
    if (unit_mv := mv_per_unit(unit)) is None:
        return Channel(name, unit, fs), Scale(1.0), samples
    step, zero = (
        float(attribute(sequence, f"value/{key}", "value")) for key in ("scale", "origin")
    )
    if zero:
        zero *= (mv_per_unit(attribute(sequence, "value/origin", "unit")) or np.nan) / unit_mv
    return Channel(name, unit, fs), make_scale(path, step, zero, unit_mv, None), samples


def _read_sex_and_age(root: Element) -> tuple[str, ...]:
    sexes = {each.get("code") for each in root.findall(".//{*}administrativeGenderCode")}
    ages = [
        attribute(each, "value", "value").partition(".")[0]
        for each in find_all(root, "controlVariable/relatedObservation")
        if attribute(each, "code", "code") == _AGE and attribute(each, "value", "unit") == "a"
    ]
    return (
        *(f"sex: {sex}" for sex in "MF" if sexes == {sex}),
        *(f"age: {age}" for age in ages if age.isdigit() and len(age) <= 3),
    )
