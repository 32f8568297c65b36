"""The `delineate` capability: wave annotations of one lead, of several, or global.

An algorithm returns a dict with a list of samples for each of `waves.MARKS` that it finds.
The lists are independent, so None, NaN or a shorter list never shifts another beat's annotations.
Given one lead, they are that lead's; given several, they are global, and `leads` may hold such a
dict for each lead. A lead's dict may also hold `suites.common.waves.MEASUREMENTS`.
"""

import json
import reprlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Ints, Plain
from ecg_conformance.harness.model.entries import check_number, is_blank, known_entries
from ecg_conformance.harness.model.leads import find_leads
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.positions import check_positions, reject_mask
from ecg_conformance.harness.model.strays import note_strays
from ecg_conformance.harness.suite import Capability
from ecg_conformance.suites.common.waves import (
    MARKS,
    MEASUREMENTS,
    OPTIONAL_MARKS,
    Marks,
    marks_to_annotations,
    read_marks,
)

# In a WFDB file, global annotations are on this channel. A lead's first annotation has this note.
GLOBAL_CHAN = 255
LEAD_NOTE = "lead "
# Each optional annotation and each measurement is a claim by its own name, and a lead's annotation
# by this prefix and its name. The other claims are the annotations of several leads, and any
# measurement.
LEAD = "lead_"
LEAD_MARKS_CLAIM, MEASUREMENTS_CLAIM = "lead_marks", "measurements"

_LIMITS = {"uv": (-50_000.0, 50_000.0), "ms": (0.0, 2000.0)}


@dataclass(frozen=True, eq=False)
class Delineation:
    """A checked result. Leads go by their index among those that the algorithm was given.

    `summary` is whatever else the algorithm reports; it is stored but not scored.
    """

    overall: Marks | None = None
    leads: Mapping[int, Marks] = field(default_factory=dict)
    measurements: Mapping[int, Mapping[str, float]] = field(default_factory=dict)
    summary: Any = None

    def to_output(
        self,
        lead_names: tuple[str, ...],
        keys: Collection[str] = (),
        lead_keys: Collection[str] = (),
    ) -> Output:
        """Put the fiducial points in annotations, which are exported, and the rest in values.

        The result's own `keys` and its leads' are claimed, even those that hold nothing.
        """
        parts = [] if self.overall is None else [marks_to_annotations(self.overall, GLOBAL_CHAN)]
        for lead, marks in self.leads.items():
            parts.append(marks_to_annotations(marks, lead))
            parts[-1].note[:1] = LEAD_NOTE + lead_names[lead]
        values: Plain = {
            "global": self.overall is not None,
            "leads": sorted(self.leads),
            "measurements": {str(lead): dict(each) for lead, each in self.measurements.items()},
            "summary": self.summary,
        }
        claims = self._claims(set(keys), set(lead_keys), len(lead_names) > 1)
        return Output(Annotations.merge(parts), values, frozenset(claims))

    def _claims(self, keys: set[str], lead_keys: set[str], has_several_leads: bool) -> set[str]:
        overall = {mark for mark, samples in (self.overall or {}).items() if len(samples)}
        own = {mark for each in self.leads.values() for mark in MARKS if len(each[mark])}
        # Empty lists throughout say that there was no beat, and not which annotations are
        # attempted.
        if overall or own:
            overall, own = overall | keys, own | lead_keys.intersection(MARKS)
        claims = lead_keys.union(*self.measurements.values()).intersection(MEASUREMENTS)
        if claims:
            claims.add(MEASUREMENTS_CLAIM)
        claims |= (own if self.overall is None else overall).intersection(OPTIONAL_MARKS)
        if has_several_leads:
            claims |= {LEAD + mark for mark in own}
        if len(self.leads) > 1:
            claims.add(LEAD_MARKS_CLAIM)
        return claims

    @classmethod
    def from_output(cls, output: Output) -> Self:
        """Undo `to_output`. A failed output holds nothing."""
        rows, values = output.annotations, output.values

        def on_channel(chan: int) -> Marks:
            return read_marks(rows.select(rows.chan == chan), numbered=True)

        return cls(
            on_channel(GLOBAL_CHAN) if values.get("global") else None,
            {lead: on_channel(lead) for lead in values.get("leads", ())},
            {int(lead): each for lead, each in values.get("measurements", {}).items()},
            values.get("summary"),
        )


