"""What the lines above a table state, as people and devices write them."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.csv_format.structure import Structure
from ecg_conformance.harness.files.csv_format.tables import Table
from ecg_conformance.harness.files.declared import WHERE, Declared, PerLead
from ecg_conformance.harness.files.guessing.delimiters import UNIT_LINE
from ecg_conformance.harness.files.numbers import parse_number
from ecg_conformance.harness.files.timing import Timing

_LONGEST_LINE = 10_000
_STATED_RATE = re.compile(
    r"(?<![a-z])(?:fs|sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|abtast(?:rate|frequenz)|messrate"
    r"|échantillonnage|muestreo|campionamento)[ _(\[]*(?P<before>k?hz)?"
    r"[)\]\"\s:=;,]+(?P<value>\d+(?:[.,]\d+)?)\s*(?P<after>k?hz)?",
    re.IGNORECASE,
)
# A watch names its rate in the owner's language, but spells out the unit.
_RATE_IN_HERTZ = re.compile(
    r'^(?!.*(?:filt|notch|mains))[^,;\d]+[,;]"?(?P<value>\d+(?:[.,]\d+)?)\s*(?P<after>hertz|hercios'
    r"|герц|ヘルツ|赫兹)(?P<before>)",
    re.IGNORECASE,
)
_STATED_ORIGIN = re.compile(r"(?<![a-z])origin[\"\s:=;,]+([01])[\"\s;,]*$", re.IGNORECASE)
_STATED_UNIT = re.compile(r"(?<![a-z])units?[\"\s:=;,]+([^\s\";,]+)", re.IGNORECASE)
_WATCH_LEAD = re.compile(r"[^,;]+[,;][^,;]*\bI\b[^,;]*")
_OPENSIGNALS = "opensignals text file format"
# The data sheets of the BITalino and biosignalsplux ECG sensors both give a range of ±1.5 mV.
_OPENSIGNALS_RANGE_MV = 3.0


def read_preamble(
    structure: Structure, path: Path, declared: Declared
) -> tuple[Structure, Declared]:
    """Give the structure with any names that the first lines add, and what else they state."""
    lines = structure.preamble
    if lines and _OPENSIGNALS in lines[0].lower():
        return _read_opensignals(structure, path, declared)
    unit = next((match[1] for match in map(_STATED_UNIT.search, lines) if match), "")
    filled = [line.strip(",; ") for line in lines if line.strip(",; ")]
    if filled and not structure.header and UNIT_LINE.fullmatch(filled[-1]):
        unit = re.split(r"[,;\t]", filled[-1])[1].strip('" ')
        if len(filled) > 1 and _WATCH_LEAD.fullmatch(filled[-2]):
            structure = replace(structure, header=("I",))
    gain, baseline = (_stated_numbers(lines, key) for key in ("gain", "baseline"))
    return structure, Declared(_stated_rate(lines, path), unit, gain, baseline)


def _stated_numbers(preamble: Iterable[str], key: str) -> PerLead | None:
    """Find lines such as `gain = 200`, or `gain: 200 100` with a number for each lead."""
    form = re.compile(
        rf'[#%"\s-]*(?:adc[ _]?)?{key}"?\s*[:=,;\t]([-\d\s.,;"\[\]]+)(?:\w+/mV)?', re.I
    )
    stated = (form.fullmatch(line[:500]) for line in preamble if "mm/" not in line)
    numbers = [float(n) for m in stated if m for n in re.findall(r"-?\d+(?:\.\d+)?", m[1])]
    return tuple(numbers) if len(set(numbers)) > 1 else next(iter(numbers), None)


def find_interval_rate(preamble: Iterable[str]) -> float | None:
    """Give the rate that a line such as `4 msec/sample` or `Interval= 0.004 s` suggests."""
    for line in preamble:
        match = re.search(r"(\d+(?:[.,]\d+)?) ?(m?)s(?:ec)?\b", line[:200])
        if match and re.search("sampl|interval|delta", line, re.I) and parse_number(match[1]):
            return round((1000 if match[2] else 1) / parse_number(match[1]), 2)
    return None


def find_preamble_timing(table: Table, timing: Timing) -> Timing:
    """Override `timing` with any rate or origin that is stated above a table."""
    origin = _stated_origin(table.structure.preamble)
    return replace(
        timing,
        fs=_stated_rate(table.structure.preamble, table.path) or timing.fs,
        origin=timing.origin if origin is None else origin,
    )


def _stated_rate(preamble: Iterable[str], path: Path) -> float | None:
    """Find a line such as `fs = 360` or `Sampling rate: 1 kHz` above a table."""
    for line in preamble:
        if match := _STATED_RATE.search(line[:_LONGEST_LINE]) or _RATE_IN_HERTZ.match(line):
            in_khz = "k" in (match["after"] or match["before"] or "").lower()
            if not in_khz and re.fullmatch(r"\d{1,2}[.,]\d{3}", match["value"]):
                raise InputError(
                    f"{path}: the rate '{match['value']}' may have a thousands separator. "
                    "Write it in Hz, without one."
                )
            return parse_number(match["value"]) * (1000 if in_khz else 1)
    return None


def _stated_origin(preamble: Iterable[str]) -> int | None:
    """Find a line such as `# origin = 1` above a table."""
    return next((int(m[1]) for line in preamble if (m := _STATED_ORIGIN.search(line[:200]))), None)


def _read_opensignals(
    structure: Structure, path: Path, declared: Declared
) -> tuple[Structure, Declared]:
    """Read the second line, which describes each device's columns in JSON."""
    try:
        devices = json.loads(structure.preamble[1].lstrip("# ")).values()
        devices = sorted(devices, key=lambda device: device.get("position", 0))
        names: list[str] = []
        bits: dict[str, int] = {}
        for number, device in enumerate(devices, 1):
            prefix = f"{number}:" if len(devices) > 1 else ""
            names += [prefix + name for name in device["column"]]
            bits |= {prefix + name: n_bits for name, n_bits in _ecg_channels(device)}
        (fs,) = {float(device["sampling rate"]) for device in devices}
        (is_converted,) = {bool(device.get("convertedValues")) for device in devices}
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        raise InputError(
            f"{path}: its OpenSignals header cannot be read ({error!r}). Export it again."
        ) from None
    wanted = {name.lower() for name in declared.leads}
    bits = {name: n for name, n in bits.items() if name.lower() in wanted or not wanted}
    if not (bits or declared.leads or declared.columns):
        raise InputError(
            f"{path}: none of its sensors is an ECG. If one is, give it as 'leads' {WHERE}, with "
            f"its 'gain' and 'baseline'. Its columns are {', '.join(names)}."
        )
    if len(set(bits.values())) > 1:
        raise InputError(
            f"{path}: its ECG channels ({', '.join(bits)}) differ in resolution. "
            f"Choose those of one as 'leads' {WHERE}."
        )
    own = Declared(fs, "mV" if is_converted else "", leads=tuple(bits))
    if bits and not is_converted:
        levels = 1 << max(bits.values())
        own = replace(own, gain=levels / _OPENSIGNALS_RANGE_MV, baseline=levels // 2)
    return replace(structure, header=tuple(names)), own


def _ecg_channels(device: Any) -> Sequence[tuple[str, int]]:
    """Give the column and the resolution of each ECG sensor. Sensors have the last columns."""
    n_sensors = len(device["sensor"])
    bits = device.get("resolution") or [16]
    bits = [bits] if isinstance(bits, int) else bits
    bits = bits * n_sensors if len(bits) == 1 else bits[-n_sensors:]
    if not all(isinstance(n_bits, int) and 0 < n_bits <= 32 for n_bits in bits):
        raise ValueError("a resolution is not 1 to 32 bits")
    sensors = zip(device["sensor"], device["column"][-n_sensors:], bits, strict=True)
    return [(name, n_bits) for sensor, name, n_bits in sensors if sensor.upper().startswith("ECG")]
