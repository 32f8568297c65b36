"""Fitting a key's values, over all records, to their truth: test = scale × truth + offset."""

from collections.abc import Callable

import numpy as np

from ecg_conformance.harness.diagnosis.compared import Values
from ecg_conformance.harness.model.arrays import Floats

_MOST_PER_RECORD = 60
# A cause must explain this share of the values.
_FIT_SHARE = 0.75
# A usual cause may be this far from the typical ratio, and this far from a single value.
_NEAR_RATIO, _NEAR_VALUE = 0.03, 0.15
# A ratio beyond this has no cause but a unit, so it need only be right to a factor of 2.
_FAR_RATIO = 30.0
# Any other line needs this many values, which follow the truth this closely.
_FEWEST, _CORRELATION = 3, 0.95

# What a fault makes of the true values, given the sampling rate.
_Fault = Callable[[Floats, Floats], Floats]


def _times(factor: float) -> _Fault:
    return lambda true, fs: factor * true


_MV = "seems to be in mV. Multiply by 1000"
_SIGN = {"has the wrong sign. Negate it": _times(-1)}
_CAUSES: dict[str, dict[str, _Fault]] = {
    "ms": {
        "seems to be in seconds. Multiply by 1000": _times(1e-3),
        "seems to be in µs. Divide by 1000": _times(1e3),
        "seems to be in samples. Multiply by 1000 / fs": lambda true, fs: true * fs / 1000,
    },
    "uv": {
        _MV: _times(1e-3),
        "seems to be in volts. Multiply by a million": _times(1e-6),
        "seems to be in nV, or was converted from mV twice. Divide by 1000": _times(1e3),
        "seems to be in mm, at 10 mm/mV. Multiply by 100": _times(1e-2),
    },
    "bpm": {
        "seems to be in Hz. Multiply by 60": _times(1 / 60),
        "seems to take RR intervals in samples for ms. Use 60 × fs / RR": (
            lambda true, fs: true * 1000 / fs
        ),
        "may count T waves as beats, or assume twice the sampling rate": _times(2),
        "may miss every other beat, or assume half the sampling rate": _times(0.5),
        "seems to be the RR interval in ms. Use 60,000 / RR": lambda true, fs: 60_000 / true,
        "seems to be the RR interval in seconds. Use 60 / RR": lambda true, fs: 60 / true,
    },
    "deg": {"seems to be in radians. Give degrees": _times(np.pi / 180)},
    "percent": {"seems to be a fraction. Multiply by 100": _times(1e-2)},
    "ms2": {"seems to be in s². Multiply by a million": _times(1e-6)},
}


def pair_values(values: Values, fs: float) -> Floats:
    """Give some evenly spread rows of truth, test value, tolerance and sampling rate."""
    true, given = (np.asarray(each, float).ravel() for each in (values.reference, values.test))
    known = np.flatnonzero(np.isfinite(true) & np.isfinite(given))
    known = known[:: len(known) // _MOST_PER_RECORD + 1]
    tolerance = np.maximum(values.tolerance, values.share * np.abs(true[known]))
    return np.column_stack([true[known], given[known], tolerance, np.full(len(known), fs)])


def explain_values(key: str, rows: Floats) -> str | None:
    """Finish a sentence that begins with the key, if a scale or an offset explains its errors."""
    # A true value near 0 is right at any scale.
    true, given, tolerance, fs = rows[np.abs(rows[:, 0]) > rows[:, 2]].T
    if not len(true) or np.mean(np.abs(given - true) <= tolerance) >= 0.5:
        return None
    unit = key.partition("_per_")[0].rpartition("_")[2]
    if not given.any():
        return f"is always 0. If it was rounded, it {_MV}." if unit == "uv" else None
    if not np.ptp(given) and np.ptp(true) > tolerance.max():
        return None
    ratio = float(np.median(given / true))
    # A negated angle is a mirror image, which has other causes.
    causes = _CAUSES.get(unit, {}) | ({} if unit == "deg" else _SIGN)
    if named := [cause for cause, fault in causes.items() if _fits(true, given, fault(true, fs))]:
        return f"is {ratio:.3g} times the reference, and {'. Or it '.join(named)}."
    return None if unit == "deg" else _explain_line(true, given, tolerance)


def _fits(true: Floats, given: Floats, expected: Floats) -> bool:
    ratios = given / expected
    if not 1 / _FAR_RATIO < np.median(np.abs(expected / true)) < _FAR_RATIO:
        return bool(0.5 < np.median(ratios) < 2)
    is_typical = abs(np.median(ratios) - 1) <= _NEAR_RATIO
    return bool(is_typical and np.mean(np.abs(ratios - 1) <= _NEAR_VALUE) >= _FIT_SHARE)


def _explain_line(true: Floats, given: Floats, tolerance: Floats) -> str | None:
    if len(true) < _FEWEST or not (np.ptp(true) and np.ptp(given)):
        return None
    if abs(np.corrcoef(true, given)[0, 1]) < _CORRELATION:
        return None
    slope, intercept = np.polyfit(true, given, 1)
    ratio, offset = np.median(given / true), np.median(given - true)
    lines = {
        f"is {ratio:.3g} times the reference. Check its unit, and any gain or sampling rate that "
        "the algorithm assumes.": (ratio, 0.0),
        f"is {abs(offset):.3g} {'above' if offset > 0 else 'below'} the reference throughout. "
        "Check the point or the level from which it is measured.": (1.0, offset),
        f"is {slope:.3g} times the reference, {'plus' if intercept > 0 else 'minus'} "
        f"{abs(intercept):.3g}. Check its unit and its zero.": (slope, intercept),
    }
    # The error that is left after each line is undone, in tolerances.
    left = {
        text: np.quantile(np.abs((given - b) / a - true) / np.maximum(tolerance, 1e-12), _FIT_SHARE)
        for text, (a, b) in lines.items()
        if a
    }
    enough = min(0.5, 2 * min(left.values()) + 0.02)
    return next((text for text, error in left.items() if error <= enough), None)