def parse_delineation(value: object, frame: Frame) -> Output:
    """Check what an algorithm returned."""
    advice = f"Give the samples at which each wave starts, peaks and ends: {', '.join(MARKS)}."
    reject_mask(value, frame, "the result", advice)
    entries = known_entries(
        value, (*MARKS, "leads", "lead", *MEASUREMENTS, "summary"), "the result"
    )
    if "lead" in entries:
        value = entries = _split_table(entries)
    if not entries.keys() & {*MARKS, "leads"}:
        raise InvalidOutputError(
            f"the result has none of the keys {', '.join(MARKS)} or leads. "
            "Return empty lists if nothing was found."
        )
    by_lead = _entries_by_lead(entries.get("leads", {}), frame)
    is_global = len(frame.leads) > 1
    keys, lead_keys = _keys_of(value), _keys_of(*_as_mapping(entries.get("leads")).values())
    if not is_global:
        by_lead, lead_keys = {0: entries | by_lead.get(0, {})}, keys | lead_keys
    elif loose := [name for name in MEASUREMENTS if name in entries]:
        raise InvalidOutputError(
            f"the result has '{loose[0]}' but not the lead that it is of. Put it under 'leads', "
            f"as in {{'leads': {{'{frame.leads[0]}': {{'{loose[0]}': ...}}}}}}."
        )
    where = {lead: f" of lead {frame.leads[lead]}" if is_global else "" for lead in by_lead}
    measurements = {lead: _check_measurements(by_lead[lead], where[lead]) for lead in by_lead}
    output = Delineation(
        _check_marks(entries, frame, "") if is_global and entries.keys() & MARKS else None,
        {
            k: _check_marks(each, frame, where[k])
            for k, each in by_lead.items()
            if each.keys() & MARKS
        },
        {lead: each for lead, each in measurements.items() if each},
        _check_summary(entries.get("summary")),
    ).to_output(frame.leads, keys, lead_keys)
    return note_strays(output, frame)


def _as_mapping(value: object) -> Mapping[object, object]:
    return value if isinstance(value, Mapping) else {}


def _keys_of(*dicts: object) -> set[str]:
    return {str(key).strip().lower() for each in dicts for key in _as_mapping(each)}


def read_delineation(annotations: Annotations, frame: Frame) -> Output:
    """Read a WFDB file. A channel is a lead, but a file on channel 0 alone is global."""
    chans = np.unique(annotations.chan).tolist()
    names = {
        int(chan): note.removeprefix(LEAD_NOTE)
        for chan, note in zip(annotations.chan, annotations.note, strict=True)
        if note.startswith(LEAD_NOTE)
    }
    # Our own files always number their brackets, even if every number is P's 0.
    numbered = True if names or GLOBAL_CHAN in chans else None
    marks = {c: read_marks(annotations.select(annotations.chan == c), numbered) for c in chans}
    for each in marks.values():
        for samples in each.values():
            check_positions(samples, frame, "the file", strays=True)
    overall = marks.pop(GLOBAL_CHAN, None)
    if names:
        leads = _named_channels(marks, names, frame)
    elif len(frame.leads) == 1:
        leads = _only_channel(marks)
    elif chans == [0]:
        overall, leads = marks[0], {}
    elif marks and max(marks) >= len(frame.leads):
        raise InvalidOutputError(
            f"the file has annotations on channel {max(marks)}, but the record has "
            f"{len(frame.leads)} leads. Channels count from 0; "
            f"global annotations go on {GLOBAL_CHAN}."
        )
    else:
        leads = dict(marks)
    return note_strays(Delineation(overall, leads).to_output(frame.leads), frame)


