"""A template from a real record: its average beat, with measured or supplied fiducial points.

The beat is set to zero before P onset and after T end, so those two points are exact. The others
are as good as the measurement, which the caller may overrule.

The average is the median of the commonest kind of beat. The beats are those of the record's `.atr`
file, or else those that `reference` finds. X, Y and Z are its Frank leads, or else its inverse
Dower transform. From fewer leads, only those leads come back faithfully.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from itertools import pairwise

import numpy as np

from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.leads import (
    TWELVE_LEADS,
    XYZ,
    lead_vectors,
    orthogonal_leads,
    standard_name,
)
from ecg_conformance.harness.model.records import Record
from ecg_conformance.synthetic.heart.beat_average import (
    average_beat,
    beat_window,
    median_rr_s,
    usual_beats,
)
from ecg_conformance.synthetic.heart.render import JT_POWER, PR_POWER
from ecg_conformance.synthetic.heart.templates import TEMPLATE_FS, Marks, Template
from ecg_conformance.synthetic.noise.recorded import change_rate

# The QRS lasts while the vector moves faster than this share of its top speed.
QRS_SPEED_SHARE = 0.06
STILL_S = 0.012
SPEED_SPAN_S = 0.006
PEAK_SEARCH_S = 0.06
QRS_REACH_S = 0.13
SMALLEST_P_MV = 0.025
# How far from its peak a wave's limits are sought.
P_REACH_S, T_REACH_S = 0.09, 0.17


def extract_template(record: Record, marks_ms: Mapping[str, float] | None = None) -> Template:
    """Average a labelled record's usual beats. `marks_ms` count from the QRS peak."""
    beats, _ = usual_beats(record)
    before, after = beat_window(record)
    xyz = change_rate(average_beat(_to_xyz(record), beats, before, after), record.fs, TEMPLATE_FS)
    if not np.ptp(xyz) > 0:
        raise InputError("its average beat is flat. Use a record with an ECG.")
    times_s = np.arange(len(xyz)) / TEMPLATE_FS - before / record.fs
    qrs_on, qrs_off = _qrs_limits(times_s, xyz)
    xyz -= _at(times_s, xyz, np.array([qrs_on]))
    origin_s = _peak(times_s, xyz, qrs_on, qrs_off)
    times_s -= origin_s
    marks = _overrule(_measure(times_s, xyz, qrs_on - origin_s, qrs_off - origin_s), marks_ms or {})
    symbols = record.annotations.beats().symbol.tolist()
    symbol = max(sorted(set(symbols)), key=symbols.count)
    return _at_60_bpm(times_s, xyz, marks, median_rr_s(record), symbol)


def _to_xyz(record: Record) -> Floats:
    """Give X, Y and Z; from few leads, the smallest vector that gives those leads back."""
    assert record.signal_mv is not None
    if (xyz := orthogonal_leads(record.signal_mv, record.leads)) is not None:
        return xyz
    names = [standard_name(lead.upper().removeprefix("ML")) for lead in record.leads]
    known = {i: name for i, name in enumerate(names) if name in TWELVE_LEADS + XYZ} or {0: "II"}
    weights = np.linalg.pinv(lead_vectors(list(known.values())), rcond=0.05)
    return record.signal_mv[:, list(known)] @ weights.T


def _at(times_s: Floats, xyz: Floats, wanted_s: Floats) -> Floats:
    return np.column_stack([np.interp(wanted_s, times_s, lead) for lead in xyz.T])


def _smooth(xyz: Floats, width_s: float) -> Floats:
    from scipy.ndimage import uniform_filter1d

    smooth: Floats = uniform_filter1d(xyz, round(width_s * TEMPLATE_FS), axis=0, mode="nearest")
    return smooth


def _qrs_limits(times_s: Floats, xyz: Floats) -> tuple[float, float]:
    from scipy.ndimage import maximum_filter1d

    speed = np.linalg.norm(np.gradient(_smooth(xyz, SPEED_SPAN_S), axis=0), axis=1)
    fastest = np.where(np.abs(times_s) < PEAK_SEARCH_S, speed, 0).argmax()
    limit = max(QRS_SPEED_SHARE * speed[fastest], 2.5 * float(np.median(speed)))
    moving = maximum_filter1d(speed, round(STILL_S * TEMPLATE_FS)) > limit
    still_s = times_s[~moving | (np.abs(times_s) > QRS_REACH_S)]
    onset_s = still_s[still_s < times_s[fastest]].max(initial=times_s[0])
    end_s = still_s[still_s > times_s[fastest]].min(initial=times_s[-1])
    return float(onset_s), float(end_s)


