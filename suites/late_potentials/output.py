"""The `analyse_late_potentials` capability: a decision, the measurements or both.

An algorithm returns a decision alone, or a dict. Every key is optional, provided that there is a
`decision` or all of `qrsd_ms`, `lasd_ms` and `rms40_uv`. None and NaN mean "not measured", but
beside a positive or negative decision NaN claims the key, which is then scored as missing.
"""

import math
import reprlib
from collections.abc import Mapping
from numbers import Real

import numpy as np

from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.model.arrays import Floats, Plain
from ecg_conformance.harness.model.entries import known_entries, only_cell, read_yes_or_no
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.suite import Capability
from ecg_conformance.suites.late_potentials.criteria import DECISIONS, NEGATIVE, POSITIVE, Features
from ecg_conformance.suites.late_potentials.filters import FILTER_KEY, read_filter

LIMIT_KEYS = ("qrsd_limit_ms", "lasd_limit_ms", "rms40_limit_uv")
LONGEST_BEAT_S = 2.0
_LONGEST_BEAT_MS = 1000 * LONGEST_BEAT_S
_LARGEST_MV = 100.0
_LARGEST_UV = 1000 * _LARGEST_MV
# The range outside which a number cannot be what its key says.
_RANGES = {
    "qrsd_ms": (1.0, _LONGEST_BEAT_MS),
    "lasd_ms": (0.0, _LONGEST_BEAT_MS),
    "rms40_uv": (0.0, _LARGEST_UV),
    "qrsd_limit_ms": (1.0, _LONGEST_BEAT_MS),
    "lasd_limit_ms": (1.0, _LONGEST_BEAT_MS),
    "rms40_limit_uv": (0.0, _LARGEST_UV),
    "noise_uv": (0.0, _LARGEST_UV),
    "spectral_share": (0.0, 100.0),
    "beats": (0.0, 1e7),
    "onset_ms": (0.0, _LONGEST_BEAT_MS),
    "offset_ms": (0.0, _LONGEST_BEAT_MS),
}
_KEYS = ("decision", *_RANGES, "averaged_mv", "filtered_uv", FILTER_KEY)
# What an algorithm claims by returning a key.
CLAIMS = {
    **{key: key.partition("_")[0] for key in Features._fields},
    **dict.fromkeys(LIMIT_KEYS, "limits"),
    **{key: key for key in ("noise_uv", "beats", "onset_ms", "offset_ms")},
    **{key: key for key in ("averaged_mv", "filtered_uv", FILTER_KEY)},
}


def read_decision(value: object) -> str | None:
    """Give one of `DECISIONS` for a word, a truth value, 1 or 0, and None for anything else."""
    if (answer := read_yes_or_no(value)) is not None:
        return POSITIVE if answer else NEGATIVE
    word = value.strip().lower().replace("_", " ") if isinstance(value, str) else ""
    return word if word in DECISIONS else None


