"""`reference` as a resting electrocardiograph: one value of each measurement for a record.

1. Delineate every beat, with the reference delineator.
2. Take the beats of the commonest shape, align them, and form each lead's median beat.
3. Put each boundary at its median over those beats. Keep P only if it keeps step with the QRS
   and keeps its shape. Follow a T wave that has not ended to its foot.
4. Where the median beat has a clear corner near a boundary, move the boundary there. The network
   places boundaries as people do on single beats, and the median beat has less noise.
5. Measure the intervals, each lead's waves, and the axis of the QRS's area.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.reference_impl.best.delineator import locate_waves
from ecg_conformance.reference_impl.best.delineator.corners import move_to_corners
from ecg_conformance.reference_impl.best.delineator.measuring import measure_waves
from ecg_conformance.reference_impl.best.resting_ecg.boundaries import (
    follow_t_wave,
    settle_p_wave,
    usual_boundaries,
)
from ecg_conformance.reference_impl.best.resting_ecg.median_beat import form_median_beat
from ecg_conformance.reference_impl.wave_tools import as_columns, frontal_axis_deg

__all__ = ["measure_ecg"]

_INTERVALS = {
    "p_duration_ms": ("p_on", "p_off"),
    "pr_ms": ("p_on", "qrs_on"),
    "qrs_duration_ms": ("qrs_on", "qrs_off"),
    "qt_ms": ("qrs_on", "t_off"),
}
_BASELINE_MS = 10
_IN_LEADS = (
    *(f"{wave}_amplitude_uv" for wave in "pqrst"),
    *(f"{wave}_duration_ms" for wave in "qrs"),
)


def measure_ecg(signal: ArrayLike, fs: float, leads: Sequence[str] = ()) -> dict[str, Any]:
    """Give the intervals in ms, the rate, Fridericia's QTc, the axis and each lead's waves.

    Parameters
    ----------
    signal, fs, leads
        Samples by leads in mV, the sampling rate in Hz, and the leads' names.
    """
    columns = as_columns(signal)
    result: dict[str, Any] = dict.fromkeys((*_INTERVALS, "qtc_ms", "heart_rate_bpm"), np.nan)
    result["qtc_formula"] = "fridericia"
    overall, own = locate_waves(columns, fs)
    if not own or len(overall["qrs_on"]) < 2:
        return result
    rr_s = float(np.diff(overall["qrs_on"]).mean())
    result["heart_rate_bpm"] = 60 / rr_s
    if (beat := form_median_beat(columns[:, list(own)], fs, overall)) is None:
        return result
    rr_ms = round(1000 * rr_s)
    first = move_to_corners(beat.level_uv, usual_boundaries(overall, beat))
    at = settle_p_wave(beat, first, rr_ms)
    if "t_off" in at:
        at["t_off"] = follow_t_wave(beat.level_uv, at, rr_ms)
    at |= move_to_corners(beat.level_uv, {k: row for k, row in at.items() if row != first.get(k)})
    result |= {
        key: float(at[b] - at[a]) for key, (a, b) in _INTERVALS.items() if {a, b} <= at.keys()
    }
    result["qtc_ms"] = result["qt_ms"] / rr_s ** (1 / 3)
    if len(leads):
        level_uv = np.zeros((len(beat.level_uv), len(leads)))
        baseline = slice(at["qrs_on"] - _BASELINE_MS, at["qrs_on"] + 1)
        level_uv[:, list(own)] = beat.level_uv - beat.level_uv[baseline].mean(axis=0)
        result["leads"] = {leads[k]: _measure_lead(level_uv[:, k], at) for k in own}
        areas = level_uv[at["qrs_on"] : at["qrs_off"] + 1].sum(axis=0)
        result["qrs_axis_deg"] = frontal_axis_deg({standard_name(leads[k]): areas[k] for k in own})
    return result


def _measure_lead(level_uv: Floats, at: dict[str, int]) -> dict[str, float]:
    p_wave = slice(at["p_on"], at["p_off"] + 1) if "p_on" in at else None
    t_wave = (
        slice((2 * at["qrs_off"] + at["t_off"]) // 3, at["t_off"] + 1) if "t_off" in at else None
    )
    sizes = measure_waves(level_uv, p_wave, slice(at["qrs_on"], at["qrs_off"] + 1), t_wave)
    sizes = {key: sizes[key] for key in _IN_LEADS if key in sizes}
    return sizes | {"st_j_uv": float(level_uv[at["qrs_off"]])}