def _peak(times_s: Floats, xyz: Floats, start_s: float, stop_s: float) -> float:
    inside = (times_s >= start_s) & (times_s <= stop_s)
    return float(times_s[np.where(inside, np.linalg.norm(xyz, axis=1), -1).argmax()])


def _wave(
    times_s: Floats, xyz: Floats, start_s: float, stop_s: float, reach_s: float
) -> tuple[float, float, float]:
    """Give a wave's onset, peak and end. A limit is farthest below a line from the peak outward."""
    ends_s = np.array([start_s, stop_s])
    bulge = xyz - _at(ends_s, _at(times_s, xyz, ends_s), times_s)
    peak_s = _peak(times_s, bulge, start_s, stop_s)
    direction = _at(times_s, bulge, np.array([peak_s]))[0]

    def knee(far_s: float) -> float:
        span_s = np.linspace(peak_s, far_s, 200)
        height = _at(times_s, xyz, span_s) @ direction
        return float(span_s[(np.linspace(height[0], height[-1], 200) - height)[1:].argmax() + 1])

    return knee(max(start_s, peak_s - reach_s)), peak_s, knee(min(stop_s, peak_s + reach_s))


def _measure(times_s: Floats, xyz: Floats, qrs_on: float, qrs_off: float) -> Marks:
    smooth = _smooth(xyz, 0.02)
    p = _wave(times_s, smooth, times_s[0], qrs_on - 0.015, P_REACH_S)
    onset, peak, end = _at(times_s, smooth, np.array(p))
    if np.linalg.norm(peak - (onset + end) / 2) < SMALLEST_P_MV or not p[0] < p[1] < p[2]:
        p = (math.nan,) * 3
    t = _wave(times_s, smooth, qrs_off + 0.03, times_s[-1], T_REACH_S)
    return Marks(*p, qrs_on, 0.0, qrs_off, *t)


def _overrule(measured: Marks, marks_ms: Mapping[str, float]) -> Marks:
    names = [name for name in asdict(measured) if name != "qrs_peak"]
    for name in marks_ms:
        if name not in names:
            raise InputError(f"there is no fiducial point '{name}' to set. {suggest(name, names)}")
    marks = replace(measured, **{name: value / 1000 for name, value in marks_ms.items()})
    times = asdict(marks)
    if all(math.isnan(times[name]) for name in names[:3]):
        times = {name: value for name, value in times.items() if name not in names[:3]}
    if not all(a < b for a, b in pairwise(times.values())):
        listed = ", ".join(f"{name} {1000 * value:.0f}" for name, value in times.items())
        raise InputError(
            f"its fiducial points are out of order ({listed} ms). Supply the right ones."
        )
    return marks


def _at_60_bpm(times_s: Floats, xyz: Floats, marks: Marks, rr_s: float, symbol: str) -> Template:
    """Undo the stretch of the recorded rate, and bring the beat to zero where it must be."""
    pr_scale, jt_scale = math.pow(rr_s, -PR_POWER), math.pow(rr_s, -JT_POWER)

    def stretched(time_s: float) -> float:
        before_s, after_s = min(time_s - marks.qrs_on, 0), max(time_s - marks.qrs_off, 0)
        return time_s + before_s * (pr_scale - 1) + after_s * (jt_scale - 1)

    first_s = marks.qrs_on if math.isnan(marks.p_on) else marks.p_on
    knots_s = np.unique([first_s, marks.qrs_on, marks.qrs_off, marks.t_off])
    new_knots_s = [stretched(knot) for knot in knots_s]
    count = math.ceil((new_knots_s[-1] - new_knots_s[0]) * TEMPLATE_FS) + 1
    recorded_s = np.interp(new_knots_s[0] + np.arange(count) / TEMPLATE_FS, new_knots_s, knots_s)
    zeros_s = knots_s[knots_s != marks.qrs_off]
    beat = _at(times_s, xyz, recorded_s) - _at(zeros_s, _at(times_s, xyz, zeros_s), recorded_s)
    new_marks = Marks(**{name: stretched(value) for name, value in asdict(marks).items()})
    return Template(symbol, beat, float(new_knots_s[0]), new_marks)