def parse_late_potentials(value: object, frame: Frame) -> Output:
    """Check a decision, or a dict of a decision, measurements and traces."""
    given = value if isinstance(value, Mapping) else {"decision": value}
    cells = {str(key).strip().lower(): only_cell(entry) for key, entry in given.items()}
    entries = known_entries(cells, _KEYS, "the result")
    values: Plain = {key: _check_number(entries[key], key) for key in _RANGES if key in entries}
    measured = [key for key in Features._fields if key in values]
    if "decision" in entries:
        values["decision"] = _check_decision(entries["decision"])
    elif len(measured) < len(Features._fields):
        raise InvalidOutputError(
            f"the result, {reprlib.repr(value)}, has no 'decision', and not all of 'qrsd_ms', "
            "'lasd_ms' and 'rms40_uv' to decide from. For a record that cannot be analysed, "
            "return 'too noisy', 'too short' or 'sampled too slowly'."
        )
    for shorter, longer in (("lasd_ms", "qrsd_ms"), ("onset_ms", "offset_ms")):
        if values.get(shorter, 0) > values.get(longer, math.inf):
            raise InvalidOutputError(
                f"'{shorter}' is {values[shorter]:g}, more than '{longer}', {values[longer]:g}. "
                "Are the two swapped?"
            )
    if "averaged_mv" in entries:
        values["averaged_mv"] = _check_averaged(entries["averaged_mv"], frame).round(6).tolist()
    if "filtered_uv" in entries:
        values["filtered_uv"] = _check_filtered(entries["filtered_uv"], frame).round(2).tolist()
    if FILTER_KEY in entries:
        values[FILTER_KEY] = str(read_filter(entries[FILTER_KEY]))
    offered = set(values)
    if values.get("decision") in (POSITIVE, NEGATIVE, None):
        offered |= {key for key, entry in cells.items() if isinstance(entry, float | np.floating)}
    return Output(values=values, claims=frozenset(CLAIMS[key] for key in offered & set(CLAIMS)))


def _check_decision(value: object) -> str:
    if decision := read_decision(value):
        return decision
    raise InvalidOutputError(
        f"the decision is {reprlib.repr(value)}. Give True, False or one of: "
        f"{', '.join(DECISIONS)}. Measurements go in a dict, as 'qrsd_ms', 'lasd_ms' and "
        "'rms40_uv'."
    )


def _check_number(value: object, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InvalidOutputError(f"'{key}' is {reprlib.repr(value)}, not one number.")
    low, high = _RANGES[key]
    if value < low or not value <= high:
        raise InvalidOutputError(
            f"'{key}' is {reprlib.repr(value)}, outside {low:g} to {high:g}. Is it in another "
            "unit, or does it stand for 'not measured'? Give None for that."
        )
    return float(value)


def _check_trace(value: object, key: str, largest: float, frame: Frame) -> Floats:
    try:
        trace = np.asarray(value, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InvalidOutputError(
            f"'{key}' is {reprlib.repr(value)}, not an array of numbers."
        ) from None
    if trace.ndim not in (1, 2) or not 0 < len(trace) <= LONGEST_BEAT_S * frame.fs:
        raise InvalidOutputError(
            f"'{key}' has the shape {trace.shape}, but it is one beat of at most "
            f"{LONGEST_BEAT_S:g} s at the record's rate, with a row for each sample."
        )
    if len(bad := trace[~(np.abs(trace) <= largest)]):
        raise InvalidOutputError(
            f"'{key}' holds {bad[0]:g}, which is not within ±{largest:g}. "
            "Is it in another unit, or was a gap in the signal averaged?"
        )
    return trace.reshape(len(trace), -1)


def _check_averaged(value: object, frame: Frame) -> Floats:
    beat = _check_trace(value, "averaged_mv", _LARGEST_MV, frame)
    given = len(frame.leads)
    if beat.shape[1] not in (given, min(given, 3)):
        raise InvalidOutputError(
            f"'averaged_mv' has {beat.shape[1]} columns, but the algorithm was given {given} "
            "leads. Give samples by leads: those that it was given, or X, Y and Z. "
            "Is it transposed?"
        )
    return beat


def _check_filtered(value: object, frame: Frame) -> Floats:
    trace = _check_trace(value, "filtered_uv", _LARGEST_UV, frame)
    if trace.shape[1] != 1 or trace.min() < 0:
        raise InvalidOutputError(
            "'filtered_uv' has several columns or a negative value. "
            "Give the vector magnitude of the filtered leads."
        )
    return trace[:, 0]


ANALYSE_LATE_POTENTIALS = Capability(
    method="analyse_late_potentials",
    parse=parse_late_potentials,
    traces=frozenset({"averaged_mv", "filtered_uv"}),
    keys=_KEYS,
    not_scored={"spectral_share": "it depends on the analyser's own window, so it has no truth."},
)
