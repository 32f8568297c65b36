"""The names and units of a table's channels, where the lines above the table list them."""

import re
from dataclasses import replace

from ecg_conformance.harness.files.csv_format.structure import Structure
from ecg_conformance.harness.files.declared import Declared
from ecg_conformance.harness.files.recording import mv_per_unit

_OPENING = re.compile(r"channel|column|signal|lead", re.IGNORECASE)
_SETTING = re.compile(r"([\w ]+?)\s*[:=]\s*(.*)")
_NAME_KEY = re.compile(
    r"(?:channel|column|signal|lead)[ _]?(?:s|titles?|names?|labels?)|names?|labels?", re.IGNORECASE
)
_UNIT_KEY = re.compile(r"(?:channel|column|signal|lead)?[ _]?(?:units?|unitname|range)", re.I)
_NUMBERED = re.compile(r"(?:ch(?:an(?:nel)?)?|col(?:umn)?)[ _]?\d+", re.IGNORECASE)
_LONGEST_LINE = 2000


def name_listed_channels(structure: Structure, declared: Declared) -> Structure:
    """Give the listed names and units to columns that have no heading, or only a number."""
    lines = [line[:_LONGEST_LINE].strip("#%- \t,;") for line in structure.preamble]
    # A name above the list of channels may be the patient's.
    first = next((i for i, line in enumerate(lines) if _OPENING.search(line)), len(lines))
    header = list(structure.header or [""] * structure.width)
    places = [
        i for i, name in enumerate(header) if not structure.header or _NUMBERED.fullmatch(name)
    ]
    names, units = _find_list([line for line in lines[first:] if line])
    if not structure.header and len(names) == len(places) - 1:
        header[places.pop(0)] = "time"
    if declared.columns or not names or not len(names) == len(units) == len(places):
        return structure
    if declared.leads and not structure.header and not set(declared.leads) <= set(names):
        return structure
    keeps_names = {lead.lower() for lead in declared.leads} & {name.lower() for name in header}
    for place, name, unit in zip(places, names, units, strict=True):
        header[place] = f"{header[place] if keeps_names else name} ({unit})"
    return replace(structure, header=tuple(header))


def _find_list(lines: list[str]) -> tuple[list[str], list[str]]:
    """Read settings such as `name: ECG` and `Range= 2 mV`, or a line for each name and unit."""
    names: list[str] = []
    units: list[str] = []
    for key, text in (match.groups() for match in map(_SETTING.fullmatch, lines) if match):
        values = [value.strip('" ') for value in re.split(r"[\t;]|,(?!\d)", text) if value.strip()]
        if _NAME_KEY.fullmatch(key) and not all(map(str.isdigit, values)):
            names += values
        elif _UNIT_KEY.fullmatch(key) and not (units and key.lower() == "range"):
            units += [value.rpartition(" ")[2] for value in values]
    if names or not any(map(mv_per_unit, lines[2::2])):
        return names, units
    return lines[1::2], lines[2::2]
