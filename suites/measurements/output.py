"""The `measure_ecg` capability: one value of each measurement for a resting ECG.

An algorithm returns a dict with any of `QUANTITIES`, `qtc_formula`, and under `leads` a dict of
measurements for each lead. Values that the result lacks are derived from any wave positions that
it holds, which is also how a delineator takes the suite.
"""

import reprlib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.entries import check_number, is_blank, known_entries, only_cell
from ecg_conformance.harness.model.leads import find_leads, standard_name
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.suite import Capability
from ecg_conformance.suites.common.wave_labels import WaveLabels, global_labels, whole_stretch
from ecg_conformance.suites.common.wave_output import DELINEATE, Delineation
from ecg_conformance.suites.common.waves import MARKS, MEASUREMENTS
from ecg_conformance.suites.measurements.quantities import (
    AMPLITUDES,
    AXIS,
    DURATIONS,
    FORMULA,
    FORMULAS,
    PR,
    QRS,
    QT,
    QTC,
    QUANTITIES,
    RATE,
    P,
    wrap_degrees,
)
from ecg_conformance.suites.measurements.wave_positions import derive_values

# The keys that were derived from wave positions, in an output's values.
DERIVED = "derived"
_PRINTED = (*QUANTITIES, FORMULA)
_IN_LEADS = (*AMPLITUDES, *DURATIONS)
_NOT_SCORED = [key for key in MEASUREMENTS if key not in (*_IN_LEADS, P)]
_LEAD_LIMITS = {"uv": (-50_000.0, 50_000.0), "ms": (0.0, 2000.0)}
# Other values that electrocardiographs print. They resemble our keys, but are not misspelt.
_ALSO_PRINTED = ("p_axis_deg", "t_axis_deg", "rr_ms", "pp_ms", "jt_ms", "jtc_ms", "atrial_rate_bpm")
# The points without which a delineator does not attempt each value.
_NEEDS = {
    P: {"p_on", "p_off", "qrs_on"},
    PR: {"p_on", "qrs_on"},
    QRS: {"qrs_on", "qrs_off"},
    QT: {"qrs_on", "t_off"},
    QTC: {"qrs_on", "t_off"},
    RATE: {"qrs_on"},
}


def parse_measurements(value: object, frame: Frame) -> Output:
    """Check a dict, or a table of one row. NaN claims a key with no value; None does not."""
    if not isinstance(value, Mapping):
        known_entries(value, _PRINTED, "the result")
    assert isinstance(value, Mapping)
    given = _lower(value)
    by_lead = given.get("leads")
    nested = [_lower(each) for each in by_lead.values()] if isinstance(by_lead, Mapping) else []
    if any(each.keys() & MARKS for each in (given, *nested)):
        waves = {key: entry for key, entry in given.items() if key not in _PRINTED}
        derived = _derive(DELINEATE.check(waves, frame), frame)
        given = _lower(given.get("summary")) | given
        printed = _check_printed({key: given[key] for key in _PRINTED if key in given})
        values = derived.values | printed.values
        values[DERIVED] = [key for key in values[DERIVED] if key not in printed.values]
        return replace(derived, values=values, claims=derived.claims | printed.claims)
    loose = {key: given.pop(key) for key in (*_IN_LEADS, *_NOT_SCORED) if key in given}
    if loose and len(frame.leads) > 1:
        raise InvalidOutputError(
            f"the result has '{min(loose)}' but not the lead that it is of. Put it under 'leads', "
            f"as in {{'leads': {{'{frame.leads[0]}': {{'{min(loose)}': ...}}}}}}."
        )
    printed = _check_printed(given)
    leads = _check_leads({frame.leads[0]: loose} if loose else by_lead, frame)
    claims = {key for each in leads.values() for key in each}
    return Output(values=printed.values | {"leads": leads}, claims=printed.claims | claims)


def _lower(value: object) -> dict[str, object]:
    items = value.items() if isinstance(value, Mapping) else ()
    return {str(key).strip().lower(): entry for key, entry in items}