def _named_channels(
    marks: Mapping[int, Marks], names: Mapping[int, str], frame: Frame
) -> dict[int, Marks]:
    """Keep the channels of the leads that are being scored, which `--lead` may have narrowed."""
    columns = {chan: find_leads(frame.leads, [names.get(chan, "")]) for chan in marks}
    leads = {found[0]: marks[chan] for chan, found in columns.items() if found}
    if not leads:
        raise InvalidOutputError(
            f"the file has annotations of {', '.join(names.values())}, but not of "
            f"{', '.join(frame.leads)}. Check --lead."
        )
    return leads


def _only_channel(marks: Mapping[int, Marks]) -> dict[int, Marks]:
    if len(marks) > 1:
        raise InvalidOutputError(
            f"the file has annotations on {len(marks)} channels, but one lead is scored. "
            "Leave out --lead, or give a file for that lead."
        )
    return dict(enumerate(marks.values()))


def _split_table(columns: Mapping[str, object]) -> dict[str, object]:
    """Sort a table's rows by their `lead` cell. A blank one is global."""
    cells = {
        name: np.array(columns[name], object, ndmin=1)
        for name in ("lead", *MARKS)
        if name in columns
    }
    leads = np.array(["" if is_blank(cell) else str(cell) for cell in cells.pop("lead").flat])
    if any(column.shape != leads.shape for column in cells.values()):
        raise InvalidOutputError(
            "the result has a 'lead' column, so every row needs a lead's name in that column. "
            "Or use {'leads': {NAME: {...}}}."
        )
    tables = {
        lead: {mark: column[leads == lead] for mark, column in cells.items()}
        for lead in dict.fromkeys(leads.tolist())
    }
    return {**tables.pop("", {}), "leads": tables}


def _entries_by_lead(value: object, frame: Frame) -> dict[int, dict[str, object]]:
    if not isinstance(value, Mapping):
        raise InvalidOutputError(
            f"'leads' is {reprlib.repr(value)}, not a dict of annotations by lead name."
        )
    by_lead = {}
    for name, entries in value.items():
        found = find_leads(frame.leads, [str(name)])
        if found is None or found[0] in by_lead:
            raise InvalidOutputError(
                f"'leads' has {reprlib.repr(name)}. Name each lead once, from those that were "
                f"given: {', '.join(frame.leads)}."
            )
        by_lead[found[0]] = known_entries(entries, (*MARKS, *MEASUREMENTS), f"lead {name}")
    return by_lead


def _check_marks(entries: Mapping[str, object], frame: Frame, where: str) -> dict[str, Ints]:
    marks = {}
    for mark in MARKS:
        value = entries.get(mark, [])
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if isinstance(value, list | tuple):
            value = [item for item in value if not is_blank(item)]
        marks[mark] = np.sort(check_positions(value, frame, f"'{mark}'{where}", strays=True))
    return marks


def _check_measurements(entries: Mapping[str, object], where: str) -> dict[str, float]:
    return {
        name: check_number(entries[name], *_LIMITS[name[-2:]], f"'{name}'{where}")
        for name in MEASUREMENTS
        if name in entries
    }


def _check_summary(value: object) -> Any:
    try:
        text = json.dumps(value, default=lambda array: array.tolist())
    except (AttributeError, TypeError, ValueError, RecursionError):
        raise InvalidOutputError(
            f"'summary' is {reprlib.repr(value)}, which JSON cannot hold. Return plain data."
        ) from None
    return json.loads(text, parse_constant=lambda _: None)


DELINEATE = Capability(
    "delineate",
    parse_delineation,
    read_delineation,
    frozenset(MARKS),
    "waves",
    keys=(*MARKS, "leads", *MEASUREMENTS, "summary"),
    own_names=("leads",),
    not_scored={"summary": "It is free in form, so it is only stored."},
    # Every position is an annotation.
    move_values=lambda values, _: values,
)
