"""Fiducial points, intervals and measurements: their names, and the points as WFDB annotations.

In a WFDB file a wave is `(`, its peak and `)`. The peak is `p`, `t`, `u` or a beat symbol, and a
bracket's `num` may name its wave: 0 for P, 1 for QRS, 2 for T and 3 for U.
"""

from collections.abc import Mapping

import numpy as np

from ecg_conformance.harness.model.annotations import BEAT_CLASS, Annotations
from ecg_conformance.harness.model.arrays import Ints

WAVES = ("p", "qrs", "t")
POINTS = ("on", "peak", "off")
MARKS = tuple(f"{wave}_{point}" for wave in WAVES for point in POINTS)
# The fiducial points that the CSE working party set tolerances for.
BOUNDARIES = ("p_on", "p_off", "qrs_on", "qrs_off", "t_off")
OPTIONAL_MARKS = tuple(mark for mark in MARKS if mark not in BOUNDARIES)
INTERVALS = {
    "p_duration": ("p_on", "p_off"),
    "pq": ("p_on", "qrs_on"),
    "qrs_duration": ("qrs_on", "qrs_off"),
    "qt": ("qrs_on", "t_off"),
}

# The deflections measured in each lead; p2 is P' and r2 is R'.
DEFLECTIONS = ("p", "p2", "q", "r", "s", "r2", "t")
# The ST segment at J, and a sixteenth and an eighth of the mean RR interval later.
ST_LEVELS = ("st_j", "st_mid", "st_end")
MEASUREMENTS = (
    *(f"{wave}_{size}" for wave in DEFLECTIONS for size in ("amplitude_uv", "duration_ms")),
    *(f"{level}_uv" for level in ST_LEVELS),
)

_POINT_TITLES = {"on": "onset", "peak": "peak", "off": "end"}
WAVE_TITLES = {wave: wave.upper().replace("2", "′") for wave in DEFLECTIONS}
TITLES = {
    **{m: f"{m.split('_')[0].upper()} {_POINT_TITLES[m.split('_')[1]]}" for m in MARKS},
    "p_duration": "P duration",
    "pq": "PQ interval",
    "qrs_duration": "QRS duration",
    "qt": "QT interval",
    **{f"{wave}_amplitude_uv": f"{title} amplitude" for wave, title in WAVE_TITLES.items()},
    **{f"{wave}_duration_ms": f"{title} wave duration" for wave, title in WAVE_TITLES.items()},
    "st_j_uv": "ST level at J",
    "st_mid_uv": "ST level at its middle",
    "st_end_uv": "ST level at its end",
}
UNITS = {"ms": "ms", "uv": "µV"}

# The sorted sample positions of each of MARKS. The lists are independent of each other.
Marks = Mapping[str, Ints]

_PEAK_SYMBOLS = ("p", "N", "t")
_WAVE_OF_PEAK = {"p": 0, **dict.fromkeys(BEAT_CLASS, 1), "t": 2, "u": 3}
_NO_WAVE = -1


def measurement_stem(name: str) -> tuple[str, str]:
    """Split a measurement's name into the start of its metrics' names and its unit."""
    stem, _, unit = name.rpartition("_")
    return f"wave_{stem}", unit


def no_marks() -> dict[str, Ints]:
    """Give an empty list for every fiducial point."""
    return {mark: np.zeros(0, np.int64) for mark in MARKS}


def marks_to_annotations(marks: Marks, chan: int) -> Annotations:
    """Write fiducial points so that `read_marks` gives them back, whichever of them are missing."""
    return Annotations.merge(
        Annotations.build(marks[f"{wave}_{point}"], symbol, chan=chan, num=number)
        for number, wave in enumerate(WAVES)
        for point, symbol in zip(POINTS, ("(", _PEAK_SYMBOLS[number], ")"), strict=True)
    )


def read_marks(annotations: Annotations, numbered: bool | None = None) -> dict[str, Ints]:
    """Collect the fiducial points of one lead, leaving out U waves and whatever is not a wave.

    With `numbered`, a bracket's wave is its `num`; without, that of the peak beside it. By
    default the numbers are used if any is set.
    """
    known = [symbol in _WAVE_OF_PEAK or symbol in ("(", ")") for symbol in annotations.symbol]
    rows = annotations.select(np.array(known, bool))
    opens, closes = rows.symbol == "(", rows.symbol == ")"
    peaks = ~(opens | closes)
    wave = np.array([_WAVE_OF_PEAK.get(symbol, _NO_WAVE) for symbol in rows.symbol], np.int64)
    if numbered is None:
        numbered = bool(rows.num[~peaks].any())
    wave = np.where(peaks, wave, rows.num) if numbered else _waves_by_position(rows, wave)
    return {
        f"{name}_{point}": rows.sample[(wave == number) & is_point]
        for number, name in enumerate(WAVES)
        for point, is_point in zip(POINTS, (opens, peaks, closes), strict=True)
    }


def _waves_by_position(rows: Annotations, peak_wave: Ints) -> Ints:
    wave = peak_wave.copy()
    following = np.append(peak_wave[1:], _NO_WAVE)
    current = _NO_WAVE
    for row, symbol in enumerate(rows.symbol):
        if peak_wave[row] != _NO_WAVE:
            current = peak_wave[row]
        elif symbol == "(" and following[row] != _NO_WAVE:
            current = following[row]
        # LUDB has a few onsets just after their peak, which thus stay with the current wave.
        wave[row] = current
        if symbol == ")":
            current = _NO_WAVE
    return wave