def _check_printed(given: Mapping[str, object]) -> Output:
    cells = {key: only_cell(entry) for key, entry in given.items() if key not in _ALSO_PRINTED}
    entries = known_entries(cells, (*_PRINTED, "leads"), "the result")
    values: Plain = {
        key: check_number(entries[key], *each.possible, f"'{key}'")
        for key, each in QUANTITIES.items()
        if key in entries
    }
    if AXIS in values:
        values[AXIS] = wrap_degrees(values[AXIS])
    if FORMULA in entries:
        values[FORMULA] = str(entries[FORMULA]).strip().lower()
        if values[FORMULA] not in FORMULAS:
            raise InvalidOutputError(
                f"'{FORMULA}' is {reprlib.repr(entries[FORMULA])}. "
                f"Give one of: {', '.join(FORMULAS)}."
            )
    offered = {key for key in QUANTITIES if isinstance(cells.get(key), float | np.floating)}
    return Output(values=values, claims=frozenset(offered | (values.keys() & QUANTITIES.keys())))


def _check_leads(value: object, frame: Frame) -> dict[str, dict[str, float]]:
    if is_blank(value):
        return {}
    if not isinstance(value, Mapping):
        raise InvalidOutputError(
            f"'leads' is {reprlib.repr(value)}, not a dict of measurements by lead name."
        )
    leads = {}
    for name, each in value.items():
        if not find_leads(frame.leads, [str(name)]) or standard_name(str(name)) in leads:
            raise InvalidOutputError(
                f"'leads' has {reprlib.repr(name)}. Name each lead once, from those that were "
                f"given: {', '.join(frame.leads)}."
            )
        entries = known_entries(each, MEASUREMENTS, f"lead {name}")
        leads[standard_name(str(name))] = {
            key: check_number(entries[key], *_LEAD_LIMITS[key[-2:]], f"'{key}' of lead {name}")
            for key in _IN_LEADS
            if key in entries
        }
    return leads


def _derive(waves: Output, frame: Frame) -> Output:
    """Turn a delineator's checked output into measurements."""
    found = Delineation.from_output(waves)
    marks = found.overall
    if marks is None and found.leads:
        labels = [WaveLabels(each, whole_stretch(each)) for each in found.leads.values()]
        marks = labels[0].marks if len(labels) == 1 else global_labels(labels, frame.fs).marks
    values = derive_values(marks, frame.fs) if marks else {}
    leads = {
        standard_name(frame.leads[lead]): {key: each[key] for key in _IN_LEADS if key in each}
        for lead, each in found.measurements.items()
    }
    points = {mark for mark, samples in (marks or {}).items() if len(samples)} | waves.returned
    claims = {key for key, needed in _NEEDS.items() if needed <= points}
    claims |= {key for each in leads.values() for key in each}
    values |= {"leads": leads, DERIVED: [*values, QTC]}
    return Output(waves.annotations, values, frozenset(claims), unknown=waves.unknown)


def _read_waves(annotations: Annotations, frame: Frame) -> Output:
    assert DELINEATE.from_annotations
    output = _derive(DELINEATE.from_annotations(annotations, frame), frame)
    return replace(output, returned=output.claims)


class _Measuring(Capability):
    """A capability whose result may be wave positions, which count as the values derived."""

    def check(self, value: object, frame: Frame) -> Output:
        output = self.parse(value, frame)
        if DERIVED in output.values:
            return replace(output, returned=output.claims)
        return super().check(value, frame)


MEASURE_ECG = _Measuring(
    "measure_ecg",
    parse_measurements,
    _read_waves,
    frozenset(MARKS),
    DELINEATE.annotator,
    keys=(*_PRINTED, "leads", *_IN_LEADS, *_NOT_SCORED),
    own_names=("leads",),
    not_scored=dict.fromkeys(
        _NOT_SCORED, "Only the delineation suite scores it, from delineate()."
    ),
    # Every position is an annotation.
    move_values=lambda values, _: values,
)
DERIVE_FROM_WAVES = replace(MEASURE_ECG, method=DELINEATE.method)
